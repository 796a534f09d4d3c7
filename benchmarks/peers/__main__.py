"""Run rfldp beside HiGHS, SCIP and CP-SAT, and write the tables of docs/benchmarks.md.

    pip install --group bench
    python -m benchmarks.peers --public FOLDER [--short]

Each run is saved as it ends. What is selected replaces its earlier rows, unless you --resume.
"""

import argparse
import contextlib
import math
import sys
from pathlib import Path

from ..recording import machine, record
from .cases import FULL, PEERS, SHORT, US, US_ON_ONE_THREAD, all_cases
from .page import sections
from .rows import Rows
from .startup import startup_rows
from .worker import Worker

STORED = Path(__file__).parent.parent / "results" / "peers.jsonl"
SUITES = ("startup", "small", "odd", "features", "large", "public")
SOLVERS = (US, US_ON_ONE_THREAD, *PEERS)


def parse():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add = parser.add_argument
    add("--public", type=Path, help="the folder of public files; without it they are left out")
    add("--short", action="store_true", help="fewer instances, and 5 s for a peer instead of 30")
    add("--suite", nargs="+", choices=SUITES, default=SUITES)
    add("--solver", nargs="+", choices=SOLVERS, default=SOLVERS)
    add("--time-limit", type=float, default=math.inf, metavar="S", help="cap every limit")
    add("--resume", action="store_true", help="make only the runs that have no row")
    add("--rows", type=Path, help="save the rows here, and leave the docs alone")
    add("--list", action="store_true", help="list the runs, and make none")
    add("--tables-only", action="store_true", help="write the tables from the saved rows")
    return parser.parse_args()


def runs(case, setting):
    """Each run's solver, gaps and limit. A peer passes the looser gaps on its way."""
    for solver in (US, *case.others):
        if solver in PEERS:
            yield solver, case.gaps, setting.peer_limit
        else:
            yield from ((solver, (gap,), case.limit) for gap in case.gaps)


def selected(options):
    setting = SHORT if options.short else FULL
    cases = all_cases(setting, options.public)
    return [
        (case, solver, gaps, min(limit, options.time_limit))
        for suite in options.suite
        for case in cases
        if case.suite == suite
        for solver, gaps, limit in runs(case, setting)
        if solver in options.solver
    ]


def measure(jobs, rows, options):
    def save(row):
        rows.add(row._replace(machine=machine()))
        outcome = row.error or ("" if row.proved else "not proved")
        print(*row.key, f"{row.seconds:.2f} s", outcome, sep="  ", file=sys.stderr)

    workers = {solver: Worker(solver) for solver in {solver for _, solver, *_ in jobs}}
    if not options.resume:
        suites = set(options.suite) - (set() if options.public else {"public"})
        rows.forget(lambda row: row.suite in suites and row.solver in options.solver)
    timed = any(row.suite == "startup" for row in rows)
    if "startup" in options.suite and US in options.solver and not timed:
        for row in list(startup_rows()):
            save(row)
    try:
        for case, solver, gaps, limit in jobs:
            if (case.name, solver, gaps[-1]) not in rows:
                for row in workers[solver].run(case, gaps, limit):
                    save(row)
    finally:
        for worker in workers.values():
            worker.close()


def main():
    options = parse()
    rows = Rows(options.rows or STORED)
    if options.list:
        jobs = selected(options)
        for case, solver, gaps, limit in jobs:
            print(f"{case.name}: {solver} to {gaps[-1]:.1%} in {limit:g} s")
        print(f"{len(jobs)} runs, whose limits sum to {sum(job[-1] for job in jobs) / 60:.0f} min")
        return
    if not options.tables_only:
        with contextlib.suppress(KeyboardInterrupt):
            measure(selected(options), rows, options)
    for name, text in sections(list(rows)).items():
        if options.rows:
            print(text, end="\n\n")
        else:
            record("benchmarks.md", name, text)


if __name__ == "__main__":
    main()
