"""Whatever a file holds, a reader gives something usable or an input error."""

import contextlib
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT

from rfldp_core import InputError, Problem, check, read_result
from rfldp_core.io.classic import read_classic
from rfldp_core.io.instance_document import write_instance_json
from rfldp_core.io.instance_json import read_instance_json
from rfldp_core.io.result_json import format_result
from rfldp_core.io.results import read_plan

DATA = ROOT / "tests" / "data"
NAMES = ("v1/facility", "v1/link", "v3/network", "v3/periods", "v3/link-periods")
ODD_VALUES = st.sampled_from(
    [
        *(None, True, "", "North", "South", "rail", "link", "\ud800", "\n", [], {}, [[]], [None]),
        *(-1, 0, 1, 2, 0.5, 1e-320, 1e30, 1e99, 1e300, 2**63, 10**400, float("nan"), float("inf")),
        *({"per_distance": 1e30}, {"times_primary": 0}, {"id": "North"}, [{"cost": 1}]),
    ]
)
ODD_BYTES = st.binary(max_size=4) | st.sampled_from(
    [b'"', b"[", b"-", b"e9", b" 0 ", b" capacity "]
)
EXAMPLES = settings(max_examples=200)

pytestmark = pytest.mark.filterwarnings("error", "ignore::rfldp_core.InputWarning")


def slots(value):
    if isinstance(value, list | dict):
        for key in range(len(value)) if isinstance(value, list) else value:
            yield value, key
            yield from slots(value[key])


@st.composite
def with_odd_values(draw, original):
    document = json.loads(original)
    places = list(slots(document))
    for index in draw(st.lists(st.integers(0, len(places) - 1), min_size=1, max_size=2)):
        owner, key = places[index]
        if isinstance(owner, dict) and draw(st.integers(0, 4)) == 0:
            owner.pop(key, None)
        else:
            owner[key] = draw(ODD_VALUES)
    return json.dumps(document).encode()


@st.composite
def with_odd_bytes(draw, original):
    start = draw(st.integers(0, len(original)))
    end = start + draw(st.sampled_from([0, 1, 3, len(original)]))
    return original[:start] + draw(ODD_BYTES) + original[end:]


def damaged(name):
    original = (DATA / name).read_bytes()
    return with_odd_values(original) | with_odd_bytes(original)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "damaged.json"


@EXAMPLES
@given(data=st.one_of([damaged(f"{name}.json") for name in NAMES]))
def test_instances(path, data):
    path.write_bytes(data)
    try:
        problem = read_instance_json(path)
    except InputError:
        return
    write_instance_json(problem, path)
    assert read_instance_json(path) == problem


@EXAMPLES
@given(model=st.sampled_from(NAMES), data=st.data())
def test_results(path, model, data):
    problem = read_instance_json(DATA / f"{model}.json")
    path.write_bytes(data.draw(damaged(f"{model}-result.json")))
    with contextlib.suppress(InputError):
        assert 0 <= check(problem, read_plan(path, problem)[0]).objective < float("inf")
    with contextlib.suppress(InputError):
        result = read_result(path, problem)
        assert result.status in str(result)
        assert 0 <= (json.loads(format_result(result))["gap"] or 0) <= 1


@EXAMPLES
@given(
    data=with_odd_bytes(b"2 3\n50 100\ncapacity 200\n10 20 30\n5 10 5\n1e-9 8 40\n") | st.binary(),
    layout=st.sampled_from(["orlib", "holmberg"]),
)
def test_classic_files(path, data, layout):
    path.write_bytes(data)
    with contextlib.suppress(InputError):
        assert isinstance(read_classic(path, layout, 60), Problem)
