"""Runs `lineplan` in forks of one process, which has imported the libraries already.

Importing them takes longer than most commands of the tests do. The package itself is imported
afresh by each command, as a user's is.
"""

import json
import os
import runpy
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

LIBRARIES = (
    *("highspy", "jinja2", "moocore", "pulp", "pydantic.main", "typer", "scipy.stats"),
    *("matplotlib.backends.backend_agg", "matplotlib.figure", "pymoo.algorithms.moo.nsga2"),
)


class Launcher:
    def __init__(self):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self.process = subprocess.Popen([sys.executable, "-P", __file__], **pipes)

    def run(self, arguments, folder):
        with TemporaryDirectory() as scratch:
            streams = [Path(scratch, name) for name in ("out", "err")]
            order = json.dumps([arguments, folder, dict(os.environ), streams], default=str)
            print(order, file=self.process.stdin, flush=True)
            status = int(self.process.stdout.readline())
            texts = (path.read_text(encoding="utf-8") for path in streams)
            return subprocess.CompletedProcess(arguments, status, *texts)


def wait_to_be_a_command():
    """Returns only in a fork, which is then set up as the next order says."""
    for line in sys.stdin:
        if child := os.fork():
            print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
            continue
        sys.argv[1:], folder, environment, streams = json.loads(line)
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(environment)
        for number, path in enumerate([os.devnull, *streams]):
            os.dup2(os.open(path, os.O_RDWR | os.O_CREAT), number)
        return
    sys.exit()


if __name__ == "__main__":
    for name in LIBRARIES:
        import_module(name)
    import_module("numba.core.registry").cpu_target.target_context.refresh()
    wait_to_be_a_command()
    runpy.run_module("pymoo_lineplan", run_name="__main__")
