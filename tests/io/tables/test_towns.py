"""Towns by name, in place of coordinates."""

import re

import pytest
from support import cli
from tabular import save_csv

from rfldp_core import InputError, InputWarning, gazetteer, read

SITES = [["id", "city", "country", "fixed_cost"], ["Hub", "Hamburg", "DE", 10]]


def placed(folder, header, *rows, sites=SITES):
    customers = [["id", "demand", *header], *([f"c{n}", 1, *row] for n, row in enumerate(rows))]
    tables = {"customers": customers, "sites": sites}
    return read(save_csv(folder, tables), settings={"cost_per_distance": 1})


@pytest.mark.parametrize(
    ("name", "region", "country", "town"),
    [
        ("München", "", "", "Munich"),
        ("Muenchen", "Bayern", "Deutschland", "Munich"),
        ("MUNICH", "Bavaria", "DEU", "Munich"),
        ("Lodz", "", "Poland", "Łódź"),
        ("Köln", "", "Germany", "Köln"),
        ("Cologne", "", "de", "Köln"),
        ("Wien", "", "Österreich", "Vienna"),
        ("Saint Louis", "MO", "USA", "St. Louis"),
        ("Leeds", "West Yorkshire", "UK", "Leeds"),
        ("Den Haag", "", "NL", "The Hague"),
    ],
)
def test_a_town_is_known_by_its_local_and_english_names(name, region, country, town):
    assert [each.name for each in gazetteer.towns_named(name, region, country)] == [town]


def test_rows_are_placed_one_by_one_and_say_where(tmp_path):
    header = ["Town", "State", "Country", "lat", "lon"]
    rows = ["Springfield", "Illinois", "US", "", ""], ["Nowhere", "", "", 1, 2]
    problem = placed(tmp_path, header, *rows)
    assert problem.customer_coordinates.round().tolist() == [[40, -90], [1, 2]]
    assert problem.customer_labels["placed at"] == ("Springfield, Illinois, US", "")


@pytest.mark.parametrize(
    ("cell", "latitude"), [("Portland, ME", 44), ("London, CA", 43), ("Richmond, CA, US", 38)]
)
def test_one_cell_may_hold_the_address(tmp_path, cell, latitude):
    assert round(placed(tmp_path, ["city"], [cell]).customer_coordinates[0, 0]) == latitude


def test_a_doubtful_name_lists_the_choices(tmp_path):
    with pytest.raises(InputError, match=r"row 2.*Springfield, Missouri.*Springfield, Illinois"):
        placed(tmp_path, ["city", "country"], ["Springfield", "US"])
    with pytest.warns(InputWarning, match=r"Paris, .*FR \(not Paris, Texas"):
        placed(tmp_path, ["city"], ["Paris"])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["Hamburg", "", "Narnia"], "no known country"),
        (["Chicago", "Texas", "US"], "no town of that name is known in Texas and US"),
        (["", "", "DE"], "give the row a town"),
    ],
)
def test_a_row_that_cannot_be_placed_is_named(tmp_path, row, message):
    with pytest.raises(InputError, match=f"row 2.*{message}"):
        placed(tmp_path, ["city", "region", "country"], row)


def test_a_postcode_tells_namesakes_apart(tmp_path):
    problem = placed(tmp_path, ["city", "zip", "country"], ["Springfield", "01103", "US"])
    assert problem.customer_coordinates.round().tolist() == [[42, -73]]


def test_five_depots_are_found_without_a_sites_table(tmp_path):
    towns = ["Berlin", "Hamburg", "München", "Köln", "Leipzig", "Dresden", "Bremen", "Stuttgart"]
    customers = [["city", "country", "demand"], *([town, "DE", 10] for town in towns)]
    settings = {"fixed_cost": 0, "max_sites": 5}
    problem = read(save_csv(tmp_path, {"customers": customers}), candidates=6, settings=settings)
    assert problem.n_sites == 6
    assert {"Munich", "Berlin"} <= set(problem.site_ids)


def test_inspect_shows_where_each_row_landed(tmp_path):
    placed(tmp_path, ["city"], ["Muenchen"])
    shown = cli("inspect", tmp_path, "--set", "cost_per_distance=1").stdout
    assert re.search(r"c0 +Munich, Bavaria, DE +48\.1", shown)


def test_a_district_is_no_rival_to_a_town_of_its_name(tmp_path):
    with pytest.warns(InputWarning, match=r"Hamm, North Rhine-Westphalia, DE \(not Hamm, Hamburg"):
        placed(tmp_path, ["city", "country"], ["Hamm", "DE"])


def test_a_town_that_stops_the_proposal_of_sites_is_named_once(tmp_path):
    customers = [["city", "demand"], ["Xyzzyx", 1], ["Qwertz", 2]]
    with pytest.raises(InputError) as raised:
        read(save_csv(tmp_path, {"customers": customers}), candidates=1, settings={"fixed_cost": 0})
    assert str(raised.value).count("Xyzzyx") == 1
