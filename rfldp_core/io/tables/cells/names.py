"""What people call tables and columns. In each list, an earlier name wins over a later one."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from rfldp_core.domain.fields import Field
from rfldp_core.domain.table_schema import TABLE_FIELDS
from rfldp_core.io.tables.cells.grid import Cell, as_text

Vocabulary: TypeAlias = Mapping[str, tuple[str, ...]]


def key(cell: Cell) -> str:
    """A name without its case, spaces, punctuation and bracketed unit."""
    text = unicodedata.normalize("NFKC", as_text(cell)[:200]).casefold()
    return re.sub(r"(?<=.)[(\[].*[)\]]|[\W_]", "", text)


def words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def _names(**others: str) -> Vocabulary:
    return {name: (key(name), *more.split()) for name, more in others.items()}


def vocabulary_of(fields: Iterable[Field]) -> Vocabulary:
    return {each.name: tuple(map(key, (each.name, *each.synonyms))) for each in fields}


COLUMNS = {role: vocabulary_of(fields.values()) for role, fields in TABLE_FIELDS.items()}
_CUSTOMER, _SITE = (" ".join(COLUMNS["costs"][end][1:]) for end in ("customer", "site"))

PLAN_COLUMNS: Mapping[str, Vocabulary] = {
    "summary": COLUMNS["settings"],
    "sites": _names(id=_SITE, type="openas", level=""),
    "assignments": _names(customer=_CUSTOMER, site=_SITE, backup="backupsite", link=""),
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

AVERAGE = re.compile(r"(averages?|avg|mean)\W*", re.IGNORECASE)
TOTAL = re.compile(
    rf"{AVERAGE.pattern}|(grand |sub-? ?)?(totals?|sum|summe|gesamt|totaal|totale|somme)"
    r"( (demand|capacity|costs?|customers|sites|all\b.*|of .*|\(.*))?\W*",
    re.IGNORECASE,
)
