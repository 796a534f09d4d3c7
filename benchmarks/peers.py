"""Run rfldp beside HiGHS, SCIP and CP-SAT, and write the tables of docs/benchmarks.md.

    pip install --group bench
    python benchmarks/peers.py --public FOLDER

Each run is saved as it ends, and the same command later does only what is still missing.
"""

import argparse
import contextlib
import json
import math
import os
import subprocess
import sys
import threading
import time
from fnmatch import fnmatch
from pathlib import Path

from peers_cases import OURS, OURS_ALONE, PEERS, PUBLIC_SUITES, RIVALS, SUITES, US, all_cases
from peers_report import publish
from peers_rows import Rows
from recording import machine

from rfldp_core.run.limits import available_cores

HERE = Path(__file__).parent
RFLDP = str(Path(sys.executable).with_name("rfldp"))
GRACE = 3  # seconds past its limit after which a peer is killed
MARGIN = 1.1  # how much slower than the fastest a peer is when it is cut off


def parse():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add = parser.add_argument
    add("--public", type=Path, help="the folder of public files, with optima.csv")
    add("--rows", type=Path, default=HERE / "results" / "peers.jsonl", help="where runs are saved")
    add = parser.add_argument_group("what to run").add_argument
    add("--suite", nargs="+", choices=SUITES, default=SUITES)
    add("--instance", nargs="+", default=["*"], metavar="PATTERN", help="such as '*link-200x30*'")
    add("--solver", nargs="+", choices=(US, *PEERS), default=(US, *PEERS))
    add(
        "--variant",
        nargs="+",
        choices=("cover", "plain"),
        default=("cover", "plain"),
        help="the peers' model, with or without the covering row",
    )
    add("--one-thread", action="store_true", help="also run rfldp on one thread")
    add("--seeds", nargs="+", type=int, default=[101], help="for the fresh suite (101)")
    add("--again", action="store_true", help="first forget the saved runs of what is selected")
    add = parser.add_argument_group("how long").add_argument
    add("--repeats", type=int, default=3, help="of a run that proves its goal quickly (3)")
    add("--slow-repeats", type=int, default=1, help="of any other run (1)")
    add("--quick", type=float, default=5, metavar="S", help="what counts as quickly (5)")
    add("--time-limit", type=float, default=math.inf, metavar="S", help="cap every limit")
    add("--stop-peers-early", action="store_true", help="at 1%%, without going on to 0.1%%")
    add("--stop-early", action="store_true", help="the same for rfldp too")
    add("--cut-slower", action="store_true", help="stop a peer once another peer was faster")
    add(
        "--cut-ratio", type=float, metavar="R", help="stop a peer once it is R times slower than us"
    )
    add(
        "--most-columns",
        type=float,
        default=2e6,
        metavar="N",
        help="the peers' largest model (2e6)",
    )
    add = parser.add_argument_group("output").add_argument
    add("--list", action="store_true", help="list the next round of runs, and run nothing")
    add("--tables-only", action="store_true", help="write the docs from the saved runs")
    add("--no-docs", action="store_true", help="print the tables, and leave the docs alone")
    return parser.parse_args()


def entrants(case, rows, options):
    """Ourselves, then the peers that have won most often in cases like this one."""
    ours = [OURS, OURS_ALONE] if options.one_thread and case.goals else [OURS]
    rivals = [each for each in RIVALS if each.variant in options.variant]
    if not case.goals or case.columns > options.most_columns:
        rivals = []
    winners = {}
    for row in sorted(rows.all, key=lambda row: row["seconds"]):
        if row["solver"] != US and row["proved"] and row["kind"] == kind_of(case):
            winners.setdefault(row["instance"], (row["solver"], row["variant"]))
    rivals.sort(key=lambda each: -list(winners.values()).count(each))
    return [each for each in ours + rivals if each.solver in options.solver]


def kind_of(case):
    return case.suite if case.suite in PUBLIC_SUITES else case.model


def goals_of(case, entrant, options):
    if not case.goals:
        return [None]
    if options.stop_early or (options.stop_peers_early and entrant.solver != US):
        return case.goals[:1]
    return case.goals if entrant.solver == US else case.goals[-1:]


def cut_of(case, entrant, goal, rows, options):
    """The time after which a run has lost clearly enough to be stopped."""
    limits = [math.inf]
    if entrant.solver != US and case.suite not in ("yang", "capa"):  # where plans count, not time
        rivals = [rows.timing(case, each, goal) for each in RIVALS if each != entrant]
        if options.cut_slower:
            limits += [MARGIN * each.seconds for each in rivals if each and not each.at_least]
        if options.cut_ratio and (ours := rows.timing(case, OURS, goal)):
            limits.append(options.cut_ratio * ours.seconds)
    return min(limits)


def is_due(case, entrant, goal, limit, rows, options):
    if any(row["error"] for row in rows.of(case, entrant)):
        return False
    runs, timing = rows.towards(case, entrant, goal), rows.timing(case, entrant, goal)
    if timing is None or (timing.at_least and MARGIN * max(run["limit"] for run in runs) < limit):
        return True
    quick = not timing.at_least and timing.seconds < options.quick
    return len(runs) < (options.repeats if quick else options.slow_repeats)


def jobs(cases, rows, options):
    """One round, in which each entrant runs each case at most once, so that they alternate."""
    for case in cases:
        for entrant in entrants(case, rows, options):
            for goal in goals_of(case, entrant, options):
                limit = min(case.seconds, options.time_limit)
                cut = cut_of(case, entrant, goal, rows, options)
                timing = rows.timing(case, entrant, goal)
                if timing is None or timing.at_least:
                    limit = min(limit, cut)
                elif timing.seconds > cut:
                    continue  # it has lost, so it is not worth repeating
                if is_due(case, entrant, goal, limit, rows, options):
                    yield case, entrant._asdict() | {"goal": goal, "limit": limit}


def run(case, job):
    row = {"suite": case.suite, "instance": case.name, "kind": kind_of(case), "seed": case.seed}
    row |= job | {"proved": {}, "seconds": 0, "objective": None, "bound": None, "error": None}
    return row | (solve(case, job) if case.goals else time_command(case)) | {"machine": machine()}


def time_command(case):
    started = time.perf_counter()
    subprocess.run([RFLDP, *case.name.split()[1:]], capture_output=True, check=True)
    seconds = time.perf_counter() - started
    return {"seconds": seconds, "proved": {"None": seconds}}


def solve(case, job):
    request = json.dumps(job | {"case": case, "threads": available_cores()})
    command = [sys.executable, HERE / "peers_worker.py", request]
    state = {}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as worker:
        overdue = threading.Event()
        killer = threading.Timer(job["limit"] + GRACE, lambda: (overdue.set(), worker.kill()))
        try:
            for line in worker.stdout:
                state |= json.loads(line) if line.startswith("{") else {}
                if "seconds" in state and job["solver"] != US and killer.ident is None:
                    killer.start()
        except BaseException:
            worker.kill()
            raise
        finally:
            killer.cancel()
        _, status, usage = os.wait4(worker.pid, 0)
    if overdue.is_set():
        state["seconds"] = job["limit"] + GRACE
    elif status:
        state["error"] = f"exit code {os.waitstatus_to_exitcode(status)}"
    state["megabytes"] = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return state


def describe(case, job):
    goal = "" if job["goal"] is None else f" to {job['goal']:.1%} in {job['limit']:.3g} s"
    return f"{case.name}: {job['solver']} ({job['variant']}){goal}"


def measure(cases, rows, options):
    if options.again:
        for case in cases:
            for entrant in entrants(case, rows, options):
                rows.forget(case, entrant)
    if US in options.solver:  # compile the kernels now, so that no run's memory includes that
        for example in ("us-cities", "us-cities-link"):
            subprocess.run(
                [RFLDP, "solve", example, "--gap", "1%"], stdout=subprocess.DEVNULL, check=True
            )
    for _ in range(max(options.repeats, options.slow_repeats)):
        for case, job in jobs(cases, rows, options):
            print(describe(case, job), end=" ... ", file=sys.stderr, flush=True)
            rows.add(row := run(case, job))
            outcome = "proved" if str(job["goal"]) in row["proved"] else "not proved"
            print(row["error"] or f"{outcome}, {row['seconds']:.2f} s", file=sys.stderr)


def main():
    options = parse()
    rows = Rows(options.rows)
    if options.public is None and any(row["suite"] in PUBLIC_SUITES for row in rows.all):
        raise SystemExit(f"{rows.path} holds runs of public files, so its tables need --public.")
    seeds = {*options.seeds, *(row["seed"] for row in rows.all if row["suite"] == "fresh")}
    known = all_cases(sorted(seeds), options.public)
    cases = [
        case
        for case in known
        if case.suite in options.suite
        and (case.suite != "fresh" or case.seed in options.seeds)
        and any(fnmatch(case.name, pattern) for pattern in options.instance)
    ]
    if options.list:
        due = list(jobs(cases, rows, options))
        print(*(describe(*each) for each in due), sep="\n")
        print(f"{len(due)} runs, at most {sum(job['limit'] for _, job in due) / 60:.0f} minutes")
        return
    if not options.tables_only:
        with contextlib.suppress(KeyboardInterrupt):
            measure(cases, rows, options)
    publish(known, rows, to_docs=not options.no_docs)


if __name__ == "__main__":
    main()
