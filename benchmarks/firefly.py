"""How good the firefly solver's plans are.

python benchmarks/firefly.py            both tables
python benchmarks/firefly.py quality    distance from the best known plans; needs a quiet machine
python benchmarks/firefly.py sampling   the swarm against random sampling; no clock is involved
"""

import argparse
import os
from concurrent.futures import ThreadPoolExecutor
from statistics import mean

import numpy as np
from recording import INSTANCES, machine, table

import rfldp_core as rfldp
from rfldp_core import toolkit

BEST_KNOWN = {
    "planar-facility-200x30-1": 315_367,
    "planar-link-200x30-1": 279_662,
    "planar-facility-1000x100-1": 835_858,
    "planar-link-1000x100-1": 716_653,
}
SECONDS = {200: 3, 1000: 18}  # by customers
FIREFLIES = 25


def excess(instance, cost):
    """Per cent above the best known plan."""
    return 100 * (cost / BEST_KNOWN[instance] - 1)


def quality(time_factor, seeds):
    """No decision of the search depends on the clock, so a longer run continues a shorter one."""
    rows = []
    for instance, best in BEST_KNOWN.items():
        problem = rfldp.read(INSTANCES / f"{instance}.json")
        limit = time_factor * SECONDS[problem.n_customers]
        runs = [rfldp.solve(problem, "firefly", time_limit=limit, seed=s) for s in range(seeds)]
        above = [excess(instance, run.objective or np.inf) for run in runs]
        generations = mean(run.statistics.get("generations", 0) for run in runs)
        figures = (f"{figure:+.2f}%" for figure in (mean(above), max(above)))
        rows.append([instance, f"{best:,}", f"{limit:g} s", f"{generations:.0f}", *figures])
    header = ["Instance", "Best known", "Time limit", "Generations", "Mean", "Worst"]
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
    parser.add_argument("--time-factor", type=float, default=1, help="on the limits of quality")
    parser.add_argument("--generations", type=int, default=20, help="for sampling (20)")
    parser.add_argument("--seeds", type=int, help="5 for quality and 10 for sampling")
    given = parser.parse_args()
    parts = {
        "quality": lambda: quality(given.time_factor, given.seeds or 5),
        "sampling": lambda: sampling(given.generations, given.seeds or 10),
    }
    for name in [given.part] if given.part else parts:
        print(parts[name](), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
