"""Shapes of network on which an ascent or a packing can stall. Effort is counted, never timed."""

import numpy as np
import pytest
from support import BENCH, ROOT

import rfldp_core as rfldp
from rfldp_core.models.ways import dual
from rfldp_core.studies import generate
from rfldp_core.toolkit import Designs, Relaxation

CASES = ROOT / "tests" / "data" / "cases"


@pytest.mark.parametrize(
    ("case", "optimum"),
    [
        ("fixed-cost-stall", 6_887_904.59),
        ("heavy-demand-stall", 499_046_664.35),
        ("identical-link-sites", 42_176.66),
    ],
)
def test_a_small_odd_network_is_proved_in_few_nodes(case, optimum):
    result = rfldp.solve(rfldp.read(CASES / f"{case}.json"), "lagrangian", threads=1)
    assert result.stop_reason == "gap"
    assert result.lower_bound <= optimum + 0.01
    assert result.objective == pytest.approx(optimum, rel=1e-3)
    assert result.statistics.get("nodes", 0) < 200


def test_the_covering_row_is_searched_for_long_enough_to_settle_the_root():
    problem = generate("planar", model="facility", customers=200, sites=30, seed=2)
    result = rfldp.solve(problem, "lagrangian", threads=1)
    assert result.stop_reason == "gap"
    assert result.statistics.get("nodes", 0) < 30


def test_a_count_of_sites_is_kept_exactly_by_the_subproblem():
    places = np.random.default_rng(0).random((60, 2))
    lanes = np.hypot(*(places[:, None] - places).T)
    problem = rfldp.Problem(
        demand=np.ones(60), reliable_cost=np.zeros(60), primary=lanes, max_sites=12
    )
    best = rfldp.solve(problem, "exact_scip", gap=0).objective
    ascent = Relaxation(problem).ascend(target=best, iterations=300)
    assert np.count_nonzero(ascent.design) == 12
    assert 0.99 * best <= ascent.bound <= best


def test_large_customers_among_many_small_ones_can_be_packed():
    problem = rfldp.read(BENCH / "towns-facility-5000x200-1.json")
    result = rfldp.solve(problem, "lagrangian", gap=0.1, threads=1)
    assert result.stop_reason == "gap"
    assert result.statistics.get("nodes", 0) < 10


def test_a_search_by_region_improves_on_the_plan_that_it_starts_from():
    problem = rfldp.read(BENCH / "towns-link-200x30-1.json")
    designs = Designs(problem)
    first = designs.evaluate(designs.repair(designs.greedy(), spare=0.1))
    assert designs.improve(first.priced, first.plan, effort=4).cost < first.cost


def test_lists_of_items_that_start_short_give_the_same_bound(monkeypatch):
    problem, bounds = rfldp.read(BENCH / "planar-link-200x30-1.json"), []
    for width in (1, 1000):
        monkeypatch.setattr(dual, "_FIRST_WIDTH", width)
        bounds.append(Relaxation(problem).ascend(iterations=60).bound)
    assert bounds[0] == bounds[1]
