"""The raw rows: the latest one for each instance, solver and gap."""

import json
import math
from typing import NamedTuple


class Row(NamedTuple):
    suite: str
    group: str
    instance: str
    solver: str
    gap: float | None
    limit: float
    seconds: float
    """Until the gap was proved, or else until the run ended."""
    proved: bool
    model: str | None = None
    objective: float | None = None
    """This and what follows are as the run ended, which for a peer may be at a tighter gap."""
    bound: float | None = None
    checked: float | None = None
    """The plan's cost by `rfldp.check`; None unless it passed."""
    above_known: float | None = None
    """The share by which the plan is dearer than the published one."""
    bound_above_known: bool = False
    megabytes: int | None = None
    error: str | None = None
    version: str = ""
    machine: str = ""

    @property
    def key(self):
        return self.instance, self.solver, self.gap

    @property
    def gap_left(self):
        if self.objective is None:
            return math.inf
        return 1 - max(self.bound or 0, 0) / self.objective if self.objective else 0.0


class Rows:
    """The rows of a JSON Lines file, which is saved after each change."""

    def __init__(self, path):
        self.path = path
        lines = path.read_text().splitlines() if path.exists() else []
        self._rows = {row.key: row for row in (Row(**json.loads(line)) for line in lines)}

    def __iter__(self):
        return iter(self._rows.values())

    def __contains__(self, key):
        return key in self._rows

    def add(self, row):
        self._rows[row.key] = row
        self._save()

    def forget(self, is_stale):
        self._rows = {row.key: row for row in self if not is_stale(row)}
        self._save()

    def _save(self):
        self.path.parent.mkdir(parents=True, exist_ok=True)
        draft = self.path.with_suffix(".tmp")
        draft.write_text("".join(json.dumps(_said(row)) + "\n" for row in self))
        draft.replace(self.path)


def _said(row):
    defaults = Row._field_defaults
    return {name: x for name, x in row._asdict().items() if x != defaults.get(name, ...)}
