"""Lane formulas as named numbers, the way that settings and tables hold them."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rfldp_core.domain.errors import InputError
from rfldp_core.domain.lanes import Lanes, PerDistance, TimesPrimary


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
