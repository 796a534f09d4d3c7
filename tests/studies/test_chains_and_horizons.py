"""Each study, on a small supply chain and on a small horizon that are worked by hand."""

import json

import numpy as np
import pytest
from support import ROOT, cli

import rfldp_core as rfldp
from rfldp_core import InputError, Period, Problem, Product
from rfldp_core.studies import alternatives, compare, scenarios, sweep, with_baseline
from rfldp_core.studies.risk import frontier, strategies, stress

INF = np.inf
EXACT = {"solver": "exact_scip", "gap": 0}


def chain(**changes):
    """Mill makes both products, and is out for 1% of the time. Spare makes only the dry one.

    With Mill and Depot, a normal year costs 15 + 10 * 2 + 5 * 2 * 2 = 55. A year without Mill
    loses 10 * 20 + 5 * 90, and saves 40 of freight.
    """
    given = {
        "model": "network",
        "products": [Product("dry"), Product("chilled", size=2, lost_demand_cost=90)],
        "customer_ids": ["Avon", "Avon"],
        "product": ["dry", "chilled"],
        "demand": [10, 10],
        "lost_demand_cost": 20,
        "site_ids": ["Mill", "Spare", "Depot"],
        "role": ["plant", "plant", "depot"],
        "handles": [[True, True], [True, False], [True, True]],
        "level_cost": [10, 4, 5],
        "reliable_cost": [30, INF, INF],
        "failure_probability": [0.01, 0, 0],
        "primary": 1,
        "supply": 1,
        "current": [2, 0, 2],
    }
    return Problem(**given | changes)


def horizon(**changes):
    """Demand doubles. Old holds 10, so New must open for the second year: 25 + 55 + 7 in all."""
    given = {
        "demand": [10],
        "split_demand": True,
        "site_ids": ["Old", "New", "Far"],
        "level_cost": [10, 20, 100],
        "level_capacity": [10, 10, 10],
        "failure_probability": [0.05, 0, 0],
        "lost_demand_cost": 11,
        "opening_cost": 7,
        "primary": 1,
        "current": [2, 0, 0],
        "periods": [Period("2030"), Period("2031", demand_factor=2)],
    }
    return Problem(**given | changes)


def said(study):
    return " ".join(str(study).split())


def test_a_plant_goes_down():
    result = rfldp.solve(chain(), **EXACT)
    assert result.objective == pytest.approx(55 + 6.1)
    text = said(stress(result, fail="Mill", days=73))
    assert "Short of 2 units of dry: Avon. Short of 1 units of chilled: Avon." in text
    assert "which is 122 more" in text
    assert "of chilled a day: Avon" in said(stress(result))


def test_strategies_take_each_product_at_its_own_price():
    study = strategies(chain(), **EXACT)
    assert study.mutual_cover is None
    assert study.optimal.total.expected == pytest.approx(61.1)
    assert study.optimal.cost.expected == pytest.approx(55 - 0.4)
    assert study.ignore_failures.total.expected == pytest.approx(61.1)
    assert "ties with ignoring failures" in said(study)


@pytest.mark.slow
def test_with_risk_aversion_the_objective_is_not_called_an_expected_cost():
    averse = chain(risk_weight=0.5, risk_tail=0.01)
    study = strategies(averse, **EXACT)
    assert study.optimal.total.expected == pytest.approx(75)  # Mill is hardened
    assert "Risk-adjusted cost" in str(study)
    points = frontier(averse, solves=4, **EXACT).points
    assert points[0].expected_cost == pytest.approx(61.1)
    assert all(point.result.problem is averse for point in points)
    wary = {"settings": {"risk_weight": 0.01, "risk_tail": 0.01}}
    comparison = scenarios(chain(), {"wary": wary}, **EXACT)
    row = comparison.rows()[-1]
    assert row["objective"] > row["expected_cost"]
    assert row["against_base"] == pytest.approx(row["expected_cost"] - 61.1)


@pytest.mark.slow
def test_the_alternatives_of_a_chain():
    study = alternatives(chain(), gap=0)
    assert study["Spare"].extra_cost == pytest.approx(4 - 0.01 * 10 * (20 - 2))
    assert study["Depot"].extra_cost == pytest.approx(650 - 61.1)


@pytest.mark.slow
def test_the_alternatives_of_a_horizon():
    study = alternatives(horizon(), gap=0)
    assert study.result.objective == pytest.approx(25 + 55 + 7)
    assert study["New"].is_open
    assert study["New"].extra_cost == pytest.approx(110 - 37)
    for each in study.sites:
        assert rfldp.check(horizon(), each.plan).objective == pytest.approx(87 + each.extra_cost)
    assert study["Old"].instead.startswith("2030. Opens: New.")


def test_stress_takes_one_period_of_a_stored_horizon(tmp_path):
    result = rfldp.solve(horizon(), **EXACT)
    assert [stress(result, period=each).normal for each in ("2030", 1)] == [20, 50]
    paths = tmp_path / "instance.json", tmp_path / "result.json"
    rfldp.write(result.problem, paths[0])
    rfldp.write(result, paths[1])
    assert json.loads(cli("stress", *paths, "--period", 2031, "--json").stdout)["normal"] == 50
    assert "--period ID" in cli("stress", *paths).stderr
    assert "there is no period '2040'" in cli("stress", *paths, "--period", 2040).stderr


@pytest.mark.parametrize("study", [strategies, frontier])
def test_a_study_of_one_year_asks_for_the_period(study):
    with pytest.raises(InputError, match=r"is about one period.*--period ID"):
        study(horizon())
    assert "2031" in str(study(rfldp.what_if(horizon(), settings={"period": "2031"}), **EXACT))


@pytest.mark.slow
def test_a_yearly_cost_is_never_set_against_a_net_present_one():
    year = horizon().in_period(0)
    asked = {"later": {"settings": {"years": 2, "growth": 1}}, "same": {"close": ["Far"]}}
    comparison = scenarios(year, asked, **EXACT)
    assert [row["against_base"] for row in comparison.rows()[1:]] == [0, None, 0]
    assert [comparison.is_tie(each) for each in comparison.alternatives] == [False, False, True]
    assert "Net present cost" in str(comparison)


@pytest.mark.slow
@pytest.mark.parametrize(("make", "optimum"), [(chain, 61.1), (horizon, 87)])
def test_the_studies_of_many_solves(make, optimum, tmp_path):
    problem = make()
    comparison = scenarios(problem, {"more": {"scale": {"demand": 1.5}}}, budgets="all", **EXACT)
    assert comparison.base.objective == pytest.approx(optimum)
    assert comparison.against_base(comparison["more"]) > 0
    assert "more" in str(comparison)
    for name in ("a.csv", "a.xlsx", "a.html"):
        rfldp.write(comparison, tmp_path / name)
    for _ in range(2):  # the second time, its plans come from the file
        rows = sweep(problem, "demand", [1, 1.5], output=tmp_path / "rows.csv", **EXACT)
        assert [row["objective"] for row in rows] == pytest.approx(
            [optimum, comparison["more"].objective]
        )
        assert "Standard: " in rows[0]["sites"]
    (row,) = compare([problem], ["exact_scip"], gap=0)
    assert row["objective"] == pytest.approx(optimum)


@pytest.mark.parametrize(("make", "cost"), [(chain, 61.1), (horizon, 25 + 135)])
def test_the_same_sites_are_today_s_in_every_period(make, cost):
    result = with_baseline(rfldp.solve(make(), **EXACT))
    assert result.baseline.same_sites.expected_cost == pytest.approx(cost)


@pytest.mark.parametrize("make", [chain, horizon])
def test_the_diagnosis_offers_a_limit_that_works(make):
    problem = make(rules=[{"type": "site_count", "min": 4}])
    explanation = rfldp.solve(problem, **EXACT).explanation
    assert f"--set min_sites={1 if make is chain else 3}" in explanation


def test_sites_that_cover_for_each_other_need_no_hardening():
    study = strategies(rfldp.read(ROOT / "tests/data/cases/needless-hardening"), gap=0)
    assert study.optimal.total.expected == pytest.approx(2320)
    assert study.mutual_cover.total.expected == pytest.approx(2040)
    assert study.mutual_cover.plan.design.tolist() == [2, 2]
    assert "costs 2,040, which is 280 less" in said(study)
    assert "--set model=network" in said(study)
