"""All that reaches into numba beyond its documented interface. It saves time, and nothing else.

Importing this module fails if numba lacks a part that it needs, and `compilation.py` then does
without it.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba import njit, types
from numba.core import cgutils
from numba.core.caching import FunctionCache, IndexDataCacheFile, NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.cpu import CPUTargetOptions
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate, infer_global
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

# Overriding or setting a name that is gone would raise nothing, so each is looked up here.
_NEEDED = (
    JITCodeLibrary._optimize_final_module,
    JITCodeLibrary._finalize_final_module,
    IndexDataCacheFile._load_index,
    CPUTargetOptions._nrt,
    CPUTargetOptions.no_cpython_wrapper,
    CPUTargetOptions.no_cfunc_wrapper,
)

# numba's types hold these only weakly.
_inner_functions: list[Any] = []


class _UnfinishedCode(JITCodeLibrary):
    """numba would optimise each inner function and make machine code of it, as in each caller.

    Doing both only once, in the entry point, halves the time that compiling takes.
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
    """numba wants a built-in function to file the compiled one under. Nothing can call it."""
    return [].copy


def compile_in_callers(function: Any, **options: Any) -> None:
    """What `register_jitable` does, which would compile it again for each kind of caller."""
    # Inner functions allocate nothing, so they need no reference counting.
    dispatcher = njit(
        function,
        pipeline_class=_InnerCompiler,
        _nrt=False,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        **options,
    )
    _inner_functions.append(dispatcher)
    infer_global(function, types.Dispatcher(dispatcher))


def with_forgiving_cache(function: Any, warn: Callable[[str], None]) -> Any:
    """What `njit(cache=True)` gives, which offers no way to go on after a fault of the disk."""
    dispatcher = njit(function, nogil=True, no_cfunc_wrapper=True)
    try:
        cache = dispatcher._cache = _ForgivingCache(function)
    except RuntimeError:
        cache = dispatcher._cache = _NoPlaceForCache()
    cache.warn = warn
    dispatcher.is_worth_compiling_in_background = cache.is_worth_filling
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
            self.warn(f"in {self.cache_path} ({error})")


class _NoPlaceForCache(NullCache):
    def is_worth_filling(self) -> bool:
        return False

    def save_overload(self, *compiled_code: Any) -> None:
        self.warn("in any of its usual folders")


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"reference({target})")


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        fields = manager.lookup(reference.target).get_value_type()
        super().__init__(manager, reference, fields.as_pointer())


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return dict(zip(reference.target.fields, reference.target.types, strict=True)).get(name)


@lower_getattr_generic(_Reference)
def _load_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    place = reference.target.fields.index(name)
    field = builder.load(cgutils.gep_inbounds(builder, pointer, 0, place))
    # A tuple never changes, so a loop need not read its fields again after each write.
    field.set_metadata("invariant.load", builder.module.add_metadata([]))
    return impl_ret_borrowed(context, builder, reference.target.types[place], field)


def compile_as_reference(function: Callable[[Any], Any]) -> None:
    """In compiled code, the function turns a named tuple of arrays into one pointer to it."""
    type_callable(function)(lambda context: lambda target: _Reference(target))

    @lower_builtin(function, types.BaseNamedTuple)
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = cgutils.alloca_once_value(builder, values[0])
        # LLVM may move an invariant load anywhere, even before the tuple is stored. It cannot
        # move one before the pointer exists, so the pointer is passed through a fence.
        slot = cgutils.alloca_once_value(builder, pointer)
        builder.fence("acq_rel")
        return builder.load_atomic(slot, "acquire", 8)
