"""A risk register in a table."""

import pytest

import rfldp_core as rfldp
from rfldp_core import InputError
from rfldp_core.io.template import template

SITES = "id,lat,lon,fixed_cost,capacity,reliable_cost\n" + "".join(
    f"{site},100,50,150\n" for site in ("Venlo,51.37,6.17", "Neuss,51.2,6.69", "Lyon,45.76,4.84")
)


@pytest.fixture
def read(tmp_path):
    def events_of(register):
        (tmp_path / "customers.csv").write_text("id,demand,lat,lon\nBonn,10,50.73,7.1\n")
        (tmp_path / "sites.csv").write_text(SITES)
        (tmp_path / "events.csv").write_text(register)
        problem = rfldp.read(tmp_path, settings={"cost_per_distance": 1})
        assert problem.model == "events"
        return problem.extras["events"]

    return events_of


@pytest.mark.parametrize(
    ("columns", "cells", "sites"),
    [
        ("sites", "Venlo; Neuss: 50%", {"Venlo": 1, "Neuss": 0.5}),
        ("sites", '"venlo (0.25), Lyon"', {"Venlo": 0.25, "Lyon": 1}),
        ("sites", '"Neuss: 0,5"', {"Neuss": 0.5}),
        ("Sites hit,severity", "Venlo; Neuss=1,0.5", {"Venlo": 0.5, "Neuss": 1}),
        ("sites,severity", "Venlo,1\nFlood,,,Lyon,0.5", {"Venlo": 1, "Lyon": 0.5}),
        ("centre,radius", "Venlo,50", {"Venlo": 1, "Neuss": 1}),
        ("centre,radius", "\uff2cYON,5", {"Lyon": 1}),
        ("centre,radius", "Bonn,70", {"Neuss": 1}),
        ("lat,lon,radius,severity,sites", "51,6,99,0.5,Neuss: 1", {"Venlo": 0.5, "Neuss": 1}),
    ],
)
def test_the_sites_hit_are_a_list_or_a_circle(read, columns, cells, sites):
    (event,) = read(f"Event,Times a year,Days,{columns}\nFlood,0.1,73,{cells}\n")
    assert (event["id"], event["sites"]) == ("Flood", sites)
    assert event["share"] == pytest.approx(0.02)


def test_a_return_period_stands_for_the_times_a_year(read):
    (event,) = read("Event,Return period (years),Duration (days),Sites\nFlood,20,73,Lyon\n")
    assert event["share"] == pytest.approx(0.01)


def test_a_row_named_for_a_site_is_its_own_outage(read):
    (event,) = read("name,times_a_year,days\nLyon,2,3.65\n")
    assert event["sites"] == {"Lyon": 1}


@pytest.mark.parametrize(
    ("register", "words"),
    [
        ("name,share,sites\nFlood,0.1,Venlo; Nuess", "Did you mean 'Neuss'"),
        ("name,share,sites\nFlood,0.1,Venlo 1", "no site 'Venlo 1'"),
        ("name,share,sites\nFlood,0.1,Venlo: 50", "write 0.5 or 50%"),
        ("name,share,sites\nFlood,0.1,Venlo; Venlo", "listed twice"),
        ("name,share,sites\nFlood,0.1,", "hits no site"),
        ("name,share,sites\n,0.1,Lyon", "has no name"),
        ("name,share,sites\nFlood,0.1,Lyon\nFlood,0.2,Venlo", "earlier row"),
        ("name,days,sites\nFlood,3,Lyon", "needs both times_a_year and days"),
        ("name,times_a_year,days,sites\nFlood,20,30,Lyon", "more than a year"),
        ("name,times_a_year,days,share,sites\nFlood,1,3,0.5,Lyon", "keep one or the other"),
        ("name,share,centre,radius\nFlood,0.1,Lyons,5", "Did you mean 'Lyon'"),
        ("name,share,centre\nFlood,0.1,Lyon", "no radius"),
        ("name,share,x,y,radius\nFlood,0.1,1,1,5", "give either lat and lon"),
        ("name,share,centre,radius\nFlood,0.1,Bonn,5", "the nearest is 'Neuss', at 59"),
    ],
)
def test_a_bad_row_is_refused_with_its_place(read, register, words):
    with pytest.raises(InputError, match=f"events.*{words}"):
        read(register + "\n")


def awkward_ids():
    ids = ["a; b", "a", "b", "a: 0.5", "c, d"]
    events = [
        {"id": f"E{n}", "share": 0.1 / 3, "sites": sites}
        for n, sites in enumerate([{"a": 1, "b": 1}, {"a": 0.5}, dict.fromkeys(ids, 1 / 3)])
    ]
    return rfldp.Problem(
        model="events",
        demand=[1],
        site_ids=ids,
        level_cost=1,
        level_capacity=1,
        primary=1,
        extras={"events": events},
    )


@pytest.mark.parametrize("name", ["tables", "book.xlsx"])
@pytest.mark.parametrize(
    "make", [awkward_ids, lambda: template("events"), lambda: rfldp.read("us-cities-events")]
)
def test_a_register_comes_back_from_its_tables(tmp_path, make, name):
    rfldp.write(problem := make(), tmp_path / name)
    assert rfldp.read(tmp_path / name) == problem
