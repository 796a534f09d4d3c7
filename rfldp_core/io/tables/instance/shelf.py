"""The tables of an instance, opened by role and remembered for the accounts."""

from collections.abc import Collection

from rfldp_core.domain.errors import InputError, Message, Remedy
from rfldp_core.io.tables.cells.findings import Findings
from rfldp_core.io.tables.cells.grid import Grid
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.instance.roles import Roles
from rfldp_core.io.tables.sources.casting import Casting
from rfldp_core.io.tables.sources.layouts import take_apart
from rfldp_core.io.tables.sources.source import Source
from rfldp_core.protocols import ReadOptions


class Shelf:
    def __init__(self, source: Source, options: ReadOptions, findings: Findings) -> None:
        self.source, self.options, self.findings = source, options, findings
        self.known, self.casting = Roles(), Casting(source, options)
        self.tables: dict[str, Table] = {}
        self.length = ""
        """The unit of the distances from sites to customers, where that is known."""

    def cast(self) -> None:
        source = self.source
        if source.find("assignments") and source.find("summary") and not source.find("customers"):
            raise InputError(source.place, ": it holds a plan; give the instance here.")
        take_apart(source)
        self.casting.cast(self.known.added, self.known.columns)

    def has(self, role: str) -> bool:
        return role in self.casting.roles

    def grid(self, role: str) -> Grid:
        return self.source.grid(self.casting.roles[role])

    def table(self, role: str, grid: Grid, labels: Collection[str] = ()) -> Table:
        vocabulary, joinable = self.known.columns[role], role in ("customers", "sites")
        table = self.tables[role] = Table(
            role, grid, vocabulary, self.options, self.findings, labels, open_ended=joinable
        )
        table.length = self.length
        return table

    def open(
        self, role: str, labels: Collection[str] = (), grid: Grid | None = None
    ) -> Table | None:
        """None if there is no such table, or it has no rows."""
        if not self.has(role):
            return None
        grid = grid or self.grid(role)
        if grid.top_rows() and len(table := self.table(role, grid, labels)):
            return table
        if role not in ("settings", *self.known.added):
            self.findings.warn(self.emptiness(role))
        return None

    def emptiness(self, role: str) -> Message:
        grid = self.grid(role)
        return Message(
            grid.called,
            f" has no rows, so the plan is made without {role} from a table. Fill it in, or "
            "leave it out on purpose with ",
            Remedy("ignore", value=grid.sheet),
            ".",
        )
