"""Building a `LinearModel`, in the range where an engine's absolute tolerances are harmless.

Every scale is a power of two, which changes no digit, and is 1 for numbers of ordinary size, so
that whole costs and demands stay whole.
"""

import math

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from rfldp_core.domain.arrays import Bools, Floats, Ints, read_only
from rfldp_core.domain.linear import LinearModel
from rfldp_core.domain.plan import NONE

_COST_SPREAD = 2.0**20


class ModelBuilder:
    """Gathers a linear model, from nothing or on top of `base`. It can grow on after `build`.

    Args:
        base: A model to add to.

    Example:
        >>> builder = ModelBuilder()
        >>> builder.add_row(builder.add_columns([3.0, 5.0]), lower=1)
        0
    """

    def __init__(self, base: LinearModel | None = None) -> None:
        self._n_columns = self._n_rows = 0
        nothing, nowhere = np.empty(0), np.empty(0, np.int64)
        self._columns: list[tuple[Floats, Floats, Floats, Bools]] = [
            (nothing, nothing, nothing, np.empty(0, bool))
        ]
        self._rows: list[tuple[Floats, Floats]] = [(nothing, nothing)]
        self._entries: list[tuple[Ints, Ints, Floats]] = [(nowhere, nowhere, nothing)]
        if base is not None:
            self.add_model(base)

    def add_model(self, model: LinearModel) -> Ints:
        """Add the columns and rows of another model, and return the indices of those columns."""
        at = self.add_columns(
            model.cost, lower=model.lower, upper=model.upper, integer=model.integer
        )
        rows = self.add_rows(len(model.row_lower), lower=model.row_lower, upper=model.row_upper)
        self.add_entries(np.repeat(rows, np.diff(model.starts)), at[model.columns], model.values)
        return at

    def add_columns(
        self,
        cost: ArrayLike,
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = 1.0,
        integer: ArrayLike = False,
    ) -> Ints:
        """Add a column for each cost, and return their indices in the shape of `cost`."""
        shape = np.shape(cost)
        cost, lower, upper = (np.full(shape, each, float).ravel() for each in (cost, lower, upper))
        self._columns.append((cost, lower, upper, np.full(shape, integer, bool).ravel()))
        first, self._n_columns = self._n_columns, self._n_columns + len(cost)
        return np.arange(first, self._n_columns).reshape(shape)

    def add_rows(
        self, count: int, *, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf
    ) -> Ints:
        """Add `count` empty rows, and return their indices for `add_entries`."""
        self._rows.append((np.full(count, lower, float), np.full(count, upper, float)))
        self._n_rows += count
        return np.arange(self._n_rows - count, self._n_rows)

    def add_entries(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        """Add coefficients; the arguments broadcast together, and entries in one place add up.

        An entry whose row or column is `NONE` is left out.
        """
        at_row, at_column, value = np.broadcast_arrays(
            np.asarray(rows, np.int64), np.asarray(columns, np.int64), np.asarray(values, float)
        )
        kept = (at_row != NONE) & (at_column != NONE) & (value != 0)
        self._entries.append((at_row[kept], at_column[kept], value[kept]))

    def add_row(
        self,
        columns: ArrayLike,
        values: ArrayLike = 1.0,
        *,
        lower: float = -math.inf,
        upper: float = math.inf,
    ) -> int:
        """Add one row with its coefficients, and return its index."""
        row = int(self.add_rows(1, lower=lower, upper=upper)[0])
        self.add_entries(row, columns, values)
        return row

    def build(self) -> LinearModel:
        cost, lower, upper, integer = map(np.concatenate, zip(*self._columns, strict=True))
        row_lower, row_upper = map(np.concatenate, zip(*self._rows, strict=True))
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        for name, indices, count in (("row", rows, self._n_rows), ("column", columns, len(cost))):
            for stray in indices[(indices < 0) | (indices >= count)][:1]:
                raise IndexError(f"an entry is in {name} {stray}, but there are {count} {name}s.")
        place = rows * len(cost) + columns
        order = np.argsort(place, kind="stable")
        firsts = np.flatnonzero(np.diff(place[order], prepend=-1))
        kept = order[firsts]
        return LinearModel(
            cost=read_only(cost),
            lower=read_only(lower),
            upper=read_only(upper),
            integer=read_only(integer),
            row_lower=read_only(row_lower),
            row_upper=read_only(row_upper),
            starts=read_only(np.searchsorted(rows[kept], np.arange(self._n_rows + 1))),
            columns=read_only(columns[kept]),
            values=read_only(np.add.reduceat(values[order], firsts)),
        )


def _scale_into(size: Floats | float, least: int, most: int) -> Floats:
    """The power of two nearest to 1 that puts `size` between `2**least` and `2**most`."""
    exponent = np.frexp(size)[1]
    shift = np.clip(exponent, least + 1, most) - exponent
    return np.asarray(np.ldexp(1.0, np.minimum(shift, 900)))


def quantity_scale(largest: Floats | float) -> Floats:
    """The factor for a row of demands and capacities, given the largest of them.

    Args:
        largest: That number, or one for each of several rows.

    Returns:
        A power of two, which is 1 for numbers of ordinary size.

    Example:
        >>> float(quantity_scale(100.0))
        1.0
    """
    return _scale_into(largest, 4, 14)


def rule_scale(largest: Floats) -> Floats:
    """The factor for each rule's row, given its largest coefficient. A count keeps its ones."""
    return _scale_into(largest, 0, 14)


@frozen
class CostScaling:
    """How costs enter a model whose optimum, unless it is 0, is at least `reference`.

    Costs far above the reference, such as a lane at 1e12 that stands for "never", would drown the
    others in rounding. They are cut down to `ceiling`, which keeps every bound valid.
    """

    reference: float

    @property
    def scale(self) -> float:
        return float(_scale_into(self.reference, 10, 24))

    @property
    def ceiling(self) -> float:
        return float(np.ldexp(_COST_SPREAD, np.frexp(self.reference)[1]))

    def apply(self, cost: Floats) -> Floats:
        return np.asarray(np.minimum(cost, self.ceiling) * self.scale)
