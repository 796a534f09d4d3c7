import itertools

import attrs
import numpy as np
import pytest
from risk_support import facility_result, link_result, play_year, scattered
from support import OPTIMA, SMALL

import rfldp_core as rfldp
from rfldp_core import NONE, RELIABLE, Plan
from rfldp_core.studies.risk import frontier
from rfldp_core.studies.variants import weighted


def every_plan(problem):
    """The normal and expected extra cost of each facility plan."""
    sites = range(problem.n_sites)
    for design in itertools.product(range(3), repeat=problem.n_sites):
        hard = [site for site in sites if design[site] == RELIABLE]
        ways = [(r, NONE) for r in hard] + [(k, r) for k in sites if design[k] == 2 for r in hard]
        for chosen in itertools.product(ways, repeat=problem.n_customers):
            site, backup = zip(*chosen, strict=True)
            plan = Plan(design=design, site=site, backup=backup)
            normal = play_year(problem, plan)
            yield normal, rfldp.check(problem, plan).objective - normal


def test_it_agrees_with_enumeration():
    problem = rfldp.Problem(
        demand=[100, 50, 70, 20],
        reliable_cost=[230, 170, 260],
        level_cost=[60, 20, 40],
        failure_probability=[0.1, 0.25, 0.2],
        primary=[[1, 5, 7], [5, 1, 4], [8, 6, 1], [3, 2, 4]],
        backup=rfldp.TimesPrimary(1.5),
    )
    normal, extra = np.array(list(every_plan(problem))).T
    study = frontier(problem, gap=0, solves=30)
    assert len(study.points) >= 3
    assert study.largest_weight == 4
    for point in study.points:
        across, up = normal - point.normal_cost, extra - point.extra_cost
        assert not ((across < 1e-7) & (up < 1e-7) & (across + up < -1e-6)).any()
    for weight in np.linspace(0, 4, 41):
        best = min(point.normal_cost + weight * point.extra_cost for point in study.points)
        assert best == pytest.approx((normal + weight * extra).min())


@pytest.mark.parametrize("name", ["planar-facility-30x6-1", "planar-link-30x6-1"])
def test_each_plan_is_priced_on_the_real_problem(name):
    problem = rfldp.read(SMALL / f"{name}.json")
    study = frontier(problem, gap=0.02, solves=5)
    weights = [weight for weight, _ in study.solves]
    assert len(weights) <= 5
    assert (min(weights), max(weights)) == (0, study.largest_weight)
    assert len(study.points) >= 2
    for point in study.points:
        assert point.result.problem is problem
        assert point.result.evaluation.feasible
        assert point.expected_cost == pytest.approx(point.result.objective)
        assert point.result.lower_bound <= OPTIMA[name] * (1 + 1e-6)
    for left, right in itertools.pairwise(study.points):
        assert left.normal_cost < right.normal_cost
        assert left.extra_cost > right.extra_cost


@pytest.mark.parametrize("result", [facility_result(), link_result()], ids=["facility", "link"])
@pytest.mark.parametrize("weight", [0, 0.5, 1 / 0.3])
def test_a_weight_scales_the_extra_cost_alone(result, weight):
    problem, plan = result.problem, result.plan
    risk = problem.definition.risk(problem)
    assert risk.largest_weight() == 1 / 0.3  # Hub's 0.5 is idle: it has no level
    normal = play_year(problem, plan)
    priced = rfldp.check(weighted(risk, weight), plan).objective
    assert priced == pytest.approx(normal + weight * (result.objective - normal))


def test_without_failures_there_is_one_plan():
    study = frontier(scattered(4, 3, failure_probability=0))
    assert (len(study.points), len(study.solves), study.points[0].extra_cost) == (1, 1, 0)


def test_an_infeasible_problem_has_no_plans():
    study = frontier(scattered(4, 3, reliable_capacity=1))
    assert study.points == ()
    assert "no such plan exists" in str(study)


def test_an_interruption_keeps_the_plans_found(monkeypatch):
    def interrupted_at_weight_0(problem, **settings):
        result = rfldp.solve(problem, **settings)
        stop = result.stop_reason if problem.failure_probability.any() else "interrupted"
        return attrs.evolve(result, stop_reason=stop)

    monkeypatch.setattr("rfldp_core.studies.runner.solve", interrupted_at_weight_0)
    study = frontier(facility_result().problem)
    assert [weight for weight, _ in study.solves] == [1, 0]
    assert study.interrupted
    assert study.points
