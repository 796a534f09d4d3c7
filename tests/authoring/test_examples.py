import math
import runpy

import pytest
from hypothesis import given, settings
from support import BENCH, ROOT

import rfldp_core as rfldp
from rfldp_core import EngineRequest, toolkit
from rfldp_core.testing import optimal_plan, problems

EXAMPLES = ROOT / "examples"


def example(name):
    return runpy.run_path(EXAMPLES / f"{name}.py")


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
