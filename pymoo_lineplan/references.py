"""A named tuple of arrays, passed between compiled functions as one pointer.

numba passes such a tuple field by field, at seven words for each array. That makes calls slow, and
the code so large that it takes long to compile.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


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


@intrinsic
def by_reference(_: Any, target: Any) -> Any:
    """Reads like the tuple itself. Use it only on an argument of the calling function.

    A reference keeps nothing alive, so the arrays of a tuple made on the spot would be freed.
    """

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = cgutils.alloca_once_value(builder, values[0])
        # LLVM may move an invariant load anywhere, even before the tuple is stored. It cannot
        # move one before the pointer exists, so the pointer is passed through a fence.
        slot = cgutils.alloca_once_value(builder, pointer)
        builder.fence("acq_rel")
        return builder.load_atomic(slot, "acquire", 8)

    return _Reference(target)(target), lower
