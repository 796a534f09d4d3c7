"""How soon cross decomposition proves 1%, and what crossing buys over plain Benders.

python benchmarks/crossdecomp.py [--time-limit S]
"""

import argparse

from recording import INSTANCES, machine, table

import rfldp_core as rfldp
from rfldp_core.studies import generate

GAP = 0.01
MODELS = ("facility", "link")
VARIANTS = {
    "cross": {},
    "cross, no warm-up": {"warm_up": 0},
    "plain Benders": {"method": "benders"},
}
THESIS_VARIANTS = {
    "cross, thesis split": {"split": "thesis"},
    "plain Benders, thesis split": {"split": "thesis", "method": "benders"},
}
STEPS = {
    "Primal subproblems": "primal_subproblems",
    "Dual subproblems": "dual_subproblems",
    "Primal masters": "primal_masters",
    "Dual masters": "dual_masters",
}


def planar(model, size):
    return rfldp.read(INSTANCES / f"planar-{model}-{size}-1.json")


def thesis(levels):
    return generate("thesis", model="link", customers=200, sites=30, levels=levels, links=levels)


def solve(problem, time_limit, **options):
    return rfldp.solve(problem, "crossdecomp", gap=GAP, time_limit=time_limit, options=options)


def figures(result):
    gap = "none" if result.gap is None else f"{result.gap:.2%}"
    return [gap, f"{result.seconds:.1f}", *(result.statistics[name] for name in STEPS.values())]


def speeds(time_limit):
    problems = [planar(model, size) for size in ("200x30", "500x50") for model in MODELS]
    rows = [
        [f"`{problem.name}`", *figures(solve(problem, time_limit))]
        for problem in [*problems, thesis(3), thesis(5)]
    ]
    return table(["Instance", "Gap", "Seconds", *STEPS], rows)


def comparison(time_limit):
    rows = []
    for size in ("100x15", "200x30"):
        for model in MODELS:
            problem = planar(model, size)
            for name, options in (VARIANTS | (THESIS_VARIANTS if model == "link" else {})).items():
                result = solve(problem, time_limit, **options)
                rows.append([f"`{problem.name}`", name, *figures(result)])
    return table(["Instance", "Method", "Gap", "Seconds", *STEPS], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=20, help="seconds for a run")
    limit = parser.parse_args().time_limit
    print(speeds(limit), end="\n\n", flush=True)
    print(comparison(limit), end="\n\n")
    print(f"A run ends at a gap of {GAP:.0%} or after {limit:g} s. One run each, on {machine()}.")


if __name__ == "__main__":
    main()
