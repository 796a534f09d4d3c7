"""Seconds to prove 1% on the `events` model: the default solver, beside HiGHS and SCIP.

    python benchmarks/events.py [--sizes 100x15 200x30 ...] [--limit 20] [--note TEXT] [--no-record]

Each peer runs on the MILP with and without a row for each lane, and is shown on the better form.
A peer that fails on both forms at one size is not run on the larger ones.
"""

import argparse
import json
import math
import resource
import subprocess
import sys
import threading
from importlib.metadata import version
from pathlib import Path

from peers.solvers import Watch, run_highs, run_scip
from recording import INSTANCES, machine, record, table

import rfldp_core as rfldp

GAP = 0.01
OUR_LIMIT = 60
SEEDS = (2, 3, 4)
GRACE = 3  # seconds past its limit, after which a peer is ended
PEERS = {"HiGHS": run_highs, "SCIP": run_scip}
FORMS = {"with lane rows": True, "without lane rows": False}
README = Path(__file__).parent.parent / "plugins" / "events" / "README.md"


def work(size, solver, tight, limit):
    """One run, in a process of its own. It prints its progress as lines of JSON."""
    problem = rfldp.read(INSTANCES / f"planar-events-{size}-1.json")
    if solver in PEERS:
        milp = rfldp.toolkit.write_milp(problem, tight=tight)
        PEERS[solver](milp.model, GAP * (1 - 1e-9), limit, 1, Watch([GAP]))
        return
    shape = {"customers": problem.n_customers, "sites": problem.n_sites}
    fresh = [rfldp.studies.generate("planar", model="events", seed=seed, **shape) for seed in SEEDS]
    results = [
        rfldp.solve(each, gap=GAP, time_limit=limit, threads=1) for each in [problem, *fresh]
    ]
    seconds = [each.seconds if each.gap <= GAP else math.inf for each in results]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(json.dumps([seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)]))


def last_line(size, solver, tight, limit):
    """A peer's clock starts with its first line, once its model is loaded."""
    command = [sys.executable, __file__, "--job", json.dumps([size, solver, tight, limit])]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        lines = [process.stdout.readline()]
        alarm = threading.Timer(limit + GRACE, process.kill)
        alarm.start()
        lines += process.stdout
        alarm.cancel()
    return json.loads([line for line in lines if line.endswith("\n")][-1])


def peer_cell(size, solver, limit):
    """The better form's result in words, and whether it proved the gap."""
    runs = []
    for form, tight in FORMS.items():
        state = last_line(size, solver, tight, min([limit, *(seconds for seconds, *_ in runs)]))
        known = state["objective"] is not None and (state["bound"] or 0) > 0
        gap = 1 - state["bound"] / state["objective"] if known else math.inf
        runs.append((state["proved"].get(str(GAP), math.inf), gap, form))
    seconds, gap, form = min(runs)
    if seconds < math.inf:
        return f"{seconds:.1f}, {form}", True
    left = f"gap {gap:.1%}, {form}" if gap < math.inf else "no plan or no bound"
    return f"over {limit:g}: {left}", False


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sizes", nargs="+", default=["100x15", "200x30", "500x50", "1000x100"])
    parser.add_argument("--limit", type=float, default=20, help="seconds for a peer on one form")
    parser.add_argument("--note", default="", help="how the machine was loaded")
    parser.add_argument("--no-record", action="store_true")
    parser.add_argument("--job", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.job:
        work(*json.loads(options.job))
        return
    rows, able = [], dict.fromkeys(PEERS, True)
    for size in options.sizes:
        (ours, *fresh), megabytes = last_line(size, "rfldp", None, OUR_LIMIT)
        rows.append(
            [size.replace("x", " x "), f"{ours:.2f}", f"{max(fresh):.2f}", f"{megabytes:.0f}"]
        )
        for solver in PEERS:
            cell, able[solver] = (
                peer_cell(size, solver, options.limit) if able[solver] else ("not run", False)
            )
            rows[-1].append(cell)
    header = ["Size", "rfldp", f"rfldp, worst of {len(SEEDS)} fresh seeds", "rfldp, MB", *PEERS]
    versions = f"highspy {version('highspy')}, PySCIPOpt {version('pyscipopt')}"
    text = f"{table(header, rows)}\n\nOne thread each, on {machine()}; {versions}. {options.note}"
    if options.no_record:
        print(text)
    else:
        record(README, "events", text.strip())


if __name__ == "__main__":
    main()
