import json
import re
from math import inf, nan

import pytest
from support import SMALL
from towns import FACILITY, LINK

from rfldp_core import InputError
from rfldp_core.io.instance_document import instance_document, write_instance_json
from rfldp_core.io.instance_json import read_instance_json


@pytest.fixture
def load(tmp_path):
    def load(document):
        path = tmp_path / "instance.json"
        path.write_text(document if isinstance(document, str) else json.dumps(document))
        return read_instance_json(path)

    return load


def test_problems_survive_a_round_trip(tmp_path):
    for problem in [FACILITY, LINK, *map(read_instance_json, SMALL.glob("*.json"))]:
        write_instance_json(problem, tmp_path / "copy.json")
        copy = read_instance_json(tmp_path / "copy.json")
        assert (copy, copy.name) == (problem, problem.name)


def test_what_absent_and_null_fields_mean(load):
    levels = [{"cost": 1}, {"cost": 2, "capacity": 9}, {"cost": 3, "capacity": None}]
    sites = [
        {"id": "A", "capacity": 5, "reliable_cost": 7, "levels": levels},
        {"id": "B", "capacity": 5, "reliable_capacity": None},
        {"id": "C", "levels": []},
    ]
    problem = load(
        instance_document(FACILITY) | {"sites": sites, "costs": {"primary": [[1, None, 3]] * 3}}
    )
    assert problem.reliable_capacity.tolist() == [5, inf, inf]
    assert problem.level_capacity[0].tolist() == [5, 9, inf]
    assert problem.option_cost.tolist() == [[0, 7, 1, 2, 3], *[[0, inf, inf, inf, inf]] * 2]
    assert (problem.capacity_loss == 1).all()
    assert not problem.failure_probability.any()
    assert not problem.holding_cost.any()
    assert problem.backup_cost.tolist() == problem.primary_cost.tolist() == [[1, inf, 3]] * 3


@pytest.mark.parametrize("diagonal", [None, 0, -1, nan, "-"])
def test_the_diagonal_of_transfers_is_ignored(load, diagonal):
    document = instance_document(LINK)
    for site, row in enumerate(document["costs"]["transfer"]):
        row[site] = diagonal
    assert load(document) == LINK


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 4}, "from a newer rfldp"),
        ({"format": "rfldp-result"}, "format 'rfldp-instance' is needed"),
        ({"customers": []}, "customers is []"),
        ({"customers": [{"id": 7, "demand": 1}]}, "customers[0].id is 7"),
        ({"customers": [{"id": "A", "demand": True}] * 3}, "demand is true"),
        ({"customers": [{"id": "A", "demand": 1, "lat": 1}] * 3}, "(A).lon is missing"),
        ({"customers": [{"id": "A", "demand": 1, "lat": 1, "x": 1}] * 3}, "use one kind only"),
        ({"costs": {"primary": "cheap"}}, "costs.primary is 'cheap'; give a list of rows"),
        ({"costs": {"primary": [[1, 2, 3]]}}, "costs.primary has 1 rows; give 3"),
        ({"costs": {"primary": [[1, "2", 3]] * 3}}, "costs.primary[0][1] is '2'"),
        (
            {"costs": {"primary": 1, "backup": {"times_primary": 1, "base": 1}}},
            "unknown key 'base'",
        ),
        ({"max_sites": 1.5}, "max_sites is 1.5"),
        ({"direct_uses_capacity": "no"}, "give true or false"),
        ({"sites": [{}] * 2001}, "2,001 sites, and the limit is 2,000"),
        ({"customers": [0] * 20_000, "sites": [0] * 1_001}, "20,020,000 lanes"),
    ],
)
def test_a_bad_field_is_named(load, change, words):
    with pytest.raises(InputError, match=re.escape(words)):
        load(instance_document(FACILITY) | change)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "ends too early"),
        ("{}", "format is missing"),
        ("[]", "give an object"),
        ('{"id": "A", "id": "B"}', "stands twice"),
        pytest.param("[" * 100_000, "nest 100,000 deep", id="nesting"),
        pytest.param("9" * 5_000, "thousands of digits", id="digits"),
    ],
)
def test_a_bad_document_is_explained(load, text, words):
    with pytest.raises(InputError, match=words):
        load(text)


def test_brackets_in_text_are_not_nesting(load):
    name = '\\"' + "[" * 50
    assert load(instance_document(FACILITY) | {"name": name}).name == name
