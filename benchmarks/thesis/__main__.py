"""Rerun the experiments of Anand (2017), chapter VI, and write them into docs/thesis.md.

    python -m benchmarks.thesis --jobs 2
    python -m benchmarks.thesis --smoke exact_scip

Rows are kept in the --rows folder, so the same command resumes. Every table and figure is
written there, and the page gets a few of them.
"""

import argparse
import shutil
import sys
import time
from importlib.metadata import version
from pathlib import Path

from rfldp_core import table as result_tables
from rfldp_core.report.study_figures import (
    convergence_figure,
    profile_figure,
    ranking_figure,
    sweep_figure,
)
from rfldp_core.report.style import save_figure
from rfldp_core.studies import rank_parameters
from rfldp_core.studies.sweeping import ranking_table

from ..recording import DOCS, machine, record, table
from . import tables as thesis_tables
from .experiments import Experiments
from .figures import rising_figure
from .verdicts import verdicts

TEXTS_ON_THE_PAGE = ("method", "verdicts")
FIGURES_ON_THE_PAGE = ("convergence", "profile", "ranking-planar", "sweeps-planar")


def parse_arguments():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--jobs", type=int, default=2, help="worker processes, of one thread each")
    add("--seeds", type=int, default=1, help="seeds for each solver in a comparison")
    add("--exact-limit", type=float, default=10, help="seconds for exact_scip and on the 20 sizes")
    add("--limit", type=float, default=3, help="seconds for any other run but a proof of 1%%")
    add("--rows", type=Path, help="default: build/thesis, or build/thesis-smoke")
    add(
        "--smoke",
        nargs="*",
        metavar="SOLVER",
        help="a tiny run that leaves docs/ alone; the first SOLVER stands in for those not named",
    )
    return parser.parse_args()


def main():
    arguments, started = parse_arguments(), time.monotonic()
    smoke = arguments.smoke is not None
    folder = arguments.rows or DOCS.parent / "build" / ("thesis-smoke" if smoke else "thesis")
    folder.mkdir(parents=True, exist_ok=True)
    run = Experiments(folder, arguments)
    twenty, proofs, thirty = run.twenty_sizes(), run.proofs(), run.thirty_sizes()
    rising, rankings, sweeps = run.rising_failure(), run.rankings(), run.sweeps()
    sizes = {name: thesis_tables.model_sizes(problems) for name, problems in run.suites.items()}

    tables = {
        "verdicts": verdicts(
            twenty, proofs, thirty, rising, rankings, sweeps, sizes["table-6.3"], run.limit
        ),
        "twenty": thesis_tables.twenty_sizes(twenty, sizes["table-6.3"]),
        "proofs": thesis_tables.proofs(proofs, sizes["table-6.9"]),
        "thirty": thesis_tables.thirty_sizes(thirty),
        "rising": thesis_tables.rising_failure(rising),
        "sweeps": thesis_tables.sweeps(sweeps),
    }
    shown = [problem.name for problem in run.convergence_instances()]
    figures = {
        "convergence": convergence_figure(row for row in twenty if row["instance"] in shown),
        "profile": profile_figure(thirty),
        "rising": rising_figure(rising),
    }
    for family, rows in rankings.items():
        tables[f"ranking-{family}"] = result_tables.texts(ranking_table(rank_parameters(rows)))
        figures[f"ranking-{family}"] = ranking_figure(rows)
        figures[f"sweeps-{family}"] = sweep_figure(row for own in sweeps[family] for row in own)

    texts = {name: table(lines[0], lines[1:]) for name, lines in tables.items()}
    texts["method"] = f"Measured with rfldp {version('rfldp')} on {machine()}. {run.describe()}"
    everything = "".join(f"## {name}\n\n{text}\n\n" for name, text in texts.items())
    (folder / "tables.md").write_text(everything, encoding="utf-8")
    for name, figure in figures.items():
        save_figure(figure, folder / f"thesis-{name}.png")
    if not smoke:
        for name in TEXTS_ON_THE_PAGE:
            record("thesis.md", name, texts[name])
        for name in FIGURES_ON_THE_PAGE:
            shutil.copy(folder / f"thesis-{name}.png", DOCS / "images")
    for fault in run.faults():
        print(fault, file=sys.stderr)
    print(
        f"Done in {time.monotonic() - started:.0f} s; rows, tables and figures are in {folder}",
        file=sys.stderr,
    )
    return 1 if run.faults() else 0


if __name__ == "__main__":
    sys.exit(main())
