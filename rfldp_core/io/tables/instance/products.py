"""The products, and what each site makes or handles."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.errors import naming
from rfldp_core.domain.lanes import PRIMARY
from rfldp_core.domain.limits import check_size
from rfldp_core.domain.plan import NONE
from rfldp_core.domain.supply_chain import PLANT, Product
from rfldp_core.domain.table_schema import SUPPLY, TABLE_FIELDS
from rfldp_core.io.tables.cells import spelling
from rfldp_core.io.tables.cells.findings import some
from rfldp_core.io.tables.cells.names import is_about, named_in
from rfldp_core.io.tables.cells.records import (
    Ids,
    checked_ids,
    drop_strays,
    read_references,
    refuse_repeats,
)
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.cells.units import factor_of
from rfldp_core.io.tables.instance.places import Places
from rfldp_core.io.tables.instance.roles import Roles

_PLAIN = ("size", "freight_factor", "lost_demand_cost")
_ALL = ("all", "any", "both")


def read_records(
    roles: Roles, role: str, ids: Ids, kind: Any, names: tuple[str, ...]
) -> tuple[list[Any], list[dict[str, float]]]:
    """Each product or period as a `kind`, with these fields, and those that its row states."""
    with naming(roles.source.place):
        check_size(0, 0, **{role: len(ids)})
    if not ids or (table := roles.open(role)) is None:
        return [kind(name) for name in ids.ids], [{} for _ in ids.ids]
    drop_strays(table)
    if len(checked_ids(table)) != len(ids):
        raise table.refusal(f"give each of the {role} its id.")
    told = table.findings.faults
    columns = {name: table.numbers(name).tolist() for name in names}
    columns = columns if table.findings.faults == told else {}  # a faulty cell is read as 0
    records, figures = [], []
    for at, name in enumerate(ids.ids):
        figures.append({n: cells[at] for n, cells in columns.items() if not math.isnan(cells[at])})
        with naming(table.place(table.rows[at])):
            records.append(kind(name, **figures[-1]))
    return records, figures


def read_products(roles: Roles, ids: Ids) -> list[Product]:
    if not ids:
        roles.release("products")
    return read_records(roles, "products", ids, Product, _PLAIN)[0]


def own_terms(roles: Roles, count: int) -> list[dict[str, float]]:
    """The terms of each product's own lane formulas, by the problem's unit of distance."""
    if (table := roles.tables.get("products")) is None:
        return [{}] * count
    table.length = roles.length
    columns = {name: table.numbers(name) for name in (*PRIMARY, *SUPPLY) if name in table}
    return [
        {name: float(cells[at]) for name, cells in columns.items() if not np.isnan(cells[at])}
        for at in range(count)
    ]


def read_site_products(sites: Places, roles: Roles, products: Ids) -> dict[str, Any]:
    """A site handles every product, unless a list leaves one out or its column is empty."""
    shape = (len(sites.ids), len(products))
    stated = {name: np.full(shape, np.nan) for name in ("handles", "capacity", "cost")}
    asked = np.zeros(shape, bool)  # where there is room to name the product
    for table, owner in sites.parts():
        _read_lists(table, owner, products, stated["handles"])
        for name, product, values in _headed_columns(table, products):
            stated[name][owner, product], asked[owner, product] = values, True
    if (listing := roles.open("site_products", products.ids)) is not None:
        asked[np.ix_(*_read_table(listing, sites.ids, products, stated))] = True
    said, figured = stated["handles"], ~(np.isnan(stated["capacity"]) & np.isnan(stated["cost"]))
    named = np.any(~np.isnan(said) | figured, axis=1)
    _tell_of_unnamed(sites, named)
    return {
        "handles": np.where(np.isnan(said), figured | ~(asked & named[:, None]), said > 0),
        "product_capacity": np.nan_to_num(stated["capacity"], nan=np.inf, posinf=np.inf),
        "product_cost": np.nan_to_num(stated["cost"]),
    }


def _read_lists(table: Table, owner: Ints, products: Ids, handles: Floats) -> None:
    """Cells such as "dry; chilled"."""
    for position, text in enumerate(table.texts("products")):
        whole = products.position(text) != NONE
        items = [text] if whole else re.split(r"[;,\n+&/]| and ", text)
        if text and (whole or text.casefold() not in _ALL):
            handles[owner[position]] = 0
        elif text:
            handles[owner[position]] = 1
            continue
        for item in filter(None, map(str.strip, items)):
            if (product := products.position(item)) != NONE:
                handles[owner[position], product] = 1
            elif item.casefold() != "none":
                table.fault(position, "products", f"for {item!r}, {products.remedy(item)}")


def _headed_columns(
    table: Table, products: Ids, caption: str = ""
) -> Iterator[tuple[str, int, Floats]]:
    """Each column whose header names a product: what it states, of which, and its figures.

    A bare name heads yes and no, unless the table's `caption` says capacity or cost.
    """
    for column in table.unread():
        product, rest = named_in(table.titles[column], products.ids)
        texts = {text.casefold() for text in table.texts(column)} - {""}
        said = [name for name in ("handles", "capacity", "cost") if is_about(name, rest)]
        if len(said) > 1 and not texts <= spelling.FLAG.words.keys():
            flags = ["handles"] * (texts <= {"0", "1", *spelling.FLAG.words})
            said = [name for name in said[1:] if is_about(name, caption, loosely=True)] or flags
        if not product or not said or (len(said) > 1 and said[0] != "handles"):
            continue
        declared = TABLE_FIELDS["site_products"][said[0]]
        values = table.numbers(column, spelling.kind_of(declared))
        table.also_read[column] = f"{said[0]} of {product}"
        table.remarks.append(f"{table.titles[column]!r} is the {said[0]} of {product}")
        if said[0] == "handles":
            yield "handles", products.position(product), np.nan_to_num(values)
        else:
            table.other_units.append((declared, table.titles[column], table.unit(column)))
            yield (
                said[0],
                products.position(product),
                values * factor_of(declared, table.unit(column)),
            )


def _read_table(
    table: Table, sites: Ids, products: Ids, stated: dict[str, Floats]
) -> tuple[Ints, Ints]:
    """A row for each site and product, or a column for each product. Returns whom it is about."""
    for name, ids in (("site", sites), ("product", products)):
        holding = (c for c in table.unread() if ids.share_of(table.cells(c)) > 0.5)
        if name not in table and (column := next(holding, None)) is not None:
            table.found[name] = column
    if "product" in table:
        site, product = read_references(table, {"site": sites, "product": products})
        refuse_repeats(table, "product", site * len(products) + product, "this site's product")
        for name, values in stated.items():
            values[site, product] = table.numbers(name)
        stated["handles"][site, product] = np.nan_to_num(stated["handles"][site, product], nan=1)
        return np.unique(site), np.arange(len(products))
    (site,) = read_references(table, {"site": sites})
    refuse_repeats(table, "site", site, "this site")
    caption = f"{table.grid.sheet} {table.titles[table.found['site']]}"
    columns = list(_headed_columns(table, products, caption))
    if not columns:
        advice = " If its columns are products, say capacity or cost in each header."
        table.require("product", advice=advice)
    for name, product_at, values in columns:
        stated[name][site, product_at] = values
    return site, np.unique([each for _, each, _ in columns])


def _tell_of_unnamed(sites: Places, named: Any) -> None:
    """Beside sites that list their products, one that lists none may have been forgotten."""
    role, findings = np.array(sites.roles), sites.table.findings
    for kind in dict.fromkeys(role[named].tolist()):
        if silent := np.array(sites.ids.ids)[~named & (role == kind)].tolist():
            said = f"No products are listed for {some(silent)}, so there is no limit to which"
            if kind == PLANT:
                findings.warn(said, " it makes, and they cost it nothing. List them.")
            else:
                findings.note(f"{said} it handles.")
