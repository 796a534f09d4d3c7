import os
import re
import subprocess
import sys

import attrs
import numpy as np
import pytest
from chain_pages import chain_result, rollout_result
from risk_support import facility_result, nearest_site_result, result_of, scattered

from rfldp_core import Costs, Model, Plan, PluginWarning, Progress, Remedy, studies
from rfldp_core.domain.errors import Message
from rfldp_core.report import write_report
from rfldp_core.report.scenarios import comparison_page


@pytest.fixture
def page_of(tmp_path):
    def write(result, **keywords):
        write_report(result, tmp_path / "plan.html", **keywords)
        return (tmp_path / "plan.html").read_text(encoding="utf-8")

    return write


def sections(page):
    return re.findall(r'<(?:section|figure) id="(\w+)"', page)


def test_without_coordinates_only_the_map_is_missing(page_of):
    trace = (Progress(0.1, None, 900.0), Progress(0.2, 1355.0, 1300.0))
    page = page_of(attrs.evolve(facility_result(), lower_bound=1300.0, trace=trace))
    assert " ".join(sections(page)) == (
        "answer alternatives sites costs failures playbook risk distribution assignments proof "
        "bounds"
    )
    assert "Open 3 sites, 1 of them hardened against failure: Hub." in page
    assert "Expected cost 1,355. It is proved within 4.1% of optimal" in page


def test_no_bound_and_no_trace(page_of):
    page = page_of(facility_result())
    assert "No lower bound was proved" in page
    assert "bounds" not in sections(page)


@pytest.mark.parametrize(("proved", "words"), [(True, "No plan exists"), (False, "may exist")])
def test_no_plan(page_of, proved, words):
    result = nearest_site_result(scattered(5, 2), explanation="Too <few> sites.")
    page = page_of(attrs.evolve(result, plan=None, proved_infeasible=proved))
    assert sections(page) == ["answer", "map", "proof"]
    assert words in page
    assert "Too &lt;few&gt; sites." in page


@pytest.mark.parametrize(
    "changes",
    [
        {"demand": [0] * 5, "reliable_cost": 0, "level_cost": 0, "reliable_capacity": 0},
        {"customer_coordinates": 7, "site_coordinates": [[7, 7]] * 2, "geographic": True},
        {"customer_coordinates": np.nan, "primary": 1},
        {"site_coordinates": [[90, 360], [np.nan] * 2], "primary": 1, "geographic": True},
        {"demand": [1e25] * 5, "failure_probability": 1},
    ],
    ids=["all zero", "one spot", "sites only", "a pole", "huge"],
)
@pytest.mark.filterwarnings("error")
def test_degenerate_data(page_of, changes):
    page = page_of(nearest_site_result(scattered(5, 2, **changes)))
    assert "map" in sections(page)
    assert not re.search(r"\b(nan|inf)\b", page.partition("<script>")[0], re.IGNORECASE)


def test_a_large_plan_makes_a_small_page_that_names_no_address(page_of):
    page = page_of(nearest_site_result(scattered(5000, 200, geographic=True)))
    assert len(page.encode()) < 2e6
    assert "://" not in page


def test_doubts_stand_by_the_claim_and_notes_come_last(page_of):
    page = page_of(facility_result(warnings=["Column <K> was not read."], notes=["Read 4 rows."]))
    parts = ["No lower bound", "Column &lt;K&gt; was not read.", 'id="proof"', "Read 4 rows."]
    assert sorted(parts, key=page.index) == parts


@attrs.frozen(kw_only=True)
class TolledCosts(Costs):
    tolls: float = attrs.field(default=0.0, metadata={"label": "Road tolls"})


class Tolled(Model):
    name = "tolled"
    ignores = ("level_capacity",)
    Costs = TolledCosts

    def audit(self, problem, plan, audit):
        audit.charge("tolls", 7 * np.count_nonzero(plan.design == 0) + 5)

    def formulate(self, problem, milp):
        raise NotImplementedError


def test_a_model_with_its_own_costs_and_no_account_of_failures(page_of):
    result = result_of(
        scattered(5, 2, model=Tolled(), level_capacity=1), Plan(design=[2, 2], site=[0] * 5)
    )
    page = page_of(result)
    assert " ".join(sections(page)) == "answer map sites costs service assignments proof"
    for text in (page.partition("<script")[0].partition("<body>")[2], str(result)):
        assert "Road tolls" in text
        assert "Expected cost 605." in text
        assert not re.search("backup|capacity|idle|normal year", text, re.IGNORECASE)


def test_matplotlibs_configuration_plays_no_part(tmp_path):
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\ntext.latex.preamble: \\broken\n")
    script = """
import os, rfldp_core
from rfldp_core import report
from risk_support import nearest_site_result, scattered
result = nearest_site_result(scattered(5, 2))
rfldp_core.write(result, "plan.html")
report.save_figure(report.map_figure(result), "map.png")
report.save_figure(report.capacity_figure(result), "capacity.svg")
import matplotlib
assert matplotlib.rcParams["text.usetex"] and os.environ["MPLBACKEND"] == "elsewhere"
"""
    environment = os.environ | {"MPLBACKEND": "elsewhere", "PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, check=True)
    assert {"plan.html", "map.png", "capacity.svg"} <= {path.name for path in tmp_path.iterdir()}


def words_of(page):
    body = page.partition("<body>")[2].partition("<script")[0]
    return " ".join(re.sub("<[^>]*>", " ", body).split())


def test_a_report_names_its_scenario_and_no_flag(page_of):
    doubt = Message("Add ", Remedy("settings", "split_demand", "yes"), ".")
    text = words_of(page_of(facility_result(name="net", warnings=[doubt]), scenario="No <Hub>"))
    assert "net: No &lt;Hub&gt;" in text
    assert "Add the setting “split demand” set to “yes”." in text
    assert not re.search("--|reliable", text, re.IGNORECASE)


def test_no_bad_year_is_cheaper_than_the_expected_one(page_of):
    text = words_of(page_of(facility_result(failure_probability=[0, 0.03, 0, 0])))
    assert "reached 1 year in 100" in text
    assert "95th percentile" not in text


def test_a_failing_study_of_alternatives_does_not_cost_the_report(page_of, monkeypatch):
    monkeypatch.setattr(studies, "alternatives", lambda *_, **__: 1 / 0)
    result = attrs.evolve(facility_result(), lower_bound=1300.0)
    with pytest.warns(PluginWarning, match="the other way"):
        assert sections(page_of(result))[:2] == ["answer", "sites"]
    assert "alternatives" not in sections(page_of(result, alternatives=0))


@pytest.mark.slow
def test_a_chain_with_risk_aversion_has_its_tables_and_no_expected_cost(page_of):
    text = words_of(page_of(chain_result(risk_weight=0.5, risk_tail=0.1)))
    for title in ("Flows in", "Cost by tier", "What each plant makes", "Cost to serve"):
        assert title in text
    assert "Risk-adjusted cost" in text
    assert "Expected cost" not in text


@pytest.mark.slow
def test_a_roll_out_sets_out_the_period_that_is_asked_for(page_of):
    text = words_of(page_of(rollout_result(), period="2027"))
    assert "One-off spend 500" in text
    assert "Payback 13 months" in text
    assert "East" not in text.partition("Sites to open in 2027")[2]


def test_a_comparison_leads_with_the_base_plan_and_marks_ties():
    result = attrs.evolve(facility_result(current_site=["Hub"] * 4), lower_bound=1300.0)
    page = comparison_page(studies.side_by_side({"base": result, "same": result}))
    first = words_of(page).partition("Which sites hold")[0]
    assert "The base plan Open 3 sites" in first
    assert "Opens North and South" in first
    assert "The failure that matters most: North, which adds 34 a year" in first
    assert "same tie 1,355" in first
