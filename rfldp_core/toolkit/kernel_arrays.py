"""Quicker access to arrays in kernels: indexing from 0 only, and fetching ahead.

numba tests each index for a negative one that counts from the end. Without that the kernels run
about a fifth faster.
"""

import operator
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable
from numba.np import arrayobj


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
    whole = all(isinstance(kind, types.Integer) for kind in kinds)
    if not whole or len(kinds) != array.ndim or array.layout != "C" or context.enable_boundscheck:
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
