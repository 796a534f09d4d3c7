"""The arguments of format version 3: products, plants and their lanes, and periods."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rfldp_core.domain.arguments import Matrices
from rfldp_core.domain.arrays import Floats, Ints, float_array, read_only, shaped
from rfldp_core.domain.errors import InputError, Message, Remedy, show, suggest
from rfldp_core.domain.lanes import Lanes, scale_lanes
from rfldp_core.domain.limits import check_range
from rfldp_core.domain.schema import FIELDS
from rfldp_core.domain.supply_chain import DECISIONS, DEPOT, HUB, PLANT, ROLES


def positions(given: Any, ids: Sequence[str], count: int, name: str) -> Ints:
    """Positions in `ids`, from ids or positions. One stands for all, and None is the first."""
    if isinstance(given, np.ndarray) and given.dtype.kind in "iu":
        found = shaped(given, (count,), name, f"{count} of them").astype(np.int64)
        items: Any = found
    else:
        items = shaped(np.array(given, dtype=object), (count,), name, f"{count} of them")
        known: dict[Any, int] = (
            {None: 0, 0: 0}
            | {at: at for at in range(len(ids))}
            | {id: at for at, id in enumerate(ids)}
        )
        found = np.array(
            [known.get(each, -1) if np.isscalar(each) or each is None else -1 for each in items],
            np.int64,
        )
    for at in np.flatnonzero((found < 0) | (found >= max(len(ids), 1)))[:1]:
        remedy = suggest(str(items[at]), ids)
        raise InputError(f"{name}[{at}] is {show(items[at])}, which is not known. {remedy}")
    return read_only(found)


def chain_fields(given: Mapping[str, Any]) -> dict[str, Any]:
    """The sites' roles and products. Without `products` the arrays have one column."""
    sites, products = given["site_ids"], [each.id for each in given["products"]]
    shape = (len(sites), len(products) or 1)
    fields: dict[str, Any] = {
        "role": tuple(ROLES[at] for at in positions(given["role"], ROLES, len(sites), "role")),
        "product": positions(given["product"], products, len(given["customer_ids"]), "product"),
    }
    for name in ("handles", "product_capacity", "product_cost"):
        values = shaped(
            float_array(given[name], name), shape, name, "a row a site and a column a product"
        )
        check_range(
            values,
            lambda j, k, n=name: f"{n}[{j}][{k}] (site {sites[j]!r})",
            infinite_ok=name == "product_capacity",
        )
        fields[name] = read_only(values > 0 if name == "handles" else values.copy())
    limited = np.isfinite(fields["product_capacity"]).any() or fields["product_cost"].any()
    if not products and (limited or not fields["handles"].all()):
        raise InputError("sites have products, but the problem lists none; add products.")
    if (given["risk_weight"] is None) != (given["risk_tail"] is None):
        absent = "risk_tail" if given["risk_tail"] is None else "risk_weight"
        remedy = Remedy("settings", absent, blank="SHARE")
        raise InputError("risk aversion needs both a weight and a tail; add ", remedy, ".")
    if given["risk_weight"] == 1:
        raise InputError("risk_weight is 1; give a weight from 0 to below 1, such as 0.99.")
    if not given["circuity"]:
        raise InputError("circuity is 0; give a factor above 0, such as 1.3.")
    return fields


def product_lanes(given: Mapping[str, Any]) -> dict[str, Floats]:
    """What a unit of size costs on each lane, with its product's freight factor.

    A formula gives lanes by the sites' roles, and a listed matrix gives just those that it lists.
    """
    role, handles, count = np.array(given["role"]), given["handles"], len(given["site_ids"])
    is_plant, products = role == PLANT, given["products"]
    supplies = [given["supply"], *(each.supply for each in products)]
    has_supply = any(each is not None for each in supplies)
    if not is_plant.any() and (has_supply or HUB in role):
        raise InputError(
            f"there {'are supply lanes' if has_supply else 'is a hub'}, but no site is a plant; "
            "give the sites that make goods the role plant."
        )
    if not products and DEPOT in role and len(set(role)) == 1:
        return {"supply_cost": np.broadcast_to(np.inf, (1, count, count))}
    serves = (role == DEPOT) | given["ships_direct"]
    downstream = (is_plant[:, None] & ~is_plant) | ((role == HUB)[:, None] & (role == DEPOT))
    service, between = Matrices(given, "customer"), Matrices(given, "site")
    primary, supply = (
        np.array(given["primary_cost"]),
        np.full((handles.shape[1], count, count), np.inf),
    )
    for at, product in enumerate(products or [None]):
        lines, owner = given["product"] == at, f"products[{at}].costs"
        lanes, factor = given["primary"], 1.0 if product is None else product.freight_factor
        if product is not None and product.primary is not None:
            lanes = product.primary
            primary[lines] = service.of_rows(lines, lanes, f"{owner}.primary")
        allowed = handles[:, at] & (serves | _is_listed(lanes))
        primary[lines] = np.where(allowed, scale_lanes(primary[lines], factor), np.inf)

        own = product is not None and product.supply is not None
        lanes, name = (
            (product.supply, f"{owner}.supply") if own else (given["supply"], "costs.supply")
        )
        if lanes is not None:
            matrix = np.where(downstream | _is_listed(lanes), between.matrix(lanes, name), np.inf)
            for source, plant in np.argwhere(np.isfinite(matrix) & is_plant)[:1]:
                ids = given["site_ids"]
                raise InputError(
                    f"{name} has a lane from {ids[source]!r} into the plant {ids[plant]!r}; "
                    "a plant receives nothing, so remove it."
                )
            both = np.outer(handles[:, at], handles[:, at])
            supply[at] = np.where(both, scale_lanes(matrix, factor), np.inf)
    return {"primary_cost": read_only(primary), "supply_cost": read_only(supply)}


def _is_listed(lanes: Lanes) -> bool:
    return isinstance(lanes, np.ndarray) and lanes.ndim == 2


def period_fields(given: Mapping[str, Any]) -> dict[str, Any]:
    periods, sites = [each.id for each in given["periods"]], given["site_ids"]
    customers, stated = given["customer_ids"], float_array(given["demand_in"], "demand_in")
    if not periods:
        used: dict[str, Any] = {
            name: np.any(given[name]) for name, each in FIELDS.items() if each.needs == "periods"
        }
        used |= {
            "demand_in": not np.isnan(stated).all(),
            "from_period": np.any(given["from_period"]),
            "decisions": given["decisions"],
        }
        for name in (name for name in used if used[name]):
            raise InputError(needs_periods(name))
    demand_in = shaped(
        np.array(np.nan) if np.isnan(stated).all() else stated,  # which suits any periods
        (len(customers), len(periods)),
        "demand_in",
        "a row a customer and a column a period",
    )
    check_range(
        np.nan_to_num(demand_in, posinf=np.inf),
        lambda i, t: f"demand_in[{periods[t]!r}] of customer {customers[i]!r}",
    )
    first = positions(given["from_period"], periods, len(sites), "from_period")
    for site in np.flatnonzero((first > 0) & (given["current"] != 0))[:1]:
        raise InputError(
            f"site {sites[site]!r} is open today, but its from_period is "
            f"{periods[first[site]]!r}; remove one of the two."
        )
    return {
        "demand_in": read_only(demand_in.copy()),
        "from_period": first,
        "decisions": _decisions(given["decisions"], sites, periods, first),
    }


def _decisions(
    given: Any, sites: Sequence[str], periods: Sequence[str], first: Ints
) -> tuple[tuple[str, str, str], ...]:
    """In the order of their periods, and then of their sites."""
    verbs: dict[tuple[int, int], str] = {}
    for each in given if isinstance(given, list | tuple) else [given]:
        if not isinstance(each, list | tuple) or len(each) != 3:
            raise InputError(
                f"a decision is {show(each)}; give a site, a verb and a period, such as "
                "('Paris', 'close', '2029')."
            )
        for value, known in zip(each, (sites, DECISIONS, periods), strict=True):
            if not isinstance(value, str) or value not in known:
                remedy = suggest(str(value), known)
                raise InputError(f"a decision names {show(value)}, which is not known. {remedy}")
        site, verb, period = each
        at = periods.index(period), sites.index(site)
        if verb != "close" and at[0] < first[at[1]]:
            raise InputError(
                f"site {site!r} must {verb} from {period!r}, but its from_period is "
                f"{periods[first[at[1]]]!r}; change one of the two."
            )
        both = {verb, verbs.get(at, verb)}
        if "close" in both and len(both) > 1:
            raise InputError(
                f"site {site!r} must both close and be open from {period!r}; keep one."
            )
        verbs[at] = "harden" if "harden" in both else verb
    return tuple((sites[j], verb, periods[t]) for (t, j), verb in sorted(verbs.items()))


def needs_periods(name: str) -> Message:
    return Message(f"{name} is about periods, and there are none; add periods, or remove it.")
