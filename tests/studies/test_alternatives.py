import csv

import pytest
from click.testing import CliRunner
from support import SMALL

import rfldp_core as rfldp
from rfldp_core import InputError, Problem
from rfldp_core.cli.app import app
from rfldp_core.studies import alternatives, generate

THREE = Problem(demand=[10], reliable_cost=[1000, 1000.3, 2000], primary=0, site_ids=list("ABC"))
YEARS = {"years": 3, "growth": "10%", "discount": "8%", "opening_cost": 500}


def other_way(problem, each):
    question = rfldp.what_if(problem, **{"close" if each.is_open else "open": [each.site]})
    return rfldp.solve(question, "exact_scip", gap=0).objective


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "settings"),
    [("facility", {}), ("link", {}), ("events", {}), ("facility", YEARS)],
)
def test_each_figure_brackets_the_solve_of_that_what_if(model, settings):
    problem = generate("planar", model=model, customers=8, sites=4, seed=2)
    problem = rfldp.what_if(problem, settings=settings)
    exact = alternatives(problem, gap=0)
    rough = alternatives(exact.result, solves=0)
    assert (rough.solves, rough.result.plan) == (0, exact.result.plan)
    for each in exact.sites:
        if (cost := other_way(problem, each)) is None:
            assert each.verdict == "required"
            continue
        extra, quick = cost - exact.result.objective, rough[each.site]
        assert each.extra_cost == pytest.approx(extra, abs=1e-6 * cost)
        assert quick.at_least - 1e-6 * cost <= extra <= quick.extra_cost + 1e-6 * cost
        assert rfldp.check(problem, each.plan).objective == pytest.approx(cost)


def test_a_site_that_loses_by_a_hair_is_a_tie():
    study = alternatives(rfldp.solve(THREE, gap=0))
    assert [(each.site, each.verdict) for each in study.sites] == [
        *(("A", "tie"), ("B", "tie"), ("C", "firm"))
    ]
    assert study["B"].extra_cost == pytest.approx(0.3)
    assert study["B"].instead == "Closes: A."
    assert alternatives(THREE, gap=0)["B"].verdict == "firm"


def test_a_decision_that_the_data_makes_is_required():
    study = alternatives(THREE.replace(must_open=[True, False, False], max_sites=1))
    assert {each.verdict for each in study.sites} == {"required"}
    assert (study["A"].instead, study["B"].instead) == (
        "It must be open.",
        "No plan exists with it.",
    )
    only = alternatives(Problem(demand=[1], reliable_cost=[5], primary=0))["S1"]
    assert (only.extra_cost, only.verdict) == (None, "required")


def test_a_given_plan_stays_the_measure_even_if_a_better_one_turns_up():
    poor = rfldp.solve(rfldp.what_if(THREE, open=["C"]))
    result = rfldp.Result(problem=THREE, solver="", stop_reason="finished", plan=poor.plan)
    study = alternatives(result)
    assert (study.result.objective, study["C"].extra_cost) == (2000, -1000)


def test_a_stop_leaves_every_site_listed():
    study = alternatives(rfldp.solve(THREE), should_stop=lambda: True)
    assert (study.interrupted, study.solves, len(study.sites)) == (True, 0, 3)
    assert {each.verdict for each in study.sites} == {"unproved"}


def test_bad_arguments_are_refused():
    with pytest.raises(InputError, match="solves is -1"):
        alternatives(THREE, solves=-1)


def test_the_command_writes_a_row_for_each_site(tmp_path):
    path, table = SMALL / "planar-facility-30x6-1.json", tmp_path / "why.csv"
    outputs = ["-o", str(table), "-o", str(tmp_path / "why.xlsx")]
    run = CliRunner().invoke(app, ["alternatives", str(path), *outputs])
    assert run.exit_code == 0, run.output
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert sorted(row["site"] for row in rows) == sorted(rfldp.read(path).site_ids)
    assert all(float(row["extra_cost"]) >= float(row["at_least"]) for row in rows)


def test_a_cost_that_no_plan_avoids_makes_no_ties():
    problem = Problem(demand=[10, 1], reliable_cost=[5, 50], primary=[[1, 2], [2e9, 2e9]])
    assert {each.verdict for each in alternatives(problem).sites} == {"firm"}
