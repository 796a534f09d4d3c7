"""What the summary tells a planner about the question, the assumptions and today's network."""

import pytest
from risk_support import facility_result
from support import ROOT

from rfldp_core import Problem, check, read, solve, what_if
from rfldp_core.domain.errors import Argument
from rfldp_core.studies import with_baseline
from rfldp_core.summary.story import Story
from rfldp_core.summary.what_ifs import describe_asked

CASES = ROOT / "tests" / "data" / "cases"
TWO_TOWNS = Problem(
    demand=[10, 10],
    reliable_cost=[50, 50, 50],
    reliable_capacity=12,
    primary=[[1, 5, 9], [9, 5, 1]],
    distances=[[1, 5, 9], [9, 5, 1]],
    current_site=["S1", "S2"],
)


def answered(problem):
    return with_baseline(solve(problem, "exact_scip", gap=0))


@pytest.mark.parametrize(
    ("question", "words"),
    [
        (
            {"settings": {"service_distance": 900, "service_share": "95%"}},
            "Serve 95% within 900 km",
        ),
        ({"settings": {"max_sites": 4}, "close": "Bonn"}, "Open at most 4 sites; close Bonn"),
        ({"settings": {"hardening_budget": 5e5}}, "Spend at most EUR 500,000 on hardening"),
        ({"settings": {"capacity@Bonn": 90000}}, "Capacity at Bonn is 90,000 pallets"),
        ({"settings": {"split_demand": "yes", "name": "x"}}, "Let sites share a customer"),
        ({"scale": {"demand": 1.2, "primary_cost": 0.9}}, "Demand +20%; delivery freight -10%"),
        (
            {"settings": {"years": 3, "growth": "3%"}, "close": "Paris@2"},
            "Plan over 3 years; demand grows by 3% a year; close Paris from Year 2",
        ),
    ],
)
def test_what_ifs_are_in_a_planners_words(question, words):
    assert describe_asked(what_if(read("eu-retailer"), **question)) == words


def test_the_limit_on_sites_names_its_setting_as_an_argument():
    result = facility_result()
    (fault,) = check(result.problem.replace(max_sites=2), result.plan).violations
    assert fault.message.place == Argument("settings", "max_sites")


def test_hardening_names_its_assumption_and_the_test_overturns_it():
    problem = read(CASES / "needless-hardening")
    story = Story(answered(problem))
    assert "a standard site never covers for another" in story.plan.assumption
    assert story.plan.assumption in story.remarks
    (remedy,) = story.plan.assumption.remedies
    helping = Story(answered(what_if(problem, settings={remedy.key: remedy.value})))
    assert (helping.result.objective, helping.plan.assumption) == (pytest.approx(2040), "")


def test_a_store_that_no_site_can_hold_is_to_be_split():
    (remark,) = Story(answered(read(CASES / "oversized-store"))).remarks
    assert [each.key for each in remark.remedies] == ["split_demand"]


def test_an_overloaded_today_is_said_first_and_gives_no_negative_saving():
    result = answered(what_if(TWO_TOWNS.replace(lost_demand_cost=99), scale={"demand": 1.5}))
    alert = str(result).split("\n\n")[1]
    assert alert.startswith("Today's network cannot carry this demand")
    assert "S1 and S2 would be over capacity by 6 in all. Its sites are too small" in alert
    assert [result.baseline.saving_of(step) for step in result.baseline.steps[1:]] == [None, None]
    assert "No saving is stated" in str(result)


def test_a_step_that_a_rule_forbids_is_explained():
    result = answered(TWO_TOWNS.replace(rules=[{"type": "service", "within": 2, "share": 0.9}]))
    assert result.same_sites is None
    assert "because today's sites cannot meet a rule (Serve 90% within 2)" in str(result)
