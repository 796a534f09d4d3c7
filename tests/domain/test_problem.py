import copy
import pickle
import re
from math import inf, nan, pi

import attrs
import numpy as np
import pytest
from towns import FACILITY, LINK, LINK_PLAN

from rfldp_core import InputError, Link, PerDistance, Plan, Problem, TimesPrimary
from rfldp_core.domain import limits


def arrays_of(item):
    for value in attrs.astuple(item, recurse=False):
        for each in value if isinstance(value, tuple) else [value]:
            if isinstance(each, np.ndarray):
                yield each
            elif isinstance(each, Link):
                yield from arrays_of(each)


def test_the_least_that_makes_a_problem():
    problem = Problem(demand=[1, 2], reliable_cost=[5, 6, 7], primary=2)
    assert (problem.customer_ids, problem.site_ids) == (("C1", "C2"), ("S1", "S2", "S3"))
    assert problem.backup_cost.tolist() == [[2, 2, 2]] * 2
    assert problem.option_cost.tolist() == [[0, 5], [0, 6], [0, 7]]
    assert np.isinf(problem.reliable_capacity).all()


def test_a_problem_keeps_its_own_read_only_copy():
    demand = np.array([1.0, 2.0, 3.0])
    problem = LINK.replace(demand=demand)
    demand[0] = 9
    assert problem.demand[0] == 1
    assert not any(array.flags.writeable for array in arrays_of(problem))
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        problem.max_sites = 1


def test_lanes_by_distance_are_allowed_at_the_limit_and_forbidden_beyond():
    problem = Problem(
        demand=[1],
        customer_coordinates=[[0, 0]],
        site_coordinates=[[3, 4], [3, 4.001]],
        primary=PerDistance(2, base=1, max_distance=5),
        backup=TimesPrimary(0),
    )
    assert problem.primary_cost.tolist() == [[11, inf]]
    assert problem.backup_cost.tolist() == [[0, inf]]


def test_great_circle_distances():
    problem = Problem(
        demand=[1],
        customer_coordinates=[[0, 179]],
        site_coordinates=[[90, 0], [0, -1], [0, -179]],
        geographic=True,
        primary=PerDistance(1),
    )
    assert problem.primary_cost[0] / 6371.0088 == pytest.approx([pi / 2, pi, pi / 90])


@pytest.mark.parametrize("diagonal", [0, -1, nan, inf])
def test_the_diagonal_of_transfers_is_ignored(diagonal):
    assert LINK.replace(transfer=np.where(np.eye(3), diagonal, LINK.transfer)) == LINK


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"demand": [1, "many", 3]}, "demand is [1, 'many', 3]"),
        ({"holding_cost": {"North": 1}}, "holding_cost is {'North': 1}"),
        ({"backup": [[1, 2, 3], [1]]}, "backup is [[1, 2, 3], [1]]"),
        ({"demand": [1, -2, 3]}, "demand of customer 'Bath' is -2"),
        ({"demand": [1, inf, 3]}, "demand of customer 'Bath' is inf"),
        ({"demand": [1, 2]}, "demand has shape (2,)"),
        ({"failure_probability": [0, 0, 1.3]}, "failure_probability of site 'East' is 1.3"),
        ({"primary": [[1, None, 1]] * 3}, "site 'South') is nan"),
        ({"primary": TimesPrimary(2)}, "costs.primary cannot be given as times_primary"),
        ({"primary": PerDistance(1)}, "customer 'Avon' has no coordinates"),
        ({"site_ids": ["A", "B", "A"]}, "sites[2].id is 'A', a duplicate"),
        ({"site_ids": ["A", "B ", "C"]}, "sites[1].id is 'B '"),
        ({"site_ids": ["A", "B\tC", "D"]}, "control characters"),
        ({"site_ids": "ABC"}, "site_ids is 'ABC'; give a list"),
        ({"links": ["rail"]}, "give a list of Link objects"),
        ({"model": "lnik"}, "Did you mean 'link'?"),
        ({"model": "facility"}, "facility model does not take links"),
        ({"transfer": None}, "costs.transfer is missing"),
        ({"level_capacity": inf}, "every level needs a finite capacity"),
        ({"level_cost": [[inf, 1]] * 3}, "offers level 2 but not level 1"),
        ({"max_sites": 1.5}, "max_sites is 1.5"),
        ({"direct_uses_capacity": "false"}, "direct_uses_capacity is 'false'"),
        ({"name": None}, "name is null"),
        ({"site_coordinates": [[91, 0]] * 3, "geographic": True}, "lat of site 'North' is 91"),
    ],
)
def test_a_bad_argument_is_named(change, words):
    with pytest.raises(InputError, match=re.escape(words)):
        LINK.replace(**change)


def test_a_bad_link_is_named():
    with pytest.raises(InputError, match="cost of link 'rail' is 'cheap'"):
        Link("rail", "cheap", 0)


@pytest.mark.parametrize(
    "size",
    [(200_001, 1), (1, 2_001), (20_000, 1_001), (1, 1, 21), (1, 1, 0, 21), (20_000, 500, 0, 11)],
)
def test_sizes_past_the_limits_are_refused(size):
    limits.check_size(20_000, 500, 20, 10)
    with pytest.raises(InputError, match="the limit is"):
        limits.check_size(*size)


def test_a_pickle_holds_rules_and_not_their_matrices():
    places = np.random.default_rng(0).random((1100, 2))
    problem = Problem(
        demand=1,
        customer_ids=[str(i) for i in range(1000)],
        customer_coordinates=places[100:],
        site_coordinates=places[:100],
        primary=PerDistance(1),
    )
    assert len(pickle.dumps(problem)) < problem.primary_cost.nbytes / 10


@pytest.mark.parametrize("item", [FACILITY, LINK, LINK_PLAN])
@pytest.mark.parametrize("clone", [lambda item: pickle.loads(pickle.dumps(item)), copy.deepcopy])
def test_a_copy_is_equal_and_read_only(item, clone):
    twin = clone(item)
    assert (twin, hash(twin)) == (item, hash(item))
    assert not any(array.flags.writeable for array in arrays_of(twin))


def test_the_fingerprint_sees_data_but_not_the_last_bits_of_a_lane():
    nudged = FACILITY.replace(primary=np.nextafter(FACILITY.primary, inf))
    assert nudged.fingerprint == FACILITY.fingerprint
    assert nudged != FACILITY
    assert FACILITY.replace(name="other") == FACILITY
    for change in ({"primary": FACILITY.primary * 1.0000001}, {"max_sites": 3}, {"demand": 1}):
        assert FACILITY.replace(**change).fingerprint != FACILITY.fingerprint


def test_a_plan_holds_whole_numbers():
    with pytest.raises(InputError, match="whole numbers"):
        Plan(design=[0.999999], site=[0])
