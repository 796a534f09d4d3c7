"""The flags that say how to read an instance."""

import functools
from typing import Any

import click

from rfldp_core.cli.common import Command, disable_flag, flags, pairs

_READING = {
    "format": click.option(
        "--format", metavar="NAME", help="The instance's format, such as orlib or holmberg."
    ),
    "capacity": click.option(
        "--capacity", type=float, metavar="N", help="The site capacity in a classic file."
    ),
    "settings": click.option(
        "--set",
        "settings",
        metavar="KEY=VALUE",
        multiple=True,
        callback=pairs,
        help="Override a setting.",
    ),
}


def reading_flags(command: Command) -> Command:
    """Add the flags, and give `command` a `read` argument: a function from INSTANCE to problem."""

    @flags(*_READING.values(), disable_flag)
    @functools.wraps(command)
    def wrapper(**arguments: Any) -> Any:
        from rfldp_core.run.reading import read

        reading = {name: arguments.pop(name) for name in _READING}
        return command(read=functools.partial(read, **reading), **arguments)

    return wrapper
