"""The sheets or files that have a role, and the tables that are opened from them."""

from collections.abc import Collection

from rfldp_core.domain import lookup
from rfldp_core.domain.errors import Argument, InputError, Message, Remedy, show, suggest
from rfldp_core.domain.model import Model
from rfldp_core.domain.schema import fields_in
from rfldp_core.domain.table_schema import TABLE_FIELDS
from rfldp_core.io.tables.cells.findings import Findings
from rfldp_core.io.tables.cells.grid import Grid
from rfldp_core.io.tables.cells.header import likely_titles
from rfldp_core.io.tables.cells.names import (
    COLUMNS,
    TABLES,
    Fields,
    Vocabulary,
    key,
    plain_meaning,
    vocabulary_of,
)
from rfldp_core.io.tables.cells.records import Ids, drop_strays
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.instance.ids import id_candidates
from rfldp_core.io.tables.instance.kinds import kinds_in
from rfldp_core.io.tables.instance.orders import as_year
from rfldp_core.io.tables.instance.rules import rule_columns
from rfldp_core.io.tables.sources import csv_files
from rfldp_core.io.tables.sources.layouts import RANGE, cell_range, stacked
from rfldp_core.io.tables.sources.source import Source, is_aside, stem
from rfldp_core.protocols import ReadOptions

CHAIN_ROLES = ("plants", "hubs", "demand", "site_products", "supply")
"""Those that a sheet may get late, once the places are read."""


class Roles:
    """The tables of an instance by role, with those that installed models and rules add."""

    def __init__(self, source: Source, options: ReadOptions, findings: Findings) -> None:
        self.source, self.options, self.findings = source, options, findings
        self.of_models = {
            layout.name: (model, layout)
            for model in reversed([*lookup.all_models()])  # of two with one table, the first
            for layout in model.tables
            if layout.name not in TABLES
        }
        self.added = {"rules": ("rules", "rule", "constraints", "businessrules")} | {
            role: tuple(map(key, (role, *layout.synonyms)))
            for role, (_, layout) in self.of_models.items()
        }
        """The names of the tables that are known only by their name and columns together."""
        self.fields: dict[str, Fields] = {**TABLE_FIELDS, "rules": rule_columns()}
        for role, (_, layout) in self.of_models.items():
            self.fields[role] = {each.name: each for each in layout.columns}
        self.add_columns_of(lookup.all_models())
        self.sheets: dict[str, str] = {}
        """The sheet that has each role."""
        self.parts: set[str] = set()
        """The sheets that are read as a part of another."""
        self.joined: set[str] = set()
        self.ignored: dict[str, str] = {}
        """The sheets that are left out on purpose, each with the item of `ignore` that says so."""
        self.tables: dict[str, Table] = {}
        """Those that were opened."""
        self.length = ""
        """The unit of the distances from sites to customers, where that is known."""
        self.has_plants = self.is_chain = False
        """Whether there are plants, and whether plants or products, once the places are read."""

    def add_columns_of(self, models: list[Model]) -> None:
        """Let the customers and the sites have the fields of just these models."""
        for role in ("customers", "sites"):
            own = {each.name: each for model in models for each in fields_in(role, model)}
            self.fields[role] = {**TABLE_FIELDS[role], **own}
        self.fields |= dict.fromkeys(("plants", "hubs"), self.fields["sites"])

    def has(self, role: str) -> bool:
        return role in self.sheets

    def grid(self, role: str) -> Grid:
        return self.source.grid(self.sheets[role])

    def table(self, role: str, grid: Grid, labels: Collection[str] = ()) -> Table:
        fields = self.fields[role]
        table = self.tables[role] = Table(
            role, grid, vocabulary_of(fields.values()), self.options, self.findings, labels, fields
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
        if role not in ("settings", *self.added):
            self.findings.warn(self.emptiness(role))
        return None

    def glance(self, role: str, grid: Grid) -> Table:
        """A grid as a table, to look at. What is wrong with it is not told."""
        fields, quiet = self.fields[role], Findings(quiet=True)
        return Table(role, grid, vocabulary_of(fields.values()), self.options, quiet, (), fields)

    def listed_ids(self, role: str) -> Ids:
        """Those of the products or the periods, if a table lists them."""
        if not (self.has(role) and self.grid(role).top_rows()):
            return Ids(role[:-1], [])
        drop_strays(table := self.glance(role, self.grid(role)))
        names = [table.texts(column) for column in id_candidates(table)[1:]]
        return Ids(role[:-1], list(map(as_year, table.texts("id"))), names)

    def take(self, role: str, names: list[str]) -> None:
        """Give a role to the one sheet that could have it, unless it is settled already."""
        if not names or role in self.sheets:
            return
        if role in self.options.tables:  # as left out
            self.ignored |= dict.fromkeys(names, "")
            return
        if len(names) > 1:
            grids = {name: self.source.readable(name) for name in names}
            known = {
                n: len(header_meanings(grid, role)) if grid else 0 for n, grid in grids.items()
            }
            best = [name for name in names if known[name] == max(known.values())]
            choice = Remedy("tables", role, None if best[1:] else best[0], blank="SHEET_OR_FILE")
            stack = ", or read the rows of all with ", Remedy("tables", role, " + ".join(names))
            raise InputError(
                self.source.place,
                f": {' and '.join(names)} could each be the {role} table; say which it is with ",
                choice,
                *(stack if self.are_alike(names) else ()),
                ".",
            )
        self.sheets[role] = names[0]

    def adopt(self, role: str, name: str, grid: Grid) -> None:
        """Give a role to a grid that is made from parts of the sheets."""
        self.source.add(name, lambda: grid)
        self.sheets[role] = name

    def release(self, role: str) -> None:
        """The sheet that has this role turns out to have no use, and so is not read."""
        self.sheets.pop(role, None)

    def are_alike(self, names: Collection[str]) -> bool:
        """Whether these sheets may be parts of one table: the same headers, and kind of place."""
        grids = list(filter(None, map(self.source.readable, names)))
        headers = {frozenset(map(str.casefold, titles_of(grid))) for grid in grids}
        kinds = {kind for name in names for kind in kinds_in(self.source.title(name))} - {"site"}
        return len(grids) == len(names) and len(headers) == 1 and len(kinds) < 2

    def emptiness(self, role: str) -> Message:
        grid = self.grid(role)
        return Message(
            grid.called,
            f" has no rows, so the plan is made without {role} from a table. Fill it in, or "
            "leave it out on purpose with ",
            Remedy("ignore", value=grid.sheet),
            ".",
        )

    def free(self) -> list[str]:
        """The sheets that have no role, and may be given one."""
        taken = {
            *self.sheets.values(),
            *self.parts,
            *self.joined,
            *self.ignored,
            *self.source.spare,
        }
        return [n for n in self.source.names if n not in taken and not self.is_known(n)]

    def in_use(self) -> list[str]:
        """The free sheets, but for old copies and notes."""
        return [name for name in self.free() if not is_aside(name)]

    def is_known(self, name: str) -> bool:
        """Whether a sheet has a use other than as a table of the instance."""
        return key(self.source.title(name)) in ("scenarios", "help")

    def no_table(self, role: str) -> InputError:
        other = self.sheets.get("sites" if role == "customers" else "customers")
        same = Message(" If they are the same places, add ", Remedy("tables", role, other), ".")
        propose = Message(
            " To have sites proposed, add ", Remedy("settings", "candidates", blank="N"), "."
        )
        return InputError(
            self.source.place,
            f": there is no {role} table; say which it is with ",
            Remedy("tables", role, blank="SHEET_OR_FILE"),
            f". Choose from: {', '.join(self.source.names[:30])}.",
            same if other else "",
            propose if role == "sites" else "",
        )

    def named(self, item: str) -> list[str]:
        """A sheet or a file, with whatever is within it."""
        name = item if "!" in item else self.source.find(item) or item
        return [each for each in self.source.names if name in (each, each.partition("!")[0])]

    def given(self, role: str, wanted: str) -> str:
        """The name of what a flag asks for: a sheet, a file, a range, or several joined by +."""
        source = self.source
        if wanted in source.names:
            return wanted
        if " + " in wanted:
            parts = [self.given(role, part.strip()) for part in wanted.split(" + ")]
            self.parts |= set(parts)
            source.add(wanted, lambda: stacked([source.grid(part) for part in parts]))
            return wanted
        if span := RANGE.fullmatch(wanted):
            self.parts.add(sheet := self.given(role, span[1]))
            source.add(wanted, lambda: cell_range(source.whole(sheet), span))
            return wanted
        in_workbook = stem(wanted) != wanted and not wanted.lower().endswith(csv_files.SUFFIXES)
        name = (in_workbook and source.add_file(wanted)) or source.find(wanted)
        if name := name or source.add_file(wanted):
            return name
        raise InputError(
            Argument("tables", role),
            f": {source.place} has no {show(wanted)}. {suggest(wanted, source.names)}",
        )


def header_meanings(grid: Grid, role: str, vocabulary: Vocabulary | None = None) -> set[str]:
    """The meanings that a grid's header would have in this role."""
    known = vocabulary or COLUMNS[role]
    meaning = {each: name for name, names in known.items() for each in names}
    found = (meaning.get(key(title)) or plain_meaning(role, title) for title in titles_of(grid))
    return set(filter(None, found))


def titles_of(grid: Grid) -> list[str]:
    return list(filter(None, likely_titles(grid, 200)))
