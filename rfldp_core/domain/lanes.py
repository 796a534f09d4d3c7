"""Lane matrices: given cell by cell, as one number, or as a formula."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from attrs import field, frozen

from rfldp_core.domain.arrays import Floats, float_array, labelled, read_only, unconverted
from rfldp_core.domain.errors import InputError, show

EARTH_RADIUS_KM = 6371.0088


def _as_term(value: Any) -> float:
    try:
        return float(float_array(value, "a term") if isinstance(value, np.floating) else value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"PerDistance and TimesPrimary take numbers; got {show(value)}.") from None


@frozen
class PerDistance:
    """Lanes whose unit cost is `base + rate * distance`.

    Args:
        rate: The cost of a unit for each km, or each unit of the plane.
        base: The cost of a unit at any distance.
        max_distance: The distance beyond which a lane is forbidden.

    Example:
        >>> PerDistance(0.5, base=2, max_distance=100).apply(np.array([10, 200])).tolist()
        [7.0, inf]
    """

    rate: float = field(converter=_as_term)
    base: float = field(default=0.0, converter=_as_term)
    max_distance: float = field(default=np.inf, converter=_as_term)

    def apply(self, distance: Floats) -> Floats:
        """The unit costs at these distances."""
        costs = self.base + scale_lanes(distance, self.rate)
        costs[distance > self.max_distance] = np.inf
        return read_only(costs)


@frozen
class TimesPrimary:
    """Lanes that cost a multiple of the primary lane, and are forbidden wherever that is.

    Args:
        factor: The multiple.

    Example:
        >>> dearer = problem.replace(backup=TimesPrimary(1.5))
    """

    factor: float = field(converter=_as_term)

    def apply(self, primary: Floats) -> Floats:
        """The unit costs, given those of the primary lanes."""
        return primary if self.factor == 1 else read_only(scale_lanes(primary, self.factor))


Lanes: TypeAlias = Floats | PerDistance | TimesPrimary


def as_lanes(value: object, name: str = "a lane matrix") -> Lanes:
    if isinstance(value, PerDistance | TimesPrimary):
        return value
    return float_array(value, name, masked=np.inf)


@frozen(eq=False)
class Link:
    """An unsafe way of transport in the `link` model, such as rail.

    Args:
        id: Its name.
        cost: The unit cost on each lane: a matrix, one number or a formula.
        failure_probability: The chance that it fails on each lane, in the same forms.

    Example:
        >>> rail = Link("rail", TimesPrimary(0.6), failure_probability=0.1)
    """

    id: str
    cost: Lanes = field(converter=unconverted)
    failure_probability: Lanes = field(converter=unconverted)
    _given: tuple[Any, ...] = field(init=False, repr=False)
    """The two with their labels, if they had any, for a problem to match with its ids."""

    def __attrs_post_init__(self) -> None:
        given = []
        for name in ("cost", "failure_probability"):
            frame = labelled(getattr(self, name))
            lanes = as_lanes(getattr(self, name), f"{name} of link {self.id!r}")
            object.__setattr__(self, name, lanes)
            given.append(lanes if frame is None else frame.copy())
        object.__setattr__(self, "_given", tuple(given))

    def __reduce__(self) -> tuple[Any, ...]:
        return Link, (self.id, *self._given)


def scale_lanes(costs: Floats, factor: float | Floats) -> Floats:
    """`costs * factor`, with forbidden lanes staying forbidden even where the factor is 0.

    Args:
        costs: A matrix, with infinity for a forbidden lane.
        factor: One number, or an array that broadcasts.

    Returns:
        A new matrix.

    Example:
        >>> scale_lanes(np.array([2, np.inf]), 0).tolist()
        [0.0, inf]
    """
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(costs), np.inf, costs * factor)


def distances(rows: Floats, columns: Floats, geographic: bool) -> Floats:
    """Euclidean distances between (x, y) pairs, or great-circle km between (lat, lon) pairs.

    Args:
        rows: The places that the rows stand for, each as a pair.
        columns: The places that the columns stand for.
        geographic: Whether the pairs are (lat, lon).

    Returns:
        The matrix of distances.

    Example:
        >>> distances(np.array([[0, 0]]), np.array([[3, 4]]), geographic=False).tolist()
        [[5.0]]
    """
    if not geographic:
        across, up = (rows[:, None, axis] - columns[None, :, axis] for axis in (0, 1))
        return np.asarray(np.sqrt(across**2 + up**2))
    lat, lon = np.radians(rows).T[:, :, None]
    to_lat, to_lon = np.radians(columns).T[:, None, :]
    haversine = (
        np.sin((to_lat - lat) / 2) ** 2
        + np.cos(lat) * np.cos(to_lat) * np.sin((to_lon - lon) / 2) ** 2
    )
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0))))


class TermNames(NamedTuple):
    """What the terms of one matrix's formula are called."""

    rate: str
    base: str
    reach: str
    flat: str
    factor: str = ""


_COST = ("cost_per_distance", "base_cost", "max_distance", "flat_cost")
PRIMARY = TermNames(*_COST)
BACKUP = TermNames(*(f"backup_{name}" for name in (*_COST, "factor")))
TRANSFER = TermNames(*(f"transfer_{name}" for name in _COST))
LINK_COST = TermNames(*_COST, "cost_factor")
LINK_FAILURE = TermNames(
    *(f"failure_{end}" for end in ("per_distance", "base", "max_distance", "probability", "factor"))
)


def terms_of(lanes: Lanes | None, names: TermNames) -> dict[str, float]:
    """A formula's terms by name. A full matrix has none."""
    if isinstance(lanes, PerDistance):
        terms = {names.rate: lanes.rate}
        terms |= {names.base: lanes.base} if lanes.base else {}
        return terms | ({names.reach: lanes.max_distance} if lanes.max_distance < math.inf else {})
    if isinstance(lanes, TimesPrimary):
        return {names.factor: lanes.factor}
    is_flat = lanes is not None and lanes.ndim == 0 and np.isfinite(lanes)
    return {names.flat: float(lanes)} if is_flat and lanes is not None else {}


def formula_of(terms: Mapping[str, float], names: TermNames) -> Lanes | None:
    """The formula that the terms spell, if any. A maximum distance alone is not a formula."""
    ways = [name for name in (names.rate, names.flat, names.factor) if name in terms]
    if len(ways) > 1:
        raise InputError(f"{' and '.join(ways)} price the same lanes; keep one.")
    if names.rate in terms:
        reach = terms.get(names.reach, math.inf)
        return PerDistance(terms[names.rate], terms.get(names.base, 0.0), reach)
    if names.base in terms:
        raise InputError(f"{names.base} needs {names.rate} beside it; add that, or remove it.")
    if names.factor in terms:
        return TimesPrimary(terms[names.factor])
    return np.array(terms[names.flat]) if ways else None


def overridden(
    terms: Mapping[str, float], changes: Mapping[str, float], names: TermNames
) -> dict[str, float]:
    """`terms` after `changes`, where a new way of pricing the lanes displaces the old one."""
    ways = (names.rate, names.flat, names.factor)
    displaced = any(name in changes and name not in terms for name in ways)
    kept = {} if displaced and any(name in terms for name in ways) else terms
    return {name: value for name, value in {**kept, **changes}.items() if name and name in names}
