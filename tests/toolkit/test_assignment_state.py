"""Every delta is what `check` makes of the moved plan."""

import math

import attrs
import numpy as np
import pytest
from draws import WAYS
from hypothesis import given, settings
from support import SMALL

import rfldp_core as rfldp
from rfldp_core import NONE
from rfldp_core.models.ways.assignment_state import AssignmentState
from rfldp_core.models.ways.rates import finished, rates_of
from rfldp_core.testing import optimal_plan, problems
from rfldp_core.testing.reference import cost_of

ENGINE = rfldp.Registry().engines["scip"]


def moved_cost(problem, plan, moves):
    site, backup = plan.site.copy(), plan.backup.copy()
    for assignment, *way in moves:
        site[assignment], backup[assignment] = way
    moved = attrs.evolve(plan, site=site, backup=backup)
    return cost_of(problem, finished(rates_of(problem), moved))


def wander(problem, plan, steps):
    """Tries random moves and swaps, and returns how many were made."""
    state, rng, made = AssignmentState(problem, plan), np.random.default_rng(0), 0
    sites = [NONE, *np.flatnonzero(plan.design), rng.integers(problem.n_sites)]
    for _ in range(steps):
        plan = state.plan()
        assert state.cost == pytest.approx(cost_of(problem, plan), rel=1e-7, abs=1e-7)
        one, other = rng.integers(len(plan.site), size=2)
        moves = [(one, rng.choice(sites), rng.choice(sites) if rng.random() < 0.4 else NONE)]
        if rng.random() < 0.4:
            moves = [(a, plan.site[b], plan.backup[b]) for a, b in ((one, other), (other, one))]
        expected, before = moved_cost(problem, plan, moves), state.cost
        assert before + state.delta(*moves) == pytest.approx(expected, rel=1e-7, abs=1e-7)
        assert state.cost == before
        made += state.apply(*moves) < math.inf
    return made


@settings(max_examples=80)
@given(problems(takes=WAYS))
def test_deltas_agree_with_check_on_random_problems(problem):
    if (plan := optimal_plan(problem, ENGINE)) is not None:
        wander(problem, plan, 20)


@pytest.mark.parametrize("model", ["facility", "link"])
def test_a_long_walk_does_not_drift(model):
    problem = rfldp.read(SMALL / f"planar-{model}-30x6-1.json")
    assert wander(problem, optimal_plan(problem, ENGINE), 400) > 50


def test_a_bad_start_and_a_bad_move_are_refused():
    problem = rfldp.Problem(demand=[1, 1], reliable_cost=[1, 1], primary=1)
    with pytest.raises(rfldp.InputError, match="closed site"):
        AssignmentState(problem, rfldp.Plan(design=[1, 0], site=[0, 1]))
    state = AssignmentState(problem, rfldp.Plan(design=[1, 0], site=[0, 0]))
    with pytest.raises(rfldp.InputError, match="from 0 to 1"):
        state.delta((0, 2))
