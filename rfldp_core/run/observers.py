"""Telling plugins about a run, so that one which raises disturbs nobody."""

import warnings
from collections.abc import Iterable
from typing import Any

from rfldp_core.domain.errors import PluginWarning
from rfldp_core.registry import PluginRecord, call_hook


class Observers:
    def __init__(self, records: Iterable[PluginRecord]) -> None:
        self._records = list(records)

    def tell(self, hook: str, **arguments: Any) -> str | None:
        """Call a hook on every observer. Returns the name of one that answered True, if any."""
        voter = None
        for record in tuple(self._records):
            try:
                if any(call_hook(record, hook, **arguments)):
                    voter = record.name
            except (Exception, SystemExit) as error:
                self._records.remove(record)
                warnings.warn(
                    f"plugin {record.name!r} raised {type(error).__name__} in {hook} ({error}); "
                    "the run goes on without it",
                    PluginWarning,
                    stacklevel=2,
                )
        return voter
