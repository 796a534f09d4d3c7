"""`rfldp compare`."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rfldp_core.cli.flags import (
    engine_flag,
    limit_flags,
    options_flag,
    study_flags,
    verbose_flag,
)
from rfldp_core.cli.instance_flags import reading_flags
from rfldp_core.cli.overwriting import will_read

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rfldp_core import Problem, Registry
    from rfldp_core.studies.entrants import SolverChoice
    from rfldp_core.studies.ledger import Row


class _ManySolvers(click.Command):
    """Reads `--solver A B` as `--solver A --solver B`, unless B is an instance and no solver."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        words: list[str] = []
        for word in args:
            listing = words[-2:-1] == ["--solver"] or (words and words[-1].startswith("--solver="))
            more = listing and not word.startswith("-") and not _is_instance(word)
            words += ["--solver", word] if more else [word]
        return super().parse_args(ctx, words)


def _is_instance(word: str) -> bool:
    from rfldp_core.registry import Registry
    from rfldp_core.run.reading import bundled_examples

    if any(mark in word.partition(":")[0] for mark in "./\\") or word[1:3] in (":\\", ":/"):
        return True
    if not os.path.lexists(word) and word not in bundled_examples():
        return False
    is_plugin = os.path.lexists(Path(word, "pyproject.toml"))  # as `new-plugin` leaves one
    return not is_plugin and word not in Registry().solvers


@click.command("compare", cls=_ManySolvers)
@click.argument("instances", metavar="INSTANCE...", nargs=-1, required=True)
@click.option(
    "--solver",
    "solvers",
    metavar="NAME...",
    multiple=True,
    help="Solvers, each as NAME or NAME:KEY=VALUE,KEY=VALUE.  [default: all installed]",
)
@options_flag("An option for every solver that has it; SOLVER.KEY=VALUE is for one.")
@limit_flags
@click.option("--seeds", default=1, show_default=True, metavar="N", help="Seeds for each solver.")
@click.option("--seed", default=0, show_default=True, metavar="N", help="The first seed.")
@click.option(
    "--reference",
    metavar="NAME",
    help="The solver to measure against.  [default: exact_scip, or else the first]",
)
@click.option("--optima", metavar="FILE", help="Published values: a CSV of instance,optimum.")
@engine_flag
@study_flags
@verbose_flag
@reading_flags
def command(
    instances: tuple[str, ...],
    read: Callable[..., Problem],
    solvers: tuple[str, ...],
    options: dict[str, str],
    seeds: int,
    seed: int,
    reference: str | None,
    output: Path | None,
    figures: str,
    **settings: Any,
) -> None:
    """Run solvers on instances under the same limits, and compare them.

    The exit code is 1 if a run failed, or if its plan or bound is contradicted.
    """
    from rfldp_core.cli.delivery import figure_paths, finish
    from rfldp_core.cli.progress import progress_bar
    from rfldp_core.registry import Registry
    from rfldp_core.run.limits import Limits, whole_number
    from rfldp_core.studies import compare, summarise
    from rfldp_core.studies.comparing import label_instances
    from rfldp_core.studies.measures import choose_reference, comparison_text

    paths = figure_paths(output, figures, ("convergence", "profile"))
    will_read(settings["optima"])
    registry = Registry()
    choices = _choices(solvers, options, registry)
    reference = choose_reference(list(choices), reference)
    problems = label_instances((each, read(each, registry=registry)) for each in instances)
    with progress_bar(_describe, output) as progress:
        rows = compare(
            problems,
            choices,
            seeds=range(seed, seed + whole_number(seeds, "seeds", 1)),
            output=output,
            progress=progress,
            registry=registry,
            **settings,
        )

    def summary() -> str:
        refuted = [row for row in rows if row["contradiction"]]
        notes = [f"Contradiction: {_describe(row)}: {row['contradiction']}." for row in refuted]
        return "\n".join([comparison_text(summarise(rows, reference=reference)), *notes])

    def draw(name: str) -> Figure:
        from rfldp_core.report.study_figures import convergence_figure, profile_figure

        gap = Limits(gap=settings["gap"], time_limit=None, seed=0, threads=None).gap
        return convergence_figure(rows) if name == "convergence" else profile_figure(rows, gap=gap)

    finish(rows, summary, _describe, output, paths, draw)


def _choices(
    solvers: Sequence[str], shared: Mapping[str, str], registry: Registry
) -> dict[str, SolverChoice]:
    """Each solver under its label, with its own options and the shared ones that apply to it."""
    import attrs

    from rfldp_core.domain.errors import InputError
    from rfldp_core.studies.entrants import default_label, installed_solvers, resolve

    choices: dict[str, SolverChoice] = {}
    unused = dict(shared)
    for choice in solvers or installed_solvers(registry):
        solver, own = resolve(choice, registry)
        for key, value in shared.items():
            name = key.removeprefix(f"{solver.name}.")
            if name != key or name in attrs.fields_dict(solver.Options):
                own.setdefault(name, value)
                unused.pop(key, None)
        choices[default_label(solver, own)] = (solver, own)
    for key in unused:
        raise InputError(f"none of the solvers has an option {key!r}; `rfldp plugins` lists them.")
    return choices


def _describe(row: Row) -> str:
    return f"{row['instance']}, {row['solver']}, seed {row['seed']}"
