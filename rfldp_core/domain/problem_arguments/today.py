"""Today's network: who serves each customer, and each site's option."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rfldp_core.domain.arrays import Floats, Ints, float_array, read_only, shaped
from rfldp_core.domain.errors import InputError, show, suggest
from rfldp_core.domain.limits import MAX_LEVELS
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE
from rfldp_core.domain.validation import check_range


def baseline_fields(given: Mapping[str, Any]) -> dict[str, Ints]:
    ids = given["site_ids"]
    site = _current_sites(given["current_site"], given["customer_ids"], ids)
    current = _current_options(given["current"], ids)
    serves = np.bincount(site[site != NONE], minlength=len(ids)) > 0
    unsaid = (current == NONE) | ((current == CLOSED) & serves)
    first = np.where(np.isfinite(given["level_cost"]).any(axis=1), RELIABLE + 1, RELIABLE)
    return {
        "current_site": read_only(site),
        "current": read_only(np.where(unsaid, first, current).astype(np.int64)),
    }


def _current_options(given: Any, ids: tuple[str, ...]) -> Floats:
    """True is "open", as in a file, although it equals `RELIABLE`."""
    current = float_array(given, "current", masked=CLOSED)
    current = shaped(current, (len(ids),), "current", "one a site")
    place = "current of site {!r}".format
    check_range(current, lambda j: place(ids[j]), least=NONE, most=RELIABLE + MAX_LEVELS)
    for site in np.flatnonzero(current % 1)[:1]:
        raise InputError(
            f"{place(ids[site])} is {current[site]:g}; "
            "give True, CLOSED, RELIABLE or RELIABLE + a level."
        )
    is_flag = [isinstance(each, bool | np.bool_) for each in np.asarray(given, object).flat]
    return np.where((current == 1) & is_flag, NONE, current)


def _current_sites(given: Any, customers: tuple[str, ...], ids: tuple[str, ...]) -> Ints:
    if hasattr(given, "iloc"):
        given = given.to_numpy(dtype=object, na_value=None)
    elif hasattr(given, "filled"):
        given = np.array(given.tolist(), dtype=object)
    elif not isinstance(given, np.ndarray | int):
        given = np.array(given, dtype=object)
    named = shaped(np.asarray(given), (len(customers),), "current_site", "a site each")
    if named.dtype.kind in "iu":
        site = named.astype(np.int64)
    else:
        position: dict[object, int] = {site: site for site in range(NONE, len(ids))}
        position |= {name: site for site, name in (*enumerate(ids), (NONE, None), (NONE, ""))}
        site = np.array([_position(each, position, len(ids)) for each in named.tolist()])
        for customer, each, at in zip(customers, named.tolist(), site.tolist(), strict=True):
            if not isinstance(each, str | None) and at != position.get(str(at), at) and each == at:
                raise InputError(
                    f"current_site of customer {customer!r} is {at}, which may be a position or "
                    f"site '{at}'; give ids as text, or positions as a numpy array."
                )
    for index in np.flatnonzero((site < NONE) | (site >= len(ids)))[:1]:
        name = named.tolist()[index]
        raise InputError(
            f"current_site of customer {customers[index]!r} is {show(name)}, which is no site. "
            f"{suggest(str(name), ids)}"
        )
    return site


def _position(site: object, known: Mapping[object, int], otherwise: int) -> int:
    if isinstance(site, float) and np.isnan(site):
        return NONE
    return otherwise if isinstance(site, list | dict) else known.get(site, otherwise)
