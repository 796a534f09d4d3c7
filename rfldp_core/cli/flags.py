"""The flags that several commands share."""

import logging
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeAlias

import click

from rfldp_core.cli.streams import print_in_utf8

Command: TypeAlias = Callable[..., Any]


class _OutputPath(click.Path):
    """An empty name, as from an unset shell variable, would otherwise mean the current folder."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value == "":
            self.fail("the name is empty; give a file or a folder.", param, ctx)
        return super().convert(value, param, ctx)


OUTPUT = _OutputPath(path_type=Path)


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
        type=OUTPUT,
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


def options_flag(text: str) -> Callable[[Command], Command]:
    """The repeatable `-O KEY=VALUE`, with `text` as its help."""
    return click.option(
        "-O", "--option", "options", metavar="KEY=VALUE", multiple=True, callback=pairs, help=text
    )


def _disable(context: click.Context, _flag: click.Parameter, names: tuple[str, ...]) -> None:
    """Pass the names on in the environment, where worker processes find them too."""
    if names:
        before = os.environ.get("RFLDP_DISABLE", "")
        os.environ["RFLDP_DISABLE"] = ",".join([before, *names])
        context.call_on_close(lambda: os.environ.update(RFLDP_DISABLE=before))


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
    options_flag("An option of the solver; `rfldp plugins` lists them."),
)
samples_flag = click.option(
    "--samples", default=10_000, show_default=True, metavar="N", help="Years to simulate."
)
worker_flags = flags(
    click.option(
        "--jobs", default=1, show_default=True, metavar="N", help="Worker processes to use here."
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Use this Dask cluster instead."),
)
study_flags = flags(
    worker_flags,
    click.option(
        "-o",
        "--output",
        metavar="FILE.csv",
        type=OUTPUT,
        help="Save rows here as they finish, and resume from them. Figures go beside it.",
    ),
    click.option(
        "--figures",
        type=click.Choice(["png", "svg", "none"]),
        default="png",
        show_default=True,
        help="The format of the figures.",
    ),
)
