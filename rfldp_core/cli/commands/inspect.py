"""`rfldp inspect`."""

from __future__ import annotations

import json
import sys
import textwrap
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rfldp_core.cli.exit_codes import Exit
from rfldp_core.cli.flags import OUTPUT, json_flag
from rfldp_core.cli.instance_flags import reading_flags
from rfldp_core.cli.overwriting import will_read, will_write
from rfldp_core.formatting import count_of

if TYPE_CHECKING:
    from rfldp_core.io.tables.instance.understanding import SeenTable
    from rfldp_core.run.inspecting import Inspection


@click.command("inspect")
@click.argument("instance")
@click.option(
    "--output",
    type=OUTPUT,
    metavar="FILE.toml",
    help="Write a mapping file, to edit and pass as --mapping.",
)
@click.option("--force", is_flag=True, help="Replace the mapping file if it exists.")
@json_flag
@reading_flags
def command(
    instance: str, output: Path | None, force: bool, as_json: bool, read: partial[Any]
) -> None:
    """Show how each table and column is understood.

    It lists what is missing or doubtful, and exits with 2 if INSTANCE cannot be read as it is.
    """
    from rfldp_core import InputError
    from rfldp_core.domain.errors import Place, Remedy
    from rfldp_core.io.files import write_text
    from rfldp_core.run.inspecting import inspect

    if output and output.suffix.lower() != ".toml":
        raise InputError(Place(str(output)), ": a mapping is a TOML file; end its name in .toml.")
    if output and output.exists() and not force:
        raise InputError(
            Place(str(output)),
            ": it exists, and may be edited; choose a name, or add ",
            Remedy("force", value=True),
            ".",
        )
    will_write(output)
    will_read(instance)  # and not the mapping, which --force may bring up to date
    seen = inspect(instance, **read.keywords)
    if output and (seen.tables or seen.problem):
        write_text(output, seen.mapping_text())
    if as_json:
        click.echo(json.dumps(seen.as_dict(), indent=1))
    else:
        click.echo("\n".join(_lines(seen)))
        if output and (seen.tables or seen.problem):
            click.echo(f"Wrote {output}. Edit it, and pass it as --mapping {output}.")
        elif seen.tables and (seen.errors or seen.doubts):
            click.echo("To keep the flags in a file, add --output mapping.toml.")
    sys.exit(Exit.INPUT if seen.errors else Exit.DONE)


def _lines(seen: Inspection) -> Iterator[str]:
    for table in seen.tables:
        yield from _table_lines(table)
        yield ""
    for landed in seen.places:
        yield from (str(landed), "")
    notes = [note for note in seen.notes if not note.startswith(("Read ", "Not read: "))]
    for title, items in (("Notes", notes), ("Doubts", seen.doubts), ("To mend", seen.errors)):
        if items:
            yield from (f"{title}:", *(f"  - {item}" for item in items), "")
    if (problem := seen.problem) is not None:
        yield (
            f"It can be read: {count_of(len(set(problem.customer_ids)), 'customer')} "
            f"and {count_of(problem.n_sites, 'site')}, "
            f"in the {problem.model} model, with a demand of {problem.demand.sum():,.10g}."
        )


def _table_lines(table: SeenTable) -> Iterator[str]:
    role = f"read as {table.role}" if table.role else "not read"
    size = f"{table.rows:,} row{'' if table.rows == 1 else 's'}"
    yield "; ".join([f"{table.name}: {role}, {size}", *table.remarks])
    rows = [
        (
            textwrap.shorten(column.header, 40, placeholder="...") or f"({column.ref})",
            column.meaning or ("NOT READ" if column.doubt else "-"),
            ", ".join(" ".join(text.split())[:16] for text in column.samples),
        )
        for column in (table.columns if table.role or table.doubt else ())
    ]
    widths = [max(map(len, texts)) for texts in zip(*rows, strict=True)]
    for header, meaning, samples in rows:
        yield f"  {header:<{widths[0]}}  {meaning:<{widths[1]}}  {samples}".rstrip()
    if table.missing:
        yield f"  MISSING: {', '.join(table.missing)}"
