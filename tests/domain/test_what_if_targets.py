"""What-ifs on one site or region, over years, and with new sites."""

import itertools

import numpy as np
import pytest
from support import ROOT, cli

from rfldp_core import (
    InputError,
    Model,
    PerDistance,
    Problem,
    Registry,
    Remedy,
    read,
    read_result,
    solve,
    what_if,
    write,
)
from rfldp_core.what_ifs.record import undecided

PROBLEM = Problem(
    demand=[10, 20, 30],
    customer_ids=["a", "b", "c"],
    customer_labels={"Country": ["Poland", "Spain", "Poland"]},
    customer_coordinates=[[0, 0], [10, 0], [0, 10]],
    site_ids=["1", "2"],
    site_labels={"name": ["Duisburg", "Paris"]},
    site_coordinates=[[1, 1], [9, 1]],
    level_cost=[[5, 8], [6, np.inf]],
    level_capacity=[[40, 70], [50, 0]],
    reliable_cost=[20, 30],
    reliable_capacity=[70, 80],
    failure_probability=0.1,
    current=[True, False],
    primary=PerDistance(1),
)
CHAIN = ROOT / "tests" / "data" / "small_v3" / "product-is-dropped.json"
pytestmark = pytest.mark.filterwarnings("ignore::rfldp_core.InputWarning")


@pytest.mark.parametrize("who", ["1", "Duisburg", "duisburg", "name:Duisburg"])
def test_a_setting_is_for_one_site(who):
    after = what_if(PROBLEM, settings={f"capacity@{who}": 99})
    assert after.option_capacity.tolist() == [[0, 99, 99, 99], [0, 80, 50, 0]]


def test_a_fixed_cost_for_one_site_leaves_the_levels_of_the_others():
    after = what_if(PROBLEM, settings={"fixed_cost@Paris": 1})
    assert after.level_cost.tolist() == [[5, 8], [1, np.inf]]


def test_a_region_is_scaled_by_its_label():
    assert what_if(PROBLEM, scale={"demand@country:Poland": 1.5}).demand.tolist() == [15, 20, 45]


def test_the_lanes_of_one_site_are_scaled():
    after = what_if(PROBLEM, scale={"primary_cost@Paris": 2})
    assert np.allclose(after.primary_cost / PROBLEM.primary_cost, [1, 2])
    assert np.array_equal(after.backup_cost, PROBLEM.backup_cost)


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({"settings": {"capacity@Pariss": 1}}, "--set capacity@Pariss: .*Did you mean 'Paris'"),
        ({"scale": {"demand@country:Peru": 2}}, "no customer has the country 'Peru'"),
        ({"scale": {"demand@state:Ohio": 2}}, "no label 'state'"),
        ({"settings": {"max_sites@Paris": 1}}, "for the whole network"),
        ({"settings": {"growth": "3%"}}, "--growth needs a number of years; add --years N"),
        ({"settings": {"years": 2, "discount": 8}}, "If it means 8%"),
        ({"settings": {"years": 10**6}}, "the limit is"),
        ({"close": ["Paris@2029"]}, "there are none; add --years N"),
        ({"settings": {"years": 2, "period": "7"}}, "no period '7'.*Year 1, Year 2"),
        ({"settings": {"candidates": 2}}, "--set fixed_cost=COST.*--set pattern=SITE"),
        ({"settings": {"candidates_at": "1 2 3", "pattern": "1"}}, "pairs of coordinates"),
    ],
)
def test_a_bad_question_is_explained(question, message):
    with pytest.raises(InputError, match=message):
        what_if(PROBLEM, **question)


def test_a_closing_cost_is_for_the_sites_that_exist():
    assert what_if(PROBLEM, settings={"closing_cost": 7}).closing_cost.tolist() == [7, 0]
    assert what_if(PROBLEM, settings={"closing_cost@Paris": 7}).closing_cost.tolist() == [0, 7]


def test_years_grow_from_todays_demand():
    settings = {"years": 3, "growth": "10%", "discount": "8%", "opening_cost": 50}
    horizon = what_if(PROBLEM, settings=settings)
    assert [each.demand_factor for each in horizon.periods] == pytest.approx([1, 1.1, 1.21])
    assert (horizon.discount_rate, horizon.opening_cost.tolist()) == (0.08, [50, 50])
    last = what_if(horizon, settings={"period": "3"})
    assert (last.periods, last.demand.tolist()) == ((), pytest.approx([12.1, 24.2, 36.3]))


def test_a_site_is_closed_from_a_period_on():
    horizon = what_if(PROBLEM, settings={"years": 3, "first_year": 2028}, close=["Duisburg@2029"])
    can_open = [np.isfinite(horizon.in_period(t).option_cost[0, 1:]).any() for t in range(3)]
    assert can_open == [True, False, False]
    assert undecided(horizon).decisions == ()
    assert what_if(horizon, scale={"demand": 2}).decisions == horizon.decisions


def test_a_forecast_is_scaled_with_its_product_and_is_not_replaced():
    chain = read(CHAIN)
    after = what_if(chain, scale={"demand@product:G1": 2})
    assert set(after.demand_in[chain.product == 0, 1]) == {200}
    assert np.array_equal(after.demand[chain.product == 1], chain.demand[chain.product == 1])
    with pytest.raises(InputError, match="has a forecast"):
        what_if(chain, settings={"years": 5})


def test_new_sites_are_like_their_pattern_and_the_others_stay():
    settings = {"candidates": 2, "candidates_at": "5 5", "pattern": "Paris", "reliable_cost": 1}
    after = what_if(PROBLEM, settings=settings, close=["New 3"])
    assert after.site_ids == ("1", "2", "New 1", "New 2", "New 3")
    assert after.site_coordinates[-1].tolist() == [5, 5]
    assert after.reliable_cost.tolist() == [20, 30, 1, 1, np.inf]
    assert (after.level_cost[2, 0], after.current[2:].any()) == (6, False)


def test_a_result_remembers_its_new_sites_and_its_targets(tmp_path):
    settings = {"candidates": 2, "pattern": "Paris", "holding_cost@Paris": 1}
    result = solve(what_if(PROBLEM, settings=settings, scale={"demand@a": 2}), "exact_scip")
    write(result, tmp_path / "r.json")
    assert read_result(tmp_path / "r.json", PROBLEM).objective == result.objective


@pytest.mark.parametrize("seed", range(3))
def test_the_proposed_sites_hold_nearly_the_best_places_of_all(seed):
    rng = np.random.default_rng(seed)
    places, demand = rng.uniform(0, 100, (60, 2)), rng.lognormal(size=60)
    shared = {"demand": demand, "customer_coordinates": places, "primary": PerDistance(1)}
    everywhere = Problem(**shared, site_coordinates=places, reliable_cost=np.zeros(60))
    far_off = Problem(**shared, site_coordinates=[[1e4, 1e4]], reliable_cost=[0])
    proposed = what_if(far_off, settings={"candidates": 12, "fixed_cost": 0})

    def best_of_three(problem):
        sets = np.array(list(itertools.combinations(range(problem.n_sites), 3)))
        return (demand @ problem.primary_cost[:, sets].min(axis=2)).min()

    assert best_of_three(proposed) <= 1.01 * best_of_three(everywhere)


def test_geographic_candidates_are_at_named_towns():
    after = read("us-cities", candidates=3, settings={"fixed_cost": 1})
    assert len(after.site_ids) == len(set(after.site_ids)) == read("us-cities").n_sites + 3
    assert not any(name.startswith(("New 1", "Near")) for name in after.site_ids)


def test_the_flags_make_a_horizon(tmp_path):
    flags = ["--years", 2, "--growth", "3%", "--discount", "8%", "--set", "opening_cost=9"]
    assert cli("convert", "us-cities", tmp_path / "a.json", *flags).exit_code == 0
    horizon = read(tmp_path / "a.json")
    assert (horizon.periods[1].demand_factor, horizon.discount_rate) == (1.03, 0.08)


def test_a_remedy_that_a_model_offers_can_be_followed_for_json(tmp_path):
    class Losing(Model):
        name, takes = "losing", ("lost_demand_cost",)
        audit = formulate = None

        def settle(self, problem):
            if problem.lost_demand_cost is None:
                raise InputError("add ", Remedy("settings", "lost_demand_cost"))

    registry, path = Registry(), tmp_path / "a.json"
    registry.register(Losing())
    write(PROBLEM, path)
    path.write_text(path.read_text().replace('"facility"', '"losing"'))
    assert read(path, registry=registry, settings={"lost_demand_cost": 5}).lost_demand_cost == 5
