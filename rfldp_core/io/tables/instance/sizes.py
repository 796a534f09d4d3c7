"""The sizes on offer at each site, where sheets of costs and capacities have a column for each."""

from attrs import evolve

from rfldp_core.io.tables.cells.grid import Cell, Grid, as_text
from rfldp_core.io.tables.cells.header import likely_header, likely_titles
from rfldp_core.io.tables.cells.names import likely_meanings
from rfldp_core.io.tables.cells.records import Ids
from rfldp_core.io.tables.instance.orders import YEAR
from rfldp_core.io.tables.instance.roles import Roles


def take_sizes_as_levels(roles: Roles, sites: Ids) -> None:
    """A sheet of fixed costs and one of capacities, with the same headers, are a levels table."""
    sheets: dict[str, list[Grid]] = {"fixed_cost": [], "capacity": []}
    for name in roles.in_use():
        meanings = likely_meanings("sites", roles.source.title(name))[:1]
        grid = roles.source.readable(name) if meanings and meanings[0] in sheets else None
        if grid and len(grid.columns) > 2 and sites.share_of(grid.columns[0][1:]) > 0.5:
            sheets[meanings[0]].append(grid)
    if any(len(each) != 1 for each in sheets.values()):
        return
    (cost,), (capacity,) = sheets.values()
    sizes, others = (likely_titles(grid, 100)[1:] for grid in (cost, capacity))
    if sorted(sizes) != sorted(others) or any(map(YEAR.search, sizes)):
        return
    tops = [likely_header(grid) or 0 for grid in (cost, capacity)]
    partner = {as_text(cell).casefold(): row for row, cell in enumerate(capacity.columns[0])}
    names = [as_text(cell).casefold() for cell in cost.columns[0]]
    rows = [row for row in range(tops[0] + 1, cost.height) if names[row]]
    if not all(names[row] in partner for row in rows):
        return
    cells = [[(cost, tops[0], 0), (cost, tops[0], 1), (capacity, tops[1], 1)]] + [
        [
            (cost, row, 0),
            (cost, row, at + 1),
            (capacity, partner[names[row]], others.index(size) + 1),
        ]
        for row in rows
        for at, size in enumerate(sizes)
        if as_text(cost.columns[at + 1][row])
    ]
    titles = ["site", *(roles.source.title(grid.sheet) for grid in (cost, capacity))]
    columns: list[list[Cell]] = [
        [title, *(grid.columns[column][row] for grid, row, column in places[1:])]
        for title, places in zip(titles, zip(*cells, strict=True), strict=True)
    ]
    name = f"{cost.name} and {capacity.name}"
    levels = evolve(cost, name=name, columns=columns, origin=lambda row, at: cells[row][at])
    roles.adopt("levels", name, evolve(levels, remark=f"the sizes {', '.join(sizes)}"))
    roles.parts |= {cost.sheet, capacity.sheet}
