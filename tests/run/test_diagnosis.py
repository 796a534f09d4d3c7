import math
import re

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from support import OPTIMA, SMALL

from rfldp_core import Problem, Registry, Row, Solver, SolverError, read, solve
from rfldp_core.analysis.doubts import obvious_infeasibility
from rfldp_core.studies import generate
from rfldp_core.testing import optimal_plan, problems

INF = math.inf
ENGINE = Registry().engines["scip"]
SMALL_V2 = SMALL.with_name("small_v2")
PACKING = Problem(demand=[6, 6, 6], reliable_cost=[1, 1], reliable_capacity=[10, 9], primary=1)


class Denier(Solver):
    name, proves_bounds = "denier", True

    def solve(self, problem, run):
        run.tracker.offer_bound(INF)


class Engine:
    """The installed engine, with its answers changed."""

    name = "changed"

    def __init__(self, change):
        self.change = change

    def solve_milp(self, model, request):
        return self.change(Registry().engines["scip"].solve_milp(model, request))

    solve_lp = solve_milp


def raising(error):
    def change(answer):
        raise error

    return Engine(change)


@pytest.mark.parametrize("unit", [1, 1e6])
def test_the_least_extra_capacity_and_where(unit):
    scaled = PACKING.replace(demand=PACKING.demand * unit, reliable_capacity=[10 * unit, 9 * unit])
    explanation = solve(scaled, "exact_scip").explanation
    assert f"least extra capacity that allows a plan is {2 * unit:,.0f}:" in explanation
    assert explanation.endswith(f"{2 * unit:,.0f} at site 'S1' (open)")


def test_capacity_for_a_failure_counts_in_the_link_model():
    problem = Problem(
        model="link",
        demand=[10],
        reliable_cost=[1, INF],
        level_cost=[INF, 1],
        level_capacity=10,
        capacity_loss=0.5,
        primary=INF,
        backup=1,
        transfer=INF,
    )
    assert solve(problem, Denier()).explanation.endswith("10 at site 'S2' (standard)")


def test_the_customers_that_cannot_be_served():
    lanes = [[1, INF], [1, INF], [INF, 1]]
    problem = PACKING.replace(primary=lanes, reliable_capacity=99, max_sites=1)
    explanation = solve(problem, "exact_scip").explanation
    assert "at least 1 customer cannot be served, for example 'C3'" in explanation
    assert "max_sites" in explanation


@pytest.mark.parametrize("name", [name for name, optimum in OPTIMA.items() if optimum is None])
def test_the_remedy_works_and_less_does_not(name):
    problem = read(SMALL / f"{name}.json")
    explanation = solve(problem, "exact_scip").explanation
    extra = np.zeros(problem.n_sites)
    for amount, site in re.findall(r"([\d.,]+) at site '(\w+)'", explanation):
        extra[problem.site_ids.index(site)] = float(amount.replace(",", ""))
    if not extra.any():
        assert re.search(r"Customer|cannot be served|short|must open|reliable site", explanation)
        return
    for share, exists in ((1 + 1e-6, True), (0.99, False)):
        roomier = problem.replace(
            reliable_capacity=problem.reliable_capacity + share * extra,
            level_capacity=problem.level_capacity + share * extra[:, None],
        )
        assert (solve(roomier, "exact_scip", gap=0.9).plan is not None) == exists


def test_least_is_said_only_with_a_proof():
    unproved = Engine(lambda answer: attrs.evolve(answer, status="stopped", bound=0))
    explanation = solve(PACKING, Denier(), engine=unproved).explanation
    assert "extra capacity of 2 allows a plan" in explanation
    assert "least" not in explanation


@pytest.mark.parametrize(
    ("arguments", "stop_reason"),
    [
        ({"registry": Registry(installed=False)}, "finished"),
        ({"engine": raising(RuntimeError())}, "finished"),
        ({"engine": raising(KeyboardInterrupt())}, "interrupted"),
    ],
)
def test_the_proof_stands_without_a_diagnosis(arguments, stop_reason):
    result = solve(PACKING, Denier(), **arguments)
    assert (result.status, result.stop_reason) == ("infeasible", stop_reason)
    assert "capacity" not in result.explanation


def test_a_false_proof_is_found_out():
    with pytest.raises(SolverError, match="'denier' claimed that no plan exists") as caught:
        solve(PACKING.replace(reliable_capacity=12), Denier())
    assert caught.value.result.status == "feasible"


def explained(problem):
    result = solve(problem, "exact_scip")
    assert result.status == "infeasible"
    return result.explanation


def count(**limits):
    return {"type": "site_count", **limits}


ROOMY = Problem(
    demand=[10, 10, 20],
    reliable_cost=[50, 70, 90, 120],
    reliable_capacity=25,
    level_cost=10,
    primary=1,
    distances=[[1, 9, 9, 9], [9, 1, 9, 9], [9, 9, 1, 9]],
)


def test_only_the_rules_that_clash_are_named_each_with_its_nearest_limit():
    rules = [{"type": "hardening_budget", "max": 500}, count(min=4)]
    assert explained(ROOMY.replace(max_sites=2, rules=rules)).splitlines()[1:] == [
        "These cannot hold together: Open at most 2 sites; Open at least 4 sites.",
        "Any one of these would allow a plan:",
        "  allowing 4 sites, with --set max_sites=4",
        "  opening as few as 2 sites, with --set min_sites=2",
    ]


def test_the_need_for_a_reliable_site_is_a_rule_and_the_limit_allows_for_capacity():
    explanation = explained(ROOMY.replace(rules=[{"type": "hardening_budget", "max": 39}]))
    assert "Spend at most 39 on hardening; Harden at least 1 site" in explanation
    assert "a hardening budget of 100, with --set hardening_budget=100" in explanation
    assert "lost_demand_cost" in explanation


@pytest.mark.parametrize(("split", "least"), [(False, "10"), (True, "13.3333")])
def test_a_lane_rule_s_limit_is_rounded_so_that_it_works(split, least):
    rules = [count(min=3), {"type": "min_throughput", "min": 15}]
    explanation = explained(ROOMY.replace(split_demand=split, rules=rules))
    assert f"{least} from each open site, with --set min_throughput={least}" in explanation
    assert "split_demand" not in explanation
    assert "lost_demand_cost" not in explanation


def test_a_setting_is_offered_where_it_helps():
    explanation = explained(PACKING.replace(rules=[count(min=1)]))
    assert "no plan even without the rules" in explanation
    assert "--set split_demand=yes" in explanation
    assert "--set lost_demand_cost=COST" in explanation
    assert "split_demand" not in explained(PACKING.replace(split=[False] * 3))


def test_two_separate_clashes_are_both_named():
    rules = [count(min=1, sites=["S1"]), count(max=0, sites=["S1"]), count(min=5)]
    explanation = explained(ROOMY.replace(rules=rules))
    assert explanation.splitlines()[1:] == [
        "These cannot hold together: Open at least 1 site among S1; Open at most 0 sites among S1.",
        "This rule cannot be met either: Open at least 5 sites.",
        "This would allow a plan:",
        "  opening up to 1 site among S1",
        "    and opening as few as 4 sites, with --set min_sites=4",
    ]


LIMITS = {
    "allowing": "max_sites",
    "up to": "max",
    "budget of": "max",
    "as few as": "min",
    "as little as": "min",
    "serving": "share",
}


def advised(problem, explanation):
    """Each problem that the explanation says has a plan, and one with a slightly nearer limit."""
    for advice in re.split(r"\n  (?! )", explanation)[1:]:
        works, fails = problem, None
        for line in advice.splitlines():
            if found := re.search(rf"({'|'.join(LIMITS)}) \D{{0,4}}([\d.,]*\d)", line):
                field, value = LIMITS[found[1]], float(found[2].replace(",", ""))
                value /= 100 if field == "share" else 1
                is_count = found[1] in ("allowing", "up to", "as few as")
                step = 1 if is_count else 2e-4 * max(value, 1)
                nearer = value + (-step if field.startswith("max") else step)
                limits = (value, nearer)
                works, fails = [with_limit(works, line, field, value, each) for each in limits]
        if fails is not None:
            yield works, fails
    for setting in ({"split_demand": True}, {"lost_demand_cost": 5}):
        if f"--set {next(iter(setting))}" in explanation:
            yield problem.replace(**setting), problem


def with_limit(problem, line, field, value, limit):
    if field == "max_sites":
        return problem.replace(max_sites=int(limit))

    def is_meant(rule):
        if (old := getattr(rule, field, None)) is None or (old < value) != (field == "max"):
            return False
        reached = value * problem.demand.sum() if field == "share" else value
        phrase = rule.nearest(problem, Row(upper=old if field == "max" else INF), reached)
        return phrase.partition(", with")[0] == re.split(", with|; a nearer", line)[
            0
        ].strip().removeprefix("and ")

    rules = [attrs.evolve(r, **{field: limit}) if is_meant(r) else r for r in problem.rules]
    return problem.replace(rules=rules)


def follow_advice(problem):
    pairs = list(advised(problem, explained(problem)))
    for works, fails in pairs:
        assert solve(works, "exact_scip", gap=0.9).plan is not None
        assert optimal_plan(fails, ENGINE) is None
    return len(pairs)


@pytest.mark.parametrize(
    "name", re.findall(r"^(.*),infeasible$", (SMALL_V2 / "optima.csv").read_text(), re.M)
)
def test_the_advice_works_and_a_nearer_limit_does_not(name):
    assert follow_advice(read(SMALL_V2 / f"{name}.json"))


@settings(max_examples=100)
@given(problems(takes="everything", max_customers=5, max_sites=3))
def test_the_advice_works_on_random_problems(problem):
    if problem.rules and not obvious_infeasibility(problem) and not optimal_plan(problem, ENGINE):
        follow_advice(problem)


def test_a_reason_gives_each_remedy_once_and_names_no_solver():
    stranded = Problem(demand=[1] * 7, reliable_cost=[1, 1], reliable_capacity=1, primary=INF)
    explanation = explained(stranded.replace(rules=[count(min=1)]))
    assert explanation.count("has no lane") == 5
    assert explanation.count("--set lost_demand_cost") == 1
    assert "exact_scip" not in explained(PACKING)


@pytest.mark.slow
def test_the_default_solver_reaches_the_plan_that_backs_the_advice():
    problem = generate("planar", customers=1000, sites=100, seed=1)
    advised = problem.replace(rules=[{"type": "hardening_budget", "max": 136_776}])
    assert solve(advised, gap=0.9, threads=1).plan is not None
