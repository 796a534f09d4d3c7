"""The solver from outside. tests/solvers holds what it shares with the other exact solvers."""

import logging
import math

import pytest
from hypothesis import assume, given, settings
from support import BENCH, OPTIMA, SMALL, cli

import rfldp_core as rfldp
from rfldp_core.studies import generate
from rfldp_core.testing import optimal_plan, problems

INF = math.inf
REGISTRY = rfldp.Registry()
VARIANTS = {
    "benders": {"method": "benders"},
    "cold": {"warm_up": 0},
    "thesis": {"split": "thesis"},
    "thesis-benders": {"split": "thesis", "method": "benders"},
}
SMALL_LINK = [
    name for name in OPTIMA if "-link-" in name and int(name.split("-")[2].split("x")[0]) <= 16
]


def small(name):
    return rfldp.read(SMALL / f"{name}.json")


def solve(problem, *, gap=0, time_limit=60, registry=REGISTRY, **options):
    limits = {"gap": gap, "time_limit": time_limit}
    return rfldp.solve(problem, "crossdecomp", **limits, options=options, registry=registry)


def assert_proves(result, optimum):
    if optimum is None:
        assert result.status == "infeasible"
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(optimum, rel=1e-6, abs=0)


@pytest.mark.parametrize("method", ["cross", "benders"])
@pytest.mark.parametrize("instance", SMALL_LINK)
def test_the_thesis_split_proves_the_known_optimum(instance, method):
    assert_proves(solve(small(instance), split="thesis", method=method), OPTIMA[instance])


@pytest.mark.parametrize("variant", VARIANTS)
@settings(max_examples=20)
@given(problem=problems(model="link", takes="everything"))
def test_every_variant_is_exact(variant, problem):
    solver = REGISTRY.solvers["crossdecomp"]
    assume(
        not solver.declines(problem, solver.Options(**VARIANTS[variant]), REGISTRY.engines["scip"])
    )
    plan = optimal_plan(problem, REGISTRY.engines["scip"])
    optimum = None if plan is None else rfldp.check(problem, plan).objective
    assert_proves(solve(problem, **VARIANTS[variant]), optimum)


def test_plain_benders_has_no_dual_side_and_needs_more_masters():
    instance = "planar-facility-30x6-1"
    plain, crossed = solve(small(instance), method="benders"), solve(small(instance))
    assert_proves(plain, OPTIMA[instance])
    for name in ("dual_subproblems", "dual_masters", "dual_cuts", "volume_iterations"):
        assert plain.statistics[name] == 0
    assert plain.statistics["primal_masters"] > crossed.statistics["primal_masters"]


def test_every_step_is_reached_logged_and_counted(caplog):
    with caplog.at_level(logging.INFO, "rfldp"):
        counts = solve(small("planar-link-60x10-1"), warm_up=0).statistics
    lines = [record.getMessage() for record in caplog.records]
    for side in ("primal", "dual"):
        for step in (f"{side}_subproblem", f"{side}_master"):
            assert counts[f"{step}s"] == sum(line.startswith(f"{step} ") for line in lines) > 0
        for outcome, passed in (("passed", True), ("failed", False)):
            told = sum(f"{side}_test " in line and f"passed={passed}" in line for line in lines)
            assert counts[f"{side}_tests_{outcome}"] == told > 0
    assert counts["exact_solves"] == sum(line.startswith("exact_solve ") for line in lines) > 0
    assert counts["dual_cuts"] == counts["dual_subproblems"]
    assert counts["benders_cuts"] >= counts["primal_subproblems"] + counts["dual_subproblems"]


@pytest.mark.parametrize("variant", ["benders", "thesis-benders"])
def test_a_design_that_cannot_serve_everyone_gets_a_feasibility_cut(variant):
    """The first site is the cheap source of transfers, but has no lane to the third."""
    problem = rfldp.Problem(
        model="link",
        demand=[10, 1],
        primary=[[INF, INF, 1], [1, 1, INF]],
        transfer=[[0, 1, INF], [1, 0, 1], [1, 1, 0]],
        failure_probability=0.5,
        reliable_cost=[1, 100, INF],
        level_cost=[[INF], [INF], [1]],
        level_capacity=10,
    )
    result = solve(problem, **VARIANTS[variant])
    assert_proves(result, 100 + 1 + 11 + 5)
    assert result.statistics["feasibility_cuts"] > 0


def test_it_proves_that_customers_who_fit_only_when_split_have_no_plan():
    problem = rfldp.Problem(demand=[4, 4, 4], primary=1, reliable_cost=[1, 2], reliable_capacity=7)
    assert solve(problem).status == "infeasible"


@pytest.mark.parametrize("levels", [3, 5])
def test_it_proves_one_percent_at_the_thesis_largest_size(levels):
    problem = generate("thesis", model="link", customers=200, sites=30, levels=levels, links=levels)
    assert solve(problem, gap=0.01).gap <= 0.01


def test_the_same_seed_gives_the_same_steps():
    first, second = (solve(small("planar-link-60x10-1")) for _ in range(2))
    assert first.statistics == second.statistics
    assert first.plan == second.plan


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_variant_keeps_to_the_time_limit(variant):
    problem = rfldp.read(BENCH / "planar-link-500x50-1.json")
    result = solve(problem, time_limit=0.7, **VARIANTS[variant])
    assert result.stop_reason == "time_limit"
    assert result.seconds < 1.7
    assert not result.abandoned


def test_without_an_engine_it_says_what_to_install(monkeypatch):
    monkeypatch.setenv("RFLDP_DISABLE", "exact_scip")
    outcome = cli("solve", SMALL / "planar-link-30x6-1.json", "--solver", "crossdecomp")
    assert outcome.exit_code == 2
    assert "install the exact_scip plugin" in " ".join(outcome.stderr.split())


def test_the_thesis_split_declines_what_it_cannot_take():
    with pytest.raises(rfldp.InputError, match="facility model has none; use split=design"):
        solve(small("planar-facility-30x6-1"), split="thesis")
    large = generate("planar", model="link", customers=2001, sites=100, links=0)
    with pytest.raises(rfldp.InputError, match="200,100 lanes"):
        solve(large, split="thesis")


def test_it_starts_from_the_design_of_a_nearby_plan():
    problem = rfldp.Problem(demand=[1], reliable_cost=[10, 20, 30], primary=1)
    near = rfldp.Plan(design=[0, 0, 1], site=[0])  # not feasible, so it is no start
    result = rfldp.solve(problem, "crossdecomp", near=near)
    costs = [point.objective for point in result.trace if point.objective is not None]
    assert (costs[0], costs[-1]) == (31, 11)
