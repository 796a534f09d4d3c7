import re

import attrs
import numpy as np
import pytest
from risk_support import facility_result, nearest_site_result, scattered

from rfldp_core import Progress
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
        "answer sites costs capacity risk distribution failures assignments proof bounds"
    )
    assert "Open <strong>3 sites</strong>, at an expected cost of <strong>1,355<" in page
    assert "within 4.0591% of optimal" in page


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
