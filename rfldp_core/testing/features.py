"""What a random problem may use beyond the basics, with limits that often bind.

Plain fields, the core's and a model's own alike, are drawn from their declarations.
"""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from itertools import chain, cycle, islice, product
from typing import Any, NamedTuple

import numpy as np

from rfldp_core.domain.errors import InputError
from rfldp_core.domain.fields import Field
from rfldp_core.domain.lanes import PerDistance
from rfldp_core.domain.model import Model, ModelTable
from rfldp_core.domain.plan import CLOSED
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.schema import EACH, FIELDS, MONEY, own_fields
from rfldp_core.domain.supply_chain import DEPOT, ROLES, Period
from rfldp_core.testing.reference import cost_of, whole_plans
from rfldp_core.toolkit import write_milp

Fields = dict[str, Any]
Rng = np.random.Generator

_MOST_TRIES = 500  # at values for all of a model's own fields
_TABLE_TRIES = 40
_BY_HAND = (  # in the plain network, its quirks, or `FEATURES`
    *("demand", "reliable_cost", "reliable_capacity", "failure_probability", "holding_cost"),
    *("must_open", "max_sites", "direct_uses_capacity"),
    *("lost_demand_cost", "split_demand", "split"),
    *("ships_direct", "risk_weight", "risk_tail"),  # a model that takes them draws its chain
    *("discount_rate", "opening_cost", "change_cost", "circuity"),
)


class Feature(NamedTuple):
    needs: str | None
    """Its name in `takes`."""
    changes: Callable[[Fields, Rng], Fields]


def _plain(declared: Field) -> Feature:
    return Feature(
        declared.needs or None, lambda fields, rng: {declared.name: _value(declared, fields, rng)}
    )


def _lost_at(*prices: float) -> Callable[[Fields, Rng], Fields]:
    return lambda fields, rng: {"lost_demand_cost": float(rng.choice(prices))}


def _some_split(fields: Fields, rng: Rng) -> Fields:
    return {"split": rng.choice([0, 1, np.nan], len(fields["demand"]))}


def _road_distances(shape: tuple[int, ...], rng: Rng) -> Any:
    return np.where(rng.random(shape) < 0.1, np.inf, rng.integers(0, 20, shape))


def _roads(fields: Fields, rng: Rng) -> Fields:
    lanes = PerDistance(1.0, float(rng.integers(2)), rng.choice([15.0, np.inf]))
    distances = _road_distances(fields["primary"].shape, rng)
    return {"distances": distances} | ({"primary": lanes} if rng.random() < 0.5 else {})


FEATURES = {
    **{
        name: _plain(each)
        for name, each in FIELDS.items()
        if name not in _BY_HAND and each.kind != "text"
    },
    "cheap_loss": Feature("lost_demand_cost", _lost_at(0, 6, 10, 14, 17.5)),
    "dear_loss": Feature("lost_demand_cost", _lost_at(20, 25, 40, 100, 1000)),
    "split": Feature("split_demand", lambda fields, rng: {"split_demand": True}),
    "some_split": Feature("split_demand", _some_split),
    "roads": Feature(None, _roads),
    "circuity": Feature(None, lambda fields, rng: {"circuity": float(rng.choice([0.5, 1.3]))}),
}


def with_periods(problem: Problem, rng: Rng) -> Problem:
    """Over one to three periods, in which demand moves enough for changes to pay."""
    count, (sites, options) = int(rng.choice([1, 2, 2, 3, 3])), problem.option_cost.shape
    lengths, factors = (
        rng.choice([1, 1, 0.5, 3], count),
        rng.choice([0, 0.3, 0.6, 1, 1, 1.2], count),
    )
    shape = (problem.n_customers, count)
    stated = (problem.demand[:, None] * rng.uniform(0, 1.3, shape)).round()
    current = rng.integers(0, options, sites) * (rng.random(sites) < 0.5)
    cost = problem.option_cost.max(where=np.isfinite(problem.option_cost), initial=1.0) / 3
    return problem.replace(
        periods=[Period(f"P{at + 1}", lengths[at], factors[at]) for at in range(count)],
        discount_rate=float(rng.choice([0, 0.1, 1])),
        demand_in=np.where(rng.random(count) < 0.5, stated, np.nan),
        current=current,
        from_period=rng.integers(0, count, sites) * (current == CLOSED) * (rng.random(sites) < 0.4),
        **{
            name: (cost * rng.choice([0, 0.05, 0.3, 2], sites)).round()
            for name in ("opening_cost", "closing_cost", "change_cost")
        },
    )


def _some_sites(problem: Problem, rng: Rng, roles: Collection[str] = ROLES) -> list[str]:
    ids = [name for name, role in zip(problem.site_ids, problem.role, strict=True) if role in roles]
    count = rng.integers(1, len(ids) + 1)
    return [ids[site] for site in rng.permutation(len(ids))[:count]]


def _site_count(problem: Problem, rng: Rng) -> Fields:
    sites = _some_sites(problem, rng) if rng.random() < 0.4 else None
    count = len(sites or problem.site_ids)
    least, most = sorted(rng.integers(0 if sites else 1, count + 1, 2).tolist())
    limits = [{"min": most}, {"max": least}, {"min": least, "max": most}][rng.integers(3)]
    return {"sites": sites, "kind": str(rng.choice(["open", "reliable"])), **limits}


def _hardening_budget(problem: Problem, rng: Rng) -> Fields:
    cost = np.nan_to_num(problem.reliable_cost, posinf=0.0)
    if rng.random() < 0.6:
        return {"max": round(float(rng.choice(cost) * rng.choice([0.9, 1, 1.5])))}
    spend = {site: int(rng.integers(0, 5)) for site in _some_sites(problem, rng)}
    return {"max": int(rng.integers(0, 6)), "spend": spend}


def _min_throughput(problem: Problem, rng: Rng) -> Fields:
    some = problem.demand[rng.random(problem.n_customers) < 0.4].sum()
    least = some if rng.random() < 0.5 else round(problem.demand.sum() * rng.uniform(0.2, 0.6))
    sites = _some_sites(problem, rng, [DEPOT]) if rng.random() < 0.3 else None
    return {"min": float(least), "sites": sites}


def _service(problem: Problem, rng: Rng) -> Fields:
    assert problem.lane_distance is not None
    within = int(rng.integers(4, 16))
    reachable = problem.demand[(problem.lane_distance <= within).any(axis=1)].sum()
    most = reachable / (problem.demand.sum() or 1)
    return {"within": within, "share": min(float(most * rng.choice([0.5, 0.7, 0.9, 1])), 1.0)}


RULES: dict[str, tuple[str, Callable[[Problem, Rng], Fields]]] = {
    "site_count": ("site_rules", _site_count),
    "hardening_budget": ("site_rules", _hardening_budget),
    "min_throughput": ("lane_rules", _min_throughput),
    "service": ("lane_rules", _service),
}
"""By type: its name in `takes`, and its fields for a problem that has distances."""


def with_distances(problem: Problem, rng: Rng) -> Problem:
    if problem.lane_distance is not None:
        return problem
    return problem.replace(distances=_road_distances(problem.primary_cost.shape, rng))


def with_own_fields(model: Model, arguments: Fields, network: Fields, rng: Rng) -> Problem:
    """The problem, with each of the model's fields that `arguments` lack, if it takes a value."""
    given, tables = arguments.get("extras", {}), {table.name for table in model.tables}
    wanted = [each for each in own_fields(model).values() if each.name not in given]
    if not wanted:
        return Problem(**arguments)
    plain = [each for each in wanted if each.name not in tables]
    known = [each for each in plain if not _is_vague(each)]
    vague = {each.name: [None, *_guesses(each, network, rng)] for each in plain if _is_vague(each)}
    errors, refusals = [], Exception if vague else InputError
    guesses = chain(zip(*vague.values(), strict=False), product(*vague.values()))
    for guess in islice(cycle(guesses), _MOST_TRIES):
        extras = dict(zip(vague, guess, strict=True))
        extras |= {each.name: _value(each, network, rng) for each in known}
        extras = {name: value for name, value in extras.items() if value is not None}
        try:
            problem = Problem(**arguments | {"extras": given | extras})
            problem = _tried(problem) if vague else problem
            break
        except refusals as error:
            errors.append(error)
    else:
        raise InputError(f"{how_to_draw(model, plain)} It said: {errors[0]!r}") from errors[0]
    for each in wanted:
        if each.name not in problem.extras and (each.name in tables or each.name in vague):
            problem = next(variations(problem, each, rng), problem)
    return problem


def variations(problem: Problem, declared: Field, rng: Rng) -> Iterator[Problem]:
    """The problem with other values in one of its model's fields, each of which the model takes."""
    network = {"demand": problem.demand, "reliable_cost": problem.reliable_cost}
    table = next((each for each in problem.definition.tables if each.name == declared.name), None)
    rows = [_rows(table, network, rng) for _ in range(_TABLE_TRIES)] if table else []
    for value in filter(None, rows) if table else _guesses(declared, network, rng):
        with suppress(Exception):  # a model may fail in any way on a value of the wrong shape
            value = table.read(problem, value) if table else value
            yield _tried(problem.replace(extras={**problem.extras, declared.name: value}))


def how_to_draw(model: Model, fields: list[Field]) -> str:
    names = " and ".join(each.name for each in fields) or "its table"
    return (
        f"the {model.name} model takes no random value of {names}. Declare each field as a "
        "`Field` with its kind, table and range, or give it a value in the model's `draw`."
    )


def _tried(problem: Problem) -> Problem:
    """It raises whatever `formulate` or `audit` does."""
    write_milp(problem)
    offered = np.isfinite(problem.option_cost)
    last_options = (offered * np.arange(offered.shape[1])).max(axis=1)
    cost_of(problem, next(whole_plans(problem, last_options, 1)))
    return problem


def _is_vague(declared: Field) -> bool:
    return declared.kind in ("any", "text") and not declared.choices


def _ids(table: str, network: Fields) -> list[str]:
    letter, column = ("S", "reliable_cost") if table == "sites" else ("C", "demand")
    return [f"{letter}{place + 1}" for place in range(len(network[column]))]


def _value(declared: Field, network: Fields, rng: Rng) -> Any:
    """A setting, or a column in which some places keep the default."""
    if declared.table == "settings":
        return _values(declared, 1, network, rng)[0]
    values = _values(declared, len(_ids(declared.table, network)), network, rng)
    if declared.default is None and declared.kind != "limit":
        return values
    return [value if rng.random() < 0.7 else declared.default for value in values]


def _values(declared: Field, count: int, network: Fields, rng: Rng) -> list[Any]:
    """Within the field's range, and of a size that its unit makes count in this network."""
    if declared.choices or declared.kind == "flag":
        return list(rng.choice(declared.choices or [True, False], count).tolist())
    total = network["demand"].sum()
    size = {EACH: 6, MONEY: 3 * total}.get(declared.unit)
    size = rng.choice([1, 6, total, 3 * total]) if size is None else size
    least = max(declared.least, min(declared.most, 0) - size)
    most = min(declared.most, max(declared.least, 0) + size)
    digits = 0 if declared.kind == "count" or most - least > 2 else 2
    values = rng.uniform(least, most, count).round(digits).clip(declared.least, declared.most)
    return list(values.astype(int if declared.kind == "count" else float).tolist())


def _guesses(declared: Field, network: Fields, rng: Rng) -> list[Any]:
    """Values to try. Where the kind says little, they are of each usual shape, plainest first."""
    if not _is_vague(declared):
        return [_value(declared, network, rng) for _ in range(5)]
    sites, customers = _ids("sites", network), _ids("customers", network)

    def numbers(count: int, kind: Any = "number") -> list[Any]:
        return _values(Field(declared.name, kind, ""), count, network, rng)

    def by_id(ids: list[str]) -> Fields:
        return dict(zip(ids, numbers(len(ids)), strict=True))

    def shapes() -> list[Any]:
        return [
            *(numbers(1, kind)[0] for kind in ("number", "share", "count", "flag")),
            *(numbers(len(ids)) for ids in (sites, customers)),
            *(by_id(ids) for ids in (sites + customers, sites, customers)),
            [numbers(len(sites)) for _ in customers],
            *([str(rng.choice(ids))] for ids in (sites, customers)),
            *(str(rng.choice(ids)) for ids in (sites, customers)),
        ]

    if declared.table not in ("sites", "customers"):
        return shapes()
    by_place = [shapes() for _ in _ids(declared.table, network)]
    return [list(column) for column in zip(*by_place, strict=True)]


def _rows(table: ModelTable, network: Fields, rng: Rng) -> dict[str, Fields]:
    """As the reader gives them. Text names places, and half the tables leave some columns out."""
    ids = {role: _ids(f"{role}s", network) for role in ("site", "customer")}
    count, kept = rng.choice([1, *map(len, ids.values())]), rng.choice([1, 0.5])
    rows: list[Fields] = [{} for _ in range(count)]
    for column in (each for each in table.columns if rng.random() < kept):
        if _is_vague(column):
            role = next((role for role in ids if role in column.name), rng.choice(list(ids)))
            cells = np.resize(rng.permutation(ids[role]), count).tolist()
        else:
            cells = _values(column, count, network, rng)
        for row, cell in zip(rows, cells, strict=True):
            row[column.name] = cell if isinstance(cell, str) else float(cell)
    return {f"{table.name}, row {number}": row for number, row in enumerate(rows, 2) if row}
