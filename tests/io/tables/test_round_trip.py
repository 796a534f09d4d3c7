"""Instances come back unchanged from every format."""

import math
import warnings

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from support import ROOT, SMALL

from rfldp_core import Link, PerDistance, Problem, TimesPrimary, read, write
from rfldp_core.analysis.doubts import Headers, doubts, examined
from rfldp_core.domain.limits import id_fault
from rfldp_core.io.instance_document import instance_document

AWKWARD = [
    *("=1+1", "'=1", "'x", "'", "-5", "@a", "Total", "sum", "00731", "731", "1,234", "1e5", "a;b"),
    *('"q"', "id", "site", "demand", "a", "A", "#N/A", "# note", "Note: x", "TRUE", "<r>x</r>"),
    *("_x000D_", "unlimited", "Zürich", "a\xa0b", "sep=;"),
]
IDS = st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=4).filter(lambda t: not id_fault(t))
TEXTS = st.sampled_from(["", " x ", "two\nlines", '"x"', '""', "=A1", "007"]) | st.text(max_size=5)
AMOUNTS = st.sampled_from([0, 1, 1.234, 1234, 0.1 + 0.2]) | st.floats(0, 1e9)
HEADERS = st.sampled_from(
    ["name", "Name", "region", "Store name", "cost", "lat", "Größe (m²)", "=a"]
)
SHARES = st.floats(0, 1)
UNSHRUNK = [Phase.generate]  # shrinking an example that writes files takes minutes
OWN_HEADERS = Headers(of_sites={"holding_cost": "holding_cost"})  # which a doubt quotes
OR_INFINITE = AMOUNTS | st.just(math.inf)


@st.composite
def problems(draw):
    def some(values, *shape):
        count = math.prod(shape)
        return np.reshape(draw(st.lists(values, min_size=count, max_size=count)), shape)

    def lanes(rows, factor=True, values=AMOUNTS):
        form = draw(st.sampled_from(["rows", "number", "none", "distance", "factor"]))
        if form == "distance" and located:
            rate = draw(AMOUNTS) if values is AMOUNTS else 1e-6
            return PerDistance(rate, draw(values) / 2, draw(OR_INFINITE))
        if form == "factor" and factor:
            return TimesPrimary(draw(AMOUNTS) if values is AMOUNTS else 0)
        if form == "rows":
            return some(values | st.just(math.inf), rows, m)
        return math.inf if form == "none" else draw(values)

    customers, sites = (draw(st.lists(IDS, min_size=1, max_size=4, unique=True)) for _ in "cs")
    n, m, linked, located = len(customers), len(sites), draw(st.booleans()), draw(st.booleans())
    places = some(st.floats(-90, 90), n + m, 2)
    if not located:
        places[some(st.booleans(), n + m)] = np.nan
    offered = np.arange(3) < some(st.integers(0, 3), m, 1)
    links = draw(st.lists(IDS, max_size=2 * linked, unique=True))
    first = Problem(
        name=draw(TEXTS),
        description=draw(TEXTS),
        model="link" if linked else "facility",
        customer_ids=customers,
        site_ids=sites,
        demand=some(AMOUNTS, n),
        customer_coordinates=places[:n],
        site_coordinates=places[n:],
        geographic=draw(st.booleans()),
        failure_probability=some(SHARES, m),
        reliable_cost=some(OR_INFINITE, m),
        reliable_capacity=some(OR_INFINITE, m),
        holding_cost=some(AMOUNTS, m),
        must_open=some(st.booleans(), m),
        level_cost=np.where(offered, some(AMOUNTS, m, 3), np.inf),
        level_capacity=some(AMOUNTS if linked else OR_INFINITE, m, 3),
        capacity_loss=some(SHARES, m, 3),
        primary=lanes(n, factor=False),
        backup=lanes(n),
        transfer=lanes(m, factor=False) if linked else None,
        links=[Link(name, lanes(n), lanes(n, values=SHARES)) for name in links],
        direct_uses_capacity=draw(st.booleans()),
        max_sites=draw(st.none() | st.integers(0, 5)),
    )
    if draw(st.booleans()):
        return first

    def each(values, count):
        return draw(st.lists(values, min_size=count, max_size=count))

    def labels(count):
        return {header: each(IDS | TEXTS, count) for header in draw(st.sets(HEADERS, max_size=2))}

    roads = some(st.floats(0, 1e5) | st.just(math.inf), n, m) if draw(st.booleans()) else None
    subsets = st.none() | st.lists(st.sampled_from(sites), min_size=1, unique=True)
    rules = [
        {"type": "site_count", "max": 2, "sites": draw(subsets), "kind": "reliable"},
        {"type": "site_count", "min": draw(st.integers(0, 3))},
        {"type": "min_throughput", "min": draw(AMOUNTS), "sites": draw(subsets)},
        {"type": "hardening_budget", "max": 1, "spend": {s: draw(AMOUNTS) for s in sites[:2]}},
        *([{"type": "service", "within": draw(AMOUNTS), "share": draw(SHARES)}] * located),
    ]
    return first.replace(
        handling_cost=some(AMOUNTS, m),
        closing_cost=some(AMOUNTS, m),
        lost_demand_cost=draw(st.none() | AMOUNTS),
        split_demand=draw(st.booleans()),
        split=each(st.none() | st.booleans(), n),
        distances=roads,
        rules=draw(st.lists(st.sampled_from(rules), max_size=3)),
        current_site=each(st.none() | st.sampled_from(sites), n),
        current=some(st.integers(-1, 4), m),
        currency=draw(TEXTS),
        unit=draw(TEXTS),
        customer_labels=labels(n),
        site_labels=labels(m),
    )


def content(problem):
    """All that a JSON file holds, rules included, but the diagonal that transfers ignore."""
    document = instance_document(problem)
    rows = document["costs"].get("transfer")
    for site, row in enumerate(rows if isinstance(rows, list) else []):
        row[site] = None
    return document


def assert_survives(problem, folder, names):
    copy = problem
    for name in names:
        write(copy, folder / name)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            copy = read(folder / name)
        assert {str(each.message) for each in caught} <= {
            *doubts(problem),
            *examined(problem, OWN_HEADERS).warnings,
        }
        assert copy == problem
        assert content(copy) == content(problem)


@settings(max_examples=30, phases=UNSHRUNK)
@given(problem=problems())
def test_through_json_xlsx_and_csv(tmp_path_factory, problem):
    assert_survives(problem, tmp_path_factory.mktemp("trip"), ["a.json", "a.xlsx", "a"])


@settings(max_examples=100, phases=UNSHRUNK)
@given(problem=problems())
def test_through_csv(tmp_path_factory, problem):
    assert_survives(problem, tmp_path_factory.mktemp("trip"), ["a"])


def test_every_awkward_id(tmp_path):
    count = len(AWKWARD)
    problem = Problem(
        customer_ids=AWKWARD, site_ids=AWKWARD, demand=1, reliable_cost=1, primary=np.eye(count)
    )
    assert_survives(problem, tmp_path, ["a.xlsx", "a"])
    links = [Link("# note", np.eye(count), np.eye(count)), Link("Total", 1, 0)]
    assert_survives(problem.replace(model="link", transfer=1, links=links), tmp_path, ["a"])


UPPER = np.triu(np.arange(1.0, 10).reshape(3, 3), 1)


@pytest.mark.parametrize(
    "roads", [UPPER, np.where(UPPER, UPPER, np.inf), np.where(np.eye(3), np.inf, UPPER + UPPER.T)]
)
def test_roads_that_look_like_half_a_table_stay_as_they_are(tmp_path, roads):
    places = {"customer_ids": list("abc"), "site_ids": list("ABC")}
    problem = Problem(**places, demand=1, reliable_cost=1, distances=roads, primary=PerDistance(1))
    assert_survives(problem, tmp_path, ["a"])


@pytest.mark.filterwarnings("ignore::rfldp_core.InputWarning")
def test_the_small_instances_through_one_folder(tmp_path):
    for path in sorted(SMALL.glob("*.json")):
        assert_survives(read(path), tmp_path, ["a"])


@pytest.mark.filterwarnings("ignore::rfldp_core.InputWarning")
def test_the_small_instances_of_version_2(tmp_path):
    paths = sorted((ROOT / "tests" / "data" / "small_v2").glob("*.json"))
    for number, path in enumerate(paths[::5]):
        problem = read(path)
        for name in ["a", "a.xlsx"] if number % 4 == 0 else ["a"]:
            write(problem, tmp_path / name)
            assert read(tmp_path / name) == problem, path.name
