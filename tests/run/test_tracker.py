import contextlib
import json
import math
import threading
import time

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from towns import BEST_PLAN, FACILITY, FACILITY_PLAN, Scripted, offering, run_script

from rfldp_core import InputError, PluginWarning, Registry, SolverError, hookimpl, solve
from rfldp_core.io.result_json import format_result

OVERLOADED = attrs.evolve(FACILITY_PLAN, design=[1, 2, 0])


def failure_of(script, **settings):
    with pytest.raises(SolverError, match="solver 'scripted'") as caught:
        run_script(script, **settings)
    assert caught.value.result.stop_reason == "error"
    return caught.value


def until_told(tracker):
    tracker.offer_plan(FACILITY_PLAN)
    while not tracker.stop_flag[0]:
        time.sleep(0.001)


def test_an_infeasible_plan_fails_the_run_and_the_earlier_plan_is_kept():
    error = failure_of(offering(FACILITY_PLAN, OVERLOADED))
    assert "'South' has a load of 20" in str(error)
    assert error.result.plan == FACILITY_PLAN


@pytest.mark.parametrize(
    "offers",
    [(BEST_PLAN, 1190.01), (1190.01, BEST_PLAN), (math.inf, BEST_PLAN), (BEST_PLAN, math.inf)],
)
def test_an_overstated_bound_fails_the_run_and_no_bound_survives(offers):
    result = failure_of(offering(1000, *offers), gap=0).result
    assert (result.status, result.objective, result.lower_bound) == ("feasible", 1190, None)
    assert all(point.lower_bound is None for point in result.trace)


def test_a_solver_cannot_hide_its_fault_or_prove_anything_after_it():
    def script(tracker):
        with contextlib.suppress(SolverError):
            offering(BEST_PLAN, 2000)(tracker)
        tracker.offer_bound(1190)

    assert failure_of(script).result.lower_bound is None


@pytest.mark.parametrize(
    ("script", "words"),
    [
        (offering(math.nan), "NaN"),
        (lambda tracker: tracker.offer_plan([1, 0, 0]), "instead of a Plan"),
        (lambda tracker: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_other_faults(script, words):
    assert words in str(failure_of(script))


def test_a_heuristic_may_not_offer_a_bound(monkeypatch):
    monkeypatch.setattr(Scripted, "proves_bounds", False)
    assert "proves_bounds" in str(failure_of(offering(1)))


@given(st.lists(st.sampled_from([FACILITY_PLAN, BEST_PLAN, 1190.0005]) | st.floats(-99, 1190)))
def test_the_trace_is_monotone_and_ends_at_the_result(offers):
    result = run_script(offering(*offers), gap=0)
    plans = [point.objective for point in result.trace if point.objective is not None]
    bounds = [point.lower_bound for point in result.trace if point.lower_bound is not None]
    assert plans == sorted(plans, reverse=True)
    assert bounds == sorted(bounds)
    assert max(bounds, default=0) <= min(plans, default=math.inf)
    assert min(plans, default=None) == result.objective
    assert max(bounds, default=None) == result.lower_bound


def test_a_bound_above_the_plan_by_rounding_is_cut_down_to_it():
    result = run_script(offering(1190.0005, BEST_PLAN))
    assert [point.lower_bound for point in result.trace] == [1190, 1190]
    assert (result.status, result.gap) == ("optimal", 0)


@pytest.mark.parametrize(
    "offers", [(BEST_PLAN,), (1e-13, BEST_PLAN), (BEST_PLAN, 1e-13), (-5, BEST_PLAN)]
)
def test_a_plan_that_costs_nothing_is_optimal(offers):
    result = run_script(offering(*offers), FACILITY.replace(reliable_cost=0, primary=0))
    assert (result.status, result.lower_bound, result.gap) == ("optimal", 0, 0)


@pytest.mark.parametrize(
    ("script", "status", "reason"),
    [
        (offering(BEST_PLAN, 1180), "feasible", "gap"),
        (offering(BEST_PLAN, 1170), "feasible", "finished"),
        (offering(BEST_PLAN, 1190), "optimal", "gap"),
        (offering(math.inf), "infeasible", "finished"),
        (lambda tracker: "iterations", "unknown", "iterations"),
    ],
)
def test_how_a_run_ends(script, status, reason):
    result = run_script(script, gap="1%")
    assert (result.status, result.stop_reason) == (status, reason)


def test_the_time_limit_raises_the_stop_flag():
    result = run_script(until_told, time_limit=0.05)
    assert (result.stop_reason, result.plan, result.abandoned) == (
        "time_limit",
        FACILITY_PLAN,
        False,
    )


def test_a_solver_that_keeps_its_own_deadline_stopped_at_the_time_limit():
    result = run_script(lambda tracker: time.sleep(tracker.remaining), time_limit=0.05)
    assert result.stop_reason == "time_limit"


def test_a_solver_that_ignores_the_limit_is_left_behind_and_cannot_change_the_result():
    released, ended = threading.Event(), threading.Event()
    accepted = []

    def script(tracker):
        tracker.offer_plan(FACILITY_PLAN)
        released.wait(30)
        try:
            accepted.append(tracker.offer_plan(BEST_PLAN))
        finally:
            ended.set()

    result = run_script(script, time_limit=0.05)
    released.set()
    assert ended.wait(10)
    assert (result.abandoned, result.plan, accepted) == (True, FACILITY_PLAN, [])


def test_a_start_plan_is_the_first_plan_and_must_be_feasible():
    assert run_script(offering(FACILITY_PLAN), start=BEST_PLAN).plan == BEST_PLAN
    with pytest.raises(InputError, match="start plan is not feasible"):
        run_script(offering(), start=OVERLOADED)


def test_a_count_that_is_not_finite_does_not_spoil_the_file():
    result = run_script(lambda tracker: tracker.count("nodes", math.inf))
    assert json.loads(format_result(result))["statistics"] == {"nodes": None}


class Diary:
    def __init__(self):
        self.entries = []

    @hookimpl
    def rfldp_run_started(self, problem, solver):
        self.entries.append((problem.name, solver))

    @hookimpl
    def rfldp_plan_improved(self, progress):
        self.entries.append(("plan", progress.objective))

    @hookimpl
    def rfldp_bound_improved(self, progress):
        self.entries.append(("bound", progress.lower_bound))

    @hookimpl
    def rfldp_run_finished(self, result):
        self.entries.append(("end", result.status))


def test_observers_hear_of_improvements_only_and_outlive_one_that_raises():
    class Clumsy:
        @hookimpl
        def rfldp_plan_improved(self):
            raise RuntimeError("oops")

    diary = Diary()
    with pytest.warns(PluginWarning, match="'Clumsy' raised RuntimeError") as caught:
        run_script(
            offering(FACILITY_PLAN, 900, 800, BEST_PLAN, FACILITY_PLAN), observers=[Clumsy(), diary]
        )
    assert len(caught) == 1
    assert diary.entries == [
        ("towns", "scripted"),
        ("plan", 1228),
        ("bound", 900),
        ("plan", 1190),
        ("end", "feasible"),
    ]


def test_an_observer_can_stop_a_run():
    class Content:
        @hookimpl
        def rfldp_should_stop(self, progress):
            return progress.objective is not None

    result = run_script(until_told, observers=[Content()])
    assert (result.stop_reason, result.plan) == ("finished", FACILITY_PLAN)
    assert "Content" in result.explanation


def test_the_library_prints_nothing(capfd):
    solve(FACILITY, Scripted(offering(BEST_PLAN, 1190)), registry=Registry(installed=False))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("answer", [np.array([1, 0, 0]), (BEST_PLAN, 1190), "done"])
def test_what_else_a_solver_returns_is_named_and_costs_no_plan(answer):
    def script(tracker):
        tracker.offer_plan(FACILITY_PLAN)
        return answer

    with pytest.warns(PluginWarning, match="'scripted' returned .* which is passed over"):
        result = run_script(script)
    assert (result.plan, result.stop_reason) == (FACILITY_PLAN, "finished")
