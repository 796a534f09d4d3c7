"""The flags that say how to read an instance, alone or under a stored result's what-ifs."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rfldp_core.cli.flags import Command, disable_flag, flags, pairs
from rfldp_core.cli.overwriting import will_read

if TYPE_CHECKING:
    from rfldp_core import Problem, Result


def _rows_by_table(
    _context: click.Context, _flag: click.Parameter, given: Iterable[str]
) -> dict[str, str]:
    rows: dict[str, str] = {}
    for item in given:
        table, _, numbers = (part.strip() for part in item.rpartition("="))
        rows[table] = f"{rows.get(table, '')},{numbers}"
    return rows


def _repeatable(flag: str, name: str, metavar: str, help: str, callback: Any = None) -> Any:
    return click.option(flag, name, metavar=metavar, multiple=True, callback=callback, help=help)


_READING = {
    "settings": _repeatable(
        "--set",
        "settings",
        "KEY=VALUE",
        "Override a setting. KEY@WHO is for one site or region.",
        pairs,
    ),
    "scale": _repeatable(
        "--scale",
        "scale",
        "PARAMETER=FACTOR",
        "What if it changed? demand=1.2, or demand@country:Poland=+20%.",
        pairs,
    ),
    "open": _repeatable("--open", "open", "SITE", "What if this site must open?"),
    "close": _repeatable(
        "--close", "close", "SITE", "What if this site cannot open? SITE@PERIOD is from then on."
    ),
    "harden": _repeatable("--harden", "harden", "SITE", "What if this site must open as reliable?"),
    "years": click.option("--years", metavar="N", help="Plan over this many years."),
    "growth": click.option("--growth", metavar="RATE", help="Demand's growth a year, such as 3%."),
    "discount": click.option("--discount", metavar="RATE", help="The discount rate, such as 8%."),
    "period": click.option("--period", metavar="ID", help="Take just this period of a horizon."),
    "candidates": click.option(
        "--candidates", metavar="N", help="Propose this many sites where the demand is."
    ),
    "format": click.option(
        "--format", metavar="NAME", help="The instance's format, such as orlib or holmberg."
    ),
    "capacity": click.option(
        "--capacity",
        type=float,
        metavar="N",
        help="Fills a classic file's capacity placeholder; in any other file, sets every site's.",
    ),
    "mapping": click.option(
        "--mapping", metavar="FILE", help="The flags for tables, in a file that `inspect` writes."
    ),
    "strict": click.option(
        "--strict", is_flag=True, help="Make each doubt about the data an error."
    ),
    "tables": _repeatable(
        "--table", "tables", "TABLE=SHEET_OR_FILE", "Where a table is: sites=Depots.", pairs
    ),
    "columns": _repeatable(
        "--column",
        "columns",
        "TABLE.COLUMN=HEADER",
        "Where a column is: customers.demand=Tonnes.",
        pairs,
    ),
    "where": _repeatable(
        "--where",
        "where",
        "TABLE.COLUMN=VALUE",
        "Keep only such rows: customers.status=Delivered.",
        pairs,
    ),
    "ignore": _repeatable(
        "--ignore", "ignore", "SHEET|TABLE.HEADER", "Leave it out on purpose: sites.Area."
    ),
    "skip_rows": _repeatable(
        "--skip-rows",
        "skip_rows",
        "[TABLE=]ROWS",
        "Leave out rows by number: customers=3,10-12.",
        _rows_by_table,
    ),
    "percent": _repeatable("--percent", "percent", "TABLE.COLUMN", "In this column, 5 means 5%."),
    "decimal": click.option(
        "--decimal",
        type=click.Choice(["point", "comma"]),
        help="The decimal mark, where 1,234 could be either.",
    ),
    "encoding": click.option(
        "--encoding", metavar="NAME", help="The code page of CSV files, such as cp1250."
    ),
    "west_positive": click.option(
        "--west-positive", is_flag=True, help="The tables' longitudes are positive to the west."
    ),
}


def spelling_flags() -> dict[str, Any]:
    """The reading flags of the running command that also apply to the tables of a plan."""
    return {name: click.get_current_context().params[name] for name in ("decimal", "encoding")}


def _read(instance: str, **keywords: Any) -> Problem:
    from rfldp_core.run.reading import Reading, warn_of

    reading = Reading(instance, keywords)
    problem = reading.problem()
    will_read(*reading.files(), whole_folders=False)
    warn_of(problem.warnings)
    return problem


def reading_flags(command: Command) -> Command:
    """Add the flags, and give `command` a `read` argument: a function from INSTANCE to problem."""

    @flags(*_READING.values(), disable_flag)
    @functools.wraps(command)
    def wrapper(**arguments: Any) -> Any:
        reading = {name: arguments.pop(name) for name in _READING}
        return command(read=functools.partial(_read, **reading), **arguments)

    return wrapper


def stored_result(instance: str, path: Path, read: Callable[..., Problem]) -> Result:
    from rfldp_core.io.results import read_result

    return read_result(path, _instance(instance, path, read), **spelling_flags())


def answered_problem(instance: str, path: Path, read: Callable[..., Problem]) -> Problem:
    from rfldp_core.io.results import answered

    return answered(path, _instance(instance, path, read), **spelling_flags())


def _instance(instance: str, path: Path, read: Callable[..., Problem]) -> Problem:
    """Tables may be unreadable without their settings, so the reader gets the stored ones."""
    from rfldp_core.io.results import stored_what_ifs
    from rfldp_core.what_ifs.record import READ_WITH

    first = next(iter(stored_what_ifs(path, **spelling_flags())), {})
    given = click.get_current_context().params["settings"]
    return read(instance, settings={**first.get(READ_WITH, {}), **given})
