"""The roles in a supply chain that only the ids in a sheet, or the settings, can settle."""

from collections.abc import Mapping

from attrs import evolve

from rfldp_core.domain.errors import Remedy
from rfldp_core.domain.plan import NONE
from rfldp_core.domain.supply_chain import DEPOT
from rfldp_core.domain.table_schema import SUPPLY
from rfldp_core.io.tables.cells.findings import ignoring
from rfldp_core.io.tables.cells.header import likely_header, likely_titles
from rfldp_core.io.tables.cells.names import CHAIN_TABLES, key, named_in, plain_meaning, words
from rfldp_core.io.tables.cells.records import Ids
from rfldp_core.io.tables.cells.spelling import is_number
from rfldp_core.io.tables.instance.kinds import CUSTOMER, kinds_in
from rfldp_core.io.tables.instance.matrices import PRICES
from rfldp_core.io.tables.instance.places import Places
from rfldp_core.io.tables.instance.product_lanes import part_supply_lanes
from rfldp_core.io.tables.instance.roles import Roles, header_meanings
from rfldp_core.io.tables.sources.layouts import stacked

_OF_LANES = ("costs", "distances", "transfers")
_OF_FLOWS = {"flow", "flows", "volume", "volumes", "shipments", "stock", "inventory", "times"}
_SAMPLE = 300


def leave_out_plants(roles: Roles, is_chain: bool | None) -> None:
    """Where the user names another model, or names the sites and says nothing of supply."""
    chosen, grids = roles.options.tables, filter(None, map(roles.source.readable, roles.in_use()))
    supplied = (
        "supply" in chosen
        or any(name in roles.options.settings for name in SUPPLY)
        or any({"from", "to"} <= header_meanings(grid, "supply") for grid in grids)
    )
    if is_chain or (is_chain is None and (supplied or "sites" not in chosen)):
        return
    for role in [role for role in ("plants", "hubs") if roles.has(role) and role not in chosen]:
        name, network = roles.sheets[role], Remedy("settings", "model", "network")
        roles.findings.warn(
            roles.grid(role).called,
            " is not read, so goods reach the sites at no cost. To read it, add ",
            Remedy("tables", role, name) if is_chain is None else network,
            ". ",
            ignoring(name),
        )
        roles.release(role)
        roles.ignored[name] = ""


def assign_by_ids(
    roles: Roles, tied: Mapping[str, list[str]], customers: Places, sites: Places, products: Ids
) -> None:
    """Tell the lanes to customers from those between sites, and from the sites' products.

    `tied` has the sheets whose names say that each could be one table of lanes.
    """
    guessed = [
        n for r, n in roles.sheets.items() if r in _OF_LANES and r not in roles.options.tables
    ]
    sheets = [*roles.in_use(), *guessed] if roles.is_chain else []
    held = {name: _role_by_ids(roles, name, customers, sites, products) for name in sheets}
    for role, is_wanted in (("supply", roles.has_plants), ("site_products", bool(products))):
        names = [name for name in held if held[name] == role]
        if is_wanted and names and role not in roles.options.tables:
            roles.sheets = {r: name for r, name in roles.sheets.items() if name not in names}
            _take(roles, role, names, products)
    for role, names in tied.items():
        _take(roles, role, [name for name in names if name in roles.free()], products)
    outbound = [name for name in roles.free() if held.get(name) == "costs"]
    _take(roles, "costs", [name for name in outbound if _has_prices(roles, name)], products)
    for role in ("costs", "distances") if roles.has_plants else ():
        may_mix = roles.has(role) and not roles.has("supply") and roles.grid(role).top_rows()
        if may_mix and (inbound := part_supply_lanes(roles, role, customers, sites)):
            roles.adopt("supply", f"{inbound.name}, to sites", inbound)


def _has_prices(roles: Roles, name: str) -> bool:
    meanings = header_meanings(roles.source.grid(name), "costs")
    return bool(meanings & {*PRICES}) or "outbound" in words(roles.source.title(name))


def _take(roles: Roles, role: str, names: list[str], products: Ids) -> None:
    """Sheets that are each named for a product are one table, with a column that says so."""
    owners = [named_in(roles.source.title(name), products.ids)[0] for name in names]
    if not (names and all(owners)) or role in (*roles.sheets, *roles.options.tables):
        roles.take(role, names)
        return
    parts = []
    for grid, product in zip(map(roles.source.grid, names), owners, strict=True):
        column = [""] * (likely_header(grid) or 0) + ["product"]
        column += [product * grid.is_filled(row) for row in range(len(column), grid.height)]
        parts.append(evolve(grid, columns=[*grid.columns, column]))
    roles.adopt(role, f"{' and '.join(names)}, by product", stacked(parts))
    roles.parts |= set(names)


def role_by_headers(roles: Roles, name: str) -> str:
    """That of supply lanes or of the sites' products, where a sheet's name and headers say so."""
    grid, title = roles.source.readable(name), roles.source.title(name)
    if grid is None or "customer" in header_meanings(grid, "costs"):
        return ""
    ends = {key(each) for each in likely_titles(grid, _SAMPLE)} & {"plant", "factory", "supplier"}
    is_inbound = ends or {key(title), *words(title)} & {*CHAIN_TABLES["supply"]}
    if is_inbound and {"from", "to"} <= header_meanings(grid, "supply"):
        return "supply"
    is_named = key(title) in CHAIN_TABLES["site_products"]
    return "site_products" if is_named and "site" in header_meanings(grid, "site_products") else ""


def _role_by_ids(roles: Roles, name: str, customers: Places, sites: Places, products: Ids) -> str:
    """The role that the ids in a sheet's header and first columns point to, if any."""
    grid, title = roles.source.readable(name), roles.source.title(name)
    if grid is None or (header := likely_header(grid)) is None or _OF_FLOWS & {*words(title)}:
        return ""
    titles = likely_titles(grid, _SAMPLE)
    if role := role_by_headers(roles, name):
        return role
    lines = [titles[1:]] + [
        cells[header + 1 :][:_SAMPLE]
        for at, (cells, own) in enumerate(zip(grid.columns[:8], titles, strict=False))
        if not at or plain_meaning("costs", own) not in (*PRICES, "distance")
    ]
    of_sites = [line for line in lines if sites.ids.share_of(line) > 0.5]
    said = " ".join([title, *titles[:1]])
    outbound = CUSTOMER in kinds_in(said) or "outbound" in words(said)
    for line in (line for line in lines if not all(map(is_number, line[:20]))):
        is_customer = customers.ids.positions(line) != NONE
        outbound |= bool((is_customer & (sites.ids.positions(line) == NONE)).any())
    if not of_sites or outbound or "customer" in header_meanings(grid, "costs"):
        return "costs" if of_sites else ""
    if len(of_sites) > 1:
        upstream = [
            id for id, role in zip(sites.ids.ids, sites.roles, strict=True) if role != DEPOT
        ]
        is_named = any(Ids("site", upstream).share_of(line) for line in of_sites)
        return "supply" if is_named or "supply" in words(title) else ""
    by_product = any(products.share_of(line) > 0.5 for line in lines)
    headed = any(named_in(each, products.ids)[0] for each in titles)
    return "site_products" if by_product or headed else ""
