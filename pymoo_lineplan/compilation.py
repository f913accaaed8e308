"""How the hottest loops are compiled.

Python calls a kernel through its `entry_point`. The kernel's inner functions stay plain Python
functions, which are compiled only as parts of that, so a test or a debugger can call any of them.
With `NUMBA_DISABLE_JIT=1`, entry points are plain Python too.
"""

import warnings
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable

from pymoo_lineplan.errors import InputWarning

internals: Any = None
if not numba.config.DISABLE_JIT:
    with suppress(ImportError, AttributeError):
        import pymoo_lineplan.numba_internals as internals

# An unsigned index spares numba its test for a negative one, which counts in the hottest loops.
unsigned: Any = np.uint64
CACHE_LINE = 64


def compiled(function: Any, forceinline: bool = False) -> Any:
    """An inner function. It must allocate no array."""
    options = {"error_model": "numpy", "fastmath": {"reassoc"}, "forceinline": forceinline}
    if internals:
        internals.compile_in_callers(function, **options)
    else:
        register_jitable(**options)(function)
    return function


def inlined(function: Any) -> Any:
    """One so small that a call would cost more than it does."""
    return compiled(function, forceinline=True)


@inlined
def padded(cells: int, lanes: int) -> int:
    """The length of a row of so many cells, filled up to whole vectors."""
    return cells + -cells % lanes


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> Any:
    """A vector that lies across two cache lines takes twice as long to load."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    room = np.zeros(size + CACHE_LINE, np.uint8)
    start = -room.ctypes.data % CACHE_LINE
    return room[start : start + size].view(dtype).reshape(shape)


def by_reference(arrays: Any) -> Any:
    """A named tuple of arrays, which compiled functions then pass on as one pointer.

    numba would pass it field by field, at seven words for each array. That makes calls slow, and
    the code so large that it takes long to compile. Use this only on an argument of the calling
    function: a reference keeps nothing alive, so the arrays of a new tuple would be freed.
    """
    return arrays


(internals.compile_as_reference if internals else inlined)(by_reference)


def entry_point(function: Any) -> Any:
    """Compile once, and keep the machine code on disk if there is a place for it.

    The result has a method `is_worth_compiling_in_background`, for `background.py`.
    """
    # numba's cache watches only the function's own file, so the name stands for those beside it.
    paths = [Path(__file__), Path(__file__).with_name("numba_internals.py")]
    paths += sorted(Path(function.__code__.co_filename).parent.glob("*.py"))
    sources = b"".join(path.read_bytes() for path in paths) + bytes(bool(internals))
    function.__qualname__ += f"_{sha256(sources).hexdigest()[:12]}"
    if numba.config.DISABLE_JIT:
        # As in machine code, whole numbers wrap round and a division by zero is infinite.
        entry: Any = np.errstate(all="ignore")(function)
    elif internals:
        return internals.with_forgiving_cache(function, _warn_of_compiling_again)
    else:
        try:
            entry = numba.njit(function, nogil=True, cache=True)
        except RuntimeError:
            _warn_of_compiling_again("in any of its usual folders")
            entry = numba.njit(function, nogil=True)
    entry.is_worth_compiling_in_background = lambda: False
    return entry


def _warn_of_compiling_again(where: str) -> None:
    warnings.warn(
        f"numba cannot write its cache {where}, so each run compiles the solver again. "
        "Set NUMBA_CACHE_DIR to a folder that you may write to and that has room.",
        InputWarning,
        stacklevel=1,
    )
