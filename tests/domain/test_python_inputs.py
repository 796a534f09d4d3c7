"""Labels, masks, narrow floats and coordinate systems mean what their owners take them to mean."""

import pickle
import re
import subprocess
import sys
from math import inf

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from rfldp_core import InputError, InputWarning, Link, PerDistance, Plan, Problem, check
from rfldp_core.domain.arrays import float_array
from rfldp_core.io.template import template

pytestmark = pytest.mark.filterwarnings("error")

CUSTOMERS, SITES = ["York", "Avon", "Bath"], ["South", "North"]
DEMAND = pd.Series([3.0, 1.0, 2.0], CUSTOMERS)
FIXED = pd.Series([70.0, 50.0], SITES)
LANES = pd.DataFrame([[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]], CUSTOMERS, SITES)
LONG = LANES.stack().rename_axis(["customer", "site"]).reset_index(name="cost")
PIVOT = LONG.pivot(index="customer", columns="site", values="cost")
BARE = {"demand": DEMAND.tolist(), "reliable_cost": FIXED.tolist(), "primary": LANES.to_numpy()}
IDS = {"customer_ids": CUSTOMERS, "site_ids": SITES}
RIGHT = Problem(**BARE, **IDS)


@pytest.mark.parametrize(
    "change",
    [
        {"primary": PIVOT},
        {"primary": PIVOT.T},
        {"primary": LONG.pivot(index="customer", columns="site")},
        {"primary": [PIVOT.loc[name] for name in CUSTOMERS]},
        {"primary": pd.DataFrame(LANES.to_numpy())},
        {"demand": DEMAND.sort_index(), "reliable_cost": FIXED.sort_index()},
        {"demand": pd.Series(DEMAND.tolist(), [7, 2, 9])},
        {"demand": DEMAND.astype("Int64").sort_values()},
        {"customer_ids": pd.Series(CUSTOMERS, [7, 2, 9]), "demand": pd.Series({2: 1, 7: 3, 9: 2})},
    ],
)
def test_labels_are_matched_with_the_ids(change):
    assert Problem(**BARE | IDS | change) == RIGHT
    assert RIGHT.replace(**change) == RIGHT


def test_whole_numbers_as_labels_match_ids():
    ids, demand = ["30", "10", "20"], pd.Series({10: 1, 20: 2, 30: 3})
    assert RIGHT.replace(customer_ids=ids, demand=demand).demand.tolist() == [3, 1, 2]


def test_every_other_labelled_argument():
    levels = pd.DataFrame({"small": [1, 2], "large": [3, 4]}, SITES)
    rail = pickle.loads(pickle.dumps(Link("rail", PIVOT, PIVOT / 10)))
    problem = RIGHT.replace(
        model="link",
        level_cost=levels.sort_index(),
        level_capacity=10 * levels[["large", "small"]],
        transfer=pd.DataFrame([[0, 8], [9, 0]], SITES, SITES).sort_index(),
        links=[rail],
        distances=PIVOT,
        current_site=pd.Series({"Avon": "North", "Bath": None, "York": "South"}),
        site_labels={"region": pd.Series({"North": "cold", "South": None})},
    )
    assert problem.level_capacity.tolist() == (10 * problem.level_cost).tolist()
    assert problem.level_cost.tolist() == [[1, 3], [2, 4]]
    assert problem.transfer_cost.tolist() == [[inf, 8], [9, inf]]
    assert problem.link_cost[0].tolist() == problem.distances.tolist() == LANES.to_numpy().tolist()
    assert problem.current_site.tolist() == [0, 1, -1]
    assert problem.site_labels == {"region": ("", "cold")}
    assert b"pandas" not in pickle.dumps(problem)


def test_without_ids_the_labels_are_matched_with_each_other_and_kept_as_names():
    problem = Problem(demand=DEMAND, reliable_cost=FIXED, primary=PIVOT)
    assert problem == Problem(**BARE)
    assert problem.customer_labels == {"name": tuple(CUSTOMERS)}
    assert problem.replace(demand=DEMAND.sort_values()) == problem


def test_labels_like_the_default_ids_keep_their_meaning():
    problem = Problem(demand=pd.Series({"C2": 5, "C1": 7}), reliable_cost=[1], primary=1)
    assert dict(zip(problem.customer_ids, problem.demand, strict=True)) == {"C1": 7, "C2": 5}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (IDS | {"demand": DEMAND.rename({"York": "Yrok"})}, "label 'Yrok', which is not in"),
        (IDS | {"primary": PIVOT.drop(columns="North")}, "primary lacks site 'North'"),
        (IDS | {"demand": DEMAND.rename(str.upper)}, ".to_numpy()"),
        (IDS | {"demand": DEMAND.iloc[[0, 1, 1, 2]]}, "a label repeats"),
        ({"demand": DEMAND, "primary": PIVOT, "split": [1, 0, 0]}, "split has no labels"),
        ({"demand": DEMAND, "primary": PIVOT.rename(str.upper)}, "which is not in demand"),
        (
            {"demand": pd.Series([3, 1, 2]).sort_values(), "split": pd.Series([1, 0, 0])},
            "mere row numbers",
        ),
    ],
)
def test_labels_that_cannot_be_matched_are_refused(arguments, words):
    with pytest.raises(InputError, match=re.escape(words)):
        Problem(**BARE | arguments)


def test_a_masked_lane_is_forbidden_and_a_masked_cost_is_not_offered():
    lanes = np.ma.masked_equal([[0, 2], [1, 9]], 0)
    for primary in (lanes, list(lanes)):
        problem = Problem(demand=[10, 1], reliable_cost=[5, 5], primary=primary)
        assert problem.primary_cost.tolist() == [[inf, 2], [1, 9]]
    levels = np.ma.masked_equal([[4, 0], [5, 6]], 0)
    problem = problem.replace(level_cost=levels, level_capacity=levels, reliable_cost=lanes[0])
    assert problem.option_cost.tolist() == [[0, inf, 4, inf], [0, 2, 5, 6]]
    with pytest.raises(InputError, match="demand of customer 'C1' is nan"):
        problem.replace(demand=lanes[0])


@pytest.mark.parametrize(
    "form", [np.array, list, pd.Series, lambda values: pd.Series(values, dtype="Float32")]
)
def test_ten_float32_tenths_fit_in_one(form):
    demand = form(np.full(10, 0.1, np.float32))
    problem = Problem(demand=demand, reliable_cost=[1], reliable_capacity=1, primary=1)
    assert check(problem, Plan(design=[1], site=[0] * 10)).feasible


def test_a_narrow_float_is_the_number_that_it_prints_as():
    rng = np.random.default_rng(0)
    narrow = (rng.normal(size=2000) * 10.0 ** rng.integers(-8, 6, 2000)).astype(np.float32)
    assert float_array(narrow, "").tolist() == [float(str(each)) for each in narrow]
    mixed = pd.DataFrame({"a": np.float32([0.1]), "b": [0.2], "c": np.float16([0.3])})
    assert float_array(mixed, "").tolist() == [[0.1, 0.2, 0.3]]
    assert PerDistance(np.float32(0.1)).rate == 0.1


TOWNS = template("facility")
ENDS = {"customer": TOWNS.customer_coordinates, "site": TOWNS.site_coordinates}


def shapes(kind, crs=4326):
    lat, lon = ENDS[kind].T
    index = list(getattr(TOWNS, f"{kind}_ids"))
    return gpd.GeoSeries.from_xy(lon, lat, index=index, crs=4326).to_crs(crs).sort_index()


@pytest.mark.parametrize("labels", [("lon", "lat"), ("storeLng", "Store latitude"), ("x", "y")])
def test_columns_of_coordinates_go_by_their_labels(labels):
    frame = pd.DataFrame(ENDS["customer"][:, ::-1], columns=labels)
    assert TOWNS.replace(customer_coordinates=frame) == TOWNS


def test_degrees_on_a_plane_draw_a_warning():
    frames = {
        "customer_coordinates": pd.DataFrame(ENDS["customer"], columns=["lat", "lon"]),
        "site_coordinates": pd.DataFrame(ENDS["site"][:, ::-1], columns=["lon", "lat"]),
    }
    with pytest.warns(InputWarning, match="geographic=True"):
        problem = TOWNS.replace(**frames, geographic=False)
    assert problem.lane_distance.max() < 12
    assert len(problem.warnings) == 1


@pytest.mark.parametrize("systems", [(4326, 4326), (4326, 3857), (32616, 5070), (4269, 4269)])
def test_geometries_in_degrees_or_in_two_systems_are_on_the_globe(systems):
    problem = TOWNS.replace(
        geographic=False,
        customer_coordinates=gpd.GeoDataFrame(geometry=shapes("customer", systems[0])),
        site_coordinates=shapes("site", systems[1]),
    )
    assert problem.primary_cost == pytest.approx(TOWNS.primary_cost, rel=1e-4)


def test_one_projection_keeps_its_unit_if_it_is_true_to_scale():
    def projected(crs):
        ends = {f"{kind}_coordinates": shapes(kind, crs) for kind in ENDS}
        return TOWNS.replace(**ends, geographic=False)

    assert projected(32616).lane_distance == pytest.approx(1000 * TOWNS.lane_distance, rel=0.01)
    assert "metre" in projected(32616).notes[0]
    with pytest.warns(InputWarning, match="out of scale"):
        assert projected(3857).lane_distance == pytest.approx(TOWNS.lane_distance)


def test_an_area_is_at_its_centre_and_a_missing_shape_is_nowhere():
    areas = shapes("site", 32616).buffer(5000)
    areas["Memphis"], areas["Columbus"] = None, areas["Columbus"].difference(areas["Columbus"])
    places = TOWNS.replace(site_coordinates=areas, primary=1).site_coordinates
    assert places[::2] == pytest.approx(TOWNS.site_coordinates[::2])
    assert np.isnan(places[1::2]).all()


@pytest.mark.parametrize(
    ("sites", "words"),
    [
        (shapes("site").set_crs(None, allow_override=True), "no coordinate system"),
        (ENDS["site"], "bare numbers"),
    ],
)
def test_a_geometry_beside_coordinates_of_no_known_system_is_refused(sites, words):
    with pytest.raises(InputError, match=words):
        TOWNS.replace(
            geographic=False, customer_coordinates=shapes("customer"), site_coordinates=sites
        )


def test_a_problem_imports_no_pandas():
    program = (
        "import sys, rfldp_core; rfldp_core.Problem(demand=[1], reliable_cost=[1], primary=1);"
        "assert not {'pandas', 'geopandas'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
