"""What is solved stays, whatever happens to the scenarios after it."""

from itertools import islice

from towns import BEST_PLAN, FACILITY

from rfldp_core import Solver, SolverError
from rfldp_core.studies import scenarios
from rfldp_core.studies.runner import Runner


class Plain(Solver):
    """It takes no rules."""

    name = "plain"

    def solve(self, problem, run):
        run.tracker.count("ideas", 3)
        return BEST_PLAN


def outcomes(comparison):
    return [(row["scenario"], row["status"], row["objective"]) for row in comparison.rows()]


def test_a_solver_that_takes_no_budget_still_answers_the_base():
    comparison = scenarios(
        FACILITY.replace(level_cost=[[900, 950]] * 3), budgets="all", solver=Plain()
    )
    assert outcomes(comparison) == [("base", "feasible", 1190), ("other budgets", "declined", None)]
    assert "plain declines" in comparison["other budgets"].message
    assert comparison["base"].result.statistics == {"ideas": 3}


def test_a_lost_cluster_costs_only_the_scenarios_that_wait(monkeypatch):
    def lost_after_one(runner, chains, run=Runner.run):
        run(runner, islice(chains, 1))
        raise SolverError("lost the scheduler")

    monkeypatch.setattr(Runner, "run", lost_after_one)
    comparison = scenarios(FACILITY, {"less": {"scale": {"demand": 0.5}}}, solver=Plain())
    assert outcomes(comparison) == [("base", "feasible", 1190), ("less", "error", None)]
    assert comparison["less"].message == "lost the scheduler"
