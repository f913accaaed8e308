"""How the hottest loops are compiled."""

from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
from numba import njit

# For the inner functions. They allocate nothing, so they need no reference counting.
_INNER: dict[str, Any] = {
    "_nrt": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "fastmath": {"reassoc"},
}
compiled = njit(**_INNER)

# A call copies the whole tableau's header, which costs more than a small function does.
inlined = njit(forceinline=True, **_INNER)

# An unsigned index spares numba its test for a negative one, which counts in the hottest loops.
unsigned: Any = np.uint64


def entry_point(function: Any) -> Any:
    """Compile once, and keep the machine code on disk if there is a place for it."""
    # numba's cache watches only the function's own file, so the name stands for those beside it.
    paths = [Path(__file__), *sorted(Path(function.__code__.co_filename).parent.glob("*.py"))]
    sources = b"".join(path.read_bytes() for path in paths)
    function.__qualname__ += f"_{sha256(sources).hexdigest()[:12]}"
    try:
        return njit(function, cache=True, nogil=True, no_cfunc_wrapper=True)
    except RuntimeError:
        return njit(function, nogil=True, no_cfunc_wrapper=True)
