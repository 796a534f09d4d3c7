"""`rfldp app`."""

from __future__ import annotations

from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

import click

from rfldp_core.cli.flags import limit_flags, seed_flag, solver_flags
from rfldp_core.cli.instance_flags import reading_flags


@click.command("app")
@click.argument("instance", required=False)
@click.option(
    "--project",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Save the work in this .rfldp file.  [default: in your data folder]",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    metavar="N",
    help="The port, on 127.0.0.1.  [default: a free one]",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@solver_flags
@limit_flags
@seed_flag
@reading_flags
def command(
    instance: str | None,
    project: Path | None,
    port: int,
    no_browser: bool,
    read: partial[Any],
    **arguments: Any,
) -> None:
    """Drop in a workbook, and ask what-if on a live map.

    It prints an address that only this computer can reach, and runs until Ctrl-C. INSTANCE is a
    project to go on with, or a file, a folder of tables or a bundled example to start from.
    The project is saved after every change.
    """
    import signal
    import threading
    import webbrowser

    from rfldp_core.app.server import Server
    from rfldp_core.app.session import Session
    from rfldp_core.registry import Registry
    from rfldp_core.run.limits import Limits
    from rfldp_core.run.solver_choice import build_options

    reading = {name: v for name, v in read.keywords.items() if v or type(v) in (int, float)}
    if reading and instance is None:
        raise click.UsageError("the flags that say how to read an instance need an INSTANCE.")
    Limits(**{name: arguments[name] for name in ("gap", "time_limit", "seed", "threads")})
    if arguments["solver"] is not None:
        build_options(Registry().find("solvers", arguments["solver"]), arguments["options"])
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))
    with closing(Session(arguments)) as session, closing(Server(session, port)) as server:
        session.start_from(instance, reading, project)
        click.echo(server.address)
        click.echo("The app is running. Press Ctrl-C to stop it.", err=True)
        if not no_browser:  # a browser in the terminal would not return until it is closed
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        with suppress(KeyboardInterrupt):
            server.listen()
