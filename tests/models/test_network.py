"""What the network model means, on the worked example of its page."""

import json
import re

import attrs
import numpy as np
import pytest
from support import ROOT, cli

import rfldp_core as rfldp
from rfldp_core import CLOSED, NONE, RELIABLE, InputError, Plan, Problem, Response
from rfldp_events import states

MILL, WORKS, NORTH, SOUTH = range(4)
DRY, CHILLED = range(2)
OPEN = RELIABLE + 1
SUPPLY = [(MILL, NORTH, DRY, 100), (MILL, SOUTH, DRY, 60), (MILL, NORTH, CHILLED, 20)]
OUTAGE = Response(
    event="Mill",
    customer=[0, 0, 1],
    site=[NONE, NORTH, NONE],
    share=[0.6, 0.4, 1],
    shipments=[(WORKS, NORTH, DRY, 40), (WORKS, SOUTH, DRY, 60)],
)
BEST = Plan(design=[OPEN] * 4, site=[NORTH, NORTH, SOUTH], shipments=SUPPLY, responses=[OUTAGE])


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    page = (ROOT / "docs" / "network.md").read_text(encoding="utf-8")
    path = tmp_path_factory.mktemp("network") / "mill.json"
    path.write_text(re.search(r"```json\n(.*?)```", page, re.DOTALL)[1])
    return rfldp.read(path)


def faults(problem, **changes):
    return [each.message for each in rfldp.check(problem, attrs.evolve(BEST, **changes)).violations]


def required(problem, **changes):
    """With no demand that may be lost."""
    products = [attrs.evolve(each, lost_demand_cost=None) for each in problem.products]
    return problem.replace(lost_demand_cost=None, products=products, **changes)


def test_the_worked_example_costs_what_its_page_says(example):
    found = rfldp.check(example, BEST)
    assert found.feasible
    assert found.objective == pytest.approx(2117)
    assert found.costs.plant_freight == pytest.approx(0.95 * 220 + 0.05 * 100)
    assert found.costs.product_costs == pytest.approx(0.95 * 400 + 0.05 * 300)
    assert found.costs.lost_demand == pytest.approx(0.05 * 4800)
    assert found.load.tolist() == [200, 0, 140, 60]
    assert rfldp.solve(example, gap=0).objective == pytest.approx(2117)


@pytest.mark.parametrize(("tail", "worst"), [(0, 5340), (0.05, 5340), (0.1, 3170), (1, 1217)])
def test_risk_aversion_is_a_component_of_its_own(example, tail, worst):
    costs = rfldp.check(example.replace(risk_weight=0.5, risk_tail=tail), BEST).costs
    assert costs.risk_aversion == pytest.approx(0.5 * (worst - 1217))
    assert costs.total - costs.risk_aversion == pytest.approx(2117)


def test_risk_aversion_hardens_the_mill(example):
    result = rfldp.solve(example.replace(risk_weight=0.5, risk_tail=0.1), gap=0)
    assert result.plan.design.tolist() == [RELIABLE, CLOSED, OPEN, OPEN]
    assert result.objective == pytest.approx(2200)


def test_an_event_costs_no_less_than_normal_operation():
    storm = {"id": "Storm", "share": 0.5, "sites": {"S2": 1}}
    data = {
        "demand": [10],
        "level_cost": [0, 0],
        "primary": [[1, 5]],
        "extras": {"events": [storm]},
    }
    cheaper = Response(event="Storm", customer=[0], site=[0])
    plan = Plan(design=[OPEN, OPEN], site=[1], responses=[cheaper])
    assert rfldp.check(Problem(model="network", **data), plan).objective == 50
    assert rfldp.check(Problem(model="events", **data), plan).objective == 30


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"shipments": SUPPLY[:2]}, "Site 'North' ships 20 of 'chilled', but receives only 0."),
        (
            {"shipments": [*SUPPLY, (MILL, SOUTH, CHILLED, 1)]},
            "The shipment of 'chilled' from 'Mill' to 'South' has no lane.",
        ),
        (
            {"shipments": [*SUPPLY, (WORKS, NORTH, DRY, 101)]},
            "Site 'Works' ships 101 of 'dry', above its capacity of 100 for that product.",
        ),
        (
            {"shipments": [*SUPPLY, (WORKS, NORTH, DRY, 1), (MILL, NORTH, DRY, -1)]},
            "Site 'Mill' ships less than nothing to 'North'.",
        ),
        (
            {"responses": []},
            "Site 'Mill' has a load of 200, above its capacity of 0 in event 'Mill'.",
        ),
        (
            {"responses": [attrs.evolve(OUTAGE, shipments=OUTAGE.shipments[:1])]},
            "Site 'South' ships 60 of 'dry', but receives only 0 in event 'Mill'.",
        ),
    ],
)
def test_a_fault_in_the_supply_is_named(example, changes, fault):
    assert faults(example, **changes) == [fault]


def test_a_closed_site_sends_nothing(example):
    assert faults(example, design=[OPEN, CLOSED, OPEN, OPEN])[0] == (
        "The shipment of 'dry' from 'Works' to 'North' uses a closed site in event 'Mill'."
    )


def test_a_plants_outage_says_who_goes_short_of_what(example):
    risk = example.definition.risk(example)
    (listed,) = risk.failures(BEST)
    assert risk.normal_cost(BEST) + listed.probability * listed.extra_cost == pytest.approx(2117)
    assert risk.unit_cost(BEST) == pytest.approx([5, 6.5, 4])
    for failure in (listed, risk.play(BEST, [MILL])):
        short = {(move.customer, move.product): move.demand for move in failure.moves}
        assert short == pytest.approx({("Avon", "dry"): 60, ("Avon", "chilled"): 40})
        assert (failure.extra_cost, failure.full_sites) == (pytest.approx(4340), ("Works",))
        assert {each.target: each.amount for each in failure.shipments} == {
            "North": 40,
            "South": 60,
        }


def test_given_assignments_get_their_cheapest_supply_and_best_responses(example):
    bare = Plan(design=BEST.design, site=BEST.site)
    assert example.definition.risk(example).completed(bare) == BEST
    without_mill = attrs.evolve(bare, design=np.array([CLOSED, OPEN, OPEN, OPEN]))
    shipments = example.definition.risk(example).completed(without_mill).shipments
    assert sum(each.amount for each in shipments) == 100


def test_without_a_plan_the_product_the_tier_and_the_event_are_named(example):
    result = rfldp.solve(required(example, reliable_cost=np.inf))
    assert result.status == "infeasible"
    assert (
        "Demand for 'dry' is 160, but in event 'Mill' all the plants can make at most 100, "
        "which is 60 short."
    ) in " ".join(str(result).split())


def test_a_shortage_that_only_the_lanes_explain_is_found_by_search(example):
    supply = np.full((4, 4), np.inf)
    supply[MILL, NORTH] = supply[WORKS, SOUTH] = 1
    primary = np.where([[0, 0, 1, 0], [0, 0, 1, 0], [0, 0, 0, 1]], 1, np.inf)
    flood = {"id": "Flood", "share": 0.1, "sites": {"Works": 0.5}}
    problem = required(
        example, supply=supply, primary=primary, failure_probability=0, extras={"events": [flood]}
    )
    said = " ".join(str(rfldp.solve(problem)).split())
    assert "With every site open, 10 of 'dry' cannot be served in event 'Flood'." in said


@pytest.mark.parametrize(
    ("changes", "remark"),
    [
        ({"supply": np.where(np.arange(4) == NORTH, np.ones((4, 1)), np.inf)}, "reaches.*'South'"),
        (
            {"supply": np.where(np.outer([1, 0, 0, 0], [0, 0, 1, 1]), 1, np.inf)},
            "lane out.*'Works'",
        ),
        ({"handles": [[1, 0], [1, 0], [1, 1], [1, 0]]}, "no plant makes.*'chilled'"),
        ({"handles": [[1, 1], [1, 0], [1, 1], [0, 0]]}, "handles no product.*'South'"),
        ({"ships_direct": [False, False, True, False]}, "at a depot.*'North'"),
        ({"ships_direct": [True, False, False, False]}, "lanes are listed.*'Mill'"),
    ],
)
def test_odd_input_gets_one_remark(example, changes, remark):
    assert example.definition.remarks(example) == []
    (said,) = example.definition.remarks(example.replace(**changes))
    assert re.search(remark, said)


def test_too_many_events_are_refused_at_once(example):
    events = [{"id": f"E{n}", "share": 0, "sites": {"Mill": 1}} for n in range(states.MOST_EVENTS)]
    with pytest.raises(InputError, match=r"2,001 events.*takes 2,000; merge similar events"):
        example.replace(extras={"events": events})


@pytest.mark.parametrize("family", ["chain", "chain-safe"])
def test_the_chain_families_are_generated(family, tmp_path):
    path, size = tmp_path / "chain.json", ["--customers", 30, "--sites", 6, "--products", 2]
    assert cli("generate", family, *size, "--output", path).exit_code == 0
    problem = rfldp.read(path)
    assert problem.name == f"{family}-30x6x2-0"
    assert problem.role.count("plant") == len(problem.products) == 2
    assert ("events" in json.loads(path.read_text())) == (family == "chain")
    assert problem.definition.remarks(problem) == []
