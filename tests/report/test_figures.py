from xml.etree import ElementTree

import attrs
import numpy as np
import pytest
from chain_pages import chain_result, rollout_result
from matplotlib.path import Path
from risk_support import facility_result, nearest_site_result, scattered

from rfldp_core import NONE, InputError, Plan, Problem, Progress, Result, report
from rfldp_core.report.layout import WIDTH, Projection
from rfldp_core.report.still_map import StillMap
from rfldp_core.studies.risk import stress


def texts(figure, folder):
    report.save_figure(figure, folder / "figure.svg")
    return [node.text for node in ElementTree.parse(folder / "figure.svg").iterfind(".//{*}text")]


def test_an_id_with_dollars_is_not_mathematics(tmp_path):
    result = nearest_site_result(scattered(5, 2, site_ids=[r"$\frac_$", "a$b$"]))
    assert {r"$\frac_$", "a$b$"} <= set(texts(report.capacity_figure(result), tmp_path))
    report.save_figure(report.map_figure(result), tmp_path / "map.PNG")
    assert (tmp_path / "map.PNG").read_bytes().startswith(b"\x89PNG")


def test_the_charts_draw_the_results_figures():
    trace = (Progress(1, 1400.0, None), Progress(2, 1355.0, 1300.0))
    result = attrs.evolve(facility_result(), trace=trace, seconds=3)
    assert sum(bar.get_width() for bar in report.cost_figure(result).axes[0].patches) == 1355
    served, exposed, reserved = report.capacity_figure(result).axes[0].containers
    assert [sum(bars.datavalues) for bars in (served, exposed, reserved)] == [40, 60, 60]
    plans, _ = report.bounds_figure(result).axes[0].lines
    assert plans.get_xydata().tolist() == [[1, 1400], [2, 1355], [3, 1355]]
    shares = report.distribution_figure(stress(result)).axes[0].containers[0].datavalues
    assert shares[shares > 0] == pytest.approx([0.24, 0.56, 0.06, 0.14], abs=0.02)


def test_a_figure_shows_itself_in_a_notebook():
    assert report.cost_figure(facility_result())._repr_png_().startswith(b"\x89PNG")


def test_only_png_and_svg_are_written(tmp_path):
    with pytest.raises(InputError, match=r"use \.png or \.svg"):
        report.save_figure(report.cost_figure(facility_result()), tmp_path / "cost.pdf")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("on_land", "at_sea"),
    [
        ([39.7, -105.0], [30.0, -130.0]),
        ([48.9, 2.3], [45.0, -10.0]),
        ([-38.7, 176.1], [-40.0, -175.0]),
        ([67.0, -178.0], [58.0, 175.0]),
    ],
    ids=["Denver", "Paris", "Taupo", "Chukotka"],
)
def test_places_fall_on_the_right_side_of_the_coast(on_land, at_sea):
    places = np.array([on_land, at_sea])
    project = Projection(places, geographic=True)
    inside = [Path(ring).contains_points(project(places)) for ring in project.countries()]
    assert np.any(inside, axis=0).tolist() == [True, False]


def test_the_map_takes_the_short_way_across_the_date_line():
    places = np.array([[-40.0, 175.0], [-40.0, 180.0], [-40.0, -175.0]])
    west, middle, east = Projection(places, geographic=True)(places)[:, 0]
    assert 0 < west < middle < east < WIDTH


def test_a_plan_that_opens_no_site_has_its_charts():
    problem = Problem(demand=[2], reliable_cost=[100], primary=1, lost_demand_cost=3)
    plan = Plan(design=[0], site=[NONE])
    result = Result(problem=problem, plan=plan, solver="hand", stop_reason="finished")
    assert not report.capacity_figure(result).axes[0].patches
    assert [bar.get_width() for bar in report.cost_figure(result).axes[0].patches] == [6]


def test_the_map_of_a_chain_names_roles_and_draws_one_product(tmp_path):
    result = chain_result()
    assert {"Standard plant", "Standard hub"} <= set(texts(report.map_figure(result), tmp_path))
    widths = [width for _, width in StillMap(result.problem, result.plan, 1).supply_lanes()]
    assert widths == pytest.approx([6.5])
    with pytest.raises(InputError, match="Did you mean 'cold'"):
        report.map_figure(result, product="cool")
    with pytest.raises(InputError, match="no roll-out"):
        report.rollout_figure(result)


@pytest.mark.slow
def test_the_figures_of_a_roll_out():
    result = rollout_result()
    assert [axes.get_title("left") for axes in report.map_figure(result).axes] == ["2027", "2028"]
    assert len(report.capacity_figure(result, period="2027").axes[0].get_yticks()) == 4
    bars = report.cost_figure(result).axes[0].patches
    assert sum(bar.get_width() for bar in bars) == pytest.approx(result.objective)
    sites, costs = report.rollout_figure(result).axes
    assert (sites.patches[0].get_x(), sites.patches[0].get_width()) == (1.5, 2)
    assert costs.containers[1].datavalues == pytest.approx([0, 500, 0])
