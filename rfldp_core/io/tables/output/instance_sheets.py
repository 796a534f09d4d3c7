"""An instance as tables, from which it reads back unchanged."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.fields import Field, fields_of
from rfldp_core.domain.lanes import BACKUP, PRIMARY, TRANSFER, terms_of
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.schema import fields_in, is_stated, value_of
from rfldp_core.io.tables.cells.quoting import quoted
from rfldp_core.io.tables.cells.records import says_total
from rfldp_core.io.tables.instance.labels import label_title
from rfldp_core.io.tables.instance.rules import value_cell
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
        **_plain_columns(problem, "customers"),
        **_coordinates(problem, problem.customer_coordinates),
    }
    if (problem.current_site != NONE).any():
        ids = [*problem.site_ids, None]  # NONE picks the last
        columns["current_site"] = [ids[site] for site in problem.current_site]
    return Sheet.of("customers", columns | _labels(problem.customer_labels))


def _settings(problem: Problem) -> dict[str, Value]:
    ids = (*problem.customer_ids, *problem.site_ids, *(link.id for link in problem.links))
    backup = terms_of(problem.backup, BACKUP)
    plain = {
        each.name: _cell(each, value_of(problem, each))
        for each in fields_in("settings", problem.definition)
        if is_stated(problem, each)
    }
    return {
        "name": quoted(problem.name),
        **{name: plain[name] for name in plain if name in ("description", "currency", "unit")},
        "model": problem.model,
        **terms_of(problem.primary, PRIMARY),
        **({} if backup == {BACKUP.factor: 1} else backup),
        **terms_of(problem.transfer, TRANSFER),
        **plain,
        **({"totals_row": "no"} if any(map(says_total, ids)) else {}),
        **({"symmetric": "no"} if looks_halved(problem) else {}),
    }


def _plain_columns(problem: Problem, table: str) -> dict[str, Sequence[Value]]:
    """A field of a later version gets a column only if the problem uses it."""
    return {
        each.name: [_cell(each, value) for value in value_of(problem, each)]
        for each in fields_in(table, problem.definition)
        if each.since == 1 or np.any(is_stated(problem, each))
    }


def _cell(declared: Field, value: Any) -> Value:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "unlimited" if declared.kind == "limit" else None
    if declared.kind == "flag":
        return "yes" if value else "no"
    if declared.kind == "any":
        return value_cell(value, declared.annotation)
    return quoted(value) if declared.kind == "text" else float(value)


def _rules(problem: Problem) -> Sheet:
    records = [
        {"type": rule.type}
        | {
            name: value_cell(getattr(rule, name), each.annotation)
            for name, each in fields_of(type(rule)).items()
            if getattr(rule, name) is not None or each.default is not None
        }
        for rule in problem.rules
    ]
    header = dict.fromkeys(name for record in records for name in record)
    return Sheet.of("rules", {name: [record.get(name) for record in records] for name in header})


def _model_sheets(problem: Problem) -> list[Sheet]:
    model, sheets = problem.definition, []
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
        **_plain_columns(problem, "sites"),
    }
    if "capacity_loss" in problem.definition.ignores and (problem.capacity_loss == 1).all():
        del columns["capacity_loss"]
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


def _capacity(value: float) -> Value:
    return value if math.isfinite(value) else "unlimited"
