"""No offered remedy, pasted in, leads to a wrong plan without a warning."""

from pathlib import Path

import pytest

from rfldp_core import Remedy, solve
from rfldp_core.run.inspecting import inspect

CASES = Path(__file__).parents[2] / "data" / "cases"
DEPTH = 3
SETTINGS = {
    "empty-distances": {"cost_per_distance": 1},
    "german-thousands": {"cost_per_distance": 0.12},
    "side-by-side": {"cost_per_distance": 1},
    "years-summed": {"sum_demand": "yes"},
}
RIGHT = {
    "demand-on-several-rows": 130,
    "empty-distances": 150,
    "facilities-are-customers": 320,
    "filtered-rows.xlsx": 420,
    "foreign-parameters": 320,
    "german-thousands": 274_837.02,
    "hidden-settings.xlsx": 85,
    "inventory-header": 201,
    "matrix-without-labels": 130,
    "no-demand-column": 103,
    "plants-and-warehouses": 553.11,
    "positional-matrix-header": 320,
    "return-line": 320,
    "side-by-side": 130,
    "total-lane-cost": 200,
    "years-summed": 420,
}
WRONG_ANSWERS = {
    Remedy("decimal", value="point"),
    Remedy("columns", "costs.primary", "Total Cost"),
    Remedy("ignore", value="customers.year"),
}
"""Where a message asks which of two things is meant, the one that is not."""


def pasted(keywords, remedy):
    name, given = remedy.keyword, keywords.get(remedy.keyword)
    if remedy.key:
        return keywords | {name: {**(given or {}), remedy.key: remedy.value}}
    if name in ("ignore", "percent"):
        return keywords | {name: [*(given or ()), remedy.value]}
    return keywords | {name: remedy.value}


def silent_readings(case, keywords, chosen=()):
    """Each problem that some remedies lead to with nothing more said, and those remedies."""
    seen = inspect(case, **keywords)
    told = [*seen.errors, *seen.doubts]
    if chosen and not told:
        yield chosen, seen.problem
    offered = dict.fromkeys(each for message in told for each in message.remedies)
    for remedy in offered if len(chosen) < DEPTH else ():
        if remedy.value is not None and remedy not in (*chosen, *WRONG_ANSWERS):
            yield from silent_readings(case, pasted(keywords, remedy), (*chosen, remedy))


@pytest.mark.parametrize("case", sorted(p.name for p in CASES.iterdir() if p.suffix != ".json"))
def test_remedies_lead_to_the_right_plan_or_to_another_message(case):
    keywords = {"settings": SETTINGS.get(case, {})}
    for chosen, problem in silent_readings(CASES / case, keywords):
        found = solve(problem, solver="exact_scip", gap=0).objective
        assert found == pytest.approx(RIGHT.get(case, -1), abs=0.01), chosen
