"""Every solver over a horizon."""

import csv
import runpy
from itertools import product

import numpy as np
import pytest
from spreading import spread
from support import ROOT, cli

import rfldp_core as rfldp
from rfldp_core import RELIABLE, InputError, Problem, toolkit

FOLDER = ROOT / "tests" / "data" / "small_v3"
with (FOLDER / "optima.csv").open() as _file:
    OPTIMA = {
        row["instance"]: row["optimum"]
        for row in csv.DictReader(_file)
        if '"periods"' in (FOLDER / f"{row['instance']}.json").read_text()
    }

pytestmark = pytest.mark.filterwarnings("ignore::rfldp_core.InputWarning")


def example(name, member):
    return runpy.run_path(next((ROOT / "examples" / name).glob("src/*/__init__.py")))[member]()


@pytest.mark.slow
@spread("instance", OPTIMA, "exact_solver")
def test_an_exact_solver_proves_the_known_optimum(exact_solver, instance):
    result = rfldp.solve(rfldp.read(FOLDER / f"{instance}.json"), exact_solver, gap=0, threads=1)
    if OPTIMA[instance] == "infeasible":
        assert result.status == "infeasible"
        assert "Period '" in result.explanation
    else:
        optimum = float(OPTIMA[instance])
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-6))
        assert all((point.lower_bound or 0) <= optimum * (1 + 1e-6) for point in result.trace)


def test_a_level_that_is_needless_in_one_period_can_save_a_change(solve):
    """The second level holds as much for less, but changing to it costs more than that saves."""
    problem = Problem(
        model="events",
        demand=[10],
        primary=1,
        level_cost=[[12, 10]],
        level_capacity=50,
        current=[RELIABLE + 1],
        change_cost=100,
        periods=["a", "b"],
    )
    assert solve(problem).objective == pytest.approx(44)
    other = problem.replace(model="facility", lost_demand_cost=9, closing_cost=500)
    assert solve(other).plan.design.tolist() == [RELIABLE + 1] * 2


def test_a_site_that_a_model_finds_needless_can_save_its_closing_cost():
    class Choosy(type(example("nearest_working", "NearestWorking"))):
        def useful_options(self, problem):
            has_lane = np.isfinite(problem.primary_cost).any(axis=0)[:, None]
            is_closed = np.arange(problem.option_cost.shape[1]) == rfldp.CLOSED
            return np.isfinite(problem.option_cost) & (has_lane | is_closed)

    problem = Problem(
        model=Choosy(),
        demand=[10],
        primary=[[1, np.inf]],
        level_cost=[[5], [2]],
        lost_demand_cost=9,
        current=True,
        closing_cost=100,
        periods=["a", "b"],
    )
    assert toolkit.Designs(toolkit.unrolled(problem)).options[:, RELIABLE + 1].all()
    assert rfldp.solve(problem, "firefly", options={"generations": 5}).objective == 34


def test_a_level_that_only_a_later_site_offers(solve):
    problem = Problem(
        demand=[10],
        primary=[[5, 1]],
        reliable_cost=[10, np.inf],
        level_cost=[[np.inf], [2]],
        from_period=[0, 1],
        periods=["a", "b"],
    )
    assert solve(problem).objective == pytest.approx(60 + 22)
    assert problem.in_period(0) == Problem(
        demand=[10], primary=[[5, 1]], reliable_cost=[10, np.inf]
    )


def test_no_plan_names_the_period(solve, solver):
    """Both customers fit in the sites' sum, and in the last period not in any one packing."""
    problem = Problem(
        demand=[4, 4, 4],
        primary=1,
        reliable_cost=[1, 1],
        reliable_capacity=[9, 11],
        periods=["now", rfldp.Period("later", demand_factor=1.5)],
    )
    result = solve(problem)
    assert result.plan is None
    if solver.exact:
        assert "Period 'later' has no plan" in result.explanation


def test_a_plugin_s_model_solves_over_three_periods_unedited():
    problem = Problem(
        model=example("nearest_working", "NearestWorking"),
        demand=[10, 6],
        demand_in=[[10, 5, 0], [0, 6, 30]],
        primary=[[1, 6], [7, 2]],
        level_cost=[[30], [40]],
        failure_probability=[0.1, 0.2],
        lost_demand_cost=12,
        opening_cost=15,
        closing_cost=5,
        periods=["a", "b", "c"],
        discount_rate=0.1,
    )
    plans = [
        [
            rfldp.Plan(design=d, site=own.data.nearest(np.array(d)))
            for d in product([0, 2], repeat=2)
        ]
        for own in problem.horizon.periods
    ]
    best = min(rfldp.check(problem, rfldp.Plan.of_periods(p)).objective for p in product(*plans))
    assert rfldp.solve(problem, gap=0).objective == pytest.approx(best)
    heuristic = rfldp.solve(problem, "firefly", options={"generations": 5})
    assert heuristic.objective == pytest.approx(best)


def test_a_released_solver_and_the_toolkit_refuse_a_horizon_as_it_is():
    problem = rfldp.read(FOLDER / "periods-facility-5x3-200.json")
    with pytest.raises(InputError, match="does not say that it takes periods"):
        rfldp.solve(problem, example("annealing", "Annealing"))
    for tool in (toolkit.write_milp, toolkit.Designs, toolkit.Relaxation):
        with pytest.raises(InputError, match="unrolled"):
            tool(problem)


@pytest.mark.slow
def test_periods_solved_apart_give_a_true_bound():
    """A budget goes by the sites' true costs, so the tolls must leave its row alone."""
    problem = rfldp.studies.generate("towns", customers=12, sites=4, periods=3, seed=1)
    spend = problem.reliable_cost - problem.level_cost.min(axis=1)
    problem = problem.replace(rules=[{"type": "hardening_budget", "max": 0.8 * spend.sum()}])
    optimum = rfldp.solve(problem, "exact_scip", gap=0).objective
    horizon = toolkit.unrolled(problem)
    ascent = toolkit.Relaxation(horizon).ascend()
    tolls = toolkit.Tolls(horizon, ascent.multipliers)
    for least in (ascent.bound, 0.0):
        parts = [tolls.apart(period) for period in range(3)]
        found = [rfldp.solve(part.problem, "exact_scip", gap=0) for part in parts]
        costs = [own.objective + part.offset for own, part in zip(found, parts, strict=True)]
        assert least * (1 - 1e-6) <= tolls.bound(np.array(costs)) <= optimum * (1 + 1e-6)
        joined = rfldp.Plan.of_periods(own.plan for own in found)
        assert rfldp.check(problem, joined).feasible
        tolls.step(joined.design, 0.1 * optimum)


@pytest.mark.slow
@pytest.mark.parametrize("threads", [1, 2])
def test_rounds_by_period_close_the_gap_that_the_root_leaves(monkeypatch, threads):
    monkeypatch.setattr("rfldp_lagrangian.tuning.Stall.most_columns", 0)
    problem = rfldp.studies.generate("towns", model="link", customers=20, sites=5, periods=3)
    result = rfldp.solve(problem, "lagrangian", gap=0.002, threads=threads)
    assert result.statistics["period_rounds"]
    assert result.gap <= 0.002
    assert all((point.lower_bound or 0) <= result.objective for point in result.trace)


def test_a_stored_plan_is_a_start(tmp_path):
    instance, first, second = (tmp_path / f"{name}.json" for name in "abc")
    size = ("--customers", 8, "--sites", 4, "--periods", 3)
    assert cli("generate", "planar", *size, "-o", instance).exit_code == 0
    assert cli("solve", instance, "-o", first).exit_code == 0
    assert cli("solve", instance, "--start", first, "--time-limit", 0, "-o", second).exit_code == 0
    problem = rfldp.read(instance)
    assert rfldp.read_result(second, problem).plan == rfldp.read_result(first, problem).plan


@pytest.mark.parametrize("family", sorted(rfldp.Registry().generators))
def test_every_family_has_periods(family):
    problem = rfldp.studies.generate(family, customers=20, sites=9, periods=3)
    demand = [period.demand.sum() for period in problem.horizon.periods]
    assert demand[0] < demand[1] < demand[2]
    assert problem.current.any()
    assert problem.opening_cost.all()
