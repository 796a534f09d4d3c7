import tracemalloc

import attrs
import numpy as np
import pytest
from risk_support import every_year, facility_result, link_result, play_year, result_of
from support import OPTIMA, SMALL

import rfldp_core as rfldp
from rfldp_core import InputError, Link, Plan, Problem
from rfldp_core.studies.risk import Move, Shipment, stress
from rfldp_core.studies.risk.wording import bad_year

TINY = {
    "facility": facility_result(),
    "link": link_result(),
    "a saving that is certain": facility_result(failure_probability=[0, 0.2, 1, 0]),
    "a failure that is impossible": facility_result(failure_probability=[0, 0, 0.3, 0]),
    "a link dearer than the safe one": link_result(
        links=[Link("rail", 1, 1), Link("barge", 20, 0.4)]
    ),
}
AWKWARD = [name for name, optimum in OPTIMA.items() if "x4-" in name and optimum is not None]


def solved(name):
    return rfldp.solve(rfldp.read(SMALL / f"{name}.json"), gap=0.02)


@pytest.mark.parametrize("name", ["planar-facility-30x6-1", "planar-link-30x6-1"])
def test_the_interval_holds_the_objective_19_times_in_20(name):
    result = solved(name)
    studies = [stress(result, samples=400, seed=seed) for seed in range(200)]
    held = [low <= result.objective <= high for low, high in (s.mean_interval for s in studies)]
    assert 180 <= sum(held) <= 198
    assert studies[0].normal < result.objective < studies[0].worst_case


@pytest.mark.parametrize("name", AWKWARD)
def test_the_exact_figures_agree_with_the_price_and_with_enumeration(name):
    result = solved(name)
    study = stress(result, samples=100)
    assert study.expected == pytest.approx(result.objective, rel=1e-12)
    assert study.normal == pytest.approx(play_year(result.problem, result.plan))
    assert study.worst_case == pytest.approx(max(every_year(result.problem, result.plan)))
    assert study.p95 <= study.p99 <= study.worst_case


@pytest.mark.parametrize("result", TINY.values(), ids=TINY)
def test_the_distribution_agrees_with_enumeration(result):
    exact = every_year(result.problem, result.plan)
    costs, chances = np.array(list(exact.items())).T
    study = stress(result, samples=200_000)
    seen, counts = np.unique(study.years.round(6), return_counts=True)
    assert seen.tolist() == costs.tolist()
    assert counts / 200_000 == pytest.approx(chances, abs=0.004)

    below = chances.cumsum()
    in_tail = np.diff(np.maximum(below, 0.95), prepend=0.95)
    assert study.expected == pytest.approx(costs @ chances) == result.objective
    assert study.p99 == costs[np.searchsorted(below, 0.99)]
    assert costs[np.searchsorted(below, 0.948)] <= study.p95 <= costs[np.searchsorted(below, 0.952)]
    assert study.tail_mean == pytest.approx(costs @ in_tail / 0.05, rel=0.002)
    assert study.worst_case == costs.max()


def test_a_rare_failure_that_was_never_drawn_still_counts():
    result = facility_result(failure_probability=[0, 1e-6, 0, 0])
    study = stress(result, samples=1000)
    assert study.years.max() == 1330
    assert study.worst_case == 1500
    assert study.mean_interval[0] < result.objective < study.mean_interval[1]


def test_a_seed_fixes_the_years():
    first, again, other = (stress(link_result(), seed=seed).years for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_each_open_site_has_its_cost_and_its_moves():
    north, south, hub = stress(facility_result()).sites
    assert (north.site, north.probability, north.failure.cost) == ("North", 0.2, 1500)
    assert north.failure.moves == (
        Move(customer="a", demand=10, site="North", backup="Hub", extra_cost=50),
        Move(customer="b", demand=20, site="North", backup="Hub", extra_cost=120),
    )
    assert south.failure.extra_cost == -30
    assert (hub.site, hub.probability, hub.failure) == ("Hub", 0, None)


def test_a_failed_site_draws_its_transfers():
    scenario = stress(link_result(), fail=["South", "North", "South"]).scenario
    assert (scenario.failed, scenario.cost, scenario.moves) == (("South", "North"), 1180, ())
    assert scenario.shipments == (Shipment(source="Hub", target="North", amount=18, extra_cost=90),)


def short_outage(model, **changes):
    given = {"demand": [100], "level_cost": [1000], "level_capacity": 100, "primary": 0}
    given |= {"failure_probability": 0.1 * 14 / 365, "outage_days": 14, "lost_demand_cost": 400}
    given |= {"site_labels": {"name": ["Leeds"]}, "transfer": 1 if model == "link" else None}
    return rfldp.solve(Problem(model=model, **given | changes), "exact_scip")


@pytest.mark.parametrize("model", ["facility", "link", "events"])
def test_outages_come_as_often_and_last_as_long_as_the_data_says(model):
    result, outage = short_outage(model), 40_000 * 14 / 365
    study = stress(result, samples=100_000)
    assert (study.timed, study.exact) == (True, False)
    assert study.share_above_normal == pytest.approx(0.1, abs=0.005)
    assert study.p95 == pytest.approx(1000 + outage)
    assert study.mean_interval[0] < result.objective < study.mean_interval[1]
    assert study.years.std() == pytest.approx(outage * 0.1**0.5, rel=0.02)
    assert study.lost_demand.p95 == pytest.approx(100 * 14 / 365)
    assert "Loses 3.84 each time" in str(study)
    assert "One outage lasts 14 days, and so comes to 1,534" in str(stress(result, fail="S1"))
    week = stress(result, fail="Leeds", days=7).scenario
    assert (week.cost, week.lost_demand) == pytest.approx((1000 + outage / 2, 700 / 365))


@pytest.mark.parametrize("days", [200, 365, 900])
def test_long_outages_keep_their_mean_and_fit_in_the_year(days):
    result = short_outage("facility", failure_probability=0.6, outage_days=days)
    study = stress(result, samples=50_000)
    assert study.mean == pytest.approx(result.objective, rel=0.01)
    assert study.years.max() == pytest.approx(41_000)


def test_a_bad_year_below_the_average_comes_with_its_reason():
    study = stress(short_outage("facility", failure_probability=0.02, outage_days=0))
    assert study.p95 < study.expected
    assert "1 year in 20 is below the average, because" in " ".join(str(study).split())
    assert bad_year(study) == (41_000, "1 year in 100")


@pytest.mark.parametrize("make", [facility_result, link_result])
def test_a_hardened_site_that_fails_covers_for_nobody(make):
    result = make()
    plan, demand = result.plan, result.problem.demand
    alone, both = (stress(result, fail=names) for names in (["Hub"], ["Hub", "North"]))
    assert alone.scenario.lost_demand == demand[plan.site == 0].sum() > 0
    covered = 18 if make is link_result else demand[plan.site == 1].sum()
    assert both.scenario.lost_demand == alone.scenario.lost_demand + covered
    assert "--set model=network" in " ".join(str(alone).split())


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"days": 3}, "name the failure with --fail SITE"),
        ({"fail": "North", "days": 400}, "days is 400"),
        ({"period": "2030"}, "there are none"),
        ({"fail": ["Shut"]}, "does not open it"),
        ({"fail": ["Nort"]}, "no such site. Did you mean 'North'"),
        ({"samples": 0}, "samples is 0"),
        ({"samples": 10**12}, "at most 10,000,000"),
        ({"seed": -1}, "seed is -1"),
    ],
)
def test_bad_arguments_are_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        stress(facility_result(), **arguments)


def test_it_needs_a_feasible_plan():
    result = facility_result()
    with pytest.raises(InputError, match="holds no plan"):
        stress(attrs.evolve(result, plan=None))
    with pytest.raises(InputError, match="has no backup"):
        stress(attrs.evolve(result, plan=attrs.evolve(result.plan, backup=[-1] * 4)))


def test_memory_does_not_grow_with_samples_times_customers():
    n = 2000
    problem = Problem(
        model="link",
        demand=np.ones(n),
        reliable_cost=[1, 1],
        level_cost=1,
        level_capacity=n,
        primary=2,
        transfer=1,
        links=[Link("rail", 1, 0.1)],
    )
    plan = Plan(design=[1, 2], site=[1] * n, link=[0] * n, transfers=[(0, 1, n)])
    result = result_of(problem, plan)
    tracemalloc.start()
    study = stress(result, samples=20_000)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 5e6
    assert study.years.std() == pytest.approx((n * 0.1 * 0.9) ** 0.5, rel=0.03)  # independent
