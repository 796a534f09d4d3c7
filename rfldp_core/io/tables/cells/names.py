"""What people call tables and columns, and so what a header means.

In each list of names, an earlier one wins. A header that is no known name is still read when every
one of its words fits a meaning. When only some do, that meaning is advised, and never assumed.
"""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from typing import TypeAlias

from rfldp_core.domain.fields import Field
from rfldp_core.domain.schema import EACH, KM, MONEY, UNITS
from rfldp_core.domain.table_schema import CUSTOMER_NOUNS, SITE_NOUNS, TABLE_FIELDS
from rfldp_core.io.tables.cells.grid import Cell, as_text
from rfldp_core.io.tables.cells.units import AREAS, Unit, measure_of, unit_of

Fields: TypeAlias = Mapping[str, Field]
Vocabulary: TypeAlias = Mapping[str, tuple[str, ...]]
AVERAGE = re.compile(r"(averages?|avg|mean)\W*", re.IGNORECASE)
TOTAL = re.compile(
    rf"{AVERAGE.pattern}|(grand |sub-? ?)?(totals?|sum|summe|gesamt|totaal|totale|somme)"
    r"( (demand|capacity|costs?|customers|sites|all\b.*|of .*|\(.*))?\W*",
    re.IGNORECASE,
)
_COST = "cost|costs|price|prices|fee|fees|charge|charges|rate|tariff|expense|kosten|coût|costo"
_CAPACITY = "capacity|capacities|cap|supply|kapazität|capacité|capacidad"
_DEMAND = "demand|demands|volume|quantity|qty|requirement|consumption|bedarf|demande|demanda"
_HARD = "hardened|reliable|fortified|protected"
_FAIL = "failure|failures|fail|outage|outages|disruption|disruptions|downtime|shutdown"
_CHANCE = "probability|prob|chance|likelihood|risk|p"
_CARRIAGE = "transport|transportation|freight|shipping|delivery|haulage|outbound|lane|primary"
_NUMBERED = "id|no|nr|number|num|ref|reference|code|key|name"
_CUSTOMER, _SITE = ("|".join(nouns.split()) for nouns in (CUSTOMER_NOUNS, SITE_NOUNS))
_SITES = "|".join([*(f"{noun}s" for noun in SITE_NOUNS.split()), "facilities"])
_MAKING = "production|manufacturing"
_CODES = {"id", "code", "zip", "zipcode", "postcode", "postal", "plz", "fips", "phone"}
_FILLERS = {
    *("of", "the", "for", "at", "by", "estimated", "est", "expected", "average", "avg", "mean"),
    *("value", "amount", "nominal", "decimal", "degrees", "deg", "dd", "wgs", "coordinate"),
    *CUSTOMER_NOUNS.split(),
    *SITE_NOUNS.split(),
}
_PLACED = {"lat": ["lat|latitude"], "lon": ["lon|lng|long|longitude"]}
_WEIGHTY = {
    *"|".join((_COST, _CAPACITY, _DEMAND, _HARD, _FAIL, _CHANCE)).split("|"),
    *("rent", "lease", "freight", "distance", "distances", "penalty", "budget", "throughput"),
    *("risks", "rates", "hardening", "limit", "forbidden", "allowed", "opex", "capex"),
} - {"p"}
_OF_UNITS = {"unit", "units", "uom", "measure", "currency", "ccy", "basis", "period", "per"}
_PARTS = {"used", "utilised", "utilized", "spare", "remaining", "extra", "additional"}
_ALIKE = {"cost": _COST, "capacity": _CAPACITY, "demand": _DEMAND, "probability": _CHANCE}
_LIKE = {"plants": "sites", "hubs": "sites", "demand": "customers", "supply": "transfers"}
_CORE_FIELDS = {n: f for table in reversed([*TABLE_FIELDS.values()]) for n, f in table.items()}


def key(cell: Cell) -> str:
    """A name without its case, spaces, punctuation and bracketed unit."""
    text = unicodedata.normalize("NFKC", as_text(cell)[:200]).casefold()
    return re.sub(r"(?<=.)[(\[].*[)\]]|[\W_]", "", text)


def words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def _names(**others: str) -> dict[str, tuple[str, ...]]:
    return {name: (key(name), *more.split()) for name, more in others.items()}


def vocabulary_of(fields: Iterable[Field]) -> Vocabulary:
    return {each.name: tuple(map(key, (each.name, *each.synonyms))) for each in fields}


COLUMNS = {role: vocabulary_of(fields.values()) for role, fields in TABLE_FIELDS.items()}
COLUMNS |= dict.fromkeys(("plants", "hubs"), COLUMNS["sites"])

PLAN_COLUMNS: Mapping[str, Vocabulary] = {
    "summary": COLUMNS["settings"],
    "sites": {"id": ("id", *COLUMNS["costs"]["site"]), **_names(type="openas", level="")},
    "assignments": {end: COLUMNS["costs"][end] for end in ("customer", "site")}
    | _names(backup="backupsite", link=""),
    "transfers": _names(**{"from": "source"}, to="target", amount="quantity"),
}

KNOWN_COLUMNS = frozenset(
    name
    for vocabulary in (*COLUMNS.values(), *PLAN_COLUMNS.values())
    for names in vocabulary.values()
    for name in names
)

TABLES = _names(
    settings="setting parameters params options config",
    link_lanes="linkcosts",
    links="link",
    transfers="transfer transfercosts",
    levels="level sitelevels",
    distances="distance dist distancematrix",
    costs="cost lanes costmatrix transportcosts shippingcosts rates",
    sites="site warehouses warehouse plants plant facilities facility depots depot dcs dc "
    "distributioncentres distributioncenters factories hubs candidates",
    customers="customer demand demands clients client stores store shops shop retailers markets",
)

CHAIN_TABLES = _names(
    products="product skus sku items commodities productmaster productlist productgroups",
    periods="period years horizon",
    site_products="plantproducts production productioncapacity productioncosts capabilities",
    supply="supplylanes supplycosts supplyrates inbound trunking linehaul",
)
"""These have their role only where the other tables have plants, products or periods."""

_LANES = {
    "customer": [f"{_CUSTOMER} {_NUMBERED}"],
    "site": [f"{_SITE} {_NUMBERED}"],
    "backup": [f"backup|emergency {_COST} ?{_CARRIAGE}"],
    "primary": [f"{_COST} ?{_CARRIAGE}", "freight", "~spend"],
    "distance": ["distance|distances|dist|mileage ?road|driving|travel|route", "~length"],
}

# Each wording is groups of words. A header needs a word of every group but those marked "?".
# A wording marked "~" is too loose to be assumed.
_WORDINGS: dict[str, dict[str, list[str]]] = {
    "customers": {
        "id": [f"{_CUSTOMER}|account {_NUMBERED}"],
        "demand": [
            f"{_DEMAND} ?forecast|order|ordered|sales",
            "~sales|orders|forecast|weight|population|pop|throughput|need",
        ],
        "current_site": [f"~{_SITE}|source|served"],
        "split": ["~split|sourcing"],
        **_PLACED,
    },
    "sites": {
        "id": [f"{_SITE} {_NUMBERED}"],
        "reliable_capacity": [f"{_HARD} {_CAPACITY} ?if|when"],
        "hardening_extra": [
            f"hardening|harden|fortification extra|additional|premium|surcharge ?{_COST}|to",
            "~hardening|harden|fortification|fortify|protection|upgrade",
        ],
        "reliable_cost": [f"{_HARD} {_COST} ?fixed|if|when", "~hardening|harden|fortification"],
        "closing_cost": [f"closing|closure|close|exit|termination {_COST}|penalty ?to|lease"],
        "holding_cost": [f"holding {_COST} ?inventory|stock", f"~inventory|carrying {_COST}"],
        "capacity_loss": [f"{_CAPACITY} loss|lost ?{_FAIL}|on", "~loss|severity|impact"],
        "times_a_year": [f"{_FAIL} frequency|times", f"~{_FAIL}|frequency"],
        "days": [f"{_FAIL} duration|length", "duration", f"~{_FAIL}|duration|recovery"],
        "failure_probability": [f"{_FAIL} {_CHANCE}", f"~{_FAIL}|{_CHANCE}|hazard|flood"],
        "handling_cost": [
            f"variable|var|handling|processing|throughput {_COST}",
            "~handling|variable",
        ],
        "fixed_cost": [
            f"fixed|opening|setup {_COST} ?operating|running",
            "fixkosten",
            _COST,
            f"rent|rental|lease ?{_COST}|fixed",
            "~fixed|overhead|overheads|opex|capex|investment",
        ],
        "capacity": [f"{_CAPACITY} ?throughput|production|limit", "~throughput|limit|size|volume"],
        "must_open": ["~must|forced|force|keep|mandatory|required"],
        "current": ["~status|open|existing|current|active"],
        **_PLACED,
    },
    "levels": {
        "capacity_loss": [f"{_CAPACITY} loss|lost"],
        "cost": [f"{_COST}|rent ?fixed|level"],
        "capacity": [f"{_CAPACITY} ?level"],
    },
    "costs": _LANES,
    "distances": _LANES,
    "transfers": {"cost": [f"{_COST} ?transfer|{_CARRIAGE}"], "distance": _LANES["distance"]},
    "supply": {
        "cost": [f"{_COST} ?inbound|supply|trunking|{_CARRIAGE}", "freight"],
        "distance": _LANES["distance"],
    },
    "site_products": {
        "capacity": [f"{_CAPACITY} ?{_MAKING}"],
        "cost": [f"{_COST} ?variable|handling|{_MAKING}"],
    },
    "products": {
        "size": ["~size|weight|volume|cube|space"],
        "lost_demand_cost": [
            f"lost|shortage|stockout {_COST}|penalty ?sale|sales|demand",
            "~penalty",
        ],
    },
    "settings": {
        "max_sites": [f"~number|count|open|p {_SITE}|{_SITES}"],
        "cost_per_distance": [f"~{_CARRIAGE} {_COST}"],
        "lost_demand_cost": ["~penalty|shortage|unmet|lost"],
    },
}
_WORDINGS["plants"] = _WORDINGS["sites"] | {
    "handling_cost": [*_WORDINGS["sites"]["handling_cost"], f"{_MAKING} {_COST} ?variable"]
}
_ABOUT = {
    "demand": f"{_DEMAND}|forecast|sales|fy|year",
    "capacity": f"{_CAPACITY}|{_MAKING}",
    "cost": f"{_COST}|rates|{_CARRIAGE}|{_MAKING}|variable|handling|inbound",
    "handles": "handles|makes|produces|stocks|can|handle|make|store",
}


def like(role: str) -> str:
    """The table whose headers a table of this role has: those of plants are those of sites."""
    return _LIKE.get(role, role)


def declaration(role: str, name: str, fields: Fields | None = None) -> Field:
    """A column's field: of `fields`, or else of the core's table in this role, or else of any."""
    known = (fields or {}).get(name) or TABLE_FIELDS.get(role, {}).get(name)
    known = known or TABLE_FIELDS.get(like(role), {}).get(name)
    return known or _CORE_FIELDS.get(name) or Field(name, "number", "")


def redirected(role: str, name: str, unit: Unit) -> str:
    """The meaning that `name` has under this unit: a cost per unit is no fixed cost."""
    role = like(role)
    if role == "sites" and name == "fixed_cost" and unit.per_goods not in ("", *AREAS):
        return "handling_cost"
    if role == "sites" and name == "capacity" and unit.least:
        return "min_throughput"
    if role == "links" and name == "flat_cost" and unit.per_length:
        return "cost_per_distance"
    if name == "primary" and unit.per_length:
        return "cost_per_distance"
    if name == "primary" and _is_lump(unit):
        return "lane_cost"
    return name


def contradiction(declared: Field, unit: Unit) -> str:
    """What the unit says that a column of this field cannot be; "" if nothing."""
    name, measure = declared.name, measure_of(declared)
    fixed, by_unit, amount = (measure == each for each in (MONEY, EACH, UNITS))
    counted, share = fixed or by_unit or amount, declared.kind == "share"
    any_basis = name == "backup" or (declared.table, name) == ("transfers", "cost")
    clashes = {
        "a code": counted and _CODES.intersection(unit.subject[-1:]),
        "per unit": fixed and unit.per_goods,
        "per distance": unit.per_length and (fixed or by_unit or share) and not any_basis,
        "a total": by_unit and name not in ("backup", "holding_cost") and _is_lump(unit),
        "a minimum": unit.least and (fixed or amount) and not name.startswith("min"),
        "a maximum": unit.most and amount and name.startswith(("demand", "min")),
        "money": unit.currency and (amount or share or measure == KM or name == "days"),
        "a percentage": unit.percent and counted,
        "what is used or spare": amount
        and name != "demand"
        and _PARTS & {*unit.subject} - {*words(name)},
        "a time": measure == KM and (unit.time or (unit.least and not name.startswith("min"))),
        f"per {unit.per_other}": counted and unit.per_other not in ("", "period", *_FILLERS),
    }
    return next((said for said, clash in clashes.items() if clash), "")


def plain_meaning(role: str, title: str, fields: Fields | None = None) -> str | None:
    """The meaning that all of a header's words and its unit fit, if there is one."""
    unit = unit_of(title)
    subject = {word for word in unit.subject if not word.isdigit()}
    for name, needed, optional, loose in _wordings(role, fields):
        fits = all(subject & group for group in needed)
        if fits and not loose and subject <= _FILLERS.union(optional, *needed):
            if name in ("id", "customer", "site") and len(subject) < len(unit.subject):
                return None  # "Store no 7" is an id, and not their header
            return _if_allowed(role, name, unit, fields)
    if len(title) < 2:
        return None
    return _if_allowed(role, _by_unit_alone(like(role), subject - _FILLERS, unit), unit)


def likely_meanings(role: str, title: str, fields: Fields | None = None) -> list[str]:
    """The meanings that a header hints at and its unit allows, the likeliest first."""
    vocabulary = vocabulary_of(fields.values()) if fields else COLUMNS.get(role, {})
    unit, spelt = unit_of(title), {key(name): name for name in vocabulary}
    known = [name for name, names in vocabulary.items() if key(title) in names]
    names = [*known, plain_meaning(role, title, fields)]
    names += [spelt[near] for near in difflib.get_close_matches(key(title), spelt, 1, 0.87)]
    hints = [
        name
        for name, needed, _, loose in _wordings(role, fields)
        if all(group.intersection(unit.subject) for group in needed)
        and (name not in ("times_a_year", "days") or not loose or unit.period or unit.time)
    ]
    hints += (
        ["handling_cost"]
        if like(role) == "sites" and set(_COST.split("|")) & {*unit.subject}
        else []
    )
    sure, loose = (
        [_if_allowed(role, name, unit, fields) for name in each] for each in (names, hints)
    )
    likely = list(filter(None, sure if any(sure) else loose))
    if "primary" in likely and not any(sure) and not unit.per_goods:
        likely.insert(likely.index("primary") + 1, "lane_cost")
        likely = [name for name in likely if name != "primary" or "fixed" not in unit.subject]
    return list(dict.fromkeys(likely))


def qualified(role: str, name: str, title: str, unit: Unit) -> str:
    """The meaning of a known name after what its brackets say, as in "Cost (variable)"."""
    bracketed = not {"(", "["}.isdisjoint(title) and name not in ("id", "customer", "site")
    return (bracketed and plain_meaning(role, title)) or redirected(role, name, unit)


def named_in(title: str, ids: Iterable[str]) -> tuple[str, str]:
    """The longest of these ids that a header names, or "", and the rest of the header."""

    def same(character: str) -> str:
        return r"\d" if character.isdigit() else r"[^\W\d_]"

    for name in sorted(filter(None, ids), key=len, reverse=True):
        if name.casefold() in title.casefold():
            pattern = f"(?<!{same(name[0])}){re.escape(name)}(?!{same(name[-1])})"
            rest, found = re.subn(pattern, " ", title, count=1, flags=re.IGNORECASE)
            if found:
                return name, rest
    return "", title


def is_about(name: str, text: str, loosely: bool = False) -> bool:
    """Whether a text says nothing but this meaning and a unit, or `loosely` speaks of it."""
    unit, own = unit_of(text), set(_ABOUT[name].split("|"))
    if loosely:
        return not (own - {*_MAKING.split("|")}).isdisjoint(unit.subject)
    return set(unit.subject) <= own | _FILLERS and (name == "cost" or not unit.currency)


def has_weighty_word(text: str) -> bool:
    return not _WEIGHTY.isdisjoint(words(text))


def is_weighty(title: str) -> bool:
    """Whether a header speaks of cost, capacity, risk, demand or distance."""
    unit = unit_of(title)
    return bool(_WEIGHTY.intersection(unit.subject) or unit.currency or unit.per_length)


def holds_units(title: str) -> bool:
    """Whether a header is that of a column which gives each row its own unit."""
    return not _OF_UNITS.isdisjoint(words(title.casefold())[-1:])


def _is_lump(unit: Unit) -> bool:
    return bool(unit.total or unit.period) and not (unit.per_goods or unit.per_length)


def _if_allowed(
    role: str, name: str | None, unit: Unit, fields: Fields | None = None
) -> str | None:
    name = name and redirected(role, name, unit)
    return name if name and not contradiction(declaration(role, name, fields), unit) else None


def _by_unit_alone(role: str, subject: set[str], unit: Unit) -> str | None:
    """Such as "Pallets per year", "EUR per tonne" and "Outages a year"."""
    if role == "sites" and subject and subject <= set(_FAIL.split("|")):
        return "days" if unit.time else "times_a_year" if unit.period else None
    if role == "sites" and subject in ({"throughput"}, {"volume"}) and (unit.most or unit.least):
        return "capacity"
    if subject:
        return None
    if role == "sites" and unit.currency and unit.per_goods:
        return "handling_cost"
    if role == "sites" and unit.goods and (unit.most or unit.least) and unit.goods not in AREAS:
        return "capacity"
    if role == "customers" and unit.goods and unit.goods not in AREAS and not unit.per_goods:
        return "demand"
    if role in ("costs", "distances") and unit.currency and (unit.per_goods or unit.per_length):
        return "primary"
    return "distance" if role in ("costs", "distances") and unit.length else None


def _wordings(
    role: str, fields: Fields | None
) -> Iterator[tuple[str, list[set[str]], set[str], bool]]:
    """A number of the customers or sites that has no wording is worded as it is named."""
    listed = _WORDINGS.get(role) or _WORDINGS.get(like(role), {})
    named = {
        name: [" ".join(_ALIKE.get(word, word) for word in words(name))]
        for name, each in (fields or TABLE_FIELDS.get(role, {})).items()
        if name not in listed and each.table in ("customers", "sites")
        if (measure_of(each) or each.kind == "share")
        and unit_of(name).subject == tuple(words(name))
    }
    for name, wordings in (listed | named).items():
        for wording in wordings:
            yield name, *_groups(wording.removeprefix("~")), wording[0] == "~"


@cache
def _groups(wording: str) -> tuple[list[set[str]], set[str]]:
    groups = wording.split()
    needed = [set(group.split("|")) for group in groups if group[0] != "?"]
    return needed, {word for group in groups if group[0] == "?" for word in group[1:].split("|")}
