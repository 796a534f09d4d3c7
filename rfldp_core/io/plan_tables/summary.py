"""What a result's summary says of how its plan came about. A plan needs no summary."""

import contextlib
import math
import warnings

from rfldp_core.domain.errors import InputError, InputWarning, naming
from rfldp_core.io.documents import VERSION
from rfldp_core.io.plan_tables.layout import from_json_cells
from rfldp_core.io.plan_tables.source import ResultTables
from rfldp_core.io.stored_what_ifs import parse_what_ifs
from rfldp_core.io.tables.cells import spelling
from rfldp_core.io.tables.cells.grid import Cell, as_text
from rfldp_core.io.tables.cells.names import key
from rfldp_core.what_ifs.record import WhatIf

_ANY_NUMBER = spelling.Kind(least=-1e100, most=1e100)
_SHOWN_TO = 0.00501  # the lower bound's cell shows cents


class Summary:
    def __init__(self, tables: ResultTables) -> None:
        self._path = tables.path
        self._cells: dict[str, list[Cell]] = {}
        try:
            if (table := tables.optional("summary")) is not None:
                table.require("key", "value")
                for label, cell in zip(table.cells("key"), table.cells("value"), strict=True):
                    self._cells.setdefault(key(label), []).append(cell)
        except InputError as error:
            lost = f"the summary is left out, with its bound, what-ifs and warnings: {error}"
            warnings.warn(lost, InputWarning, stacklevel=2)
        if (self.number("version") or 0) > VERSION:
            raise InputError(f"{self._path}: the file is from a newer rfldp; upgrade rfldp.")

    def __bool__(self) -> bool:
        return bool(self._cells)

    def texts(self, name: str) -> list[str]:
        return list(filter(None, map(as_text, self._cells.get(key(name), []))))

    def text(self, name: str) -> str:
        return next(iter(self.texts(name)), "")

    def number(self, name: str) -> float | None:
        """A number that rfldp wrote, perhaps with its point since saved as a comma."""
        with contextlib.suppress(spelling.Misspelt):
            value = spelling.parse(self._cells.get(key(name), [""])[0], _ANY_NUMBER, lambda m: m)
            return None if math.isnan(value) else value
        return None

    def bound(self) -> float | None:
        """To the last digit, unless its cell was changed by more than rounding."""
        shown = self.number("lower_bound")
        with contextlib.suppress(ValueError, OverflowError):
            exact = float.fromhex(self.text("exact_bound"))
            if shown is not None and math.isclose(exact, shown, abs_tol=_SHOWN_TO):
                return exact
        return shown

    def what_ifs(self) -> list[WhatIf]:
        cells = self.texts("what_ifs")
        with naming(self._path):
            return parse_what_ifs(from_json_cells(cells, "what_ifs")) if cells else []
