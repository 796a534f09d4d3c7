"""Named tuples that kernels take by reference.

numba passes a tuple member by member, and an array as seven values or more. A call between two
kernels then has hundreds of arguments, which are slow both to compile and to pass.
"""

from typing import Any, TypeVar

from numba import typeof, types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

from rfldp_core.toolkit.kernel_arrays import ForwardArray

_Tuple = TypeVar("_Tuple", bound=type)


def by_reference(cls: _Tuple) -> _Tuple:
    """Mark a `NamedTuple` that Python makes, and of which kernels only read members by name.

    Its arrays take no negative index there.
    """
    typeof_impl.register(cls)(lambda value, _context: _Reference(_plain_type(value)))
    return cls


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


register_model(_Reference)(_Model)
infer_getattr(_Members)
lower_getattr_generic(_Reference)(_read)
unbox(_Reference)(_unbox)
