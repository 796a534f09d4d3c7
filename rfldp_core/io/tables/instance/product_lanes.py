"""A table of lanes that may be by product, and may hold the lanes between sites too."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from attrs import evolve

from rfldp_core.domain.arrays import Bools, Floats
from rfldp_core.domain.plan import NONE
from rfldp_core.domain.supply_chain import DEPOT, ROLES
from rfldp_core.io.tables.cells.grid import Grid
from rfldp_core.io.tables.cells.names import is_about, named_in
from rfldp_core.io.tables.cells.records import Ids
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.instance.matrices import PRICES, read_matrices
from rfldp_core.io.tables.instance.places import Places
from rfldp_core.io.tables.instance.roles import Roles


class Listed(NamedTuple):
    matrices: dict[str, Floats]
    named: Bools
    """The lanes that are priced or called forbidden, and not just left out."""


def read_by_product(table: Table, ends: Mapping[str, Ids], products: Ids) -> dict[int, Listed]:
    """What the table lists for each product, and under NONE what it lists for all."""
    if not products or "product" not in table.vocabulary:
        table.found.pop("product", None)
        return {NONE: _listed(table, ends)}
    holding = (c for c in table.unread() if products.share_of(table.cells(c)) > 0.5)
    column = table.found.pop("product", None)
    if column is None and not any(products.share_of(ids.ids) for ids in ends.values()):
        column = next(holding, None)
    parts = _in_columns(table, products) if column is None else _in_rows(table, products, column)
    listed = {product: _listed(table, ends) for product in parts}
    table.remarks = list(dict.fromkeys(table.remarks))
    return listed


def _in_rows(table: Table, products: Ids, column: int) -> Iterator[int]:
    """Narrow the table to each product's rows in turn, as if it had no column of products."""
    texts, whole = table.texts(column), (table.grid, table.rows, dict(table.found))
    owner = products.positions(texts)
    for position in np.flatnonzero(owner == NONE).tolist():
        if texts[position].casefold() not in ("", "all", "any"):
            table.fault(position, column, products.remedy(texts[position]))
            owner[position] = len(products)
    grid, rows, found = whole
    hidden = [[""] * grid.height if at == column else c for at, c in enumerate(grid.columns)]
    table.grid, table.also_read[column] = evolve(grid, columns=hidden), "product"
    for product in np.unique(owner[owner < len(products)]).tolist():
        table.rows, table.found = rows[owner == product], dict(found)
        yield product
    table.grid, table.rows = grid, rows
    table.remarks.append(f"by {table.titles[column]!r}")


def _in_columns(table: Table, products: Ids) -> Iterator[int]:
    """Let each column that names a product be the cost in turn."""
    name = "primary" if table.role == "costs" else "cost"
    headed: dict[int, int] = {}
    for column in table.unread():
        named, rest = named_in(table.titles[column], products.ids)
        if named and is_about("cost", rest):
            headed[products.position(named)] = column
    if not headed or any(each in table for each in (name, *PRICES)):
        yield NONE
    others = {n: at for n, at in table.found.items() if n in PRICES or n == name}
    for product, column in headed.items():
        per_length = table.role == "costs" and table.unit(column).per_length
        table.found = {n: at for n, at in table.found.items() if n not in (name, *PRICES)}
        table.found["cost_per_distance" if per_length else name] = column
        table.also_read[column] = f"cost of {products.ids[product]}"
        yield product
    if headed:
        table.found = {n: at for n, at in table.found.items() if n not in (name, *PRICES)} | others
        table.remarks.append(f"a cost for each of {len(headed)} products")


def _listed(table: Table, ends: Mapping[str, Ids]) -> Listed:
    if table.role == "supply":
        _find_sites(table, ends["from"])
    matrices = read_matrices(table, ends)
    first, second = ends.values()
    named = np.zeros((len(first), len(second)), bool)
    if table.is_matrix:
        label = table.first_filled()
        heads = [table.titles[at] for at in table.found.values()]
        pairs = [
            (name, head)
            for head, at in zip(heads, table.found.values(), strict=True)
            for name, text in zip(table.texts(label), table.texts(at), strict=True)
            if text.casefold() == "forbidden"
        ]
        lines = [list(each) for each in zip(*pairs, strict=True)] or [[], []]
        lines = lines if table.also_read[label] == first.kind else lines[::-1]
        rows, columns = first.positions(lines[0]), second.positions(lines[1])
    else:
        rows, columns = (ids.positions(table.cells(end)) for end, ids in ends.items())
        priced = [table.cells(name) for name in (*PRICES, "cost") if name in table]
        rows[
            np.equal(np.array(priced, object).reshape(len(priced), len(table)), "").all(axis=0)
        ] = NONE
    known = (rows != NONE) & (columns != NONE)
    named[rows[known], columns[known]] = True
    for name in matrices.keys() - {"distance"}:
        named |= np.isfinite(matrices[name]) & (not name.startswith("backup"))
    return Listed(matrices, named)


def _find_sites(table: Table, sites: Ids) -> None:
    """In a list, an end whose header says nothing is the next column that holds sites."""
    holding = [c for c in table.unread() if sites.share_of(table.cells(c)) > 0.5]
    missing = [end for end in ("from", "to") if end not in table]
    if len(holding) >= len(missing) and sites.share_of(table.titles) < 0.5:
        table.found |= dict(zip(missing, holding, strict=False))


def turned_downstream(listed: Listed, sites: Places) -> Listed:
    """A matrix may have the receiving sites as its rows: then all of its lanes lead upstream."""
    tier = np.array([ROLES.index(role) for role in sites.roles])
    given = np.isfinite(list(listed.matrices.values())).any(axis=0)
    if not given.any() or (given & (tier[:, None] > tier)).any():
        return listed
    if not (given & (tier[:, None] < tier)).any():
        return listed
    return Listed({name: each.T for name, each in listed.matrices.items()}, listed.named.T)


def part_supply_lanes(roles: Roles, role: str, customers: Places, sites: Places) -> Grid | None:
    """Move the rows that lead to a site out of a list of lanes. Returns them, as a supply table."""
    table = roles.glance(role, grid := roles.grid(role))
    narrow = range(min(len(table.titles), 12))
    places = Ids("place", list(dict.fromkeys([*customers.ids.ids, *sites.ids.ids])))
    ends = [c for c in narrow if places.share_of(table.cells(c)) > 0.8]
    senders = [c for c in ends if sites.ids.share_of(table.cells(c)) > 0.8]
    if len(ends) != 2 or not senders:
        return None
    sender = table.found["site"] if table.found.get("site") in senders else senders[0]
    (receiver,) = set(ends) - {sender}
    source, site = (sites.ids.positions(table.cells(at)) for at in (sender, receiver))
    is_customer = customers.ids.positions(table.cells(receiver)) != NONE
    if not ((site != NONE) & ~is_customer).any():
        return None
    is_depot = np.array(sites.roles) == DEPOT
    inbound = (site != NONE) & ~(is_customer & (is_depot[source] | ~is_depot[site]))
    for position in np.flatnonzero(inbound & is_customer)[:1]:
        roles.findings.warn(
            table.place(table.rows[position], receiver),
            f": {table.texts(receiver)[position]!r} is both a customer and a site, and this lane "
            "is taken to lead to the site. To say which, give supply lanes a table of their own.",
        )

    def part(chosen: Bools, *titles: str) -> Grid:
        rows = [*range(table.header + 1), *table.rows[chosen].tolist()]
        own = grid.part(rows, range(len(grid.columns)))
        columns = [list(cells) for cells in own.columns]
        columns[sender][table.header], columns[receiver][table.header] = titles
        return evolve(own, columns=columns)

    roles.source.add(roles.sheets[role], lambda: part(~inbound, "site", "customer"))
    return part(inbound, "from", "to")
