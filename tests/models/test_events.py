"""What a register means: its errors, a plan's price, the playbook, and the instances."""

import pickle

import numpy as np
import pytest
from support import BENCH

import rfldp_core as rfldp
from rfldp_core import NONE, RELIABLE, InputError, Plan, Problem, Response
from rfldp_core.analysis.playbook import playbook
from rfldp_events.flows import Flows

FLOOD = {"id": "Flood", "share": 0.1, "sites": {"A": 1, "B": 0.5}, "reliable_loss": 0.4}


def network(*events, **changes):
    fields = {
        "model": "events",
        "customer_ids": ["x", "y"],
        "demand": [10, 20],
        "site_ids": ["A", "B"],
        "level_cost": [100, 100],
        "level_capacity": 25,
        "reliable_cost": [150, 160],
        "reliable_capacity": 25,
        "primary": [[1, 3], [4, 2]],
        "handling_cost": [0.5, 0],
        "lost_demand_cost": 50,
        "extras": {"events": list(events or [FLOOD])},
    }
    return Problem(**fields | changes)


def plan(**response):
    """A fails wholly in the flood, and reliable B keeps 20."""
    moved = {"event": "Flood", "customer": [0], "site": [NONE]} | response
    return Plan(design=[2, RELIABLE], site=[0, 1], responses=[Response(**moved)])


def test_each_state_costs_its_share():
    found = rfldp.check(network(), plan())
    assert found.feasible
    costs = found.costs
    assert (costs.unreliable_service, costs.direct_service) == pytest.approx((9, 36))
    assert (costs.event_service, costs.handling, costs.lost_demand) == pytest.approx((4, 4.5, 50))
    assert found.objective == pytest.approx(363.5)


@pytest.mark.parametrize(
    ("changes", "response", "words"),
    [
        ({}, {"site": [1]}, "'B' has a load of 30, above its capacity of 20 in event 'Flood'"),
        ({}, {"event": "Fire"}, "responds to 'Fire', which is no event"),
        ({}, {"share": [0.5]}, "sum to 0.5, not 1, in event 'Flood'"),
        ({}, {"customer": [0, 0], "site": [NONE, 1], "share": [2, -1]}, "not above 0 in event"),
        ({"lost_demand_cost": None}, {}, "'x' is not served in event 'Flood'"),
        ({"primary": [[1, np.inf], [4, 2]]}, {"site": [1]}, "forbidden lane from 'B' in event"),
        ({"failure_probability": [0.01, 0]}, {}, "above its capacity of 0 in event 'A'"),
    ],
)
def test_a_fault_in_an_event_names_it(changes, response, words):
    violations = rfldp.check(network(**changes), plan(**response)).violations
    assert any(words in each.message for each in violations), violations


def test_a_customer_without_demand_needs_no_assignment():
    problem = network(demand=[0, 20], lost_demand_cost=None)
    assert rfldp.check(problem, Plan(design=[0, RELIABLE], customer=[1], site=[1])).feasible


@pytest.mark.parametrize(
    ("events", "changes", "words"),
    [
        ([FLOOD | {"share": 1.5}], {}, r"events\[0\] \('Flood'\): share is 1.5"),
        ([FLOOD | {"sites": {"A": -1}}], {}, r"sites\['A'\] is -1"),
        ([FLOOD | {"sites": {}}], {}, "sites is empty"),
        ([FLOOD | {"sites": ["A"]}], {}, "in braces"),
        ([FLOOD | {"sites": {"a": 1}}], {}, "no site 'a'. Did you mean 'A'"),
        ([FLOOD | {"reliable_loss": 2}], {}, "reliable_loss is 2"),
        ([FLOOD | {"shares": 1}], {}, "Did you mean 'share'"),
        ([FLOOD | {"times_a_year": 1, "days": 3}], {}, "times_a_year and days make it"),
        ([{"id": "Flood", "sites": {"A": 1}}], {}, "share is missing"),
        (["Flood"], {}, "give an object"),
        ([FLOOD, FLOOD], {}, r"duplicate of events\[0\]"),
        ([FLOOD | {"id": "A"}], {"failure_probability": 0.1}, "failure_probability gives it"),
        ([FLOOD], {"failure_probability": 0.5}, "sum to 1.1.*times a year x days / 365"),
        ([FLOOD], {"rules": [{"type": "min_throughput", "min": 1}]}, "does not take rules"),
        ([FLOOD], {"model": "facility"}, "facility model has no events"),
    ],
)
def test_bad_registers_are_refused(events, changes, words):
    with pytest.raises(InputError, match=words):
        network(*events, **changes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"capacity_loss": 0.3}, "Hardening harms"), ({"level_capacity": np.inf}, "loses nothing")],
)
def test_odd_registers_are_remarked_on(changes, words):
    usual, odd = network(), network(**changes)
    assert not usual.definition.remarks(usual)
    (remark,) = odd.definition.remarks(odd)
    assert words in remark
    assert "'B' in 'Flood'" in remark


def test_an_unlimited_site_falls_only_to_a_total_loss():
    problem = network(level_capacity=np.inf)
    assert problem.data.capacity(1, np.array([2, 2])).tolist() == [0, np.inf]


def test_the_playbook_adds_up_to_the_objective():
    problem = rfldp.read("us-cities-events")
    best = Flows(problem).plan(np.arange(problem.n_sites) % 4)
    book = playbook(problem, best)
    assert book.expected_cost == pytest.approx(rfldp.check(problem, best).objective)
    for failure in book.failures:
        moved = sum(move.extra_cost for move in failure.moves)
        assert moved == pytest.approx(failure.extra_cost, abs=1e-3)


def test_the_playbook_says_who_moves_and_what_is_lost():
    (flood,) = playbook(network(), plan()).failures
    assert (flood.failed, flood.full_sites, flood.lost_demand) == (("A", "B"), ("B",), 10)
    assert [(m.customer, m.site, m.backup, m.extra_cost) for m in flood.moves] == [
        ("x", "A", None, 485)
    ]


@pytest.mark.parametrize("price", [50, None])
def test_a_plan_without_responses_is_rerouted_at_best(price):
    book = playbook(network(lost_demand_cost=price), Plan(design=[2, RELIABLE], site=[0, 1]))
    assert book.failures[0].lost_demand == 10
    down = book.play(["B"])
    assert (down.lost_demand, down.full_sites) == (5, ("A",))
    assert down.extra_cost == pytest.approx(15 * 4.5 - 40 + 5 * (price or 0))


@pytest.mark.parametrize("weight", [0, 0.5, 3])
def test_weighting_scales_the_extra_cost_only(weight):
    problem = network(failure_probability=[0.05, 0.02])
    best, risk = Flows(problem).plan(np.array([2, 2])), problem.definition.risk(problem)
    book, found = (
        playbook(problem, best),
        rfldp.check(problem.replace(**risk.weighted(weight)), best),
    )
    assert found.feasible
    assert found.objective == pytest.approx(book.normal_cost + weight * book.extra_cost)


def test_a_problem_survives_json_and_pickling(tmp_path):
    rfldp.write(network(), tmp_path / "it.json")
    assert rfldp.read(tmp_path / "it.json") == pickle.loads(pickle.dumps(network())) == network()
    assert network() != network(FLOOD | {"share": 0.2})


def test_generated_instances_are_like_the_benchmarks():
    made = rfldp.studies.generate("planar", model="events", customers=200, sites=30, seed=1)
    bench = rfldp.read(BENCH / "planar-events-200x30-1.json")
    assert made.name == bench.name
    for name in ("demand", "failure_probability", "level_cost", "level_capacity", "capacity_loss"):
        assert getattr(made, name) == pytest.approx(getattr(bench, name), rel=2e-3)
    assert made.lost_demand_cost == pytest.approx(bench.lost_demand_cost, rel=1e-2)
    assert made.reliable_cost == pytest.approx(bench.reliable_cost, rel=0.05)
    assert [event["share"] for event in made.extras["events"]] == [0.025] * 6
