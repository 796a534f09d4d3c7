"""`rfldp generate`."""

from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from rfldp_core.cli.flags import OUTPUT, disable_flag, seed_flag


@click.command("generate")
@click.argument("family")
@click.option(
    "--model",
    metavar="M",
    help="facility, link, events, network, or a plugin's.  [default: the family's, or the suite's]",
)
@click.option("--customers", type=int, metavar="N", help="The number of customers.")
@click.option("--sites", type=int, metavar="N", help="The number of candidate sites.")
@click.option("--levels", default=3, show_default=True, metavar="N", help="Levels at each site.")
@click.option(
    "--links", default=3, show_default=True, metavar="N", help="Unsafe links, in the link model."
)
@click.option(
    "--products", default=3, show_default=True, metavar="N", help="Products, in a chain family."
)
@click.option("--periods", default=0, metavar="N", help="Plan over this many years.")
@click.option("--suite", metavar="NAME", help="The thesis's sizes: table-6.3 or table-6.9.")
@seed_flag
@click.option(
    "-o",
    "--output",
    required=True,
    metavar="FILE",
    type=OUTPUT,
    help="Where to write: .json, .xlsx, or a folder for CSV. For a suite, a folder.",
)
@disable_flag
def command(
    family: str, model: str | None, suite: str | None, seed: int, output: Path, **size: Any
) -> None:
    """Write a random instance, or a suite of them.

    FAMILY is thesis, planar, towns, chain, chain-safe, or a plugin's. The same seed gives the
    same instance.
    """
    from rfldp_core import studies
    from rfldp_core.cli.delivery import make_folder
    from rfldp_core.output import write

    if suite is None:
        for name in ("customers", "sites"):
            if size[name] is None:
                raise click.UsageError(f"Give --{name} N, or name a --suite.")
        files = {output: studies.generate(family, model=model, seed=seed, **size)}
    else:
        for name in size:
            if click.get_current_context().get_parameter_source(name) != ParameterSource.DEFAULT:
                raise click.UsageError(f"A suite sets its own sizes; leave out --{name}.")
        problems = studies.suite(suite, family=family, model=model, seed=seed)
        make_folder(output)
        files = {
            output / f"{line:02}-{problem.name}.json": problem
            for line, problem in enumerate(problems, 1)
        }
    for path, problem in files.items():
        write(problem, path)
        click.echo(f"Wrote {path}", err=True)
