"""Made-up instances: the template, the generated families, and draws for property tests."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from rfldp_core import PerDistance, Problem, Product, Recipe, TimesPrimary
from rfldp_core.toolkit import distances
from rfldp_events.event import DAYS_A_YEAR

SIDE = 1000  # of the families' square
_REGIONAL_SHARE = 0.15
_REGIONAL_RADIUS = 1.2  # spacings
_PER_PLACE = (  # fields that the template leaves unset, for as many places as it then has
    *("split", "demand_in", "current_site", "current", "from_period", "capacity_loss"),
    *("handling_cost", "closing_cost", "opening_cost", "change_cost", "outage_days"),
    *("must_open", "ships_direct"),
)


def template_fields(basis: Problem) -> dict[str, Any]:
    first, second, third, *_, last = basis.site_ids

    def event(name: str, times: float, days: float, **rest: Any) -> dict[str, Any]:
        share = times * days / DAYS_A_YEAR
        return {"id": name, "share": share, "times_a_year": times, "days": days, **rest}

    events = [
        event("Blizzard", 1.5, 6, sites={first: 1, second: 0.5, third: 0.75}, reliable_loss=0.25),
        event("River flood", 0.1, 45, sites={last: 1}, reliable_loss=0.5),
        event("Strike", 0.25, 21, sites={first: 1, third: 1}),
    ]
    return {
        "failure_probability": [0.01, 0.005, 0.008, 0.015],
        "reliable_cost": [3200, 2400, 2600, 2100],
        "reliable_capacity": basis.level_capacity[:, 0],
        "holding_cost": 0.0,
        "backup": TimesPrimary(1.0),
        "lost_demand_cost": 150,
        "extras": {"events": events},
    }


def chain_template_fields(basis: Problem) -> dict[str, Any]:
    """The same depots and register, with two plants and two products."""
    single, lines = template_fields(basis), np.repeat(np.arange(basis.n_customers), 2)
    dry, chilled = (basis.demand * 0.6).round(), (basis.demand * 0.2).round()
    depots, capacity = basis.n_sites, np.append(basis.level_capacity, [1200, 1000])
    handles = np.ones((depots + 2, 2), bool)
    handles[depots - 1, 1] = False
    unset = {each.name: each.default for each in attrs.fields(Problem) if each.name in _PER_PLACE}
    return (
        single
        | unset
        | {
            "products": [Product("dry"), Product("chilled", 2, 1.3, lost_demand_cost=400)],
            "customer_ids": [basis.customer_ids[line] for line in lines],
            "customer_coordinates": basis.customer_coordinates[lines],
            "product": np.tile([0, 1], basis.n_customers),
            "demand": np.column_stack([dry, 2 * chilled]).ravel(),
            "site_ids": [*basis.site_ids, "Peoria", "Lexington"],
            "role": ["depot"] * depots + ["plant"] * 2,
            "site_coordinates": np.vstack(
                [basis.site_coordinates, [(40.69, -89.59), (38.04, -84.5)]]
            ),
            "level_cost": np.append(basis.level_cost, [4000, 3600]),
            "level_capacity": capacity,
            "reliable_cost": [*single["reliable_cost"], 5200, 4700],
            "reliable_capacity": capacity,
            "failure_probability": [*single["failure_probability"], 0.02, 0.01],
            "handles": handles,
            "product_cost": np.vstack([np.zeros((depots, 2)), [(4, 9), (5, 8)]]),
            "product_capacity": np.vstack([np.full((depots + 1, 2), np.inf), [(np.inf, 150)]]),
            "supply": PerDistance(0.02),
        }
    )


def generated(recipe: Recipe, draw: Callable[[Recipe], Problem]) -> Problem:
    """The family's `link` sites, with short outages, cheap hardening and regional events."""
    link = draw(attrs.evolve(recipe, model="link", levels=max(recipe.levels, 1), links=3))
    rng, sites = np.random.default_rng([recipe.seed, 1]), recipe.sites
    spacing = SIDE / np.sqrt(sites)
    share, base = (link.failure_probability * 3 / sites).round(6), link.level_cost[:, 0]
    steps = np.interp(np.linspace(0, 2, recipe.levels), (0, 1, 2), (0, 0.2, 0.5))
    premium = np.outer(share, steps)
    hardening = 0.6 / sites + rng.uniform(0.5, 2.5, sites) * share
    centres = link.site_coordinates[rng.choice(sites, max(sites // 5, 1), replace=False)]
    events = [
        {
            "id": f"E{number}",
            "share": round(_REGIONAL_SHARE / len(centres), 9),
            "sites": {
                link.site_ids[site]: round(float(rng.uniform(0.5, 1)), 2)
                for site in np.flatnonzero(away <= _REGIONAL_RADIUS * spacing)
            },
            "reliable_loss": 0.25,
        }
        for number, away in enumerate(distances(centres, link.site_coordinates, False), 1)
    ]
    name = link.name.replace("-link-", f"-{recipe.model}-")
    return link.replace(
        name=name if recipe.levels else name.replace("-1levels", "-0levels"),
        model=recipe.model,
        failure_probability=share,
        level_cost=(base[:, None] * (1 + premium)).round(),
        level_capacity=link.level_capacity[:, : recipe.levels],
        capacity_loss=np.minimum(link.capacity_loss[:, : recipe.levels] + 0.25, 1).round(3),
        reliable_cost=(base * (1 + hardening)).round(),
        reliable_capacity=link.level_capacity[:, 0],
        backup=TimesPrimary(1.0),
        transfer=None,
        links=(),
        lost_demand_cost=round(float(spacing) / 2, 2),
        extras={"events": events},
    )


def drawn(fields: dict[str, Any], rng: np.random.Generator) -> dict[str, Any]:
    """Up to three events, drills and total losses among them. Sometimes no time is normal."""
    own = np.array(fields["failure_probability"], float)
    ids = fields.get("site_ids") or [f"S{site + 1}" for site in range(len(own))]
    shares = rng.choice([0, 0.02, 0.1, 0.3], rng.integers(0, 4))
    total = max(own.sum() + shares.sum(), 1.0)
    events = [
        {
            "id": f"E{number}",
            "share": float(share / total),
            "sites": {
                ids[site]: float(rng.choice([0, 0.3, 0.5, 1, 1]))
                for site in rng.choice(len(ids), rng.integers(1, len(ids) + 1), replace=False)
            },
            "reliable_loss": float(rng.choice([0, 0, 0.25, 1])),
        }
        for number, share in enumerate(shares, 1)
    ]
    return fields | {
        "failure_probability": own / total,
        "reliable_cost": np.asarray(fields["reliable_cost"]) * rng.choice([0.125, 0.5, 1]),
        "extras": {"events": events} if events else {},
    }


def drawn_chain(fields: dict[str, Any], rng: np.random.Generator) -> dict[str, Any]:
    """Often with plants, products or risk aversion. The first site stays a depot."""
    fields = drawn(fields, rng) | {"risk_weight": None, "risk_tail": None, "ships_direct": False}
    demand, sites = np.asarray(fields["demand"]), len(fields["failure_probability"])
    if rng.random() < 0.4:
        fields["risk_weight"] = float(rng.choice([0.2, 0.9]))
        fields["risk_tail"] = float(rng.choice([0, 0.05, 0.5, 1]))
    if sites > 1 and rng.random() < 0.7:
        role = ["depot", *rng.choice(["depot", "hub", "plant"], sites - 2).tolist(), "plant"]
        has_lane = (rng.random((sites, sites)) < 0.9) & (np.array(role) != "plant")
        fields["supply"] = np.where(has_lane, rng.integers(0, 4, has_lane.shape), np.inf)
        fields["role"] = role
    if rng.random() < 0.6:
        loss = [None, 15.0, 80.0][rng.integers(3)]
        fields["products"] = [Product("a"), Product("b", 2.0, 1.25, loss)]
        fields["product"] = rng.integers(2, size=len(demand))
        fields["handles"] = handles = rng.random((sites, 2)) < 0.9
        limits = (demand.sum() * rng.uniform(0.1, 0.6, (sites, 2))).round()
        fields["product_capacity"] = np.where(
            handles & (rng.random((sites, 2)) < 0.3), limits, np.inf
        )
        fields["product_cost"] = handles * rng.integers(0, 3, (sites, 2))
    return fields
