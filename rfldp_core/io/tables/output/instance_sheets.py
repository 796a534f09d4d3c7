"""An instance as tables, from which it reads back unchanged."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.lane_terms import BACKUP, PRIMARY, TRANSFER, terms_of
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.rule import rule_record
from rfldp_core.io.tables.cells.quoting import quoted
from rfldp_core.io.tables.cells.records import says_total
from rfldp_core.io.tables.instance.labels import label_title
from rfldp_core.io.tables.instance.rules import rule_cell
from rfldp_core.io.tables.output.lane_sheets import lane_sheets, looks_halved
from rfldp_core.io.tables.output.sheet import Sheet, Value, finite


def instance_sheets(problem: Problem) -> list[Sheet]:
    """What the problem does not use gets no column, setting or table."""
    return [
        _customers(problem),
        *_site_sheets(problem),
        *lane_sheets(problem),
        *_model_sheets(problem),
        *([_rules(problem)] if problem.rules else []),
        Sheet.of_pairs("settings", _settings(problem).items()),
    ]


def _customers(problem: Problem) -> Sheet:
    columns: dict[str, Sequence[Value]] = {
        "id": problem.customer_ids,
        **_labels(problem.customer_labels, "name"),
        "demand": problem.demand.tolist(),
        **_coordinates(problem, problem.customer_coordinates),
    }
    if not np.isnan(problem.split).all():
        columns["split"] = [None if math.isnan(each) else _flag(each) for each in problem.split]
    if (problem.current_site != NONE).any():
        ids = [*problem.site_ids, None]  # NONE picks the last
        columns["current_site"] = [ids[site] for site in problem.current_site]
    return Sheet.of("customers", columns | _labels(problem.customer_labels))


def _settings(problem: Problem) -> dict[str, Value]:
    ids = (*problem.customer_ids, *problem.site_ids, *(link.id for link in problem.links))
    backup = terms_of(problem.backup, BACKUP)
    texts = {name: getattr(problem, name) for name in ("description", "currency", "unit")}
    limits = {name: getattr(problem, name) for name in ("max_sites", "lost_demand_cost")}
    return {
        "name": quoted(problem.name),
        **{name: quoted(text) for name, text in texts.items() if text},
        "model": problem.model,
        **terms_of(problem.primary, PRIMARY),
        **({} if backup == {BACKUP.factor: 1} else backup),
        **terms_of(problem.transfer, TRANSFER),
        **{name: value for name, value in limits.items() if value is not None},
        **({"split_demand": "yes"} if problem.split_demand else {}),
        "direct_uses_capacity": _flag(problem.direct_uses_capacity),
        **({"totals_row": "no"} if any(map(says_total, ids)) else {}),
        **({"symmetric": "no"} if looks_halved(problem) else {}),
    }


def _rules(problem: Problem) -> Sheet:
    records = [rule_record(rule) for rule in problem.rules]
    header = list(dict.fromkeys(name for record in records for name in record))
    rows = [
        [None if record.get(name) is None else rule_cell(record[name]) for name in header]
        for record in records
    ]
    return Sheet("rules", header, lambda: rows)


def _model_sheets(problem: Problem) -> list[Sheet]:
    model, sheets = problem.definition, []
    for name in problem.extras.keys() - {table.name for table in model.tables}:
        raise InputError(
            f"the {model.name} model has no table for its field {name!r}, so a workbook or CSV "
            "files would lose it; write .json, or give the model a ModelTable of that name."
        )
    for table in (each for each in model.tables if each.name in problem.extras):
        rows = table.write(problem)
        columns = {
            column.name: [_model_cell(row.get(column.name)) for row in rows]
            for column in table.columns
            if not rows or any(column.name in row for row in rows)
        }
        sheets.append(Sheet.of(table.name, columns))
    return sheets


def _model_cell(value: Value) -> Value:
    return quoted(value) if isinstance(value, str) else value


def _labels(labels: Mapping[str, Sequence[str]], only: str = "") -> dict[str, Sequence[Value]]:
    return {
        label_title(header, texts): [quoted(text) if text else None for text in texts]
        for header, texts in labels.items()
        if not only or header == only
    }


def _coordinates(problem: Problem, places: Floats) -> dict[str, Sequence[Value]]:
    axes = ("lat", "lon") if problem.geographic else ("x", "y")
    if np.isnan(places).all():
        return {}
    return {axis: finite(values) for axis, values in zip(axes, places.T, strict=True)}


def _site_sheets(problem: Problem) -> list[Sheet]:
    """A site's only level stands in its own row, and several levels in a table of their own."""
    offered = np.isfinite(problem.level_cost)
    count = offered.sum(axis=1)

    def only_level(values: Floats, otherwise: Floats | float) -> Floats:
        return np.where(count == 1, values[:, 0] if values.size else 0.0, otherwise)

    capacity = only_level(problem.level_capacity, problem.reliable_capacity)
    columns: dict[str, Sequence[Value]] = {
        "id": problem.site_ids,
        **_labels(problem.site_labels, "name"),
        **_coordinates(problem, problem.site_coordinates),
        "capacity": list(map(_capacity, capacity.tolist())),
        "fixed_cost": finite(only_level(problem.level_cost, np.inf)),
        "capacity_loss": finite(only_level(problem.capacity_loss, np.inf)),
        "reliable_cost": finite(problem.reliable_cost),
        "reliable_capacity": list(map(_capacity, problem.reliable_capacity.tolist())),
        "failure_probability": problem.failure_probability.tolist(),
        "holding_cost": problem.holding_cost.tolist(),
        "must_open": list(map(_flag, problem.must_open)),
    }
    if "capacity_loss" in problem.definition.ignores and (problem.capacity_loss == 1).all():
        del columns["capacity_loss"]
    for name in ("handling_cost", "closing_cost"):
        columns |= {name: values.tolist()} if (values := getattr(problem, name)).any() else {}
    if problem.current.any():
        columns["current"] = list(map(_today, problem.current.tolist()))
    columns |= _labels(problem.site_labels)
    listed = offered & (count > 1)[:, None]
    levels: dict[str, Sequence[Value]] = {
        "site": [problem.site_ids[site] for site in np.nonzero(listed)[0]],
        "cost": problem.level_cost[listed].tolist(),
        "capacity": list(map(_capacity, problem.level_capacity[listed].tolist())),
        "capacity_loss": problem.capacity_loss[listed].tolist(),
    }
    return [Sheet.of("sites", columns), *([Sheet.of("levels", levels)] if listed.any() else [])]


def _today(option: int) -> Value:
    if option == CLOSED:
        return None
    return "reliable" if option == RELIABLE else f"level {option - RELIABLE}"


def _flag(value: float) -> str:
    return "yes" if value else "no"


def _capacity(value: float) -> Value:
    return value if math.isfinite(value) else "unlimited"
