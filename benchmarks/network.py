"""The `network` model's targets: the default solver, beside HiGHS on the plain MILP.

    python benchmarks/network.py [PUBLIC] [--short] [--only NAME ...] [--no-record]

PUBLIC is a folder with two_stage.csv and the `fernandes` and `mauri` files that it lists. Each run
is a process of its own. HiGHS gets the first instance of a row, unless its MILP is too large.
"""

import argparse
import csv
import json
import math
import resource
import subprocess
import sys
import threading
from importlib.metadata import version
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from peers.solvers import Watch, run_highs
from problems.public import read_two_stage
from recording import machine, record, table

import rfldp_core as rfldp

GAP = 0.01
THREADS = 2
GRACE = 30  # seconds past its limit, after which a run is ended
MOST_COLUMNS = 5_000_000
AVERSE = {"risk_weight": 0.5, "risk_tail": 0.05}


class Family(NamedTuple):
    name: str
    size: tuple[int, int, int]
    seconds: float
    changes: dict | None = None

    def __str__(self):
        averse = ", risk averse" if self.changes else ""
        return f"`{self.name}` {' x '.join(map(str, self.size))}{averse}"


FAMILIES = [
    Family("chain-safe", (200, 30, 3), 1),
    Family("chain-safe", (1000, 100, 5), 10),
    Family("chain", (200, 30, 3), 5),
    Family("chain", (200, 30, 3), 20, AVERSE),
    Family("chain", (1000, 100, 5), 60),
]
PUBLIC = {"fernandes": (20, 0.001), "mauri": (60, 0.003)}  # seconds, and share above the best known


def problem_of(source):
    if "path" in source:
        return read_two_stage(Path(source["path"]), source["layout"])
    size = dict(zip(("customers", "sites", "products"), source["size"], strict=True))
    problem = rfldp.studies.generate(source["name"], seed=source["seed"], **size)
    return problem.replace(**source["changes"] or {})


def work(source, solver, gap, limit):
    """One run. It prints its progress as lines of JSON."""
    problem = problem_of(source)
    if solver == "HiGHS":
        if problem.definition.milp_size(problem) <= MOST_COLUMNS:
            milp = rfldp.toolkit.write_milp(problem)
            run_highs(milp.model, gap, limit, THREADS, Watch([gap], cost_scale=milp.cost_scale))
        return
    rfldp.toolkit.compile_kernels(problem)
    print("{}", flush=True)
    result = rfldp.solve(problem, gap=gap, time_limit=limit, threads=THREADS)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    state = {"seconds": result.seconds, "objective": result.objective, "bound": result.lower_bound}
    print(json.dumps(state | {"megabytes": peak / (2**20 if sys.platform == "darwin" else 2**10)}))


def run(source, solver, gap, limit):
    """The run's last state, or None if it did not start. Its clock starts with its first line."""
    command = [sys.executable, __file__, "--job", json.dumps([source, solver, gap, limit])]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        lines = [process.stdout.readline()]
        alarm = threading.Timer(limit + GRACE, process.kill)
        alarm.start()
        lines += process.stdout
        alarm.cancel()
    states = [json.loads(line) for line in lines if line.endswith("\n")]
    return states[-1] if states else None


def gap_of(state):
    return 1 - (state["bound"] or 0) / state["objective"] if state.get("objective") else math.inf


def time_to_gap(state, limit):
    if state is None:
        return "not run"
    if (gap := gap_of(state)) == math.inf:
        return f"no plan in {limit:g} s"
    return f"{state['seconds']:.2f} s" if gap <= GAP else f"{gap:.1%} after {limit:g} s"


def family_row(family, options):
    sources = [family._asdict() | {"seed": seed} for seed in options.seeds]
    limit = max(2 * family.seconds, 10)
    ours = [run(source, "rfldp", GAP, limit) for source in sources]
    met = all(gap_of(each) <= GAP and each["seconds"] <= family.seconds for each in ours)
    peer = run(sources[0], "HiGHS", GAP, options.peer_limit) if options.peer_limit else None
    return [
        f"{family}, to 1%",
        f"{family.seconds:g} s",
        ", ".join(time_to_gap(each, limit) for each in ours),
        f"{max(each.get('megabytes', math.nan) for each in ours):.0f}",
        "yes" if met else "no",
        time_to_gap(peer, options.peer_limit),
    ]


def public_row(layout, options):
    with (options.public / "two_stage.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["layout"] == layout]
    rows = [row for row in rows if "-50" in row["file"]][: 1 if options.short else None]
    sources = [{"path": str(options.public / row["file"]), "layout": layout} for row in rows]
    best, (limit, target) = [float(row["best_known"]) for row in rows], PUBLIC[layout]
    ours = [run(source, "rfldp", 0, limit) for source in sources]
    peer = run(sources[0], "HiGHS", 0, options.peer_limit) if options.peer_limit else None
    above = [
        (each.get("objective") or math.inf) / known - 1
        for each, known in zip(ours, best, strict=True)
    ]
    theirs = "not run" if peer is None else f"no plan in {options.peer_limit:g} s"
    if peer and peer["objective"]:
        theirs = f"{peer['objective'] / best[0] - 1:z.2%} above, with a gap of {gap_of(peer):.2%}"
    return [
        f"`{layout}`, size 50",
        f"{target:.1%} above the best known, in {limit} s",
        f"{mean(above):.3%} above ({', '.join(f'{each:.3%}' for each in above)}), "
        f"with a mean gap of {mean(map(gap_of, ours)):.2%}",
        f"{max(each.get('megabytes', math.nan) for each in ours):.0f}",
        "yes" if mean(above) <= target else "no",
        theirs,
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("public", nargs="?", type=Path, help="the folder of public instances")
    parser.add_argument("--short", action="store_true", help="one instance a row, and none large")
    parser.add_argument("--only", nargs="+", choices=["chain-safe", "chain", *PUBLIC])
    parser.add_argument("--seeds", nargs="+", type=int, default=[11, 12, 13])
    parser.add_argument("--peer-limit", type=float, default=60, help="seconds; 0 leaves HiGHS out")
    parser.add_argument("--no-record", action="store_true", help="leave docs/network.md alone")
    parser.add_argument("--job", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.job:
        work(*json.loads(options.job))
        return
    families, layouts = FAMILIES, list(PUBLIC) if options.public else []
    if options.short:
        families, options.seeds = (
            [each for each in FAMILIES if each.size[0] < 1000],
            options.seeds[:1],
        )
    wanted = options.only or ["chain-safe", "chain", *PUBLIC]
    rows = [family_row(each, options) for each in families if each.name in wanted]
    rows += [public_row(layout, options) for layout in layouts if layout in wanted]
    header = ["Work", "Target", "rfldp", "MB", "Met", "HiGHS, on the first instance"]
    seeds = ", ".join(map(str, options.seeds))
    about = f"{THREADS} threads, on {machine()}; highspy {version('highspy')}; seeds {seeds}."
    about += f" HiGHS has {options.peer_limit:g} s. The public files were at hand during tuning."
    text = f"{table(header, rows)}\n\n{about}"
    if options.no_record or options.short or options.only:
        print(text)
    else:
        record("network.md", "network", text)


if __name__ == "__main__":
    main()
