from functools import partial
from math import inf

import numpy as np
import pandas as pd
import pytest
from towns import BEST_PLAN, EAST, FACILITY, LINK, NORTH, SOUTH

from rfldp_core import NONE, InputError, PerDistance, Plan, Problem, Result, what_if
from rfldp_core.analysis.baseline import changes_between
from rfldp_core.analysis.today import today_of

# South, at its first level of 15, serves all 30 without a backup.
TODAY = FACILITY.replace(current_site=["South"] * 3)
NORMAL = 100 + 10 * 5 + 20 * 2


def baseline(problem, plan=BEST_PLAN):
    return Result(problem=problem, plan=plan, solver="hand", stop_reason="finished").baseline


def test_there_is_no_baseline_without_current_sites():
    assert baseline(FACILITY) is None


def test_a_network_that_breaks_rules_has_a_normal_cost_but_no_partial_expected_one():
    found = baseline(TODAY)
    today = found.today
    assert (today.normal_cost, today.expected_cost, today.demand_at_risk) == (NORMAL, None, 30)
    assert any("above its capacity of 15" in fault for fault in today.breaks)
    assert any("no backup" in fault for fault in today.breaks)
    assert (today.overload, today.overloaded) == (15, ("South",))
    assert (found.measure, found.saving) == ("normal_cost", None)  # today is cheap by overloading
    assert baseline(TODAY.replace(level_capacity=30)).saving == NORMAL - 1190
    assert "lost_demand_cost" in found.assumptions[-1]


def test_with_a_price_for_lost_demand_the_expected_costs_are_compared():
    found = baseline(TODAY.replace(lost_demand_cost=1000, handling_cost=[0, 1, 0]))
    assert found.today.normal_cost == NORMAL + 30
    assert found.today.expected_cost == pytest.approx(100 + 0.9 * 120 + 0.1 * 30 * 1000)
    assert (found.measure, found.saving) == ("expected_cost", pytest.approx(3208 - 1190))


def test_in_the_link_model_today_ships_over_the_safe_link():
    problem = LINK.replace(current_site=["South"] * 3, current=[0, 3, 0], lost_demand_cost=100)
    found = baseline(problem)
    assert found.today.normal_cost == 150 + 10 * 6 + 20 * 3
    assert found.today.demand_at_risk == 30 - 0.75 * 24
    assert found.today.expected_cost == pytest.approx(270 + 0.1 * 12 * 100)
    assert "safe link" in found.assumptions[0]


def test_in_the_events_model_today_responds_as_well_as_it_can():
    problem = Problem(
        model="events",
        demand=[10, 10],
        level_cost=[5, 7],
        level_capacity=15,
        primary=[[1, 3], [3, 1]],
        extras={"events": [{"id": "flood", "share": 0.1, "sites": {"S1": 1}}]},
        current_site=["S1", "S2"],
        lost_demand_cost=50,
    )
    today = today_of(problem).figures
    assert (today.normal_cost, today.demand_at_risk, today.breaks) == (32, 5, ())
    assert today.expected_cost == pytest.approx(32 + 0.1 * (5 * 2 + 5 * 49))
    assert today_of(problem.replace(lost_demand_cost=None)).figures.expected_cost is None


@pytest.mark.parametrize("verb", ["close", "harden", "open"])
def test_deciding_a_site_leaves_today_as_it_is(verb):
    assert today_of(what_if(TODAY, **{verb: "South"})).figures.normal_cost == NORMAL


def test_scaling_applies_to_today_too():
    scaled = what_if(TODAY, close="South", scale={"demand": 2})
    assert today_of(scaled).figures.normal_cost == 100 + 2 * 90


def test_a_customer_without_a_current_site_goes_to_the_cheapest_with_room():
    today = today_of(FACILITY.replace(current_site=["North", None, "South"]))
    assert today.figures.plan.site.tolist() == [NORTH, NORTH, SOUTH]
    assert today.figures.normal_cost == 1100 + 10 * 1 + 20 * 9
    assert "No current site is given for 1 customer ('Bath')" in today.assumptions[0]


def test_a_lane_beyond_the_reach_keeps_its_price():
    problem = Problem(
        demand=[2],
        customer_coordinates=[[0, 0]],
        site_coordinates=[[0, 1], [0, 9]],
        reliable_cost=[10, 20],
        primary=PerDistance(1, max_distance=5),
        current_site=["S2"],
    )
    today = today_of(problem).figures
    assert (today.normal_cost, today.expected_cost) == (38, 38)
    assert "forbidden lane" in today.breaks[0]


def test_demand_that_today_cannot_reach_leaves_no_total():
    lanes = [[1, 5, 6], [9, inf, 7], [3, 4, 5]]
    found = baseline(TODAY.replace(primary=lanes))
    assert (found.today.normal_cost, found.measure, found.saving) == (None, None, None)
    assert "'Bath'" in found.assumptions[0]


def test_an_option_without_a_price_is_priced_as_the_nearest_and_said():
    today = today_of(FACILITY.replace(current_site=["East", "East", "South"], current=[0, 0, 1]))
    assert today.figures.plan.design.tolist() == [0, 2, 2]
    assert "'East' is hardened today, which has no price" in today.assumptions[0]


def test_many_faults_of_a_kind_are_one_line():
    many = Problem(demand=[1] * 300, level_cost=[1], reliable_cost=[9], primary=1, current_site=0)
    breaks = today_of(many).figures.breaks
    assert len(breaks) == 2
    assert breaks[1].endswith("There are 299 more cases of this kind.")


def test_changes_name_sites_and_the_shares_that_move():
    before = Plan(design=[0, 2, 2], site=[EAST, SOUTH, SOUTH])
    after = Plan(
        design=[1, 3, 0],
        customer=[0, 1, 1, 1, 2],
        site=[NORTH, SOUTH, NORTH, NONE, NORTH],
        share=[1, 0.5, 0.3, 0.2, 1],
    )
    changes = changes_between(FACILITY, before, after)
    assert changes.sites == {"Opens": (NORTH,), "Closes": (EAST,), "Grows": (SOUTH,)}
    assert [move[:3] for move in changes.moves] == [
        (0, EAST, NORTH),
        (1, SOUTH, NORTH),
        (1, SOUTH, NONE),
    ]
    assert (changes.moved_customers, changes.moved_demand) == (2, pytest.approx(20))
    hardened = changes_between(FACILITY, before, Plan(design=[0, 1, 2], site=before.site))
    assert (hardened.hardened, hardened.moves) == ((SOUTH,), ())


@pytest.mark.parametrize("form", [list, np.array, pd.Series, partial(pd.Series, dtype="boolean")])
def test_true_is_open_today_and_not_reliable(form):
    problem = FACILITY.replace(current=form([True, True, False]))
    assert problem.current.tolist() == [1, 2, 0]  # North has no level
    assert FACILITY.replace(current=[0, 1, True]).current.tolist() == [0, 1, 2]


def test_half_an_option_is_refused():
    with pytest.raises(InputError, match=r"current of site 'South' is 2\.5"):
        FACILITY.replace(current=[0, 2.5, 0])


@pytest.mark.parametrize("form", [list, pd.Series])
def test_a_number_that_is_one_sites_id_and_anothers_position_is_refused(form):
    numbered = FACILITY.replace(site_ids=["1", "2", "3"])
    with pytest.raises(InputError, match="customer 'Avon' is 1, which may be a position or site"):
        numbered.replace(current_site=form([1, 2, 1]))
    for given in (form(["1", "2", "1"]), np.array([0, 1, 0])):
        assert numbered.replace(current_site=given).current_site.tolist() == [0, 1, 0]


def test_a_model_that_ignores_links_assumes_nothing_about_them():
    problem = LINK.replace(current_site=["South"] * 3, lost_demand_cost=100)
    assert "safe link" in today_of(problem).assumptions[0]
    assert today_of(problem.replace(model="events")).assumptions == ()
