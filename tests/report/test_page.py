import os
import re
import subprocess
import sys

import attrs
import numpy as np
import pytest
from risk_support import facility_result, nearest_site_result, result_of, scattered

from rfldp_core import Costs, Model, Plan, Progress
from rfldp_core.report import write_report


@pytest.fixture
def page_of(tmp_path):
    def write(result):
        write_report(result, tmp_path / "plan.html")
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
