"""Exit codes, and the flags that several commands share."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import click

from rfldp_core.cli.streams import print_in_utf8

if TYPE_CHECKING:
    from rfldp_core.domain.result import Result

Command: TypeAlias = Callable[..., Any]


class Exit(IntEnum):
    DONE = 0
    FAILED = 1
    INPUT = 2
    INFEASIBLE = 3
    NO_PLAN = 4
    INTERRUPTED = 130


def exit_code(result: Result) -> Exit:
    """How a command that was not interrupted ends, by its solve of the real problem."""
    return {"infeasible": Exit.INFEASIBLE, "unknown": Exit.NO_PLAN}.get(result.status, Exit.DONE)


def flags(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """Several click options as one decorator."""

    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def outputs_flag(text: str, *, required: bool = False) -> Callable[[Command], Command]:
    """The repeatable `--output FILE`, with `text` as its help."""
    return click.option(
        "-o",
        "--output",
        "outputs",
        metavar="FILE",
        required=required,
        multiple=True,
        type=click.Path(path_type=Path),
        help=text,
    )


def pairs(_context: click.Context, flag: click.Parameter, given: Iterable[str]) -> dict[str, str]:
    """The click callback for a repeatable KEY=VALUE flag."""
    parsed = {}
    for item in given:
        key, equals, value = item.partition("=")
        if not equals or not key.strip():
            raise click.BadParameter(f"{item!r} is not of the form {flag.metavar}.")
        parsed[key.strip()] = value.strip()
    return parsed


def _disable(context: click.Context, _flag: click.Parameter, names: tuple[str, ...]) -> None:
    """Pass the names on in the environment, where worker processes find them too."""
    if names:
        before = os.environ.get("RFLDP_DISABLE", "")
        os.environ["RFLDP_DISABLE"] = ",".join([before, *names])
        context.call_on_close(lambda: os.environ.update(RFLDP_DISABLE=before))


class _StandardError(logging.Handler):
    """Shows a warning as it is, and a lesser event with its time."""

    def emit(self, record: logging.LogRecord) -> None:
        stamp = "" if record.levelno >= logging.WARNING else f"{record.relativeCreated:7.0f} ms  "
        click.echo(stamp + record.getMessage(), err=True)


@contextmanager
def showing_events() -> Iterator[None]:
    """Show warnings, such as that kernels are compiling, and whatever more `-v` asks for."""
    logger, handler = logging.getLogger("rfldp"), _StandardError()
    level = logger.level
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def _log(_context: click.Context, _flag: click.Parameter, verbosity: int) -> None:
    if verbosity:
        logging.getLogger("rfldp").setLevel(logging.INFO if verbosity == 1 else logging.DEBUG)


def _json(_context: click.Context, _flag: click.Parameter, wanted: bool) -> bool:
    if wanted:
        print_in_utf8()
    return wanted


disable_flag = click.option(
    "--disable",
    metavar="PLUGIN",
    multiple=True,
    callback=_disable,
    expose_value=False,
    help="Leave this plugin unloaded.",
)
verbose_flag = click.option(
    "-v",
    "--verbose",
    count=True,
    callback=_log,
    expose_value=False,
    help="Log each step to standard error; twice for more.",
)
json_flag = click.option(
    "--json", "as_json", is_flag=True, callback=_json, help="Print JSON instead of text."
)
limit_flags = flags(
    click.option(
        "--gap",
        default="0.1%",
        show_default=True,
        metavar="G",
        help="Stop once proved this close to optimal: 0.01 or 1%.",
    ),
    click.option(
        "--time-limit",
        type=float,
        default=60,
        show_default=True,
        metavar="S",
        help="Seconds for a solve.",
    ),
    click.option(
        "--threads", type=int, metavar="N", help="Threads for a solve.  [default: all cores]"
    ),
)
engine_flag = click.option("--engine", metavar="NAME", help="The MILP engine for sub-problems.")
seed_flag = click.option(
    "--seed", type=int, default=0, show_default=True, metavar="N", help="The random seed."
)
solver_flags = flags(
    click.option("--solver", metavar="NAME", help="The algorithm.  [default: the best suited]"),
    click.option(
        "-O",
        "--option",
        "options",
        metavar="KEY=VALUE",
        multiple=True,
        callback=pairs,
        help="An option of the solver; `rfldp plugins` lists them.",
    ),
)
