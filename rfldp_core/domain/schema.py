"""The schema: each field of an instance that is one value, or one value a customer or a site.

A field that is declared in `Declared` is an argument of `Problem`, a key in JSON, a column or a
setting in tables and templates, and a name for `--set`, `--scale` and scenarios. A model's own
fields are treated alike. `table_schema` adds what only tables spell out.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from attrs import field, frozen

from rfldp_core.domain.arrays import Bools, Floats, unconverted
from rfldp_core.domain.fields import Field, Kind

if TYPE_CHECKING:
    from rfldp_core.domain.model import Model

MONEY, EACH, UNITS = "money a year", "money a unit", "units a year"
RATE, KM, ONCE = "money a unit and km", "km", "money, once"
FAILURE_HEADERS = "failureprob failprob probabilityoffailure disruptionprobability probability"


def _of(table: str, kind: Kind, help: str, synonyms: str = "", **facts: Any) -> dict[str, Any]:
    return {
        "table": table,
        "kind": kind,
        "help": help,
        "synonyms": tuple(synonyms.split()),
        **facts,
    }


@frozen(kw_only=True, eq=False, repr=False)
class Declared:
    """The plain fields of `Problem`. An array's default stands for every customer or site."""

    name: str = field(
        default="unnamed", metadata=_of("settings", "text", "The title of results and reports.")
    )
    description: str = field(default="", metadata=_of("settings", "text", "What the data is."))

    demand: Floats = field(
        converter=unconverted,
        metadata=_of(
            "customers",
            "number",
            "Units needed in the period.",
            "annualdemand totaldemand quantity qty volume units",
            unit=UNITS,
        ),
    )
    split: Floats = field(
        default=np.nan,
        converter=unconverted,
        metadata=_of(
            "customers",
            "flag",
            "Whether several sites may share it. Empty follows split_demand.",
            "splitdemand splittable maysplit cansplit",
            needs="split_demand",
            since=2,
        ),
    )

    reliable_cost: Floats = field(
        default=np.inf,
        converter=unconverted,
        metadata=_of(
            "sites",
            "number",
            "The whole cost of being open and hardened. Empty if it cannot be hardened.",
            "hardenedcost",
            unit=MONEY,
        ),
    )
    reliable_capacity: Floats = field(
        default=np.inf,
        converter=unconverted,
        metadata=_of(
            "sites",
            "limit",
            "The capacity when hardened. Empty is its capacity.",
            "hardenedcapacity",
            unit=UNITS,
        ),
    )
    failure_probability: Floats = field(
        default=0.0,
        converter=unconverted,
        metadata=_of(
            "sites",
            "share",
            "The chance of a failure, from 0 to 1. It is the share of the year that the site is "
            "down if not hardened. Two weeks, once in ten years, is 0.1 x 14 / 365 = 0.4%, "
            "not 10%.",
            FAILURE_HEADERS,
        ),
    )
    holding_cost: Floats = field(
        default=0.0,
        converter=unconverted,
        metadata=_of(
            "sites", "number", "The cost of each unit held as backup.", "holding", unit=EACH
        ),
    )
    must_open: Bools = field(
        default=False,
        converter=unconverted,
        metadata=_of(
            "sites",
            "flag",
            "Whether it must open. For an existing site that may close, use current.",
            "mandatory required",
        ),
    )
    handling_cost: Floats = field(
        default=0.0,
        converter=unconverted,
        metadata=_of(
            "sites",
            "number",
            "A cost on each unit shipped.",
            unit=EACH,
            needs="handling_cost",
            since=2,
        ),
    )
    closing_cost: Floats = field(
        default=0.0,
        converter=unconverted,
        metadata=_of(
            "sites",
            "number",
            "The cost of not being open. It may be that of ending a lease.",
            unit=MONEY,
            needs="closing_cost",
            since=2,
        ),
    )

    outage_days: Floats = field(
        default=0.0,
        converter=unconverted,
        metadata=_of(
            "sites",
            "number",
            "The days that one outage lasts. With it, stress tests play outages of that length, "
            "as often as failure_probability implies.",
            unit="days",
            since=3,
        ),
    )
    ships_direct: Bools = field(
        default=False,
        converter=unconverted,
        metadata=_of(
            "sites",
            "flag",
            "Whether a plant or hub serves customers too.",
            needs="supply_chain",
            since=3,
        ),
    )
    opening_cost: Floats = field(
        default=0.0,
        converter=unconverted,
        metadata=_of(
            "sites",
            "number",
            "The one-off cost of opening it.",
            unit=ONCE,
            needs="periods",
            since=3,
        ),
    )
    change_cost: Floats = field(
        default=0.0,
        converter=unconverted,
        metadata=_of(
            "sites",
            "number",
            "The one-off cost of resizing or hardening it.",
            unit=ONCE,
            needs="periods",
            since=3,
        ),
    )

    circuity: float = field(
        default=1.0,
        metadata=_of(
            "settings",
            "number",
            "How much longer roads are than straight lines, such as 1.3.",
            unit="a multiple",
            since=3,
        ),
    )
    discount_rate: float = field(
        default=0.0,
        metadata=_of(
            "settings",
            "number",
            "How much less a cost counts for each year that it is later.",
            unit="a multiple",
            needs="periods",
            since=3,
        ),
    )
    risk_weight: float | None = field(
        default=None,
        metadata=_of(
            "settings",
            "share",
            "The weight of the worst days in the objective.",
            label="Weight on the worst days",
            needs="supply_chain",
            since=3,
        ),
    )
    risk_tail: float | None = field(
        default=None,
        metadata=_of(
            "settings",
            "share",
            "The share of the time that counts as the worst days.",
            label="Worst share of the time",
            needs="supply_chain",
            since=3,
        ),
    )
    currency: str = field(
        default="",
        metadata=_of(
            "settings", "text", "The currency for the outputs, such as EUR or $.", since=2
        ),
    )
    unit: str = field(
        default="",
        metadata=_of(
            "settings", "text", "The unit of demand for the outputs, such as pallets.", since=2
        ),
    )
    lost_demand_cost: float | None = field(
        default=None,
        metadata=_of(
            "settings",
            "limit",
            "The harm of not delivering a unit. Empty if nothing may be lost.",
            unit=EACH,
            label="Cost of lost demand",
            needs="lost_demand_cost",
            since=2,
        ),
    )
    split_demand: bool = field(
        default=False,
        metadata=_of(
            "settings",
            "flag",
            "Whether several sites may share a customer.",
            needs="split_demand",
            since=2,
        ),
    )
    max_sites: int | None = field(
        default=None,
        metadata=_of(
            "settings", "count", "The most sites that open.", unit="sites", label="Most sites"
        ),
    )
    direct_uses_capacity: bool = field(
        default=True,
        metadata=_of(
            "settings",
            "flag",
            "Whether a hardened site's own customers count against its capacity.",
        ),
    )


FIELDS = {
    each.name: Field(
        each.name, default=None if each.default is attrs.NOTHING else each.default, **each.metadata
    )
    for each in attrs.fields(Declared)
}


QUESTIONS = (
    Field(
        "years",
        "count",
        "The number of years to plan over.",
        least=1,
        unit="years",
        label="Years to plan",
        since=3,
    ),
    Field(
        "growth",
        "share",
        "What demand grows by each year.",
        least=-1,
        label="Growth a year",
        since=3,
    ),
    Field("discount", "share", "The discount rate for a year.", label="Discount rate", since=3),
    Field(
        "first_year",
        "count",
        "The calendar year in which those years start.",
        unit="a year",
        since=3,
    ),
    Field("period", "text", "The one period of a horizon to solve.", since=3),
    Field(
        "candidates",
        "count",
        "How many new sites to propose where the demand is.",
        least=1,
        unit="sites",
        since=3,
    ),
    Field(
        "candidates_at",
        "text",
        "The coordinates of further new sites, as in 52.4 9.7; 48.1 11.6.",
        since=3,
    ),
    Field("pattern", "text", "The site whose costs and capacities new sites have.", since=3),
)
"""The settings that make periods or sites, and so are no fields of a problem."""


def own_fields(model: Model) -> dict[str, Field]:
    """A model's `fields`. One that a `ModelTable` holds has that table's name as its `table`."""
    tables = {table.name for table in model.tables}
    fields = (
        each
        if isinstance(each, Field)
        else Field(
            each,
            "any",
            f"A field of the {model.name} model.",
            table=each if each in tables else "settings",
        )
        for each in model.fields
    )
    return {each.name: each for each in fields}


def fields_in(table: str, model: Model | None = None) -> list[Field]:
    """The core's plain fields of one table, and then the model's."""
    fields = FIELDS | ({} if model is None else own_fields(model))
    return [each for each in fields.values() if each.table == table]


def is_stated(problem: Any, declared: Field) -> Any:
    """Whether a file has to state a setting, or for which customers or sites it has to.

    The core's defaults are part of the file format. A plugin may change its own, so its fields are
    always stated.
    """
    value = value_of(problem, declared)
    if declared.name not in FIELDS:
        return value is not None if declared.table == "settings" else [v is not None for v in value]
    if declared.table == "settings":
        return value != declared.default or (declared.kind, declared.since) == ("flag", 1)
    return ~np.isnan(value) & (value != declared.default)


def used_fields(problem: Declared) -> Iterator[Field]:
    """The core's plain fields that a file has to state."""
    return (each for each in FIELDS.values() if np.any(is_stated(problem, each)))


def value_of(problem: Any, declared: Field) -> Any:
    """A plain field's value, be it the core's or the model's."""
    return (
        getattr(problem, declared.name)
        if declared.name in FIELDS
        else problem.extras.get(declared.name)
    )


def as_arguments(values: dict[str, Any], extras: Any = ()) -> dict[str, Any]:
    """Plain fields as arguments of `Problem`, where a model's own join the `extras`."""
    own = {name: value for name, value in values.items() if name not in FIELDS}
    core = {name: value for name, value in values.items() if name in FIELDS}
    return core | ({"extras": dict(extras) | own} if own else {})
