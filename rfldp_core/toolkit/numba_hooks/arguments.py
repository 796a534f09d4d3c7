"""Quicker arguments: named tuples by reference, and arrays that are indexed from 0 only.

numba passes a tuple member by member, and an array as seven values or more. A call between two
kernels then has hundreds of arguments, which are slow both to compile and to pass. It also tests
each index for a negative one that counts from the end. Without that, kernels run a fifth faster.
"""

import operator
from typing import Any

from numba import typeof, types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
    typeof_impl,
    unbox,
)
from numba.np import arrayobj


def pass_by_reference(cls: type) -> None:
    typeof_impl.register(cls)(lambda value, _context: _Reference(_plain_type(value)))


def _plain_type(value: Any) -> Any:
    if not hasattr(value, "_fields"):
        return typeof(value)
    return types.NamedTuple([_plain_type(member) for member in value], type(value))


class _Reference(types.Type):  # type: ignore[misc]
    """The address of a named tuple, which lies on the stack for as long as the kernel runs."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"&{target}")

    @property
    def key(self) -> Any:
        return self.target

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return "Reference", (self.target,)

    def member(self, name: str) -> Any:
        member = self.target[self.target.fields.index(name)]
        if isinstance(member, types.Array):
            return ForwardArray(member)
        return _Reference(member) if isinstance(member, types.NamedTuple) else member


class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(
            manager, reference, manager[reference.target].get_value_type().as_pointer()
        )
        self._layout = manager[reference.target].get_value_type()

    def from_argument(self, builder: Any, value: Any) -> Any:
        """Nothing writes to the tuple. Told so, LLVM reads its members outside the loops."""
        value.add_attribute("noalias")
        value.attributes.dereferenceable = cpu_target.target_context.get_abi_sizeof(self._layout)
        return value


class _Members(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.member(name) if name in reference.target.fields else None


def _read(context: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    member = cgutils.gep_inbounds(builder, address, 0, reference.target.fields.index(name))
    return member if isinstance(reference.member(name), _Reference) else builder.load(member)


def _unbox(reference: _Reference, value: Any, boxing: Any) -> Any:
    plain = boxing.unbox(reference.target, value)
    address = cgutils.alloca_once_value(boxing.builder, plain.value)
    return NativeValue(address, is_error=plain.is_error, cleanup=plain.cleanup)


class ForwardArray(types.Array):  # type: ignore[misc]
    """The type of such an array, and of its rows and slices."""

    def __init__(self, like: Any) -> None:
        super().__init__(like.dtype, like.ndim, like.layout, not like.mutable, f"forward {like}")

    def copy(self, *args: Any, **changes: Any) -> "ForwardArray":
        return ForwardArray(super().copy(*args, **changes))


def _element(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """The address of one element of a contiguous array; None for any other use of an index."""
    array, index = signature.args[:2]
    kinds = list(index) if isinstance(index, types.BaseTuple) else [index]
    integers = all(isinstance(kind, types.Integer) for kind in kinds)
    if (
        not integers
        or len(kinds) != array.ndim
        or array.layout != "C"
        or context.enable_boundscheck
    ):
        return None
    values = cgutils.unpack_tuple(builder, args[1]) if kinds != [index] else [args[1]]
    first, *rest = (
        context.cast(builder, *pair, types.intp) for pair in zip(values, kinds, strict=True)
    )
    model = context.data_model_manager[array]
    for axis, value in enumerate(rest, 1):
        length = builder.extract_value(args[0], [model.get_field_position("shape"), axis])
        first = builder.add(builder.mul(first, length), value)
    return builder.gep(model.get(builder, args[0], "data"), [first], inbounds=True)


def _get(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    if (address := _element(context, builder, signature, args)) is not None:
        return arrayobj.load_item(context, builder, signature.args[0], address)
    several = isinstance(signature.args[1], types.BaseTuple)
    general = arrayobj.getitem_array_tuple if several else arrayobj.getitem_arraynd_intp
    return general(context, builder, signature, args)


def _set(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    if (address := _element(context, builder, signature, args)) is None:
        return arrayobj.setitem_array(context, builder, signature, args)
    array, _, kind = signature.args
    value = context.cast(builder, args[2], kind, array.dtype)
    return arrayobj.store_item(context, builder, array, value, address)


def prefetch(array: Any, row: int, column: int) -> None:
    """Start to load an element into the processor's cache. It need not exist."""


def _prefetch(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    address, word = builder.ptrtoint(array.data, cgutils.intp_t), cgutils.int32_t
    for axis in range(2):
        index = context.cast(builder, args[1 + axis], signature.args[1 + axis], types.intp)
        address = builder.add(
            address, builder.mul(index, builder.extract_value(array.strides, axis))
        )
    kind = cgutils.ir.FunctionType(cgutils.ir.VoidType(), [cgutils.voidptr_t, word, word, word])
    hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(hint, [builder.inttoptr(address, cgutils.voidptr_t), word(0), word(3), word(1)])
    return context.get_dummy_value()


type_callable(prefetch)(lambda _context: lambda array, row, column: types.none)
lower_builtin(prefetch, types.Array, types.Integer, types.Integer)(_prefetch)
register_model(ForwardArray)(models.ArrayModel)
lower_builtin(operator.getitem, ForwardArray, types.Integer)(_get)
lower_builtin(operator.getitem, ForwardArray, types.BaseTuple)(_get)
lower_builtin(operator.setitem, ForwardArray, types.Any, types.Any)(_set)
register_model(_Reference)(_Model)
infer_getattr(_Members)
lower_getattr_generic(_Reference)(_read)
unbox(_Reference)(_unbox)
