import attrs
import numpy as np
import pytest
from risk_support import facility_result, link_result, result_of

from rfldp_core import NONE, Plan, Problem, Result
from rfldp_core.domain.errors import PluginWarning
from rfldp_core.summary import Wording, brief, listed, percent, service_figures
from rfldp_core.what_ifs.record import changed

ROADS = [[9, 50, 9, 9], [9, 150, 9, 9], [9, 9, 300, 9], [410, 9, 9, 9]]


def said(result):
    return " ".join(str(result).split())


def replanned(plan, **changes):
    return result_of(facility_result().problem.replace(**changes), Plan(**plan))


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (25_688_938.55, "25.7 M"),
        (-3_200_000, "-3.20 M"),
        (999_600, "999,600"),
        (999_999.7, "1.00 M"),
        (999_600_000, "1.00 bn"),
        (83_412.4, "83,412"),
        (12.5, "12.50"),
        (0.000123456, "0.0001235"),
        (np.inf, "unlimited"),
    ],
)
def test_rounding(value, text):
    assert brief(value) == text


def test_a_share_is_all_or_nothing_only_if_it_is():
    assert list(map(percent, (0, 0.001, 0.5, 0.999, 1))) == ["0%", "<1%", "50%", ">99%", "100%"]


def test_lists():
    assert [listed("abcde"[:count], 3) for count in (0, 1, 2, 4, 5)] == [
        "",
        "a",
        "a and b",
        "a, b, c and d",
        "a, b, c and 2 more",
    ]


@pytest.mark.parametrize(("currency", "text"), [("€", "-€2.50 M"), ("EUR", "-EUR 2.50 M")])
def test_currency(currency, text):
    assert Wording(facility_result(currency=currency).problem).money(-2.5e6) == text


def test_a_town_stands_in_for_a_name():
    labels = {"Remarks": ["late"] * 4, "City": ["Paris", "Paris", "", "d"]}
    words = Wording(facility_result(customer_labels=labels).problem)
    assert words.customer_names == ("Paris (a)", "Paris (b)", "c", "d")


def test_a_level_is_named_only_above_the_first():
    words = Wording(
        Problem(demand=[1], primary=1, reliable_cost=[9, 9], level_cost=[[1, 2], [1, np.inf]])
    )
    assert [words.option(0, each) for each in (1, 2, 3)] == [
        "hardened",
        "standard",
        "standard, level 2",
    ]
    plain = result_of(Problem(demand=[1], primary=1, reliable_cost=[9]), Plan(design=[1], site=[0]))
    assert not any(word in said(plain) for word in ("reliable", "level", "hardened"))


def test_the_order_is_decision_doubts_detail_and_notes():
    result = facility_result(
        demand=np.array([10, 20, 30, 40]) * 100_000.01,
        currency="€",
        unit="pallets",
        site_labels={"name": ["Venlo", "", "South", "x"]},
        warnings=["Column K was not read."],
        notes=["Stores: 4 rows."],
    )
    asked = changed(result.problem, close=["Shut"])
    text = said(attrs.evolve(result, problem=asked, lower_bound=result.objective))
    parts = [
        "What if: Close x (Shut).",
        "Open 3 sites, 1 of them hardened against failure: Venlo (Hub).",
        "Expected cost €55.5 M. This plan is proved optimal.",
        "Column K was not read.",
        "Serves (pallets)",
        "Venlo (Hub) hardened",
        "Stores: 4 rows.",
        "Objective 55,500,805.55",
    ]
    assert sorted(parts, key=text.index) == parts
    assert text.count("Shut") == text.count("805.55") == 1


def test_service_counts_shares_and_all_demand():
    result = replanned(
        {
            "design": [1, 2, 2, 0],
            "customer": [0, 1, 2, 3, 3],
            "site": [1, 1, 2, 0, NONE],
            "share": [1, 1, 1, 0.5, 0.5],
        },
        distances=ROADS,
        split_demand=True,
        lost_demand_cost=99,
        rules=[{"type": "service", "within": 150, "share": 0.3}],
    )
    service = service_figures(result.problem, result.plan)
    np.testing.assert_array_equal(service.distance, [50, 150, 300, 410, np.nan])
    assert service.mean == pytest.approx((500 + 3000 + 9000 + 8200) / 80)
    assert dict(service.bands) == {100: 0.1, 150: 0.3, 200: 0.3, 300: 0.6, 400: 0.6, 500: 0.8}
    assert "mean distance 259, longest 410" in said(result)


def test_each_rule_says_whether_it_binds():
    rules = [
        {"type": "service", "within": 300, "share": 0.6},
        {"type": "service", "within": 200, "share": 0.1},
        {"type": "hardening_budget", "max": 120, "spend": {"Hub": 100}},
        {"type": "min_throughput", "min": 5},
        {"type": "min_throughput", "min": 5, "sites": ["Shut"]},
        {"type": "site_count", "min": 3, "max": 3},
    ]
    text = said(facility_result(distances=ROADS, rules=rules, max_sites=4))
    for line in (
        "Open at most 4 sites 3 no",
        "Serve 60% within 300 60% yes",
        "Serve 10% within 200 30% no",
        "Spend at most 120 on hardening 100 nearly",
        "Serve at least 5 from each open site 30 at North no",
        "5 from each open site among Shut none of them is open no",
        "Open exactly 3 sites 3 yes",
    ):
        assert line in text


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        (
            {"rules": [{"type": "site_count", "min": 4}]},
            ", to meet a rule (Open at least 4 sites)",
        ),
        ({"closing_cost": [0, 0, 0, 301]}, ", to avoid a closing cost"),
        ({"must_open": [False, False, False, True]}, ", as the data or a what-if forces"),
        ({"closing_cost": [0, 0, 0, 299]}, "; closing would be cheaper"),
    ],
)
def test_an_idle_site_is_explained(changes, reason):
    plan = {"design": [1, 2, 2, 2], "site": [1, 1, 2, 0], "backup": [0, 0, 0, NONE]}
    assert f"Shut is open but idle{reason}" in said(replanned(plan, **changes))


def test_a_site_that_only_stands_by_is_not_idle():
    plan = {"design": [1, 2, 2, 1], "site": [1, 1, 2, 0], "backup": [3, 3, 3, NONE]}
    assert "idle" not in said(replanned(plan))


@pytest.mark.parametrize(("price", "blamed"), [(2.5, True), (50, False)])
def test_lost_unprotected_and_split_demand(price, blamed):
    plan = {
        "design": [1, 2, 2, 0],
        "customer": [0, 1, 1, 2, 3],
        "site": [1, 1, 0, 2, NONE],
        "backup": [0, 0, NONE, NONE, NONE],
        "share": [1, 0.75, 0.25, 1, 1],
    }
    text = said(replanned(plan, split_demand=True, lost_demand_cost=price, unit="t"))
    assert "40.0% of demand (40 t) is not served even when nothing fails, at d." in text
    assert "30.0% of demand (30 t) has no backup, and is lost while its site is down, at c" in text
    assert "b gets 75% from North and 25% from Hub" in text
    assert "Failures lose 9.0% of demand in an average year, and at worst 30.0% at once." in text
    assert ("less than serving it from any open site" in text) is blamed
    assert ("Some failures lower the cost (South)" in text) is blamed


def test_the_playbook_in_brief():
    assert "North 20% 170 34 2 customers move to Hub." in said(facility_result())
    text = said(link_result())
    assert "North 20% 90 18 Hub sends 18" in text
    assert "These change nothing: South." in text
    assert "Lanes fail too, which adds 24.50 a year on average." in text


def test_the_saving_leads():
    text = said(facility_result(current_site=["Shut"] * 4, current=[0, 0, 0, 1]))
    assert "Against today's network, this saves 445 (24.7%) in expected cost." in text
    assert "Opens: Hub (hardened), North and South Closes: Shut Changes site: 4 customers" in text


def test_an_unprotected_today_is_compared_in_a_normal_year():
    text = said(facility_result(current_site=["North"] * 4))
    assert "this adds 550 (70.5%) in a normal year" in text
    assert "Demand at risk from failures falls from 100 to none" in text
    assert "Today 1 780 not known" in text
    assert "No site is hardened." in text


def test_a_broken_plan_is_given_no_cost():
    problem, plan = facility_result().problem, Plan(design=[1, 0, 0, 0], site=[0, 0, 0, 1])
    text = said(Result(problem=problem, plan=plan, solver="some", stop_reason="finished"))
    assert "uses closed site 'North'" in text
    assert "Expected cost" not in text


def test_a_fault_in_a_models_risk_does_not_cost_the_summary(monkeypatch):
    result = facility_result()
    monkeypatch.setattr(type(result.problem.definition), "risk", lambda *_: 1 / 0)
    with pytest.warns(PluginWarning, match="could not describe its failures"):
        assert "Expected cost 1,355." in said(result)
