"""The `rfldp` command, and the mapping from errors to messages and exit codes."""

import gc
import logging
import os
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any, NoReturn

import click

from rfldp_core import __version__
from rfldp_core.cli.exit_codes import Exit
from rfldp_core.cli.streams import guard_streams, output_error
from rfldp_core.domain.errors import InputError, RfldpError, as_flag, speaking, suggest

COMMANDS = (
    *("app", "solve", "inspect", "scenarios", "alternatives", "check", "report", "stress"),
    *("strategies", "frontier", "template", "convert", "generate", "compare", "sweep", "plugins"),
    *("new-plugin", "completion"),
)


class _Commands(click.Group):
    """Each command is the `command` of the module of its name."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(
            f"{__package__}.commands.{cmd_name.replace('-', '_')}"
        ).command
        return command

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        name = args[0]
        if name not in COMMANDS and not name.startswith("-") and not ctx.resilient_parsing:
            ctx.fail(f"No such command {name!r}. {suggest(name, COMMANDS)}")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings(), _showing_events(), speaking(as_flag):
            warnings.showwarning = _show_warning
            try:
                return super().invoke(ctx)
            except RfldpError as error:
                if error.__cause__ and os.environ.get("RFLDP_TRACEBACK"):
                    traceback.print_exception(error.__cause__)
                _fail(
                    f"Error: {error}", Exit.INPUT if isinstance(error, InputError) else Exit.FAILED
                )
            except MemoryError:
                _fail(
                    "Error: out of memory; try a smaller instance or another solver.", Exit.FAILED
                )
            except OSError as error:
                if os.environ.get("RFLDP_TRACEBACK"):
                    raise
                _fail(f"Error: {error}", Exit.FAILED)
            except KeyboardInterrupt:
                _fail("Interrupted.", Exit.INTERRUPTED)


class _StandardError(logging.Handler):
    """Shows a warning as it is, and a lesser event with its time."""

    def emit(self, record: logging.LogRecord) -> None:
        stamp = "" if record.levelno >= logging.WARNING else f"{record.relativeCreated:7.0f} ms  "
        click.echo(stamp + record.getMessage(), err=True)


@contextmanager
def _showing_events() -> Iterator[None]:
    """Show warnings, such as that kernels are compiling, and whatever more `-v` asks for."""
    logger, handler = logging.getLogger("rfldp"), _StandardError()
    level = logger.level
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def _show_warning(message: Warning | str, *_details: Any, **_more: Any) -> None:
    click.echo(f"Warning: {message}", err=True)


def _fail(message: str, code: Exit) -> NoReturn:
    click.echo(message, err=True)
    sys.exit(code)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, "--version", prog_name="rfldp", message="%(prog)s %(version)s")
def app() -> None:
    """Design distribution networks that survive failures.

    Try: rfldp solve us-cities
    """


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    guard_streams()
    try:
        app(prog_name="rfldp")
    except SystemExit as leaving:
        if error := output_error():
            click.echo(f"Error: cannot write to standard output ({error.strerror}).", err=True)
            leaving.code = leaving.code or Exit.FAILED
        # A solver that never returned may be deep in native code, where shutdown can crash it.
        if any(thread.name == "rfldp-solver" for thread in threading.enumerate()):
            sys.stderr.flush()
            os._exit(int(leaving.code or 0))
        gc.freeze()  # or shutdown spends a fifth of a second collecting numba's objects
        raise
