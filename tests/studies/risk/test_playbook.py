import attrs
import numpy as np
import pytest
from risk_support import INF, facility_result, link_result, result_of

import rfldp_core as rfldp
from rfldp_core import NONE, RELIABLE, InputError, Link, Plan, Problem
from rfldp_core.analysis.playbook import playbook
from rfldp_core.studies.risk import Move, frontier, strategies, stress


def split_and_lost():
    """Customer a is half backed and half bare at North, and b is never served."""
    problem = Problem(
        customer_ids=["a", "b", "c"],
        demand=[10, 4, 6],
        site_ids=["Hub", "North", "Shut"],
        reliable_cost=[100, INF, 900],
        reliable_capacity=11,
        level_cost=[INF, 20, INF],
        failure_probability=0.25,
        holding_cost=[2, 0, 0],
        handling_cost=[3, 1, 0],
        closing_cost=[0, 0, 7],
        lost_demand_cost=50,
        split_demand=True,
        primary=[[9, 1, 9], [99, 99, 99], [2, 9, 9]],
    )
    plan = Plan(
        design=[1, 2, 0],
        customer=[0, 0, 1, 2],
        share=[0.5, 0.5, 1, 1],
        site=[1, 1, NONE, 0],
        backup=[0, NONE, NONE, NONE],
    )
    return result_of(problem, plan)


def test_shares_handling_closing_and_lost_demand_by_hand():
    result = split_and_lost()
    book = playbook(result.problem, result.plan)
    assert book.unit_cost.tolist() == [2, 2, 50, 5]
    assert book.normal_cost == 127 + 10 * 2 + 4 * 50 + 6 * 5 + 5 * 2
    (north,) = book.failures
    assert north.moves == (
        Move(customer="a", demand=5, site="North", backup="Hub", extra_cost=5 * (12 - 2)),
        Move(customer="a", demand=5, site="North", backup=None, extra_cost=5 * (50 - 2)),
    )
    assert (north.extra_cost, north.lost_demand, north.full_sites) == (290, 5, ("Hub",))
    assert book.expected_cost == 387 + 290 / 4 == result.objective
    assert (book.unserved_demand, book.demand_at_risk, book.expected_lost_demand) == (4, 5, 5.25)


def test_stress_says_what_is_lost():
    study = stress(split_and_lost())
    assert (study.lost_demand.expected, study.lost_demand.worst_case) == (5.25, 9)
    text = " ".join(str(study).split())
    assert "Demand lost: 5.25 a year on average, and 4 in a normal year" in text
    assert "To Hub: a Loses 5: a At full capacity: Hub" in text
    played = str(stress(split_and_lost(), fail="North"))
    assert "Demand lost beyond a normal year: 5." in played
    assert "All demand" not in played


def test_a_shortfall_that_transfers_leave_uncovered_is_lost():
    result = link_result(lost_demand_cost=40)
    plan = attrs.evolve(result.plan, transfers=[(0, 1, 8)])
    north, south = playbook(result.problem, plan).failures
    assert (north.lost_demand, north.extra_cost) == (10, 8 * 5 + 10 * 40)
    assert (north.full_sites, south.lost_demand) == (("North",), 0)


def test_a_network_without_backups_that_overloads_a_site_is_priced_whole():
    problem = facility_result().problem.replace(level_capacity=25)
    book = playbook(problem, Plan(design=[0, 2, 2, 0], site=[1, 1, 2, 2]))
    assert book.whole
    assert book.normal_cost == book.expected_cost == 300 + 10 + 40 + 240 + 360
    assert (book.demand_at_risk, book.expected_lost_demand) == (100, pytest.approx(6 + 21))


@pytest.mark.parametrize(
    ("design", "site"), [([1, 0, 0, 0], 1), ([1, 1, 0, 0], 0), ([1, 0, 2, 0], 2)]
)
def test_a_closed_site_an_option_not_offered_or_a_forbidden_lane_is_not_whole(design, site):
    problem = facility_result().problem.replace(primary=[[1, 1, INF, 1]] * 4)
    book = playbook(problem, Plan(design=design, site=[site] * 4))
    assert not book.whole
    assert np.isfinite(book.expected_cost)


def test_a_plan_of_another_shape_has_no_playbook():
    assert playbook(facility_result().problem, Plan(design=[1], site=[0])) is None


@pytest.mark.parametrize("model", ["facility", "link"])
@pytest.mark.parametrize("seed", range(15))
def test_the_expected_cost_is_the_objective_and_failures_add(model, seed):
    rng, shape, count = np.random.default_rng(seed), (4, 5), 12
    links = {
        "links": [Link("rail", rng.uniform(0, 9, shape), rng.uniform(0, 1, shape))],
        "transfer": rng.uniform(0, 9, (5, 5)),
    }
    problem = Problem(
        model=model,
        demand=rng.integers(0, 20, 4),
        reliable_cost=rng.uniform(9, 99, 5),
        level_cost=rng.uniform(9, 99, (5, 2)),
        level_capacity=80,
        capacity_loss=rng.uniform(0.8, 1, (5, 2)),
        lost_demand_cost=rng.uniform(0, 30),
        split_demand=True,
        **{name: rng.uniform(0, 9, shape) for name in ("primary", "backup")},
        **{
            name: rng.uniform(0, 3, 5) for name in ("handling_cost", "closing_cost", "holding_cost")
        },
        failure_probability=rng.uniform(0, 1, 5),
        **(links if model == "link" else {}),
    )
    design, site = np.array([1, 1, 2, 3, 0]), rng.integers(NONE, 4, count)
    cover = np.where(site > RELIABLE, rng.integers(NONE, 2, count), NONE)
    parts = {"link": cover.clip(max=0), "transfers": [(0, 2, 1.5), (1, 2, 2), (1, 3, 0.5)]}
    plan = Plan(
        design=design,
        customer=np.repeat(range(4), 3),
        share=rng.dirichlet([1] * 3, 4).ravel(),
        site=site,
        **(parts if model == "link" else {"backup": cover}),
    )
    book = playbook(problem, plan)
    assert book.expected_cost == pytest.approx(result_of(problem, plan).objective, rel=1e-12)
    calm = problem.replace(**book.risk.weighted(0))
    assert book.normal_cost == pytest.approx(rfldp.check(calm, plan).objective, rel=1e-12)
    both = calm.replace(failure_probability=1)
    played = book.play(problem.site_ids[2:4])
    assert played.cost == pytest.approx(rfldp.check(both, plan).objective, rel=1e-12)
    assert played.lost_demand == pytest.approx(book.demand_at_risk)


def test_a_model_that_does_not_describe_its_failures():
    class Silent(type(facility_result().problem.definition)):
        name = "silent"

        def risk(self, problem):
            return None

    result = facility_result(model=Silent())
    assert playbook(result.problem, result.plan) is None
    for study, subject in (
        (stress, result),
        (strategies, result.problem),
        (frontier, result.problem),
    ):
        with pytest.raises(
            InputError, match=f"{study.__name__} needs .* the silent model does not"
        ):
            study(subject)
