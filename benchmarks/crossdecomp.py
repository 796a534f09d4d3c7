"""How soon cross decomposition proves 1%, and what crossing buys over plain Benders.

python benchmarks/crossdecomp.py [--time-limit S] [--dry-run]
"""

import argparse

from recording import INSTANCES, machine, record, table

import rfldp_core as rfldp
from rfldp_core.studies import generate

GAP = 0.01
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


def targets(longest):
    """The table, and whether every target was met."""
    cases = [
        (planar(model, size), seconds)
        for size, seconds in (("200x30", 20), ("500x50", 60))
        for model in ("facility", "link")
    ]
    rows, met = [], []
    for problem, seconds in [*cases, (thesis(3), 60), (thesis(5), 60)]:
        result = solve(problem, min(seconds, longest))
        met.append(result.gap is not None and result.gap <= GAP)
        rows.append([f"`{problem.name}`", seconds, "yes" if met[-1] else "no", *figures(result)])
    return table(["Instance", "Target, s", "Met", "Gap", "Seconds", *STEPS], rows), all(met)


def comparison(time_limit):
    rows = []
    for size in ("100x15", "200x30"):
        for model in ("facility", "link"):
            problem = planar(model, size)
            for name, options in (VARIANTS | (THESIS_VARIANTS if model == "link" else {})).items():
                result = solve(problem, time_limit, **options)
                rows.append([f"`{problem.name}`", name, *figures(result)])
    return table(["Instance", "Method", "Gap", "Seconds", *STEPS], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=8, help="seconds for a compared run")
    parser.add_argument("--dry-run", action="store_true", help="print, and leave the docs alone")
    arguments = parser.parse_args()
    limit, setting = arguments.time_limit, f"One run each with seed 0, on {machine()}."
    speeds, met = targets(8 * limit)
    ending = f"A run ends at a gap of {GAP:.0%} or after {limit:g} s."
    texts = {
        "crossdecomp-targets": f"{speeds}\n\n{setting}",
        "crossdecomp-benders": f"{comparison(limit)}\n\n{ending} {setting}",
    }
    for name, text in texts.items():
        if arguments.dry_run:
            print(text, end="\n\n")
        else:
            record("algorithms.md", name, text)
    if not met:
        raise SystemExit("a target was missed")


if __name__ == "__main__":
    main()
