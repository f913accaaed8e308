"""Starting another Python that imports what this one does."""

import os
import subprocess
import sys
from collections.abc import Mapping
from multiprocessing.spawn import get_executable
from pathlib import Path
from typing import Any


def start_python(
    code: str, environment: Mapping[str, str], **options: Any
) -> subprocess.Popen[bytes]:
    """`environment` adds to this process's own, and `options` are those of `subprocess.Popen`."""
    search_path = os.pathsep.join(str(Path(folder).absolute()) for folder in sys.path)
    return subprocess.Popen(
        [get_executable(), "-P", "-c", code],
        env={**os.environ, **environment, "PYTHONPATH": search_path},
        **options,
    )
