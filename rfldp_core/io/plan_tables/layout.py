"""What the writer and the reader of a result's tables agree on."""

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

from rfldp_core.domain.errors import InputError, show
from rfldp_core.domain.problem import Problem
from rfldp_core.io.tables.cells.grid import Cell, as_text
from rfldp_core.io.tables.cells.names import PLAN_COLUMNS, Vocabulary, key

LONGEST_CELL = 30_000  # characters; a workbook holds little more

_ASSIGNMENTS = {**PLAN_COLUMNS["assignments"], "share": ("share", "fraction")}
LAYOUT: Mapping[str, Vocabulary] = {
    **PLAN_COLUMNS,
    "assignments": _ASSIGNMENTS,
    "responses": {"event": ("event",)}
    | {n: _ASSIGNMENTS[n] for n in ("customer", "site", "share")},
    "extras": PLAN_COLUMNS["summary"],
}
PLAN_KEYS = frozenset(
    name for vocabulary in LAYOUT.values() for names in vocabulary.values() for name in names
)


def not_served(problem: Problem) -> str | None:
    """What stands for no site. An empty cell always does."""
    return None if "notserved" in map(key, problem.site_ids) else "not served"


def json_cells(value: Any) -> list[str]:
    """A value as JSON, over as many cells as it needs, none of which ends in a space."""
    text = json.dumps(value, separators=(",", ":"))
    cells = (text[start : start + LONGEST_CELL] for start in range(0, len(text), LONGEST_CELL))
    return [re.sub(r"\A | \Z", r"\\u0020", cell) for cell in cells]


def from_json_cells(cells: Iterable[Cell], name: str) -> Any:
    text = "".join(map(as_text, cells))
    try:
        return json.loads(text.lower() if text in ("TRUE", "FALSE") else text)
    except (ValueError, RecursionError):
        raise InputError(f"{name} is {show(text)}; give valid JSON, as rfldp wrote it.") from None
