"""Finding the tables of one result."""

import re
from pathlib import Path

from rfldp_core.domain.errors import InputError
from rfldp_core.io.plan_tables.layout import LAYOUT
from rfldp_core.io.tables.cells.findings import Findings
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.sources.source import Source
from rfldp_core.protocols import ReadOptions

_ONE_OF_THEM = re.compile(rf"(.*-|)({'|'.join(LAYOUT)})\.(csv|tsv|txt)", re.IGNORECASE)


class ResultTables:
    """In a workbook or a folder, or beside one CSV file of them.

    LibreOffice saves the sheets of plan.xlsx as plan-sites.csv and so on, perhaps among others.
    """

    def __init__(self, path: Path, options: ReadOptions) -> None:
        if not path.exists():
            raise InputError(f"{path}: there is no such file or folder; check the path.")
        self.path, self.findings, self._options = path, Findings(), options
        named = None if path.is_dir() else _ONE_OF_THEM.fullmatch(path.name)
        self._source = Source.of_path(path.parent if named else path, options.encoding)
        found = filter(None, map(_ONE_OF_THEM.fullmatch, self._source.names))
        plans = [named] if named else [each for each in found if each[2].lower() == "assignments"]
        if len(plans) > 1 and all(each[1] for each in plans):
            raise InputError(
                f"{path}: it holds several plans; give one file of the one that you mean, "
                f"such as {path / plans[0][0]}."
            )
        self._prefix = min((each[1] for each in plans), default="")

    def optional(self, role: str) -> Table | None:
        name = self._source.find(self._prefix + role)
        if name is None or not (grid := self._source.grid(name)).top_rows():
            return None
        return Table(role, grid, LAYOUT[role], self._options, self.findings)

    def required(self, role: str) -> Table:
        if (table := self.optional(role)) is None:
            raise InputError(
                f"{self.path}: there is no {role} table; give a plan that `rfldp solve --output` "
                "wrote, with the tables sites and assignments."
            )
        return table
