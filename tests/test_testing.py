import math
import time
from collections import Counter

import attrs
import numpy as np
import pytest
from hypothesis import given, settings

from rfldp_core import CLOSED, NONE, RELIABLE, Plan, Registry, Solver, check
from rfldp_core.domain.problem import FEATURES
from rfldp_core.domain.schema import FIELDS, used_fields
from rfldp_core.testing import SolverConformance, optimal_plan, problems, suite
from rfldp_core.toolkit import Designs, all_ways, assemble_plan, formulate, solve_formulation

ENGINE = Registry().engines["scip"]


def cost(problem, plan):
    return math.inf if plan is None else check(problem, plan).objective


@settings(max_examples=50)
@given(problems(takes="everything", max_customers=6, max_sites=3))
def test_scip_agrees_with_plain_enumeration(problem):
    expected = cost(problem, optimal_plan(problem))
    assert cost(problem, optimal_plan(problem, ENGINE)) == pytest.approx(expected, rel=1e-7)


def test_draws_are_mostly_feasible_and_have_every_awkward_option():
    seen = Counter()

    @settings(max_examples=150)
    @given(problems())
    def tally(problem):
        assert problem.features <= {"links"}
        plan, offered = optimal_plan(problem, ENGINE), np.isfinite(problem.level_cost)
        traits = {
            problem.model: True,
            "feasible": plan is not None,
            "infeasible": plan is None,
            "mixed": plan is not None and (plan.design > RELIABLE).any(),
            "transfers": plan is not None and bool(plan.transfers),
            "unsafe link": plan is not None and (plan.link >= 0).any(),
            "forbidden lane": np.isinf(problem.primary_cost).any(),
            "must_open": problem.must_open.any(),
            "max_sites": problem.max_sites is not None,
            "unlimited": np.isinf(problem.reliable_capacity).any(),
            "fractional": (problem.demand % 1).any(),
            "zero demand": (problem.demand == 0).any(),
            "never fails": (problem.failure_probability == 0).any(),
            "always fails": (problem.failure_probability == 1).any(),
            "exact fit": (problem.reliable_capacity == problem.demand.sum()).any(),
            "ties": problem.primary_cost.size > 4 and len(np.unique(problem.primary_cost)) == 1,
            "free direct service": not problem.direct_uses_capacity,
            "no levels": not offered.any(axis=1).all(),
            "never reliable": np.isinf(problem.reliable_cost).any(),
        }
        seen.update({name: int(bool(holds)) for name, holds in traits.items()})

    tally()
    assert len(seen) == 20
    assert min(seen.values()) >= 2, seen
    assert seen["feasible"] > 3 * seen["infeasible"], seen
    assert seen["mixed"] > seen["feasible"] / 2, seen


def test_everything_is_every_model_and_feature_and_rules_often_bind():
    seen = Counter()

    @settings(max_examples=200)
    @given(problems(takes=("everything", "periods"), max_customers=5, max_sites=3))
    def tally(problem):
        seen.update([problem.model, *problem.features])
        seen.update({each.name for each in used_fields(problem)} - problem.features)
        seen["distances"] += problem.distances is not None
        seen["a customer's split"] += not np.isnan(problem.split).all()
        if problem.rules and (plan := optimal_plan(problem.replace(rules=()), ENGINE)):
            seen.update({violation.rule for violation in check(problem, plan).violations})
            seen["lost"] += NONE in plan.site

    tally()
    names = [*FEATURES, *Registry().models, *Registry().rules, "distances", "a customer's split"]
    names += [name for name, each in FIELDS.items() if each.kind != "text"]
    assert [name for name in [*names, "lost"] if seen[name] < 3] == []


@settings(max_examples=30)
@given(problems(takes=["link", "links", "closing_cost"]))
def test_draws_keep_to_what_is_taken(problem):
    assert problem.model == "link"
    assert problem.features <= {"links", "closing_cost"}


class Honest(Solver):
    """Right on small problems, and silent on large ones."""

    name = "honest"
    proves_bounds = True

    def solve(self, problem, run):
        if problem.n_sites <= 4:
            self.report(problem, optimal_plan(problem, ENGINE), run.tracker)

    def report(self, problem, plan, tracker):
        if plan is not None:
            tracker.offer_plan(plan)
        tracker.offer_bound(cost(problem, plan))


class OffersInfeasiblePlan(Honest):
    def report(self, problem, plan, tracker):
        design = np.full(problem.n_sites, CLOSED)
        tracker.offer_plan(Plan(design=design, site=np.zeros(problem.n_customers, int)))


class OverstatesBound(Honest):
    """It offers no plan, so the tracker has nothing to catch it with."""

    def report(self, problem, plan, tracker):
        tracker.offer_bound(1.001 * cost(problem, plan))


class ClaimsInfeasibility(Honest):
    def report(self, problem, plan, tracker):
        tracker.offer_bound(math.inf)


class FindsNothing(Honest):
    def report(self, problem, plan, tracker):
        tracker.offer_bound(0)


class NeverProves(Honest):
    exact = True

    def report(self, problem, plan, tracker):
        if plan is not None:
            tracker.offer_plan(plan)


class IgnoresTimeLimit(Honest):
    def solve(self, problem, run):
        time.sleep(1.5)


@attrs.define(eq=False)
class IgnoresSeed(Honest):
    calls: int = 0

    def solve(self, problem, run):
        self.calls += 1
        design = np.full(problem.n_sites, RELIABLE)
        site = (np.arange(problem.n_customers) + self.calls) % problem.n_sites
        run.tracker.offer_plan(assemble_plan(problem, design, site))


class DeclinesEverything(Honest):
    def declines(self, problem, options, engine):
        return "it is too hard."


class DeclinesWithoutReason(Honest):
    def declines(self, problem, options, engine):
        return True


class AssumesEngine(Honest):
    def solve(self, problem, run):
        run.log.info("using", engine=run.engine.name)


class TestHonestSolver(SolverConformance):
    solver = Honest()
    examples = 10
    time_limit = 5


RANDOM = "test_plans_and_bounds_hold_on_random_problems"


@pytest.mark.parametrize(
    ("faulty", "test", "complaint"),
    [
        (OffersInfeasiblePlan, RANDOM, "offered an infeasible plan"),
        (OverstatesBound, RANDOM, "claimed a bound of"),
        (ClaimsInfeasibility, RANDOM, "claimed that no plan exists"),
        (FindsNothing, RANDOM, "found a plan for only 0"),
        (NeverProves, RANDOM, "ended with status feasible"),
        (DeclinesEverything, RANDOM, "declined every problem"),
        (DeclinesWithoutReason, RANDOM, "the reason as text"),
        (IgnoresTimeLimit, "test_it_stops_at_the_time_limit", "past its time limit"),
        (IgnoresSeed, "test_the_same_seed_gives_the_same_search", "one seed differ"),
        (AssumesEngine, "test_it_declines_or_copes_without_an_engine", "AttributeError"),
    ],
)
def test_the_suite_fails_on_a_faulty_solver(faulty, test, complaint, monkeypatch):
    monkeypatch.setattr(suite, "PHASES", suite.PHASES[:1])

    class Suite(SolverConformance):
        solver = faulty()
        examples = 15
        time_limit = 5

    with pytest.raises(AssertionError, match=complaint):
        getattr(Suite(), test)()


@attrs.frozen
class BoundsAPart(Solver):
    """Offers the bound of a restricted MILP, but never one above its heuristic's plan."""

    name, proves_bounds = "part", True
    restricted: object

    def prepare_for(self, problem):
        problem.definition.compile(problem)

    def solve(self, problem, run):
        designs = Designs(problem, run.tracker)
        best = designs.local_search(designs.evaluate(designs.greedy()), run.rng)
        designs.complete(best.design, effort=8)
        part = formulate(problem, **self.restricted(problem))
        outcome = solve_formulation(run.engine, part, node_limit=1, on_plan=run.tracker.offer_plan)
        run.tracker.offer_bound(min(outcome.bound, run.tracker.objective))


def nearest(count):
    def restricted(problem):
        ways, rank = all_ways(problem), problem.primary_cost.argsort(axis=1).argsort(axis=1)
        return {"ways": ways[rank[ways.customer, ways.site] < count]}

    return restricted


def without_option(option):
    return lambda problem: {"options": np.indices(problem.option_cost.shape)[1] != option}


def cheapest_sites(problem):
    cost = problem.option_cost[:, RELIABLE:].min(axis=1)
    kept = cost <= np.quantile(cost, 0.8)
    return {"options": kept[:, None] | (np.arange(problem.option_cost.shape[1]) == CLOSED)}


@pytest.mark.parametrize(
    "restricted", [nearest(5), nearest(30), without_option(2), without_option(4), cheapest_sites]
)
def test_the_suite_catches_a_restricted_bound_even_when_it_is_clamped(restricted):
    class Suite(SolverConformance):
        solver = BoundsAPart(restricted)
        time_limit = 30

    with pytest.raises(AssertionError, match="that a search leaves out"):
        Suite().test_its_bounds_hold_for_the_plans_that_it_leaves_out()
