"""`rfldp template`."""

import shlex
from pathlib import Path

import click

from rfldp_core.cli.flags import OUTPUT


@click.command("template")
@click.argument("out", type=OUTPUT)
@click.option(
    "--model",
    metavar="M",
    default="network",
    show_default=True,
    help="network, which has plants and products; facility, link, events; or a plugin's.",
)
@click.option("--force", is_flag=True, help="Replace tables that are already there.")
def command(out: Path, model: str, force: bool) -> None:
    """Write a small filled-in network to edit, with each column explained.

    OUT ends in .xlsx or .json, or names a folder for CSV files.
    """
    from rfldp_core import InputError, Problem, Remedy
    from rfldp_core.io.tables.output.destinations import instance_files
    from rfldp_core.io.template import write_template
    from rfldp_core.output import check_output

    check_output(out, Problem)
    for path in () if force else (out, *(out / name for name in (*instance_files(), "help.csv"))):
        if path.is_file() and path.stat().st_size:
            raise InputError(
                f"{path}: is already there; choose another name, or add ",
                Remedy("force", value=True),
                ".",
            )
    write_template(model, out)
    click.echo(f"Wrote {out}. Edit it, then run: rfldp solve {shlex.quote(str(out))}")
