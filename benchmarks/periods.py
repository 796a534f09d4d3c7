"""Seconds to prove 1% over five periods, beside HiGHS, and how memory and time grow with periods.

    python benchmarks/periods.py [--cases towns-link-200x30 ...] [--seeds 2 3 4] [--limit 120]
                                 [--peer-limit 120] [--growth 2 5 20] [--note TEXT] [--no-record]

A peer limit of 0 leaves HiGHS out, and `--growth` with no numbers leaves the second table out.
"""

import argparse
import json
import math
import resource
import subprocess
import sys
import threading
import time

from recording import machine, record, table

import rfldp_core as rfldp

GAP = 0.01
PERIODS = 5
GRACE = 3  # seconds past its limit, after which a peer is ended
UPDATES = 100  # of the multipliers, that are timed
CASES = {  # family, model, customers, sites, and the target in seconds
    "towns-facility-500x50": ("towns", "facility", 500, 50, 20),
    "towns-link-200x30": ("towns", "link", 200, 30, 20),
    "chain-safe-500x50x3": ("chain-safe", "network", 500, 50, 30),
    "chain-200x30x3": ("chain", "network", 200, 30, 60),
}


def instance(case, seed, periods=PERIODS):
    family, model, customers, sites, _ = CASES[case]
    return rfldp.studies.generate(
        family, model=model, customers=customers, sites=sites, seed=seed, periods=periods
    )


def megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def ours(case, seed, limit):
    result = rfldp.solve(instance(case, seed), gap=GAP, time_limit=limit)
    print(json.dumps([result.seconds, math.inf if result.gap is None else result.gap]))


def highs(case, seed, limit):
    from peers.solvers import Watch, run_highs

    milp = rfldp.toolkit.write_milp(rfldp.toolkit.unrolled(instance(case, seed)))
    run_highs(milp.model, GAP * (1 - 1e-9), limit, 2, Watch([GAP]))


def growth(case, periods):
    """Memory is what the horizon adds to a process that has its kernels loaded.

    Demand stays level here, since twenty years of growth would outrun the sites.
    """
    rfldp.toolkit.compile_kernels(rfldp.toolkit.unrolled(instance(case, 1, 1)))
    before = megabytes()
    horizon = rfldp.toolkit.unrolled(instance(case, 1, periods).replace(demand_in=math.nan))
    relaxation = rfldp.toolkit.Relaxation(horizon)
    started = time.process_time()
    ascent = relaxation.ascend(iterations=UPDATES, least_gain=0.0)
    seconds = (time.process_time() - started) / ascent.iterations
    engine = rfldp.Registry().engines["scip"]
    rfldp.toolkit.Designs(horizon, engine=engine).evaluate(ascent.design)
    print(json.dumps([1e3 * seconds, megabytes() - before]))


def last_line(job, *arguments, limit=None):
    """Run a job in a process of its own. The limit counts from its first line."""
    command = [sys.executable, __file__, "--job", json.dumps([job.__name__, *arguments])]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        lines = [process.stdout.readline()]
        alarm = threading.Timer((limit or 0) + GRACE, process.kill)
        alarm.start()
        lines += process.stdout
        alarm.cancel()
    whole = [line for line in lines if line.endswith("\n")]
    return json.loads(whole[-1]) if whole else None


def cell(seconds, gap, limit):
    if gap <= GAP:
        return f"{seconds:.1f}"
    return f"over {limit:g}: " + (f"gap {gap:.2%}" if gap < math.inf else "no plan or no bound")


def peer_cell(case, seed, limit):
    state = last_line(highs, case, seed, limit, limit=limit)
    if state is None:
        return "did not load"
    if str(GAP) in state["proved"]:
        return cell(state["proved"][str(GAP)], 0, limit)
    known = state["objective"] is not None and (state["bound"] or 0) > 0
    return cell(limit, 1 - state["bound"] / state["objective"] if known else math.inf, limit)


def speed_table(options):
    rows, first = [], options.seeds[0]
    for case in options.cases:
        runs = [last_line(ours, case, seed, options.limit) for seed in options.seeds]
        peer = peer_cell(case, first, options.peer_limit) if options.peer_limit else "not run"
        rows.append([case, CASES[case][-1], *(cell(*run, options.limit) for run in runs), peer])
    seeds = [f"Seed {seed}" for seed in options.seeds]
    return table(["Five periods, seconds to 1%", "Target", *seeds, f"HiGHS, seed {first}"], rows)


def growth_table(options):
    rows = []
    for case in options.cases:
        runs = [last_line(growth, case, periods) for periods in options.growth]
        rows.append([case, *(f"{ms:.1f} ms, {memory:.0f} MB" for ms, memory in runs)])
    header = ["An iteration, and memory", *(f"{periods} periods" for periods in options.growth)]
    return table(header, rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--seeds", nargs="*", type=int, default=[2, 3, 4])
    parser.add_argument("--limit", type=float, default=120, help="seconds for the default solver")
    parser.add_argument("--peer-limit", type=float, default=120, help="seconds for HiGHS")
    parser.add_argument("--growth", nargs="*", type=int, default=[2, 5, 20])
    parser.add_argument("--note", default="", help="how the machine was loaded")
    parser.add_argument("--no-record", action="store_true")
    parser.add_argument("--job", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.job:
        name, *arguments = json.loads(options.job)
        {job.__name__: job for job in (ours, highs, growth)}[name](*arguments)
        return
    parts = [speed_table(options)] if options.seeds else []
    parts += [growth_table(options)] if options.growth else []
    text = "\n\n".join([*parts, f"On {machine()}. {options.note}".strip()])
    if options.no_record:
        print(text)
    else:
        record("periods.md", "periods", text)


if __name__ == "__main__":
    main()
