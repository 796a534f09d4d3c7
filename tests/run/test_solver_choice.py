"""A solver is handed only what it says that it takes."""

import pytest

import rfldp_core as rfldp

PLAIN = rfldp.Problem(demand=[1, 2], reliable_cost=[2, 3], primary=[[1, 2], [2, 1]])
LATER = {
    "handling costs": {"handling_cost": 1},
    "closing costs": {"closing_cost": 1},
    "lost demand": {"lost_demand_cost": 9},
    "split demand": {"split": [True, None]},
    "rules on sites": {"rules": [{"type": "site_count", "min": 2}]},
    "rules on what sites serve": {"rules": [{"type": "min_throughput", "min": 1}]},
    "the events model": {"model": "events"},
}


class Old(rfldp.Solver):
    name, priority = "old", 1000

    def solve(self, problem, run):
        return rfldp.Plan(design=[rfldp.RELIABLE, rfldp.CLOSED], site=[0, 0])


def test_an_old_solver_runs_as_before_and_a_plan_that_it_returns_counts():
    assert rfldp.solve(PLAIN.replace(max_sites=1), Old()).objective == 7


@pytest.mark.parametrize("feature", LATER)
def test_an_old_solver_declines_what_came_later_and_the_default_moves_on(feature):
    problem, registry = PLAIN.replace(**LATER[feature]), rfldp.Registry()
    registry.register(Old())
    with pytest.raises(rfldp.InputError, match=f"does not say that it takes {feature}"):
        rfldp.solve(problem, "old", registry=registry)
    assert rfldp.solve(problem, registry=registry).solver == "lagrangian"


def test_a_claim_does_not_pass_to_a_subclass_with_its_own_solve():
    class Derived(type(rfldp.Registry().solvers["lagrangian"])):
        solve = Old.solve

    with pytest.raises(rfldp.InputError, match="does not say that it takes"):
        rfldp.solve(PLAIN.replace(handling_cost=1), Derived())
