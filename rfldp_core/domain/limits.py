"""The limits that data obeys, whichever way it came in, and the tolerances that all code shares."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import InputError, show

MAX_CUSTOMERS = 200_000
MAX_SITES = 2_000
MAX_LANES = 20_000_000
MAX_LEVELS = 20
MAX_LINKS = 20
MAX_PRODUCTS = 50
MAX_PERIODS = 40
MAX_LINK_LANES = 100_000_000
MAX_FILE_BYTES = 2**30
MAX_NESTING = 16
MAX_NUMBER = 1e30  # products and sums of such numbers cannot overflow

TOLERANCE = 1e-9
"""The share by which a load, a rule or a sum of shares may pass its limit."""
OPTIMAL_GAP = 1e-6  # a plan this close to a bound is optimal; a bound this far above it is wrong


def check_size(
    customers: int, sites: int, levels: int = 0, links: int = 0, products: int = 0, periods: int = 0
) -> None:
    """Refuse a problem past the limits. Call it before allocating anything of that size."""
    for count, most, what in (
        (customers, MAX_CUSTOMERS, "customers"),
        (sites, MAX_SITES, "sites"),
        (customers * sites, MAX_LANES, "lanes (customers times sites)"),
        (levels, MAX_LEVELS, "levels at one site"),
        (links, MAX_LINKS, "links"),
        (customers * sites * links, MAX_LINK_LANES, "link lanes (lanes times links)"),
        (products, MAX_PRODUCTS, "products"),
        (periods, MAX_PERIODS, "periods"),
        (sites * sites * products, MAX_LANES, "supply lanes (pairs of sites times products)"),
        (customers * sites * periods, MAX_LANES, "lanes in all periods together"),
    ):
        if count > most:
            raise InputError(
                f"there are {count:,} {what}, and the limit is {most:,}; "
                "merge some, or split the network into regions."
            )


def id_fault(value: object) -> str | None:
    """What is wrong with `value` as an id, if anything.

    Args:
        value: What was given as an id.

    Returns:
        A phrase for an error, or None for a good id.

    Example:
        >>> id_fault("Venlo ")
        'remove the spaces at its ends'
    """
    if not isinstance(value, str):
        return "an id is text, so put it in quotes"
    if not value:
        return "an id cannot be empty"
    if value != value.strip():
        return "remove the spaces at its ends"
    if not value.isprintable() and any(unicodedata.category(c) in ("Cc", "Cs") for c in value):
        return "remove its control characters"
    return None


def check_ids(ids: Sequence[Any], where: str) -> None:
    plain = set(map(type, ids)) == {str} and all(ids) and "".join(ids).isprintable()
    if plain and len(set(ids)) == len(ids) and set(ids) == set(map(str.strip, ids)):
        return  # the usual case, which every `replace` meets, without a loop in Python
    seen: dict[object, int] = {}
    for index, value in enumerate(ids):
        if fault := id_fault(value):
            raise InputError(f"{where}[{index}].id is {show(value)}; {fault}.")
        if value in seen:
            raise InputError(
                f"{where}[{index}].id is {show(value)}, a duplicate of {where}[{seen[value]}].id; "
                "give each its own id."
            )
        seen[value] = index


def check_lines(customers: Sequence[Any], products: Sequence[Any]) -> None:
    check_ids(list(dict.fromkeys(customers)), "customers")
    for (customer, _), count in Counter(zip(customers, products, strict=True)).most_common(1):
        if count > 1:
            raise InputError(
                f"customer {customer!r} has {count} demands for one product; add them up."
            )


def expected_range(least: float, most: float) -> str:
    if most == MAX_NUMBER and least == 0:
        return f"a finite number, 0 or more (at most {MAX_NUMBER:g})"
    return f"a number from {least:g} to {most:g}"


def check_range(
    values: Floats,
    place: Callable[..., str],
    *,
    least: float = 0.0,
    most: float = MAX_NUMBER,
    infinite_ok: bool = False,
) -> None:
    """Refuse the first value out of range. `place` words its indices for the message."""
    valid = (values >= least) & (values <= most)
    if infinite_ok:
        valid |= values == np.inf
    if not valid.all():
        index = np.unravel_index(np.argmin(valid), valid.shape)
        expected = expected_range(least, most)
        if infinite_ok and np.isnan(values[index]):
            expected += ", or infinity for a forbidden lane, no limit or no offer"
        raise InputError(f"{place(*index)} is {values[index]:.12g}; give {expected}.")
