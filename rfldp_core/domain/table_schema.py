"""The schema as tables and `--set` spell it: every column of every table, and every setting.

Beside the plain fields it has those that a reader puts together, such as a site's first level or
the terms of a lane formula, and the fields of the installed models and rules.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from rfldp_core.domain import lookup
from rfldp_core.domain.fields import Field, Kind, fields_of, required_fields
from rfldp_core.domain.lanes import BACKUP, LINK_COST, LINK_FAILURE, PRIMARY, TRANSFER, TermNames
from rfldp_core.domain.schema import (
    EACH,
    FAILURE_HEADERS,
    FIELDS,
    KM,
    MONEY,
    QUESTIONS,
    RATE,
    UNITS,
    fields_in,
    own_fields,
)
from rfldp_core.domain.supply_chain import DECISIONS, Period, Product

SUPPLY = TermNames(*(f"supply_{name}" for name in PRIMARY[:4]))
CUSTOMER_NOUNS = "customer client store shop retailer market"
SITE_NOUNS = "site warehouse plant facility depot dc factory hub candidate"


def _identifying(nouns: str) -> str:
    return " ".join(noun + end for end in ("id", "", "code", "name") for noun in nouns.split())


def _column(name: str, kind: Kind, help: str, synonyms: str = "", **facts: Any) -> Field:
    return Field(name, kind, help, tuple(synonyms.split()), **facts)


def _terms(names: TermNames, what: str, **facts: Any) -> list[Field]:
    """The terms of the formula for `what`, such as "a lane's cost"."""
    terms = [
        Field(names.rate, "number", f"A rate by distance for {what}.", unit=RATE, **facts),
        Field(
            names.base, "number", f"What is added to {what}, at any distance.", unit=EACH, **facts
        ),
        Field(
            names.reach,
            "limit",
            f"The distance beyond which {what} is forbidden.",
            unit=KM,
            **facts,
        ),
        Field(names.flat, "number", f"One figure for {what}, at any distance.", unit=EACH, **facts),
        Field(
            names.factor,
            "number",
            f"A multiple of the usual cost for {what}.",
            unit=MULTIPLE,
            **facts,
        ),
    ]
    return [each for each in terms if each.name]


def _table(name: str, *fields: Field) -> dict[str, dict[str, Field]]:
    """A later field takes the place of an earlier one of its name."""
    return {name: {each.name: attrs.evolve(each, table=name) for each in fields}}


MULTIPLE = "a multiple"
_CUSTOMER, _SITE = _identifying(CUSTOMER_NOUNS), _identifying(SITE_NOUNS)
_PLACE = _identifying("location city town node place") + " name code label zip postcode index no"
_TODAYS = " ".join(
    now + site
    for now in ("current", "existing", "serving", "assigned", "todays")
    for site in ("site", "dc", "warehouse", "depot", "plant", "facility", "hub")
)
_UNIT_COST = "cost unitcost costperunit transportcost shippingcost"
_ID = "The name by which other tables know it."
_COORDINATES = (
    _column(
        "lat",
        "signed",
        "Latitude in degrees. South is negative.",
        "latitude",
        least=-90,
        most=90,
        unit="degrees",
    ),
    _column(
        "lon",
        "signed",
        "Longitude in degrees, east positive.",
        "longitude lng long",
        least=-360,
        most=360,
        unit="degrees",
    ),
    _column("x", "signed", "Position east, on a plane.", "xcoord easting"),
    _column("y", "signed", "Position north, on a plane.", "ycoord northing"),
)
_ENDS = (
    _column("customer", "text", "The customer's id.", _CUSTOMER),
    _column("site", "text", "The site's id.", _SITE),
)
_DISTANCE = _column(
    "distance",
    "number",
    "The distance by road. A pair left out has no road.",
    "dist roaddistance distancekm km kilometres kilometers miles",
    unit=KM,
)
_LOSS = _column(
    "capacity_loss", "share", "The share of capacity lost in a failure.", "loss", default=1.0
)
_LINK_FAILURE = _column(
    "failure_probability",
    "share",
    "The chance that the safe link has to stand in.",
    FAILURE_HEADERS,
)
_LANES = (
    *_ENDS,
    _column("primary", "number", "A cost for each unit.", f"primarycost {_UNIT_COST}", unit=EACH),
    _column("backup", "number", "A cost for each unit in a failure.", "backupcost", unit=EACH),
    _column("lane_cost", "number", "A cost for all of the customer's demand.", unit=MONEY),
    _column("cost_per_distance", "number", "A cost for each unit and each km or mile.", unit=RATE),
    _DISTANCE,
)
FIRST_LEVEL = (
    _column(
        "capacity",
        "limit",
        "The most units it can serve. It may be unlimited.",
        "cap maxcapacity",
        unit=UNITS,
        table="sites",
    ),
    _column(
        "fixed_cost",
        "number",
        "The cost of being open. It is that of a site that is not hardened.",
        "fixedcosts openingcost setupcost unreliablecost cost",
        unit=MONEY,
        table="sites",
    ),
    attrs.evolve(_LOSS, table="sites"),
)

DECISION_COLUMNS = {verb: f"must_{verb}_from" for verb in DECISIONS}
_CHAIN: dict[str, Any] = {"needs": "supply_chain", "since": 3}
_HORIZON: dict[str, Any] = {"needs": "periods", "since": 3}
_PRODUCTS = _identifying("product sku item commodity material") + " productgroup productfamily"
_PERIODS = "period periodid year fiscalyear fy month quarter week"
_PRODUCT = _column("product", "text", "The product's id.", _PRODUCTS, **_CHAIN)
_OF_DEMAND = (
    *fields_in("customers"),
    _column(
        "current_site",
        "text",
        "The site that serves it today. That constrains no plan.",
        f"{_TODAYS} servedby servedfrom currentlyservedby",
        unit="a site's id",
        since=2,
    ),
    _PRODUCT,
    _column("period", "text", "The period that the demand is for.", _PERIODS, **_HORIZON),
)
_BETWEEN_SITES = (
    _column("from", "text", "The id of the site that sends.", "fromsite source origin sender"),
    _column(
        "to", "text", "The id of the site that receives.", "tosite target destination receiver"
    ),
    _column("cost", "number", "A cost for each unit.", _UNIT_COST, unit=EACH),
    _DISTANCE,
)


def _also(declared: Field, synonyms: str, **facts: Any) -> Field:
    return attrs.evolve(declared, synonyms=(*declared.synonyms, *synonyms.split()), **facts)


_SITES = (
    _column("id", "text", _ID, f"{_SITE} {_PLACE} {_CUSTOMER}"),
    *_COORDINATES,
    *FIRST_LEVEL,
    *(each for each in fields_in("sites") if each.name != "outage_days"),
    _column(
        "current",
        "any",
        "Whether it is open today, and how. That constrains no plan.",
        "existing opentoday currentlyopen today",
        unit="yes, reliable or level 2",
        since=2,
    ),
    _column(
        "hardening_extra",
        "number",
        "The cost of hardening, on top of fixed_cost.",
        unit=MONEY,
        since=2,
    ),
    _column(
        "min_throughput",
        "number",
        "The least units it must serve if open.",
        unit=UNITS,
        since=2,
    ),
    _column(
        "times_a_year",
        "number",
        "Outages in a year.",
        "timesperyear outagesayear outagesperyear failuresperyear",
        since=2,
    ),
    _column(
        "days",
        "number",
        "The days that an outage lasts.",
        "daysperoutage outagedays daysdown daysout",
        since=2,
    ),
    FIELDS["outage_days"],
    _also(FIELDS["opening_cost"], "setupcost oneoffcost capex investment"),
    _column(
        "role",
        "text",
        "Whether it is a plant, a hub or a depot. A plant makes goods and supplies the others.",
        "type kind sitetype facilitytype locationtype nodetype echelon tier",
        **_CHAIN,
    ),
    _column(
        "products",
        "text",
        "The products that it makes or handles. Write them as dry; chilled. Empty is all.",
        "makes produces handles product productsmade productshandled",
        **_CHAIN,
    ),
    _column(
        "from_period",
        "text",
        "The first period in which it may be open.",
        "fromyear availablefrom earliestyear earliestperiod earliestopening",
        **_HORIZON,
    ),
    *(
        _column(name, "text", f"The period from which it must {verb}.", **_HORIZON)
        for verb, name in DECISION_COLUMNS.items()
    ),
)

TABLE_FIELDS: Mapping[str, Mapping[str, Field]] = {
    **_table(
        "customers",
        _column("id", "text", _ID, f"{_CUSTOMER} {_PLACE} {_SITE}"),
        *_OF_DEMAND[:1],
        *_COORDINATES,
        *_OF_DEMAND,
    ),
    **_table("sites", *_SITES),
    **_table(
        "levels",
        _column("site", "text", "The site's id.", f"{_SITE} id name"),
        _column("cost", "number", "The cost of being open at this level.", "fixedcost", unit=MONEY),
        _column("capacity", "limit", "The most units it can serve.", "cap", unit=UNITS),
        _LOSS,
        _column("level", "number", "The level's number."),
    ),
    **_table("costs", *_LANES, _PRODUCT),
    **_table(
        "links",
        _column(
            "id",
            "text",
            "A way of transport from unhardened sites, which may fail.",
            "link name mode",
        ),
        *_terms(LINK_COST, "a lane of the link"),
        _column(
            LINK_COST.flat, "number", "One cost for every lane of the link.", "cost", unit=EACH
        ),
        _LINK_FAILURE,
        *(
            attrs.evolve(each, unit="a chance")
            for each in _terms(LINK_FAILURE._replace(flat=""), "the chance of a lane's failure")
        ),
    ),
    **_table(
        "link_lanes",
        _column("link", "text", "The link's id.", "mode"),
        *_ENDS,
        _column("cost", "number", "A cost for each unit.", _UNIT_COST, unit=EACH),
        _LINK_FAILURE,
    ),
    **_table("transfers", *_BETWEEN_SITES),
    **_table(
        "settings",
        _column("key", "text", "The setting's name.", "setting parameter name option"),
        _column("value", "any", "The setting's value."),
        _column("unit", "text", "The setting's unit.", "units uom"),
    ),
    **_table("distances", *_LANES),
    **_table(
        "demand", _column("id", "text", "The customer's id.", f"{_CUSTOMER} {_PLACE}"), *_OF_DEMAND
    ),
    **_table(
        "products",
        _also(fields_of(Product)["id"], f"{_PRODUCTS} name code"),
        _also(fields_of(Product)["size"], "unitsize sizefactor"),
        _also(fields_of(Product)["freight_factor"], "transportfactor", unit=MULTIPLE),
        _also(fields_of(Product)["lost_demand_cost"], "lostsalescost shortagecost", unit=EACH),
        *_terms(PRIMARY, "its lanes to customers"),
        *_terms(SUPPLY, "its lanes between sites"),
    ),
    **_table(
        "site_products",
        _column("site", "text", "The site's id.", f"{_SITE} id name"),
        _PRODUCT,
        _column(
            "handles", "flag", "Whether it makes or handles the product. Empty is yes.", "makes"
        ),
        _column("capacity", "limit", "The most units of the product.", "cap", unit=UNITS),
        _column("cost", "number", "A cost on each unit of the product.", _UNIT_COST, unit=EACH),
    ),
    "supply": _table(  # its cells are spelt as those of transfers
        "transfers",
        *_BETWEEN_SITES,
        _also(_BETWEEN_SITES[0], _identifying("plant factory supplier")),
        _also(_BETWEEN_SITES[1], _identifying("warehouse depot dc")),
        _PRODUCT,
    )["transfers"],
    **_table(
        "periods",
        _also(fields_of(Period)["id"], f"{_PERIODS} name"),
        _also(fields_of(Period)["length"], "years duration"),
        _also(fields_of(Period)["demand_factor"], "factor demandindex", unit=MULTIPLE),
    ),
}
"""The columns of each of the core's tables."""

LAYOUT = {
    each.name: each
    for each in (
        Field("totals_row", "flag", "Whether a row that is called Total is a totals row."),
        Field(
            "symmetric", "flag", "Whether a table lists each pair of places once, for both ways."
        ),
        Field("sum_demand", "flag", "Whether the rows of one customer are added up."),
        Field("header_units", "flag", "Whether the units in headers are honoured."),
        Field(
            "matrix_holds",
            "text",
            "What a matrix's figures are.",
            choices=("primary", "lane_cost", "cost_per_distance", "distance"),
        ),
        Field("matrix_rows", "text", "What a matrix's rows are.", choices=("customers", "sites")),
    )
}
"""The settings that are about tables, and not about the problem."""

CORE_SETTINGS = {
    each.name: each
    for each in (
        Field(
            "model", "text", "What fails, and how it is made up for. `rfldp plugins` lists them."
        ),
        *fields_in("settings"),
        *_terms(PRIMARY, "a customer's lane"),
        *(each for each in fields_in("customers") if each.kind != "flag"),
        *FIRST_LEVEL,
        *fields_in("sites"),
        *_terms(BACKUP, "a backup or safe lane"),
        *_terms(TRANSFER, "a transfer to a failed site", needs="links"),
        *_terms(SUPPLY, "a lane between sites", needs="supply_chain"),
        *QUESTIONS,
        *LAYOUT.values(),
    )
}
"""One that names a column gives each customer or site that value, or in tables each empty cell."""


@attrs.frozen
class RuleSetting(Field):
    """The setting that stands for one `field` of the `rule` of that type."""

    rule: str = attrs.field(kw_only=True)
    field: str = attrs.field(kw_only=True)


def rule_settings(kind: Any) -> list[RuleSetting]:
    """Each field is `TYPE.FIELD`. The main one is plain `TYPE`, unless it names its `setting`.

    An unlimited value takes the limit away.
    """
    declared = attrs.fields_dict(kind)
    main = list(required_fields(kind) if len(declared) > 1 else declared)
    settings = []
    for name, each in fields_of(kind).items():
        full = f"{kind.type}.{name}"
        facts = attrs.asdict(each, recurse=False)
        facts.update(table="rules", synonyms=(full,))
        facts["name"] = declared[name].metadata.get(
            "setting", kind.type if main == [name] else full
        )
        facts["kind"] = "limit" if each.kind == "number" else each.kind
        settings.append(RuleSetting(**facts, rule=kind.type, field=name))
    return settings


def all_settings(problem: Any = None) -> dict[str, Field]:
    """What `--set` takes: with the installed models and rules, and with the problem's own."""
    own = [] if problem is None else [problem.definition]
    rules = {**lookup.all_rules(), **{r.type: type(r) for r in getattr(problem, "rules", ())}}
    added: Iterable[Field] = (
        *(each for kind in rules.values() for each in rule_settings(kind)),
        *(
            each
            for model in (*lookup.all_models(), *own)
            for each in own_fields(model).values()
            if each.table != each.name
        ),
    )
    return CORE_SETTINGS | {each.name: each for each in added if each.name not in CORE_SETTINGS}


def phrase(table: str, name: str) -> str:
    """What a column means, to go inside a sentence or a menu."""
    declared = TABLE_FIELDS.get(table, {}).get(name)
    first = (declared.help if declared else name.replace("_", " ")).partition(". ")[0]
    return first[:1].lower() + first[1:].removesuffix(".")
