"""Tables between places of one kind that list each pair once, or leave out the diagonal."""

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.plan import NONE
from rfldp_core.io.tables.cells.read_flags import setting
from rfldp_core.io.tables.cells.references import Ids
from rfldp_core.io.tables.cells.table import Table


def complete(table: Table, name: str, matrix: Floats, down: Ids, across: Ids) -> None:
    """Mirror half a table in place. A distance is the same both ways; a cost need not be."""
    symmetric = table.options.settings.get("symmetric")
    twins = across.positions(down.ids)
    rows = np.flatnonzero(twins != NONE)
    count, cells = len(rows), np.ix_(rows, twins[rows])
    by_chance = count == 2 and not symmetric and down.ids[int(rows[0])].isdigit()
    if symmetric == 0 or count < 2 or by_chance:
        return
    square, apart = matrix[cells], ~np.eye(count, dtype=bool)
    listed = np.isfinite(square) & apart
    lopsided = ((square == 0) != (square.T == 0))[apart].all()
    if (
        count > 2
        and listed[apart].all()
        and lopsided
        and np.isin(square[~apart], (0, np.inf)).all()
    ):
        listed &= square > 0  # the other half is filled with zeros
    once, pairs = int((listed & ~listed.T).sum()), count * (count - 1) // 2
    is_half = once == int(listed.sum()) >= max(count - 1, 2 * (down is across))
    no_diagonal = down is not across and bool(np.isinf(square.diagonal()).all())
    no_diagonal &= is_half or (count > 2 and bool(listed[apart].all()))
    if not (symmetric or is_half or no_diagonal):
        return
    fault = " and ".join(
        ["lists each pair of places in one direction only"] * is_half
        + ["has no lane from a place to itself"] * no_diagonal
    )
    if symmetric or (name == "distance" and count > 2 and (not is_half or 2 * once >= pairs)):
        square = np.where(listed.T & ~listed, square.T, square)
        if no_diagonal:
            np.fill_diagonal(square, 0.0)
        matrix[cells] = square
        table.remarks.append(f"each {name} holds both ways")
        if not symmetric:
            table.findings.warn(
                table.grid.called,
                f" {fault}, so each distance is taken to hold both ways, and a place to be at 0 "
                "from itself. Confirm with ",
                setting("symmetric", "yes"),
                ", or keep the missing lanes forbidden with ",
                setting("symmetric", "no"),
                ".",
            )
    else:
        table.findings.warn(
            table.grid.called,
            f" {fault}, so the missing lanes are forbidden. If each figure holds both ways, and "
            "is 0 from a place to itself, add ",
            setting("symmetric", "yes"),
            "; if not, ",
            setting("symmetric", "no"),
            ".",
        )
