"""A result as tables, for a planner to read and edit."""

import warnings
from collections.abc import Callable

from rfldp_core.domain.errors import PluginWarning
from rfldp_core.io.tables.output.baseline_sheets import baseline_sheets
from rfldp_core.io.tables.output.plan_sheets import plan_sheets, service_sheets
from rfldp_core.io.tables.output.playbook_sheets import playbook_sheets
from rfldp_core.io.tables.output.sheet import Sheet
from rfldp_core.io.tables.output.summary_sheet import summary_sheet
from rfldp_core.result import Result
from rfldp_core.summary import Wording


def result_sheets(result: Result) -> list[Sheet]:
    """The summary, the plan itself, and then what is worked out from the plan."""
    words = Wording(result.problem)
    sheets = plan_sheets(result, words)
    for derive in (baseline_sheets, service_sheets, playbook_sheets):
        sheets += _if_possible(derive, result, words)
    return [summary_sheet(result, words, [sheet.name for sheet in sheets]), *sheets]


def _if_possible(
    derive: Callable[[Result, Wording], list[Sheet]], result: Result, words: Wording
) -> list[Sheet]:
    """These run a model's own code, and a fault there must not lose the plan."""
    try:
        return derive(result, words)
    except Exception as error:
        part = derive.__name__.removesuffix("_sheets")
        warnings.warn(
            f"The tables leave out the {part}, which failed with {type(error).__name__}: {error}",
            PluginWarning,
            stacklevel=2,
        )
        return []
