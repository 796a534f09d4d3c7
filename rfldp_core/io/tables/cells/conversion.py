"""Honouring a header's unit: the factor that brings its numbers to the problem's own units."""

from rfldp_core.io.tables.cells.units import DAYS_IN, KM_IN, Unit

_UNSCALED = ("x", "y", "lat", "lon", "level")


def factor_of(name: str, unit: Unit, length: str) -> float:
    """`length` is the unit of the problem's distances, or "" if that is not known."""
    if name in _UNSCALED:
        return 1.0
    factor = unit.scale
    if unit.bare_m and name.endswith(("cost", "primary", "backup", "budget", "extra")):
        factor *= 1e6
    if name == "days" and (unit.time or unit.least):
        factor *= DAYS_IN[unit.time or "minute"]
    if name == "times_a_year" and unit.period:
        factor *= 365 / DAYS_IN[unit.period]
    if length and unit.per_length in KM_IN:
        factor *= KM_IN[length] / KM_IN[unit.per_length]
    elif length and (own := length_of(name, unit)) and not name.endswith("per_distance"):
        factor *= KM_IN[own] / KM_IN[length]
    return factor


def length_of(name: str, unit: Unit) -> str:
    is_length = name in ("x", "y") or name.endswith(("distance", "radius", "within"))
    return unit.length or ("metre" if unit.bare_m and is_length else "")


def times(value: float, factor: float) -> float:
    """The product as a person would write it: 1.1 thousand is 1100, to the last bit."""
    return float(f"{value * factor:.15g}")
