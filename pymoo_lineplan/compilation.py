"""How the hottest loops are compiled."""

import warnings
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
from numba import njit
from numba.core.caching import FunctionCache, NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from pymoo_lineplan.errors import InputWarning


class _UnfinishedCode(JITCodeLibrary):
    """numba would optimise each inner function and make machine code of it, as in each caller.

    Doing both only once, in the entry point, halves the time that compiling takes. The price is
    that Python cannot call an inner function.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _InnerCompiler(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *more: Any) -> None:
        super().__init__(typing, target, _UnfinishedCode(target.codegen(), "inner"), *more)
        self.state.targetctx = self.state.targetctx.subtarget(get_executable=_no_executable)


def _no_executable(*_: Any) -> Any:
    """numba wants a built-in function to file the compiled one under. It never calls it."""
    return [].copy


# For the inner functions. They allocate nothing, so they need no reference counting.
_INNER: dict[str, Any] = {
    "pipeline_class": _InnerCompiler,
    "_nrt": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "fastmath": {"reassoc"},
}
compiled = njit(**_INNER)

# For functions so small that a call would cost more than they do.
inlined = njit(forceinline=True, **_INNER)

# An unsigned index spares numba its test for a negative one, which counts in the hottest loops.
unsigned: Any = np.uint64


def entry_point(function: Any) -> Any:
    """Compile once, and keep the machine code on disk if there is a place for it."""
    # numba's cache watches only the function's own file, so the name stands for those beside it.
    paths = [Path(__file__), Path(__file__).with_name("references.py")]
    paths += sorted(Path(function.__code__.co_filename).parent.glob("*.py"))
    sources = b"".join(path.read_bytes() for path in paths)
    function.__qualname__ += f"_{sha256(sources).hexdigest()[:12]}"
    dispatcher = njit(function, nogil=True, no_cfunc_wrapper=True)
    # What `cache=True` does, which offers no way to go on after a fault of the disk.
    try:
        dispatcher._cache = _ForgivingCache(function)
    except RuntimeError:
        dispatcher._cache = _NoPlaceForCache()
    return dispatcher


class _ForgivingCache(FunctionCache):
    """The cache only saves time, so a fault in it costs no more than compiling again."""

    def is_worth_filling(self) -> bool:
        try:
            return not self._cache_file._load_index()
        except Exception:
            return True

    def load_overload(self, *request: Any) -> Any:
        try:
            return super().load_overload(*request)
        except Exception:  # A damaged pickle can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *compiled_code: Any) -> None:
        try:
            super().save_overload(*compiled_code)
        except Exception as error:
            _warn_of_compiling_again(f"in {self.cache_path} ({error})")


class _NoPlaceForCache(NullCache):
    def is_worth_filling(self) -> bool:
        return False

    def save_overload(self, *compiled_code: Any) -> None:
        _warn_of_compiling_again("in any of its usual folders")


def _warn_of_compiling_again(where: str) -> None:
    warnings.warn(
        f"numba cannot write its cache {where}, so each run compiles the solver again. "
        "Set NUMBA_CACHE_DIR to a folder that you may write to and that has room.",
        InputWarning,
        stacklevel=1,
    )
