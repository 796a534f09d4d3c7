"""Array types, and conversion of whatever a caller passes to read-only arrays."""

import sys
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rfldp_core.domain.errors import InputError, show

Floats: TypeAlias = NDArray[np.float64]
"""The annotation of an array of 64-bit floats."""
Ints: TypeAlias = NDArray[np.int64]
"""The annotation of an array of 64-bit integers."""
Bools: TypeAlias = NDArray[np.bool_]
"""The annotation of a Boolean array."""


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.setflags(write=False)
    return array


def unconverted(value: object) -> Any:
    """The attrs converter of a field that takes anything, and is converted later by its name."""
    return value


def float_array(values: object, name: str, masked: float = np.nan) -> Floats:
    """A private, read-only copy of `values`, with `masked` wherever they have a mask."""
    try:
        return read_only(np.array(_as_meant(values, masked), dtype=np.float64, order="C"))
    except (TypeError, ValueError, OverflowError, RecursionError):
        raise InputError(
            f"{name} is {show(values)}; give numbers, in rows of equal length."
        ) from None


def _as_meant(values: Any, masked: float) -> Any:
    """`values` without what a plain conversion gets wrong: masks and narrow floats."""
    if isinstance(values, list | tuple):
        plain = set(map(type, values)) <= {float, int}
        return values if plain else [_as_meant(each, masked) for each in values]
    if hasattr(values, "iloc") and values.ndim == 2 and len(set(values.dtypes)) > 1:
        return np.transpose([_as_meant(column, masked) for _, column in values.items()])
    if not hasattr(values, "__array__"):
        return values
    array = np.asarray(values)
    if array.dtype == object and hasattr(values, "iloc"):
        array = values.to_numpy(dtype=object, na_value=np.nan)
    if array.dtype.kind == "f" and array.itemsize < 8:
        array = _decimals(array)
    return np.where(values.mask, masked, array) if hasattr(values, "filled") else array


def _decimals(narrow: NDArray[Any]) -> Floats:
    """The shortest decimals that round to these floats: 0.1, and not 0.10000000149."""
    wide = narrow.astype(np.float64).ravel()
    todo = np.flatnonzero(np.isfinite(wide) & (wide != np.rint(wide)))
    for digits in range(np.finfo(narrow.dtype).precision, 10):
        exact = wide[todo]
        scale = 10.0 ** np.maximum(digits - 1 - np.floor(np.log10(abs(exact))), 0)
        rounded = np.rint(exact * scale) / scale
        fits = rounded.astype(narrow.dtype) == exact
        wide[todo[fits]], todo = rounded[fits], todo[~fits]
    return wide.reshape(narrow.shape)


def labelled(value: Any) -> Any:
    """`value` as a pandas Series or DataFrame if it has labels, or else None."""
    if (pandas := sys.modules.get("pandas")) is None:
        return None
    if isinstance(value, list | tuple) and value and isinstance(value[0], pandas.Series):
        return pandas.DataFrame(list(value)).reset_index(drop=True)
    if hasattr(value, "coords") and hasattr(value, "to_pandas") and value.ndim in (1, 2):  # xarray
        return value.to_pandas()
    return value if isinstance(value, pandas.Series | pandas.DataFrame) else None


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
