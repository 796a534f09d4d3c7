"""Identical sites are found, and ordering them loses no optimum."""

import itertools

import numpy as np
import pytest

import rfldp_core as rfldp
from rfldp_lagrangian.symmetry import Symmetry

KIND = np.array([0, 1, 0, 0, 1])


def network(model="link", seed=0, **changes):
    rng = np.random.default_rng(seed)
    lanes = rng.uniform(1, 9, (25, 2))[:, KIND]
    fields = {
        "model": model,
        "site_ids": list("ABCDE"),
        "demand": rng.integers(1, 30, 25),
        "reliable_cost": rng.uniform(200, 900, 2)[KIND],
        "reliable_capacity": 190,
        "level_cost": np.outer(rng.uniform(20, 60, 2)[KIND], [1, 2]),
        "level_capacity": [[40, 90]] * 5,
        "failure_probability": 0.1,
        "primary": lanes,
    }
    if model == "link":
        fields |= {"capacity_loss": 0.4, "transfer": 1.0 + (KIND[:, None] != KIND)}
    return rfldp.Problem(**fields | changes)


def twins(problem):
    return [group.tolist() for group in problem.definition.twins(problem)]


def dearer(costs, *cell):
    costs = np.array(costs)
    costs[cell] += 1
    return costs


def test_identical_sites_are_twins():
    assert twins(network()) == twins(network("facility")) == [[0, 2, 3], [1, 4]]


@pytest.mark.parametrize(
    "change",
    [
        {"primary": dearer(network().primary_cost, 24, 3)},
        {"backup": dearer(network().primary_cost, 0, 3)},
        {"links": [rfldp.Link("rail", dearer(network().primary_cost, 0, 3), 0.1)]},
        {"transfer": dearer(network().transfer_cost, 3, [1, 4])},
        {"transfer": dearer(network().transfer_cost, [1, 4], 3)},
        {"capacity_loss": dearer(network().capacity_loss, 3, 0) / 2},
        {"must_open": [False, False, False, True, False]},
        {"handling_cost": [0, 0, 0, 1, 0]},
        {"rules": [{"type": "site_count", "max": 1, "sites": ["A", "C"]}]},
        {"rules": [{"type": "min_throughput", "min": 5, "sites": ["D"]}]},
    ],
    ids=lambda change: next(iter(change)),
)
def test_any_difference_sets_a_site_apart(change):
    assert twins(network(**change)) == [[0, 2], [1, 4]]


def test_one_of_each_set_of_like_designs_is_kept():
    symmetry, kept = Symmetry(network()), []
    for design in itertools.product(range(4), repeat=5):
        if symmetry.narrowed(np.eye(4, dtype=bool)[list(design)]).any(axis=1).all():
            kept.append(tuple(sorted(zip(KIND, design, strict=True))))
    assert len(kept) == len(set(kept)) == 20 * 10  # the multisets of three and of two options


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("model", ["facility", "link"])
def test_the_optimum_is_that_of_the_milp(model, seed):
    problem = network(model, seed)
    ours, theirs = (rfldp.solve(problem, name, gap=0) for name in ("lagrangian", "exact_scip"))
    assert ours.status == "optimal"
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-6)
