import math
import signal
import threading
import time

import numpy as np
import pytest
from support import BENCH, OPTIMA, SMALL

import rfldp_core as rfldp
from rfldp_core import EngineRequest
from rfldp_core.toolkit import ModelBuilder, formulate
from rfldp_exact_scip.engine import ScipEngine

ENGINE = ScipEngine()
METHODS = pytest.mark.parametrize(
    "method", [ENGINE.solve_milp, ENGINE.solve_lp], ids=["milp", "lp"]
)


def knapsack(need=5):
    """Minimise 4a + 5b + 9c with 2a + 3b + 4c >= need: at 5, 9 whole and 9 relaxed."""
    builder = ModelBuilder()
    builder.add_row(builder.add_columns([4, 5, 9], integer=True), [2, 3, 4], lower=need)
    return builder.build()


@pytest.fixture(scope="module")
def hard():
    return formulate(rfldp.read(BENCH / "planar-facility-200x30-1.json")).model


@pytest.mark.parametrize("options", [{"formulation": "thesis"}, {"cover": False}], ids=str)
@pytest.mark.parametrize("instance", ["awkward-facility-10x4-100", "awkward-link-10x4-100"])
def test_options_change_the_model_but_not_the_optimum(instance, options):
    problem = rfldp.read(SMALL / f"{instance}.json").replace(direct_uses_capacity=True)
    usual = rfldp.solve(problem, "exact_scip", gap=0)
    other = rfldp.solve(problem, "exact_scip", gap=0, options=options)
    assert other.status == "optimal"
    assert other.objective == pytest.approx(usual.objective)
    assert other.statistics["rows"] != usual.statistics["rows"]


def test_it_streams_plans_and_bounds_and_stops_at_the_gap():
    result = rfldp.solve(rfldp.read(SMALL / "planar-link-60x10-1.json"), "exact_scip", gap=0.02)
    assert result.stop_reason == "gap"
    assert 0 < result.gap <= 0.02
    assert result.lower_bound <= OPTIMA["planar-link-60x10-1"]
    assert len({point.lower_bound for point in result.trace}) > 2
    assert len({point.objective for point in result.trace}) > 2


def test_it_declines_a_model_too_large_and_names_a_better_solver():
    problem = rfldp.read(BENCH / "planar-facility-1000x100-1.json")
    with pytest.raises(rfldp.InputError, match=r"about [\d,]+ assignment.*lagrangian"):
        rfldp.solve(problem, "exact_scip")


def test_a_milp_is_solved_to_whole_numbers_and_an_lp_is_not():
    whole, relaxed = (
        each(knapsack(4), EngineRequest()) for each in (ENGINE.solve_milp, ENGINE.solve_lp)
    )
    assert (whole.status, whole.objective, whole.bound) == ("optimal", 9, 9)
    assert relaxed.objective == pytest.approx(7)
    assert relaxed.values == pytest.approx([0.5, 1, 0])
    assert relaxed.duals == pytest.approx([2])


def test_duals_of_every_kind_of_row_including_one_with_a_single_column():
    builder = ModelBuilder()
    cheap, dear, free = builder.add_columns([1, 3, 1], lower=[0, 0, -math.inf], upper=math.inf)
    builder.add_row([cheap, dear], lower=10, upper=10)
    builder.add_row([cheap], upper=4)
    builder.add_row([free], lower=-2)
    builder.add_row([cheap, free], upper=100)
    result = ENGINE.solve_lp(builder.build(), EngineRequest())
    assert result.objective == pytest.approx(20)
    assert result.duals == pytest.approx([3, -2, 1, 0])


def test_an_lp_solved_in_many_slices_has_duals_that_prove_it(monkeypatch):
    monkeypatch.setattr("rfldp_exact_scip.lp._WORK", 1)
    model = formulate(rfldp.read(BENCH / "planar-link-100x15-1.json")).model
    result = ENGINE.solve_lp(model, EngineRequest())
    weights = model.values * np.repeat(result.duals, np.diff(model.starts))
    reduced = model.cost - np.bincount(model.columns, weights, len(model.cost))
    sides = np.where(result.duals > 0, model.row_lower, model.row_upper)
    active = np.abs(result.duals) > 1e-9
    bound = result.duals[active] @ sides[active] + np.minimum(reduced, 0) @ model.upper
    assert bound == pytest.approx(result.objective)


@METHODS
def test_infeasible_and_cut_off_models(method):
    result = method(knapsack(10), EngineRequest())
    assert (result.status, result.values, result.bound) == ("infeasible", None, math.inf)
    for cutoff in (8, 9):
        result = method(knapsack(), EngineRequest(cutoff=cutoff))
        assert (result.status, result.values, result.bound) == ("infeasible", None, cutoff)
    assert method(knapsack(), EngineRequest(cutoff=9.5)).objective == pytest.approx(9)


@METHODS
def test_an_unbounded_model_is_not_called_infeasible(method):
    builder = ModelBuilder()
    builder.add_row(builder.add_columns([-1, 1], upper=math.inf), lower=1)
    result = method(builder.build(), EngineRequest())
    assert (result.status, result.bound) == ("stopped", -math.inf)


@METHODS
@pytest.mark.parametrize("columns", [0, 1])
def test_empty_rows_and_models(method, columns):
    builder = ModelBuilder()
    builder.add_columns(np.ones(columns))
    assert method(builder.build(), EngineRequest()).objective == 0
    builder.add_rows(1, lower=1)
    assert method(builder.build(), EngineRequest()).status == "infeasible"


@METHODS
@pytest.mark.parametrize("seconds", [0.05, 1.0])
def test_it_stops_when_told_while_building_or_solving(method, hard, seconds):
    deadline = time.perf_counter() + seconds
    result = method(hard, EngineRequest(should_stop=lambda: time.perf_counter() > deadline))
    assert time.perf_counter() < deadline + 0.7
    assert result.status == "stopped"
    assert result.bound <= 315_367


def test_a_start_is_used_and_a_node_limit_holds():
    problem = rfldp.read(SMALL / "planar-link-60x10-1.json")
    formulation = formulate(problem)
    start = formulation.encode(rfldp.solve(problem, "exact_scip", gap=0.05).plan)
    result = ENGINE.solve_milp(formulation.model, EngineRequest(start=start, node_limit=0))
    assert result.status == "stopped"
    assert result.objective == pytest.approx(formulation.model.cost @ start)


def test_an_exception_in_a_callback_reaches_the_caller():
    def fail(values):
        raise KeyError(threading.current_thread().name)

    with pytest.raises(KeyError, match=threading.current_thread().name):
        ENGINE.solve_milp(knapsack(), EngineRequest(on_solution=fail))


def test_scip_leaves_ctrl_c_to_python():
    model = formulate(rfldp.read(BENCH / "planar-link-100x15-1.json")).model
    request = EngineRequest(time_limit=20, on_bound=lambda _: signal.raise_signal(signal.SIGINT))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            ENGINE.solve_milp(model, request)
    finally:
        signal.signal(signal.SIGINT, before)


def test_a_gap_is_measured_from_a_solution_and_not_from_the_cutoff():
    model = formulate(rfldp.read(SMALL / "awkward-link-16x5-107.json")).model
    optimum = ENGINE.solve_milp(model, EngineRequest()).objective
    assert (
        ENGINE.solve_milp(model, EngineRequest(gap=0.5, cutoff=optimum - 1)).status == "infeasible"
    )
    assert ENGINE.solve_milp(model, EngineRequest(gap=0.5, cutoff=optimum + 1)).status == "optimal"
