import hashlib
import math
import runpy

import pytest
from hypothesis import given, settings
from support import BENCH, ROOT

import rfldp_core as rfldp
from rfldp_core import EngineRequest, toolkit
from rfldp_core.testing import SolverConformance, optimal_plan, problems

EXAMPLES = ROOT / "examples"


def example(name):
    return runpy.run_path(EXAMPLES / f"{name}.py")


def test_the_examples_are_as_they_were_released():
    """The tests of these files show that released plugins still run.

    Before you edit one, copy it to tests/data/released and test that copy, as for `annealing`.
    """
    released = [
        "annealing/src/rfldp_annealing/__init__.py",
        "annealing/tests/test_conformance.py",
        "co2_cap/src/rfldp_co2_cap/__init__.py",
        "co2_cap/tests/test_conformance.py",
        "highs_engine.py",
        "nearest_working/src/rfldp_nearest_working/__init__.py",
        "nearest_working/tests/test_conformance.py",
        "stop_when_stalled.py",
        "toml_reader.py",
    ]
    text = "".join((EXAMPLES / name).read_text(encoding="utf-8") for name in released)
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "70873dde627755df"


class TestTheAnnealingOfVersion1(SolverConformance):
    solver = runpy.run_path(ROOT / "tests/data/released/annealing_1_0.py")["Annealing"]()
    options = {"steps": 30}  # noqa: RUF012
    examples = 10


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("toml_reader", "optimal"),
        ("stop_when_stalled", "StopWhenStalled"),
        ("highs_engine", "optimal"),
    ],
)
def test_an_example_runs_as_a_script(name, words, capsys):
    runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    assert words in capsys.readouterr().out


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("demand = 80", "need = 80", "'demand' is missing"),
        ("demand = 80", "demand = -80", "Bath"),
        ("[depots]", "[depots", "line 8"),
    ],
)
def test_the_reader_names_what_is_wrong(old, new, words, tmp_path):
    path = tmp_path / "bad.toml"
    path.write_text((EXAMPLES / "depots.toml").read_text().replace(old, new))
    with pytest.raises(rfldp.InputError, match=f"bad.toml.*{words}"):
        example("toml_reader")["TomlReader"]().read(path, rfldp.ReadOptions())


@pytest.fixture(scope="module")
def highs():
    return example("highs_engine")["HighsEngine"]()


@settings(max_examples=25)
@given(problem=problems(max_customers=6, max_sites=3))
def test_the_engine_agrees_with_enumeration(highs, problem):
    plan, formulation = optimal_plan(problem), toolkit.formulate(problem)
    optimum = math.inf if plan is None else rfldp.check(problem, plan).objective
    for start in (None, plan):
        outcome = toolkit.solve_formulation(highs, formulation, start=start)
        assert outcome.objective == pytest.approx(optimum, rel=1e-6)
        assert outcome.bound <= optimum * (1 + 1e-6)
    if 0 < optimum < math.inf:
        below = toolkit.solve_formulation(highs, formulation, cutoff=0.99 * optimum)
        assert below.status == "infeasible"


def test_the_engine_gives_duals(highs):
    builder = toolkit.ModelBuilder()
    columns = builder.add_columns([2, 5], upper=10)
    builder.add_row(columns, lower=4)
    builder.add_row(columns[:1], upper=3)
    result = highs.solve_lp(builder.build(), EngineRequest())
    assert (result.status, result.objective) == ("optimal", 11)
    assert result.duals == pytest.approx([5, -3])


def test_the_engine_stops_when_asked(highs):
    model = toolkit.formulate(rfldp.read(BENCH / "planar-link-100x15-1.json")).model
    result = highs.solve_milp(model, EngineRequest(should_stop=lambda: True))
    assert result.status == "stopped"
