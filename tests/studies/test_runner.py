"""Ctrl-C, a stop and shared plans mean the same in every study."""

import csv
import json
import signal
import subprocess
import threading
import time
from pathlib import Path

import attrs
from support import RFLDP, heed_ctrl_c
from towns import BEST_PLAN, FACILITY

from rfldp_core import Plan, Problem, Result, Solver
from rfldp_core.domain.errors import Message, Remedy, as_flag, speaking
from rfldp_core.studies import compare
from rfldp_core.studies.risk import strategies
from rfldp_core.studies.runner import Runner, is_tie, shared


class Patient(Solver):
    name = "patient"

    def solve(self, problem, run):
        run.tracker.offer_plan(BEST_PLAN)
        while not run.tracker.should_stop():
            time.sleep(0.01)


def interrupt(lab, *arguments):
    with subprocess.Popen([*RFLDP, *arguments], preexec_fn=heed_ctrl_c) as command:
        try:
            lab.wait_for(Path("waiting").exists)
        finally:
            command.send_signal(signal.SIGINT)
    assert command.returncode == 130


def test_ctrl_c_in_scenarios_keeps_the_plan_in_hand(lab):
    Path("asked.csv").write_text("name,scale_demand\nless,0.5\n")
    interrupt(lab, "scenarios", "a.json", "asked.csv", "--solver=toy:act=wait", "-o", "rows.json")
    rows = json.loads(Path("rows.json").read_text())
    assert [row["status"] for row in rows] == ["feasible", "not_run"]


def test_ctrl_c_in_compare_keeps_the_row_in_hand_but_never_reuses_it(lab):
    interrupt(lab, "compare", "a.json", "--solver=toy:act=wait", "-o", "rows.csv")
    (row,) = csv.DictReader(Path("rows.csv").read_text().splitlines())
    assert (row["status"], row["stop_reason"]) == ("feasible", "interrupted")
    Path("thaw").touch()
    (again,) = compare("a.json", "toy:act=wait", gap="0.001", output="rows.csv")
    assert (again["key"], again["stop_reason"]) == (row["key"], "finished")


def test_a_solve_in_the_background_shows_its_plan_and_can_be_stopped(lab):
    runner, results = Runner({"solver": Patient()}), []
    thread = threading.Thread(target=lambda: results.append(runner.solve(FACILITY)))
    thread.start()
    lab.wait_for(lambda: runner.best)
    assert runner.best.objective == runner.progress.objective == 1190
    runner.stop()
    thread.join()
    (result,) = results
    assert (result.objective, result.stop_reason, result.explanation) == (1190, "interrupted", None)


def test_ctrl_c_in_strategies_keeps_the_plan_in_hand():
    class Interrupted(Solver):
        name = "interrupted"

        def solve(self, problem, run):
            run.tracker.offer_plan(BEST_PLAN)
            raise KeyboardInterrupt

    study = strategies(FACILITY, solver=Interrupted(), samples=10)
    assert study.reliable_only.result.objective == study.optimal.result.objective == 1190
    assert "interrupted before a plan was found" in str(study)


def test_a_base_takes_the_better_plan_of_a_restricted_problem():
    dear = Plan(design=[1, 1, 1], site=BEST_PLAN.site)
    base = Result(problem=FACILITY, solver="any", stop_reason="time_limit", plan=dear)
    limited = attrs.evolve(base, problem=FACILITY.replace(max_sites=1), plan=BEST_PLAN)
    assert base.objective > 1190
    for start in (base, attrs.evolve(base, plan=None)):
        assert shared({"base": start, "limited": limited})["base"].objective == 1190


def test_a_worker_speaks_in_the_voice_of_its_study():
    class Advising(Solver):
        name = "advising"

        def solve(self, problem, run):
            raise RuntimeError(Message("try ", Remedy("time_limit", value="9")))

    with speaking(as_flag):
        (row,) = compare(FACILITY, Advising())
    assert "try --time-limit 9" in row["message"]


def test_a_difference_is_a_tie_if_the_dearer_bound_leaves_room_for_it():
    def result(cost, bound):
        problem = Problem(demand=[1], reliable_cost=[cost], primary=0)
        plan = Plan(design=[1], site=[0])
        return Result(problem=problem, solver="", stop_reason="gap", plan=plan, lower_bound=bound)

    assert is_tie(2, result(102, 99), result(100, 100))
    assert is_tie(-2, result(100, 100), result(102, 99))
    assert not is_tie(2, result(102, 101), result(100, 90))
    assert not is_tie(2, result(102, None), result(100, 100))
