"""What is particular to `lagrangian`. tests/solvers holds what every solver must do."""

import numpy as np
import pytest
from support import BENCH, OPTIMA, ROOT, SMALL

import rfldp_core as rfldp
from rfldp_core.testing import SolverConformance

MODELS = ("facility", "link")
KNOWN_PLANS = {"facility": 315_367, "link": 279_662}  # on the 200 x 30 files


def bench(model, size):
    return rfldp.read(BENCH / f"planar-{model}-{size}-1.json")


class TestPlainSubgradientMethod(SolverConformance):
    solver = "lagrangian"
    options = {"method": "subgradient"}  # noqa: RUF012
    examples = 25


class TestWholeKnapsacksThroughout(SolverConformance):
    solver = "lagrangian"
    options = {"knapsacks": "whole"}  # noqa: RUF012
    examples = 25


def test_it_is_the_default():
    assert rfldp.solve(rfldp.read(SMALL / "planar-link-30x6-1.json")).solver == "lagrangian"


@pytest.mark.parametrize("model", MODELS)
def test_it_proves_a_tight_gap_without_contradicting_a_known_plan(model):
    result = rfldp.solve(bench(model, "200x30"), gap=0.002)
    assert result.stop_reason == "gap"
    assert result.gap <= 0.002
    assert result.lower_bound <= KNOWN_PLANS[model]


@pytest.mark.parametrize("threads", [1, 2])
def test_a_seed_and_a_thread_count_give_one_run(threads):
    runs = [rfldp.solve(bench("link", "200x30"), gap=0.002, threads=threads, seed=3) for _ in "ab"]
    assert runs[0].statistics["nodes"] > 0
    assert runs[0].statistics == runs[1].statistics
    assert (runs[0].plan, runs[0].lower_bound) == (runs[1].plan, runs[1].lower_bound)


@pytest.mark.parametrize("model", MODELS)
def test_the_thesis_s_method_stops_at_the_root_after_its_iterations(model):
    name = f"planar-{model}-60x10-1"
    options = {"method": "subgradient", "branch": False}
    result = rfldp.solve(rfldp.read(SMALL / f"{name}.json"), gap=0, options=options)
    assert result.stop_reason == "iterations"
    assert result.statistics == {"iterations": 300}
    assert 0.9 * OPTIMA[name] < result.lower_bound < OPTIMA[name] <= result.objective + 1e-3


@pytest.mark.parametrize("model", MODELS)
def test_without_an_engine_it_runs_out_of_nodes_with_an_honest_bound(model):
    name = f"planar-{model}-60x10-1"
    registry = rfldp.Registry(disable=["exact_scip"])
    result = rfldp.solve(rfldp.read(SMALL / f"{name}.json"), gap=0, registry=registry)
    assert "leaf_searches" not in result.statistics
    assert result.stop_reason in ("finished", "gap")
    assert 0.995 * OPTIMA[name] < result.lower_bound <= OPTIMA[name] * (1 + 1e-8)


def test_the_engine_only_ever_sees_parts_of_the_problem():
    scip, sizes = rfldp.Registry().engines["scip"], []

    class Spy:
        name, solve_lp = "spy", scip.solve_lp

        def solve_milp(self, model, request):
            sizes.append(len(model.cost))
            return scip.solve_milp(model, request)

    problem = bench("link", "100x15")
    assert rfldp.solve(problem, gap=0, engine=Spy()).status == "optimal"
    assert 0 < max(sizes) < len(rfldp.toolkit.formulate(problem).model.cost) / 4


def test_a_packing_with_no_solution_is_proved_so_without_trying_every_design():
    problem = rfldp.Problem(
        demand=[6] * 13,
        reliable_cost=np.arange(1, 13),
        reliable_capacity=11,
        level_cost=1,
        level_capacity=11,
        primary=np.random.default_rng(0).random((13, 12)),
    )
    result = rfldp.solve(problem)
    assert result.status == "infeasible"
    assert result.statistics.get("nodes", 0) < 1000


def test_whole_number_costs_round_the_bound_up_but_fractions_do_not():
    rng = np.random.default_rng(1)
    demand = rng.integers(5, 30, 40)
    costs = rng.integers(10, 200, (40, 8))
    for fraction in (0.0, 0.37):
        problem = rfldp.Problem(
            demand=demand,
            reliable_cost=np.full(8, 300),
            reliable_capacity=160,
            primary=(costs + fraction) / demand[:, None],
        )
        assert rfldp.solve(problem, gap=0.2).lower_bound.is_integer() == (fraction == 0)
        optimum = rfldp.solve(problem, "exact_scip", gap=0).objective
        assert rfldp.solve(problem, gap=0).objective == pytest.approx(optimum, rel=1e-9)


@pytest.mark.filterwarnings("ignore::rfldp_core.InputWarning")
def test_a_stalled_tree_goes_to_the_engine():
    problem = rfldp.read(ROOT / "tests" / "data" / "cases" / "lagrangian-stall.json")
    result = rfldp.solve(problem, "lagrangian", gap=0, threads=1)
    assert result.status == "optimal"
    assert result.statistics["nodes"] < 200
