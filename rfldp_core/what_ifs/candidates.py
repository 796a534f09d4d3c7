"""Greenfield: new candidate sites, proposed where the demand is.

Most of them are the best places for one site, for two, for three and so on, when only distance
counts (the p-median problem, by greedy additions and interchanges: Teitz and Bart, 1968). The rest
are added greedily, so that every region has one near. They depend on no cost or limit, so every
scenario has the same candidates.
"""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from rfldp_core.domain.arguments import SITE_ARRAYS
from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import Argument, InputError, Message, Remedy, naming, show
from rfldp_core.domain.lanes import distances
from rfldp_core.domain.limits import check_size
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.schema import FIELDS, fields_in, own_fields
from rfldp_core.domain.supply_chain import DEPOT
from rfldp_core.domain.table_schema import FIRST_LEVEL
from rfldp_core.gazetteer import nearest_towns
from rfldp_core.what_ifs.targets import chosen

NEW_SITES = {"candidates", "candidates_at"}
"""The settings that add sites."""
SITE_SETTINGS = [each.name for each in (*FIRST_LEVEL, *fields_in("sites"))]

_MOST_POINTS = 800  # demand is gathered at so many places before the search
_OF_MEDIANS = 0.75  # the share of the candidates that may come from whole p-median solutions
_LARGEST_P = 12
_RESTARTS = 3
_IN_TOWN, _NEAR_TOWN = 10, 40  # km. In between, a candidate moves to the town.
_BLANK = {"level_cost": np.inf, "level_capacity": np.inf, "capacity_loss": 1.0}
_BLANK |= {"handles": True, "product_capacity": np.inf, "product_cost": 0.0}
_OF_TODAY = ("must_open", "closing_cost")


def new_sites(
    places: Floats,
    demand: Floats,
    geographic: bool,
    settings: Mapping[str, Any],
    taken: Collection[str] = (),
    existing: Floats | None = None,
) -> tuple[list[str], Floats]:
    """The ids and coordinates of the sites that `settings` ask for, among customers at `places`."""
    count = settings.get("candidates", 0)
    check_size(0, count + len(taken))
    spots = _listed(settings.get("candidates_at", ""))
    if count:
        if np.isnan(places).any():
            raise InputError(
                Argument("settings", "candidates"),
                " needs coordinates or a town for every customer.",
            )
        spots = np.vstack([_proposed(places, demand, geographic, int(count), existing), spots])
    names = [f"New {number + 1}" for number in range(len(spots))]
    if geographic:
        names = [
            town.name if km <= _IN_TOWN else f"Near {town.name}"
            for town, km in nearest_towns(spots)
        ]
    ids: list[str] = []
    for name in names:
        free = (
            name,
            f"{name} (new)",
            *(f"{name} (new {k})" for k in range(2, len(names) + len(taken) + 3)),
        )
        ids.append(next(each for each in free if each not in ids and each not in taken))
    return ids, spots


def with_new_sites(problem: Problem, settings: Mapping[str, Any]) -> Problem:
    """They are like the `pattern`, or else have every field at its default."""
    lanes = [problem.primary, problem.backup, problem.transfer, problem.supply]
    lanes += [part for link in problem.links for part in (link.cost, link.failure_probability)]
    lanes += [part for each in problem.products for part in (each.primary, each.supply)]
    if any(isinstance(each, np.ndarray) and each.ndim for each in lanes):
        raise InputError(
            "the lanes are listed one by one, so new sites would have none; "
            "price them by distance, with ",
            Remedy("settings", "cost_per_distance", blank="RATE"),
            ".",
        )
    depots = problem.site_coordinates[np.array(problem.role) == DEPOT]
    ids, spots = new_sites(
        problem.customer_coordinates,
        problem.demand,
        problem.geographic,
        settings,
        problem.site_ids,
        depots,
    )
    pattern = None
    if "pattern" in settings:
        with naming(Argument("settings", "pattern")):
            pattern = int(chosen(problem, "site", settings["pattern"]).argmax())

    def longer(values: Any, blank: Any, copied: bool = True) -> list[Any]:
        return [*values, *[values[pattern] if copied and pattern is not None else blank] * len(ids)]

    changes: dict[str, Any] = {}
    for name in {*SITE_ARRAYS, *_BLANK} - {"site_coordinates"}:
        values = getattr(problem, name)
        blank = np.full(values.shape[1:], FIELDS[name].default if name in FIELDS else _BLANK[name])
        changes[name] = np.array(longer(values, blank, name not in _OF_TODAY))
    own = (name for name, each in own_fields(problem.definition).items() if each.table == "sites")
    if problem.distances is not None:
        straight = distances(problem.customer_coordinates, spots, problem.geographic)
        changes["distances"] = np.hstack([problem.distances, straight * problem.circuity])
    proposed = f"Added {len(ids)} new candidate sites. The settings of sites apply to these alone."
    return problem.replace(
        **changes,
        site_ids=(*problem.site_ids, *ids),
        site_coordinates=np.vstack([problem.site_coordinates, spots]),
        site_labels={
            header: longer(texts, "", False) for header, texts in problem.site_labels.items()
        },
        role=longer(problem.role, DEPOT),
        current=longer(problem.current, 0, False),
        from_period=np.array(longer(problem.from_period, 0)),
        extras={**problem.extras, **{name: longer(problem.extras[name], None) for name in own}},
        notes=[*problem.notes, proposed],
        warnings=[*problem.warnings, *_doubts(problem, settings)],
    )


def _doubts(problem: Problem, settings: Mapping[str, Any]) -> list[str]:
    doubts: list[str] = []
    if problem.distances is not None and problem.circuity == 1:
        doubts.append(
            Message(
                "The new sites' distances are straight lines, and the other sites' are listed, "
                "which "
                "favours the new ones. Add ",
                Remedy("settings", "circuity", blank="FACTOR"),
                ".",
            )
        )
    for table in (each for each in problem.definition.tables if problem.extras.get(each.name)):
        doubts.append(
            f"The {table.name} name none of the new sites, which may favour them. Convert the "
            "instance to a workbook, and add them there."
        )
    limited = np.isfinite(problem.option_capacity[:, 1:]) & np.isfinite(problem.option_cost[:, 1:])
    if limited.any() and not settings.keys() & {"pattern", "capacity", "reliable_capacity"}:
        doubts.append(
            Message(
                "The new sites have no limit on their capacity, as the others do. Add ",
                Remedy("settings", "capacity", blank="UNITS"),
                ".",
            )
        )
    return doubts


def _listed(text: str) -> Floats:
    try:
        pairs = [each.replace(",", " ").split() for each in text.split(";") if each.strip()]
        spots = np.array(pairs, float).reshape(len(pairs), 2)
        if np.isfinite(spots).all():
            return spots
    except ValueError:
        pass
    raise InputError(
        Argument("settings", "candidates_at"),
        f" is {show(text)}; give pairs of coordinates with decimal points, "
        "as in 52.4 9.7; 48.1 11.6.",
    )


def _proposed(
    places: Floats, demand: Floats, geographic: bool, count: int, existing: Floats | None
) -> Floats:
    points, weight = _gathered(places, demand, geographic, max(_MOST_POINTS, count))
    pool = points.copy()
    for at, (town, km) in enumerate(nearest_towns(points) if geographic else ()):
        if _IN_TOWN < km <= _NEAR_TOWN:
            pool[at] = town.lat, town.lon
    pool = np.unique(pool, axis=0)
    if existing is not None:
        apart = np.nan_to_num(distances(pool, existing, geographic), nan=np.inf).min(
            axis=1, initial=np.inf
        )
        pool = pool[apart > (_IN_TOWN if geographic else 0)]
    if len(pool) <= count:
        return pool
    cost = weight[:, None] * distances(points, pool, geographic)
    picked: list[int] = []
    rng = np.random.default_rng(0)
    for p in range(1, _LARGEST_P + 1):
        if p > count:
            break
        starts = [
            _greedy(cost, [], p),
            *(rng.permutation(len(pool))[:p].tolist() for _ in range(_RESTARTS)),
        ]
        best = min(
            (_interchanged(cost, each) for each in starts),
            key=lambda each: cost[:, each].min(axis=1).sum(),
        )
        if len(more := list(dict.fromkeys([*picked, *best]))) > max(_OF_MEDIANS * count, 1):
            break
        picked = more
    return pool[_greedy(cost, picked, count)]


def _gathered(places: Floats, demand: Floats, geographic: bool, most: int) -> tuple[Floats, Floats]:
    """At most so many distinct places, each with the demand that is nearest to it."""
    points, owner = np.unique(places, axis=0, return_inverse=True)
    weight = np.bincount(
        owner.ravel(), demand / demand.max() if demand.any() else demand + 1
    ).astype(float)
    if len(points) <= most:
        return points, weight
    draw = np.random.default_rng(0).exponential(size=len(points)) / np.maximum(weight, 1e-300)
    kept = points[np.argsort(draw)[:most]]
    parts = np.array_split(points, 1 + len(points) // 5000)
    nearest = np.concatenate([distances(part, kept, geographic).argmin(axis=1) for part in parts])
    return kept, np.bincount(nearest, weight, most).astype(float)


def _greedy(cost: Floats, start: list[int], count: int) -> list[int]:
    picked, least = list(start), cost[:, start].min(axis=1, initial=np.inf)
    while len(picked) < count:
        totals = np.minimum(cost, least[:, None]).sum(axis=0)
        totals[picked] = np.inf
        picked.append(int(totals.argmin()))
        least = np.minimum(least, cost[:, picked[-1]])
    return picked


def _interchanged(cost: Floats, start: list[int]) -> list[int]:
    """Replace each site in turn by the best one for its place, until none moves."""
    picked, total, unmoved = list(start), np.inf, 0
    while unmoved < len(picked):
        picked = _greedy(cost, picked[1:], len(picked))
        before, total = total, cost[:, picked].min(axis=1).sum()
        unmoved = 0 if total < before * (1 - 1e-9) else unmoved + 1
    return picked
