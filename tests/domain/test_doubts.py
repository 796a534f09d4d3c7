from math import inf

import numpy as np
import pytest
from support import BENCH, ROOT

from rfldp_core import PerDistance, Problem, read, solve
from rfldp_core.analysis.doubts import doubts, examined
from rfldp_core.io.template import template
from rfldp_core.studies import generate

BASE = template("facility")
LANES = BASE.primary_cost


def changed(array, index, value):
    copy = np.array(array)
    copy[index] = value
    return copy


def moved(customer, place):
    return {"customer_coordinates": changed(BASE.customer_coordinates, customer, place)}


def on_a_plane(customers, sites):
    return {"geographic": False, "customer_coordinates": customers, "site_coordinates": sites}


GRID = BASE.customer_coordinates * 1e4, BASE.site_coordinates * 1e4
DEGREES = BASE.customer_coordinates, BASE.site_coordinates
ROADS = BASE.lane_distance * 1.3
YEARS = {"periods": [{"id": "2027"}, {"id": "2028"}], "demand_in": np.nan}
NEW = {"current": 0, "current_site": -1}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (moved(1, (-83.05, 42.33)), ["'Detroit'", "lat and lon swapped"]),
        (moved(1, (42.33, 83.05)), ["'Detroit'", "sign of lon"]),
        (moved(1, (-42.33, -83.05)), ["'Detroit'", "sign of lat"]),
        (moved(1, (48.86, 2.35)), ["'Detroit'", "check them"]),
        (moved(slice(0, 6), (0, 0)), ["'Cleveland'", "'Pittsburgh'", "0, 0"]),
        ({"site_coordinates": BASE.site_coordinates * [1, -1]}, ["two tables", "sign of lon"]),
        (on_a_plane(changed(GRID[0], 1, 0), GRID[1]), ["'Detroit'", "check them"]),
        (on_a_plane(changed(GRID[0], 1, GRID[0][1, ::-1]), GRID[1]), ["'Detroit'", "x and y"]),
        (on_a_plane(GRID[0], GRID[1] / 1000), ["same system and unit"]),
        ({"primary": changed(LANES, (1, 2), 999)}, ["'Detroit' and site 'Indianapolis'", "999"]),
        ({"primary": np.where(LANES > 12, 99999, LANES)}, ["every lane of", "99,999"]),
        ({"primary": changed(LANES, 2, 1e6)}, ["every lane of customer 'Milwaukee'"]),
        ({"primary": changed(LANES, 2, 0.05 * (2**31 - 1))}, ["'Milwaukee'"]),
        ({"distances": changed(BASE.lane_distance, 2, 99999)}, ["distances", "'Milwaukee'"]),
        ({"reliable_cost": changed(BASE.reliable_cost, 3, 9999999)}, ["site 'Memphis'"]),
        ({"demand": changed(BASE.demand, 1, 99999)}, ["demand of customer 'Detroit'"]),
        ({"failure_probability": 0}, ["hardening buys nothing"]),
        ({"level_cost": inf, "holding_cost": 0}, ["only as reliable"]),
        ({"distances": ROADS * 1000}, ["1,300 times", "seem to be in metres"]),
        ({"distances": ROADS / 1.609}, ["seem to be in miles"]),
        (
            {"distances": changed(ROADS, (1, 2), 0)},
            ["'Detroit' and site 'Indianapolis'", "no road"],
        ),
        ({"distances": changed(ROADS, (1, 2), 40)}, ["'Detroit'", "is 40", "1.3 times"]),
        (on_a_plane(*DEGREES), ["look like degrees"]),
        (on_a_plane(*(each * 1e5 for each in DEGREES)), ["look like metres"]),
        ({"level_cost": inf, "failure_probability": 0}, ["plays no part", "handling_cost"]),
        (YEARS, ["each period is planned on its own"]),
        ({**YEARS, "closing_cost": [0, 0, 0, 5], **NEW}, ["'Memphis'", "not open today"]),
        ({"lost_demand_cost": 8}, ["lost_demand_cost is 8", "'Detroit'"]),
        ({"lost_demand_cost": 2, "primary": 1}, ["none is worth opening"]),
    ],
)
def test_a_doubt_names_its_cause(change, words):
    (doubt,) = doubts(BASE.replace(**change))
    assert [word for word in words if word not in doubt] == []


def test_one_table_with_its_axes_swapped():
    problem = Problem(
        demand=[1, 1],
        customer_coordinates=[[52.5, 13.4], [48.1, 11.6]],
        site_coordinates=[[13.3, 52.4], [11.5, 48.2]],
        geographic=True,
        reliable_cost=1000,
        primary=PerDistance(1),
    )
    assert "lat and lon swapped" in doubts(problem)[0]
    assert doubts(problem.replace(site_coordinates=problem.site_coordinates[:, ::-1])) == []


@pytest.mark.parametrize(
    "change",
    [
        {},
        moved(1, (47.61, -122.33)),
        moved(1, np.nan) | {"primary": LANES},
        {"primary": changed(LANES, (1, 2), inf)},
        {"primary": changed(LANES, (1, 2), 1e-7)},
        {"primary": LANES * 1e6, "reliable_cost": changed(BASE.reliable_cost, 3, 1e6)},
        {"demand": changed(BASE.demand, 1, 50_000)},
        {"lost_demand_cost": 100},
        {"distances": ROADS},
        {**YEARS, "opening_cost": 5},
    ],
)
def test_ordinary_data_raises_no_doubt(change):
    assert doubts(BASE.replace(**change)) == []


def test_listed_distances_imply_a_circuity():
    note = examined(BASE.replace(distances=ROADS)).notes[-1]
    assert [(each.key, each.value) for each in note.remedies] == [("circuity", "1.30")]


def test_the_least_demand_that_there_can_be():
    tiny = Problem(demand=[5e-324], reliable_cost=[0], primary=[[1]], lost_demand_cost=2)
    assert doubts(tiny) == []
    assert solve(tiny, solver="exact_scip").objective == pytest.approx(0)


def test_a_customer_with_several_products_is_named_once():
    problem = Problem(
        model="network",
        products=[{"id": "dry", "lost_demand_cost": 1}, {"id": "cold", "lost_demand_cost": 2}],
        customer_ids=["A", "A", "B", "B"],
        product=["dry", "cold"] * 2,
        demand=1,
        customer_coordinates=[[52, 5], [52, 5], [53, 6], [53, 6]],
        site_coordinates=[[52, 6], [53, 5]],
        geographic=True,
        distances=[[0, 140], [0, 140], [140, 90], [140, 90]],
        reliable_cost=1,
        primary=5,
    )
    zero, loss = doubts(problem)
    assert ("'A' and site 'S1' is 0" in zero, "more" in zero) == (True, False)
    assert "at most 2 a unit, less than the cheapest service of customers 'A' and 'B'" in loss


def test_no_false_alarm_on_what_comes_with_rfldp():
    examples = (ROOT / "rfldp_core" / "data" / "examples").glob("*.json")
    problems = [read(path) for path in (*examples, *BENCH.glob("*-[fl]*-[25]00x*.json"))]
    for family in ("planar", "thesis"):
        problems += [
            generate(family, model=model, customers=4 + seed, sites=2 + seed // 3, seed=seed)
            for model in ("facility", "link")
            for seed in range(20)
        ]
    assert {problem.name: found for problem in problems if (found := doubts(problem))} == {}


def test_a_lane_that_the_model_ignores_does_not_hide_a_cheap_loss():
    problem = Problem(
        model="events", demand=[10], reliable_cost=[0], primary=5, backup=1, lost_demand_cost=3
    )
    (doubt,) = doubts(problem)
    assert "less than the cheapest service of customer 'C1' (from 5)" in doubt
