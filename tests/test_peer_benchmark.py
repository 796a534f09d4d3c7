"""The benchmarks solve what they say, and say no more than their runs show."""

from functools import partial

import numpy as np
import pytest
from support import BENCH, OPTIMA, SMALL

import rfldp_core as rfldp
from benchmarks.problems.odd_shapes import SHAPES, odd_shape
from benchmarks.problems.public import READERS
from benchmarks.problems.variants import VARIANTS, variant

pytest.importorskip("resource")

from benchmarks.peers.cases import FULL, MODELS, SHORT, Case, all_cases
from benchmarks.peers.page import sections
from benchmarks.peers.rows import Row, Rows
from benchmarks.peers.worker import Worker


def row(solver, seconds, proved=True, instance="a", **more):
    return Row("small", "set", instance, solver, 0.01, 50, seconds, proved, **more)


@pytest.mark.parametrize(
    ("others", "ending"),
    [
        ([row("HiGHS", 40)], "| 1 of 1 | 1 of 1 | 1.0 s | 40 | 40 |"),
        ([row("HiGHS", 49.9, False)], "| 1 of 1 | 0 of 1 | 1.0 s | ≥ 49 | ≥ 49 |"),
        ([row("HiGHS", 50, False), row("SCIP", 10)], "| 10 | 10 |"),
        ([row("HiGHS", 40), row("SCIP", 0, False, error="crashed")], "| 40 | 40 |"),
        (
            [row("HiGHS", 2), row("rfldp", 1, instance="b"), row("HiGHS", 50, False, "b")],
            "| 2 of 2 | 1 of 2 | 1.0 s | ≥ 10 | 2.0 |",
        ),
        (
            [row("HiGHS", 40), row("rfldp", 50, False, "b"), row("HiGHS", 9, instance="b")],
            "| 1 of 2 | 2 of 2 | ≥ 50 s (no plan) | - | - |",
        ),
    ],
)
def test_the_speed_up_is_over_the_fastest_peer(others, ending):
    assert sections([row("rfldp", 1), *others])["peers"].endswith(ending)


@pytest.mark.parametrize(
    ("ours", "theirs", "named"),
    [
        (row("rfldp", 2), row("SCIP", 1), True),
        (row("rfldp", 1), row("SCIP", 2), False),
        (row("rfldp", 60), row("SCIP", 50, False), False),
        (row("rfldp", 50, False), row("SCIP", 50, False, objective=10, bound=8), True),
        (row("rfldp", 50, False, objective=10, bound=9), row("SCIP", 50, False), False),
    ],
)
def test_a_peer_that_wins_is_named(ours, theirs, named):
    assert ("SCIP" in sections([ours, theirs])["wins"]) == named


def test_a_bound_is_contradicted_only_by_a_checked_plan():
    ours = row("rfldp", 1, objective=100, bound=100, checked=100)
    assert "No solver's bound" in sections([ours, row("SCIP", 1, objective=99)])["setting"]
    cheaper = row("SCIP", 1, objective=99, checked=99)
    assert "above a known plan: rfldp on a" in sections([ours, cheaper])["setting"]


def test_only_the_latest_row_is_stored(tmp_path):
    rows = Rows(tmp_path / "rows.jsonl")
    for each in (row("rfldp", 1), row("SCIP", 2), row("rfldp", 3, objective=0.0)):
        rows.add(each)
    assert list(Rows(rows.path)) == [row("rfldp", 3, objective=0.0), row("SCIP", 2)]


@pytest.mark.parametrize("setting", [SHORT, FULL])
def test_cases_have_names_of_their_own(setting):
    cases = all_cases(setting)
    assert len({case.name for case in cases}) == len(cases)
    assert all(case.make().name == case.name for case in cases if "-50x10-201" in case.name)


@pytest.mark.parametrize("solver", ["HiGHS", "SCIP"])
def test_a_peer_gets_the_same_problem(solver):
    name, worker = "planar-link-30x6-1", Worker(solver)
    make = partial(rfldp.read, SMALL / f"{name}.json")
    case = Case("small", "set", name, make, (0.01, 0.0), 60, known=OPTIMA[name])
    try:
        loose, tight = worker.run(case, case.gaps, case.limit)
    finally:
        worker.close()
    assert (loose.proved, tight.proved, tight.bound_above_known) == (True, True, False)
    assert [tight.objective, tight.checked] == pytest.approx([OPTIMA[name]] * 2)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("shape", SHAPES)
def test_odd_shapes_are_seeded_and_have_a_plan(shape, model):
    problem = odd_shape(shape, model, 1)
    assert problem == odd_shape(shape, model, 1) != odd_shape(shape, model, 2)
    assert rfldp.solve(problem, gap=0.5).plan is not None


@pytest.mark.parametrize("name", VARIANTS)
def test_variants_use_the_features_of_the_stored_ones(name):
    stored = rfldp.read(BENCH / f"planar-link-500x50-1-{name}.json")
    made = variant(name, "link", 500, 50, 1)
    assert (made.name, made.features) == (stored.name, stored.features)
    assert list(map(type, made.rules)) == list(map(type, stored.rules))


@pytest.mark.parametrize(
    ("layout", "text", "service", "capacity", "most"),
    [
        ("tbed", "3 2  1 2 3  7 8  5 6  1 2 3  4 5 6", [[1, 4], [4, 10], [9, 18]], 7, None),
        ("pmed", "3 3 2  1 2 1  2 3 4  2 1 5", [[0, 5, 9], [5, 0, 4], [9, 4, 0]], np.inf, 2),
        ("pmedcap", "1 99  2 1 12  1 0 0 3  2 2 2 4", [[0, 2], [2, 0]], 12, 1),
    ],
)
def test_public_layouts(layout, text, service, capacity, most, tmp_path):
    (tmp_path / "file.txt").write_text(text)
    problem = READERS[layout](tmp_path / "file.txt")
    assert np.allclose(problem.demand[:, None] * problem.primary_cost, service)
    assert (problem.reliable_capacity[0], problem.max_sites) == (capacity, most)
