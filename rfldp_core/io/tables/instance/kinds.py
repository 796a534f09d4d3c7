"""A column that says what kind of place each row is: a customer, a depot, a hub or a plant."""

from collections.abc import Sequence

from rfldp_core.domain.errors import Remedy
from rfldp_core.domain.supply_chain import DEPOT, HUB, PLANT
from rfldp_core.io.tables.cells.grid import Grid, as_text
from rfldp_core.io.tables.cells.header import likely_header, likely_titles
from rfldp_core.io.tables.cells.names import COLUMNS, key, words
from rfldp_core.io.tables.cells.records import is_footnote, says_total
from rfldp_core.io.tables.cells.table import Table

CUSTOMER = "customer"
_NOUNS = {
    PLANT: "plant factory factories supplier mill works werk usine production manufacturing",
    HUB: "hub crossdock cross",
    DEPOT: "depot warehouse dc rdc cdc ndc wh distribution fulfilment fulfillment lager",
    CUSTOMER: "customer client store shop retailer market demand kunde",
    "site": "site facility candidate",  # which does not say what kind of site
}


def kinds_in(text: str) -> list[str]:
    """The kinds of place that a name speaks of, such as "Regional DC" or "Plants"."""
    said = {form for word in words(text) for form in (word, word.removesuffix("s"))}
    said |= {key(text).removesuffix("s")}  # "DCs" is two words
    return [kind for kind, nouns in _NOUNS.items() if said.intersection(nouns.split())]


def _kinds(texts: Sequence[str]) -> list[str]:
    """Empty for a text that names no kind, or several."""

    def kind(text: str) -> str:
        found = kinds_in(text)
        found = [each for each in found if each != "site"] or [DEPOT] * len(found)
        return found[0] if len(found) == 1 else ""

    known = {text: kind(text) for text in set(texts)}
    return [known[text] for text in texts]


def mixed_column(grid: Grid, chosen: str = "") -> int | None:
    """The column by which one sheet tells its customers from its sites, if it holds both."""
    names, below = (key(chosen),) if chosen else COLUMNS["sites"]["role"], likely_header(grid) or 0
    for column, title in enumerate(likely_titles(grid, 60)):
        if key(title) in names:
            kinds = set(_kinds(list(map(as_text, grid.columns[column][below + 1 :])))) - {""}
            if CUSTOMER in kinds and len(kinds) > 1:
                return column
    return None


def keep_own_kind(table: Table) -> None:
    """Drop the customers from the sites, or the sites from the customers."""
    column = mixed_column(table.grid, table.options.columns.get("sites.role", ""))
    if column is None or column in table.ignored:
        return
    kinds, is_customers = _kinds(table.texts(column)), table.role == "customers"
    others = [at for at, kind in enumerate(kinds) if (kind == CUSTOMER) != is_customers]
    for position in (at for at, kind in enumerate(kinds) if not kind):
        row = table.row(position)
        if not (is_footnote(row) or any(map(says_total, row))):
            table.fault(position, column, "give customer, depot, hub or plant")
            others.append(position)
    demands = table.texts("demand")
    for position in [at for at in others if kinds[at] and demands[at].strip("0.,-")][:1]:
        table.findings.warn(
            table.place(table.rows[position], "demand"),
            ": the demand of a site is not read. If goods are used there, add it as a customer.",
        )
    table.drop(set(others))
    table.remarks.append(f"the rows whose {table.titles[column]!r} is a {table.role[:-1]}")
    if is_customers:
        table.also_read[column] = "kind"


def read_roles(table: Table, is_chain: bool | None) -> list[str]:
    """Each site's role. A column such as Type is a label, unless it sets plants apart.

    `is_chain` is None where neither the model nor another table says whether there are plants.
    """
    own = {"plants": PLANT, "hubs": HUB}.get(table.role, DEPOT)
    texts = table.texts("role")
    kinds = _kinds(texts)
    named = set(kinds) - {""}
    tells = PLANT in named and len(set(texts) - {""}) > 1 and kinds.count(PLANT) < len(kinds)
    if tells and is_chain is False:
        table.warn(
            " has plants, which this model takes for depots. To have them supply the others, add ",
            Remedy("settings", "model", "network"),
            ".",
        )
    counts = is_chain is not False and (tells or (is_chain and named - {own, CUSTOMER}))
    if "role" not in table.chosen and not counts:
        table.found.pop("role", None)
        return [own] * len(table)
    for position, (text, kind) in enumerate(zip(texts, kinds, strict=True)):
        if text and kind in ("", CUSTOMER):
            own_column = Remedy(
                "ignore", value=f"{table.role}.{table.reference(table.found['role'])}"
            )
            table.fault(position, "role", "give plant, hub or depot, or add ", own_column)
    return [own if kind in ("", CUSTOMER) else kind for kind in kinds]
