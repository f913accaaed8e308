"""Each kind of step that does not ask whether to stop is ended all the same."""

import os
import signal
import subprocess
import sys

import pytest

from pymoo_lineplan.cli.interruption import Interruption

# Reading the case stands for any step of any command.
SCRIPT = """
import hashlib, os, time
from pymoo_lineplan.cli import app, interruption
from pymoo_lineplan.io import cases

def signal():
    os.kill(os.getpid(), {number})

def in_python(*_):
    signal()
    time.sleep(600)

def deaf_at_first(*_):
    try:
        in_python()
    except KeyboardInterrupt:
        time.sleep(600)

def in_native_code(*_):
    __import__("threading").Timer(0.2, signal).start()
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)

interruption.BREAK_IN_SECONDS, interruption.EXIT_SECONDS = 0.1, {exit_seconds}
cases.load_case = {step}
app.main()
"""


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize(
    ("step", "number", "exit_seconds"),
    [
        ("in_python", signal.SIGTERM, 600),
        ("deaf_at_first", signal.SIGINT, 600),
        ("in_native_code", signal.SIGTERM, 0.2),
    ],
)
def test_a_signal_ends_any_step(step, number, exit_seconds):
    script = SCRIPT.format(step=step, number=int(number), exit_seconds=exit_seconds)
    command = [sys.executable, "-c", script, "check", "paper"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, "Traceback" in done.stderr) == (130, False), done.stderr


def test_a_first_signal_that_python_hears_late_is_still_only_a_request(monkeypatch):
    monkeypatch.setattr(Interruption, "is_overdue", lambda self: True)
    interruption = Interruption(is_deferred=True)
    interruption.handle(signal.SIGINT, None)
    assert interruption.is_asked()
    with pytest.raises(KeyboardInterrupt):
        interruption.handle(signal.SIGINT, None)
