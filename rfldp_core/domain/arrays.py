"""Array types, and conversion of whatever a caller passes to read-only arrays."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rfldp_core.domain.errors import InputError, show

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.setflags(write=False)
    return array


def unconverted(value: object) -> Any:
    """The attrs converter of a field that takes anything, and is converted later by its name."""
    return value


def float_array(values: object, name: str) -> Floats:
    """A private, read-only copy of `values`."""
    try:
        return read_only(np.array(values, dtype=np.float64, order="C"))
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{name} is {show(values)}; give numbers, in rows of equal length."
        ) from None


def bit_patterns(array: Floats, dropped: int = 0) -> bytes:
    """Bytes that are equal for equal numbers on any machine, rounded by the `dropped` last bits."""
    bits = np.where(np.isnan(array), -np.inf, array + 0.0).view(np.uint64)
    return ((bits + (1 << dropped >> 1)) >> dropped).astype("<u8", copy=False).tobytes()


def shaped(array: NDArray[Any], shape: tuple[int, ...], name: str, meaning: str) -> NDArray[Any]:
    """`array` with the given shape, which one number is stretched to fill."""
    if array.ndim == 0:
        return np.broadcast_to(array, shape)
    if array.shape != shape:
        raise InputError(f"{name} has shape {array.shape}; give {meaning}, shape {shape}.")
    return array
