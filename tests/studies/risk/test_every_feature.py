import csv

import pytest
from support import SMALL

import rfldp_core as rfldp
from rfldp_core.studies.risk import frontier, strategies, stress

FOLDER = SMALL.with_name("small_v2")
with (FOLDER / "optima.csv").open() as file:
    OPTIMA = {row["instance"]: row["optimum"] for row in csv.DictReader(file)}
NAMES = [name for name, optimum in OPTIMA.items() if optimum != "infeasible" and "6x3" in name]


@pytest.mark.filterwarnings("ignore::rfldp_core.InputWarning")
@pytest.mark.parametrize("name", NAMES[::2])
def test_each_study_agrees_with_check(name):
    problem, optimum = rfldp.read(FOLDER / f"{name}.json"), float(OPTIMA[name])
    best = rfldp.solve(problem, gap=0)
    assert stress(best, samples=50).expected == pytest.approx(optimum, rel=2e-6)

    study = strategies(problem, gap=0, samples=50, plan=best)
    for each in (study.optimal, study.given):
        assert (each.total or each.cost).expected == pytest.approx(optimum, rel=2e-6)
    if (hardened := study.reliable_only).plan is not None:
        priced = rfldp.check(problem, hardened.plan)
        assert priced.feasible
        assert (hardened.total or hardened.cost).expected == pytest.approx(priced.objective)
    exposed = study.ignore_failures
    if exposed.plan is not None:
        assert (exposed.total or exposed.cost).normal == pytest.approx(exposed.result.objective)

    curve = frontier(problem, gap=0, solves=4)
    for weight, result in curve.solves:
        least = min(point.normal_cost + weight * point.extra_cost for point in curve.points)
        assert least == pytest.approx(result.objective, rel=2e-6)
    for point in curve.points:
        assert point.result.evaluation.feasible
        assert point.expected_cost == pytest.approx(point.result.objective)
    assert all(name in str(each) for each in (study, curve, stress(best, samples=50)))
