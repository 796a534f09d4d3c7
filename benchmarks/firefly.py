"""Measure the firefly solver, and write the tables of docs/firefly.md.

python benchmarks/firefly.py            both tables
python benchmarks/firefly.py quality    distance from the best known plans; needs a quiet machine
python benchmarks/firefly.py sampling   the swarm against random sampling; no clock is involved
"""

import argparse
import os
from concurrent.futures import ThreadPoolExecutor
from statistics import mean

import numpy as np
from recording import INSTANCES, machine, record, table

import rfldp_core as rfldp
from rfldp_core import toolkit

BEST_KNOWN = {
    "planar-facility-200x30-1": 315_367,
    "planar-link-200x30-1": 279_662,
    "planar-facility-1000x100-1": 835_858,
    "planar-link-1000x100-1": 716_653,
}
TARGETS = {200: (1, 10), 1000: (2, 60)}  # by customers: per cent, and seconds allowed
FIREFLIES = 25


def excess(instance, cost):
    """Per cent above the best known plan."""
    return 100 * (cost / BEST_KNOWN[instance] - 1)


def quality(share_of_time, seeds):
    """No decision of the search depends on the clock, so a longer run continues a shorter one."""
    rows = []
    for instance, best in BEST_KNOWN.items():
        problem = rfldp.read(INSTANCES / f"{instance}.json")
        target, allowed = TARGETS[problem.n_customers]
        limit = share_of_time * allowed
        runs = [rfldp.solve(problem, "firefly", time_limit=limit, seed=s) for s in range(seeds)]
        above = [excess(instance, run.objective or np.inf) for run in runs]
        generations = mean(run.statistics.get("generations", 0) for run in runs)
        verdict = "met" if mean(above) <= target and limit <= allowed else "not shown"
        figures = (f"{figure:+.2f}%" for figure in (mean(above), max(above)))
        goal = f"{target}% in {allowed} s: {verdict}"
        rows.append([instance, f"{best:,}", f"{limit:g} s", f"{generations:.0f}", *figures, goal])
    header = ["Instance", "Best known", "Time limit", "Generations", "Mean", "Worst", "Target"]
    return f"{table(header, rows)}\n\nDefault options, {seeds} seeds, {machine()}."


def swarm(problem, seed, fireflies, generations):
    options = {"fireflies": fireflies, "generations": generations, "local_search": False}
    return rfldp.solve(problem, "firefly", time_limit=None, seed=seed, options=options)


def best_random_design(problem, seed, count):
    designs, rng = toolkit.Designs(problem), np.random.default_rng(seed)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        drawn = [designs.random(rng) for _ in range(count)]
        return min(candidate.cost for candidate in pool.map(designs.evaluate, drawn))


def sampling(generations, seeds):
    rows = []
    for instance in list(BEST_KNOWN)[:2]:
        problem = rfldp.read(INSTANCES / f"{instance}.json")
        runs = [swarm(problem, seed, FIREFLIES, generations) for seed in range(seeds)]
        (count,) = {int(run.statistics["evaluations"]) for run in runs}
        costs = {
            "swarm": [run.objective for run in runs],
            "random positions": [swarm(problem, s, count, 0).objective for s in range(seeds)],
            "random designs": [best_random_design(problem, s, count) for s in range(seeds)],
        }
        for method, found in costs.items():
            above = [excess(instance, cost) for cost in found]
            wins = f"{np.less(costs['swarm'], found).sum()} of {seeds}" if method != "swarm" else ""
            figures = (f"{figure:+.2f}%" for figure in (mean(above), min(above), max(above)))
            rows.append([instance, method, count, *figures, wins])
    header = ["Instance", "Method", "Evaluations", "Mean", "Best", "Worst", "Seeds the swarm wins"]
    return f"{table(header, rows)}\n\n{FIREFLIES} fireflies, {generations} generations."


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", nargs="?", choices=["quality", "sampling"])
    parser.add_argument(
        "--share-of-time", type=float, default=0.3, help="of each target's time limit (0.3)"
    )
    parser.add_argument("--generations", type=int, default=20, help="for sampling (20)")
    parser.add_argument("--seeds", type=int, help="5 for quality and 10 for sampling")
    parser.add_argument("--dry-run", action="store_true", help="print, and leave the docs alone")
    given = parser.parse_args()
    parts = {
        "quality": lambda: quality(given.share_of_time, given.seeds or 5),
        "sampling": lambda: sampling(given.generations, given.seeds or 10),
    }
    for name in [given.part] if given.part else parts:
        text = parts[name]()
        if given.dry_run:
            print(text)
        else:
            record("firefly.md", f"firefly-{name}", text)


if __name__ == "__main__":
    main()
