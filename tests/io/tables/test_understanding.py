"""Tables as people keep them: each is read as meant, or a message names what was not read."""

import math
import re
import shlex

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tabular import save_csv, save_xlsx

from rfldp_core import InputError, Registry, read
from rfldp_core.io.mapping_file import parse_mapping
from rfldp_core.run.inspecting import inspect

INF = math.inf
BASE = {
    "customers": "id,demand|A,10|B,10|C,5",
    "sites": "id,fixed_cost|N,100|S,90",
    "costs": "customer,N,S|A,1,5|B,2,5|C,3,1",
}
MATRIX = [[1, 5], [2, 5], [3, 1]]
ALONE = dict.fromkeys(BASE)
TEXTBOOK = ",N,S,Demand|A,1,5,10|B,2,5,10|C,3,1,5|Fixed cost,100,90"
RATE = {"settings": {"cost_per_distance": 1}}

pytestmark = pytest.mark.filterwarnings("ignore::rfldp_core.InputWarning")


def rows(text):
    return [line.split(",") for line in text.split("|")]


@pytest.fixture
def saved(tmp_path):
    def save(**changes):
        tables = {name: rows(text) for name, text in (BASE | changes).items() if text is not None}
        return save_csv(tmp_path / "a", tables)

    return save


def is_base(problem):
    data = problem.demand, problem.reliable_cost, problem.primary_cost
    return [each.tolist() for each in data] == [[10, 10, 5], [100, 90], MATRIX]


@pytest.mark.parametrize(
    ("header", "field", "value"),
    [
        ("Max throughput", "reliable_capacity", 20),
        ("Cap. (k units)", "reliable_capacity", 20_000),
        ("Supply in millions", "reliable_capacity", 2e7),
        ("Cost (variable)", "handling_cost", 20),
        ("$/unit", "handling_cost", 20),
        ("Handling fee (cents per case)", "handling_cost", 0.2),
        ("Lease exit cost (£'000)", "closing_cost", 20_000),
        ("Closing cost $K", "closing_cost", 20_000),
        ("closing_cost_000s", "closing_cost", 20_000),
        ("Closing cost (EUR M)", "closing_cost", 2e7),
        ("Closing cost 2024/25 (k€)", "closing_cost", 20_000),
        ("Capacity (x100)", "reliable_capacity", 2000),
        ("Handling cost per 10 units", "handling_cost", 2),
        ("Handling cost per 10 000 units", "handling_cost", 0.002),
    ],
)
def test_a_header_is_read_by_its_words_and_unit(saved, header, field, value):
    problem = read(saved(sites=f"id,fixed_cost,{header}|N,100,20|S,90,30"), strict=True)
    assert getattr(problem, field)[0] == value


@pytest.mark.parametrize(
    ("header", "cell", "advised", "never"),
    [
        ("Storage capacity", "20", "sites.capacity=", "fixed_cost"),
        ("Production cost/unit", "2", "sites.handling_cost=", "sites.fixed_cost="),
        ("Annual handling cost", "2", "sites.fixed_cost=", "sites.handling_cost="),
        ("Hardening cost", "2", "sites.hardening_extra=", "handling"),
        ("Risk of outage", "0.1", "sites.failure_probability=", "capacity"),
        ("Flood (%)", ".5", "--percent sites.failure_probability", "capacity"),
        ("Risk", "High", "once each cell holds", "capacity"),
        ("Cost per km", "2", "a meaning with --column", "fixed_cost"),
        ("Closed?", "yes", "a meaning with --column", "fixed_cost"),
        ("", "7", "give 'C' a meaning with --column", "fixed_cost"),
    ],
)
def test_an_unread_column_is_named_with_advice_that_its_unit_allows(
    saved, header, cell, advised, never
):
    folder = saved(sites=f"id,fixed_cost,{header}|N,100,{cell}|S,90,{cell}")
    (doubt,) = read(folder).warnings
    assert (header in doubt, advised in doubt, never in doubt) == (True, True, False)
    assert is_base(
        read(folder, ignore=shlex.split(doubt.rpartition("--ignore")[2][:-1]), strict=True)
    )


def test_names_and_remarks_are_kept_without_a_doubt(saved):
    sites = "id,fixed_cost,DC name,Zip,Cost centre,Notes,Area (ignore)|N,100,Top,01,K1,dear,7|S,90"
    assert read(
        saved(sites=sites, readme="Costs are from 2024|Ask us"), strict=True
    ).site_labels == {
        "name": ("Top", ""),
        "Zip": ("01", ""),
        "Cost centre": ("K1", ""),
        "Notes": ("dear", ""),
    }


@pytest.mark.parametrize(
    ("header", "cost"),
    [
        ("Rate ($/mile),Distance (km)", 4 * 20 / 1.609344),
        ("Cost per tonne-km,km", 80),
        ("Cost per 100 km,Distance (m)", 0.0008),
        ("Cost (€ per pallet per 100 km),km", 0.8),
        ("Cost (€/m3/100km),km", 0.8),
        ("Cost (per lane),Distance", 0.4),
        ("Freight (cents),Miles", 0.04),
    ],
)
def test_a_lanes_cost_follows_its_unit(saved, header, cost):
    folder = saved(costs=f"Store,DC,{header}|A,N,4,20|B,N,1,1|C,S,1,1")
    assert read(folder, strict=True).primary_cost[0, 0] == pytest.approx(cost)


@pytest.mark.parametrize(
    ("changes", "doubt"),
    [
        ({"sites": "All figures in thousands||" + BASE["sites"]}, "in thousands"),
        ({"sites": BASE["sites"] + "||Note: costs in $000"}, r"\$000"),
        ({"sites": "id,Rent per month|N,100|S,90"}, "by the month"),
        ({"customers": "id,Demand (min)|A,10|B,10|C,5"}, "a minimum"),
        ({"costs": "Cost per truck,N,S|A,1,5|B,2,5|C,3,1"}, "in trucks"),
        ({"costs": "Distance (km),N,S|A,1,5|B,2,5|C,3,1"}, "matrix_holds=distance"),
        ({"costs": "DC,A,B,C,Capacity|N,1,2,3,9|S,5,5,1,20"}, "sites.capacity=costs.csv!Capacity"),
        ({"Limits": "Warehouse,Units|S,20|N,30"}, "Limits.csv!Units"),
        ({"sites old": "id,fixed_cost,capacity|N,1,1|S,1,1"}, "sites old.csv is not read"),
        ({"Assumptions": "Item,Figure|Cost per km,0.2"}, "Assumptions.csv is not read"),
        ({"Freight": "From,To,Rate|N,A,1|S,C,3"}, "--table costs=Freight.csv"),
        ({"Assumptions": "Lost demand cost,2"}, "Assumptions.csv is not read"),
        ({"Brief": "What,Amount|Maximum number of DCs,1"}, "Brief.csv is not read"),
        ({"sites": "Max sites,1||" + BASE["sites"]}, "'Max sites: 1'.*--skip-rows sites=1"),
        ({"sites": "id,fixed_cost,,Split demand,yes|N,100|S,90"}, "'Split demand: yes'"),
        (ALONE | {"a": "Max sites,1|Budget,5||" + TEXTBOOK}, "A1:D3 is not read"),
        (ALONE | {"a": "All costs in $000||" + TEXTBOOK}, r"\$000"),
        (ALONE | {"a": "Distances in km||" + TEXTBOOK}, "matrix_holds=distance"),
        ({"sites": "In thousands of EUR||Site,N,S|Fixed cost,100,90"}, "In thousands"),
        ({"sites": "id|N|S", "Site costs": "In $000||" + BASE["sites"]}, "Site costs.csv says"),
        ({"sites": "id,fixed_cost,Size,Currency|N,100,1,EUR|S,90,7,PLN"}, "'EUR', 'PLN'"),
        ({"sites": "id,fixed_cost,Unit|N,100,k€|S,90,k€"}, "It says 'k€'"),
        ({"sites": "id,fixed_cost|N,€100|S,£90"}, "figures in EUR and GBP"),
        ({"sites": "id,fixed_cost,Status|N,100,Active|S,90,Sold"}, "'Status' is ignored"),
        ({"distances": "Minutes,N,S|A,1,5|B,2,5|C,3,1"}, "it is a time"),
        ({"levels": "site,cost"}, "levels.csv has no rows"),
        ({"events": "name,share"}, "events.csv has no rows"),
        ({"Caps": "DC,Capacity|N,30|Suoth,5"}, "'Suoth' are not read.*no row for 'S'"),
        (
            {"customers": "id,demand|-,kg|A,10|B,10|C,5", "caps": "id,Capacity (t)|N,99|S,99"},
            "different units",
        ),
    ],
)
def test_doubts(saved, changes, doubt):
    folder = saved(**changes)
    assert is_base(read(folder))
    with pytest.raises(InputError, match=f"(?s){doubt}"):
        read(folder, strict=True)


@pytest.mark.parametrize(
    ("changes", "options"),
    [
        ({"sites": "id,fixed_cost|,k€|N,0.1|S,0.09"}, {}),
        ({"sites": "Site,N,S|Fixed cost,100,90"}, {}),
        ({"sites": BASE["sites"] + "|Total,190|Average,95"}, {}),
        ({"sites": "Year,2025|Total cost,190||" + BASE["sites"]}, {}),
        ({"sites": "Max sites,1||" + BASE["sites"]}, {"skip_rows": {"sites": "1"}}),
        ({"sites": BASE["sites"] + "|V,1|W,1"}, {"skip_rows": {"sites": "5-4"}}),
        ({"sites": "id,fixed_cost,Currency,Business unit|N,100,EUR,Food|S,90,EUR,Toys"}, {}),
        ({"sites": "id|N|S", "Site costs": "site,fixed cost|S,90|n,100"}, {}),
        ({"sites": "id,a,b|N,60,40|S,90,"}, {"columns": {"sites.fixed_cost": "a + b"}}),
        ({"customers": "id,x,y|A,0,0|B,1,1|C,2,2", "Demand": BASE["customers"]}, {}),
        (
            {"customers": "Ref,City,Tonnes|A,X,10|B,X,10|C,Y,5"},
            {"columns": {"customers.id": "Ref"}},
        ),
        (
            {
                "customers": "id,x,y|A,0,0|B,1,1|C,2,2",
                "Orders": "No,Customer,Qty|1,A,4|2,B,10|3,A,6|4,C,5",
            },
            {"tables": {"customers": "Orders"}, "settings": {"sum_demand": "yes"}},
        ),
        (
            {"customers": None, "east": "id,demand|A,10|B,10", "west": "Demand,ID|5,C"},
            {"tables": {"customers": "east + west"}},
        ),
        ({"costs": "1,2,3|5,5,1"}, {"settings": {"matrix_rows": "sites"}}),
        ({"costs": "A,1,5|B,2,5|C,3,1"}, {"settings": {"matrix_rows": "customers"}}),
        (
            ALONE
            | {"a": "Plan||,N,S,Demand,Remarks|A,1,5,10,new||B,2,5,10|C,3,1,5|Fixed cost,100,90"},
            {},
        ),
        (ALONE | {"a": "From/To,A,B,C,Rent ($000)|N,1,2,3,0.1|S,5,5,1,0.09|Demand,10,10,5"}, {}),
        (ALONE | {"a": "||".join(f"{name}|{text}" for name, text in BASE.items())}, {}),
        (
            {"customers": None, "sites": None}
            | {"a": "Store,Demand,,DC,Fixed cost|A,10,,N,100|B,10,,S,90|C,5"},
            {},
        ),
        (
            ALONE
            | {
                "lanes": "Store,DC,Cost,Demand,Fixed cost|A,N,1,10,100|A,S,5,10,90|B,N,2,10,100|"
                "B,S,5,10,90|C,N,3,5,100|C,S,1,5,90"
            },
            {},
        ),
        ({"sites": "x,id,fixed_cost|x,N,100|x,S,90|x,W,1"}, {"tables": {"sites": "sites!B1:C3"}}),
    ],
)
def test_layouts(saved, changes, options):
    folder = saved(**changes)
    seen = inspect(folder, **options)
    assert (seen.errors, seen.doubts) == ([], [])
    assert is_base(seen.problem)
    assert read(folder, mapping=parse_mapping(seen.mapping_text())) == seen.problem


@pytest.mark.parametrize(
    "distances",
    [
        ",A,B,C|A,0,4,9|B,,0,5|C,,,0",
        ",A,B,C|A,0,0,0|B,4,0,0|C,9,5,0",
        ",A,B,C|A,-,4,9|B,4,-,5|C,9,5,-",
        "from,to,km|A,B,4|A,C,9|B,C,5",
    ],
)
def test_half_a_table_of_distances_among_places_of_which_some_are_sites(saved, distances):
    problem = read(saved(sites="id,fixed_cost|C,1|A,1", costs=None, distances=distances), **RATE)
    assert problem.distances.tolist() == [[9, 0], [5, 4], [0, 9]]
    assert "symmetric=no" in problem.warnings[0]


def test_a_rate_by_the_mile_on_the_globe(saved):
    folder = saved(
        Locations="Name,Lat,Lon|A,50,1|B,50,2|C,51,2|N,51,1|S,50,1.5",
        costs=None,
        settings="key,value,unit|cost_per_distance,1,$ per mile",
    )
    assert read(folder, strict=True).primary_cost[0, 0] == pytest.approx(69.09, abs=0.01)


FAILING = "id,fixed_cost,reliable_cost,capacity,failure_probability"
TO_THE_NORTH = 111.195 / 1.609344  # miles


@pytest.mark.parametrize(
    ("transfers", "unit", "cost"),
    [
        (None, "$/mile", TO_THE_NORTH),
        ("from,to,cost per mile|N,S,1|S,N,1", None, TO_THE_NORTH),
        ("from,to,miles|N,S,100|S,N,100", "$/km", 160.9344),
        ("Distance (miles),N,S|N,0,100|S,100,0", "$/km", 160.9344),
    ],
)
def test_transfers_have_their_own_unit_of_distance(saved, transfers, unit, cost):
    rate = f"|transfer_cost_per_distance,1,{unit}" if unit else ""
    folder = saved(
        sites=f"{FAILING},lat,lon|N,1,2,99,0.1,51,1|S,1,2,99,0.1,50,1",
        distances="miles,N,S|A,1,5|B,2,5|C,3,1",
        transfers=transfers,
        settings=f"key,value,unit|cost_per_distance,1,$/mile{rate}",
        costs=None,
    )
    problem = read(folder, strict=True)
    assert problem.transfer_cost[0, 1] == pytest.approx(cost, rel=1e-5)
    assert problem.primary_cost.tolist() == MATRIX


def test_distances_between_sites_without_a_rate_are_doubted(saved):
    folder = saved(sites=f"{FAILING}|N,1,2,99,0.1|S,1,2,99,0.1", transfers="km,N,S|N,0,7|S,7,0")
    (doubt,) = read(folder).warnings
    assert "--set transfer_cost_per_distance=RATE" in doubt


@pytest.mark.parametrize(
    "place", ["Easting (m),Northing (m)|N,1,4000,4000", "x (km),y (km)|N,1,4,4"]
)
def test_a_rate_by_the_km_on_a_plane_in_metres(saved, place):
    folder = saved(
        customers="id,demand,x (m),y (m)|A,1,1000,0",
        sites=f"id,fixed_cost,{place}",
        costs=None,
        settings="key,value,unit|cost_per_distance,2,€/km",
    )
    assert read(folder, strict=True).primary_cost[0, 0] == pytest.approx(10)


def test_miles_beside_km_are_doubted_where_distances_have_no_unit(saved):
    said = "key,value,unit|cost_per_distance,1,€/mile|max_distance,4,km"
    (doubt,) = read(saved(costs=None, distances=BASE["costs"], settings=said)).warnings
    assert "different lengths" in doubt


def test_units_of_hardening_and_outages(saved):
    problem = read(
        saved(
            sites="id,fixed_cost (M),hardening_extra (M),Outages per 10 years,days|"
            "N,1,2,1,73|S,1,3,2,73",
            settings="key,value,unit|hardening_budget,2.5,M",
        ),
        strict=True,
    )
    assert (problem.reliable_cost.tolist(), problem.rules[0].max) == ([3e6, 4e6], 2.5e6)
    assert problem.failure_probability.tolist() == pytest.approx([0.02, 0.04])


def test_units_of_rules(saved):
    rules = "type,max (k€),spend (k€)|site_count,1|hardening_budget,5,N=1; S=2"
    count, budget = read(saved(rules=rules)).rules
    assert (count.max, budget.max, budget.spend) == (1, 5000, {"N": 1000, "S": 2000})

    def share(header, cell, **options):
        folder = saved(distances=BASE["costs"], rules=f"type,within,{header}|service,3,{cell}")
        return read(folder, **options).rules[0].share

    assert share("share (%)", 95) == share("share", 95, percent=["rules.share"]) == 0.95
    with pytest.raises(InputError, match="ambiguous"):  # as Excel holds a cell that shows 95%
        share("share (%)", 0.95)


def test_levels_with_names_go_by_their_rows(saved):
    folder = saved(sites="id|N|S", levels="site,level,cost|N,Small,1|N,Large,2|S,Small,3")
    assert read(folder).level_cost.tolist() == [[1, 2], [3, INF]]


def test_one_cause_is_one_message(saved):
    lanes = "customer,site,cost|" + "|".join(f"c{n},N,1" for n in range(300))
    (error,) = inspect(saved(costs=lanes)).errors
    assert "300 of 300 rows name no customer" in error
    people = "id,demand|" + "|".join(f"c{n},lots" for n in range(300))
    (error,) = inspect(saved(customers=people, costs=lanes)).errors
    assert "The same goes for 299 more" in error


def test_a_fault_in_a_joined_sheet_has_its_own_place(saved):
    with pytest.raises(InputError, match=r"caps.csv, row 2, column B \(capacity\).*'lots'"):
        read(saved(caps="id,capacity|S,lots|N,30"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ignore": "sites.Nothing"}, "--ignore: there is no"),
        ({"mapping": {"colums": {}}}, "Did you mean 'columns'"),
        ({"mapping": {"columns": "x"}}, r"\[columns\] section"),
        ({"mapping": __file__}, "not valid TOML"),
    ],
)
def test_bad_flags(saved, options, message):
    with pytest.raises(InputError, match=message):
        read(saved(), **options)


def test_a_damaged_table_of_a_model_is_refused(saved):
    (saved() / "events.csv").write_bytes("name,share\nKöln,1\nÅs,1\nÉ,1\n".encode() + b"\xe9")
    with pytest.raises(InputError, match=r"events\.csv"):
        read(saved())


def test_inspect_opens_no_other_file_unless_allowed(saved, tmp_path):
    other = {"tables": {"sites": str(save_csv(tmp_path, {"b": rows(BASE["sites"])}) / "b.csv")}}
    assert inspect(saved(), **other).problem
    assert "has no" in inspect(saved(), elsewhere=(), **other).errors[0]


def test_the_columns_of_version_2(saved):
    problem = read(
        saved(
            customers="id,demand,split,Current DC|A,10,yes,S|B,10,,N|C,5,no",
            sites="id,Rent,Hardened cost,Outages a year,Duration (weeks),current|"
            "N,1,30,0.5,2,reliable|S,2,30,0,,existing",
            rules="Type,Max,Sites,Spend|Site count,1,N; S|hardening_budget,9,,N=1; S=2.5",
        )
    )
    assert problem.failure_probability.tolist() == [7 / 365, 0]
    assert (problem.current.tolist(), problem.current_site.tolist()) == ([1, 2], [1, 0, -1])
    assert problem.splittable.tolist() == [True, False, False]
    assert (problem.rules[0].sites, problem.rules[1].spend) == (("N", "S"), {"N": 1, "S": 2.5})


def test_merged_cells_in_ods(tmp_path):
    import pandas as pd

    with pd.ExcelWriter(tmp_path / "a.ods", engine="odf") as book:
        for name in ("customers", "costs"):
            pd.DataFrame(rows(BASE[name])).to_excel(
                book, sheet_name=name, header=False, index=False
            )
        index = pd.MultiIndex.from_tuples([(70, "N"), (70, "S")], names=["capacity", "id"])
        pd.DataFrame({"fixed_cost": [100, 90]}, index).to_excel(book, sheet_name="sites")
    assert read(tmp_path / "a.ods").reliable_capacity.tolist() == [70, 70]


def test_a_workbook_beside_csv_files_does_not_displace_them(saved):
    save_xlsx(saved() / "old.xlsx", {"sites": [["id", "capacity"], ["N", 1]], "levels": [["a"]]})
    assert read(saved()).reliable_capacity.tolist() == [INF, INF]
    assert is_base(read(saved(), ignore="old.xlsx", strict=True))


def test_frames_mean_what_their_owners_mean():
    import numpy as np
    import pandas as pd

    customers = pd.DataFrame({"id": [2, 0, 1], "demand": np.full(3, 0.1, np.float32)})
    frames = {"customers": customers, "sites": {"id": [0, 1, 2], "fixed_cost": [1, 1, 1]}}
    matrix = np.array([[0, 1, 2], [1, 0, 9], [2, 8, 0]])
    problem = read(frames | {"costs": pd.DataFrame(matrix)}, strict=True)
    assert (problem.primary_cost.tolist(), problem.demand[0]) == (matrix.tolist(), 0.1)
    assert read(frames | {"costs": np.ma.masked_equal(matrix, 9)}).primary_cost[1, 2] == INF
    with pytest.raises(InputError, match="no labels, and 2 rows by 3 columns"):
        read(frames | {"costs": pd.DataFrame(matrix[:2])})


def test_geodataframes_in_two_coordinate_systems():
    import geopandas as gpd

    def frame(lon, lat, **columns):
        return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy([lon], [lat]), crs=4326)

    frames = {
        "customers": frame(10, 50, id=["A"], demand=[1]),
        "sites": frame(10, 51, id=["N"], fixed_cost=[1]).to_crs(32632),
    }
    assert read(frames, strict=True, **RATE).primary_cost[0, 0] == pytest.approx(111.195, abs=1e-3)


FULL = {
    "customers": "id,demand,split,x,y|A,10,yes,0,0|B,20,no,3,4|C,5,no,6,8",
    "sites": "id,x,y,capacity,fixed_cost,reliable_cost,reliable_capacity,failure_probability,"
    "holding_cost,handling_cost,closing_cost,must_open|N,1,0,40,7,30,45,0.1,1,2,3,yes|"
    "S,6,9,50,9,40,55,0.2,2,1,4,no",
    "costs": "customer,site,primary,backup|A,N,1,2|A,S,4,6|B,N,2,3|B,S,5,7|C,N,9,9|C,S,1,2",
}
REGISTRY = Registry()
MATTERING = [(name, title) for name in FULL for title in rows(FULL[name])[0]]
WORDS = ["Total", "max", "our", "per", "Zone", "thing", "figure", "size", "Q4", "est.", "plan", "€"]


@settings(max_examples=120, deadline=None)
@given(
    column=st.sampled_from(MATTERING),
    before=st.lists(st.sampled_from(WORDS), max_size=2),
    kept=st.booleans(),
    after=st.sampled_from(["", " 2025", " (net)", " B", "_v2"]),
    sheet=st.sampled_from([None, "extra", "More data", "Sheet7", "figures old"]),
    place=st.integers(0, 12),
)
def test_a_column_that_is_renamed_or_moved_is_read_or_named(
    column, before, kept, after, sheet, place
):
    def frames(tables):
        return {name: {c[0]: c[1:] for c in columns} for name, columns in tables.items()}

    tables = {name: list(zip(*rows(text), strict=True)) for name, text in FULL.items()}
    expected, (name, title) = read(frames(tables), registry=REGISTRY), column
    new = (" ".join([*before, *[title] * kept]) or "Field") + after
    ids = tables[name][: 1 + (name == "costs")]
    (old,) = [each for each in tables[name] if each[0] == title]
    tables[name].remove(old)
    if sheet and old not in ids:
        tables[sheet] = [*ids, (new, *old[1:])]
    else:
        tables[name].insert(place, (new, *old[1:]))
    seen = inspect(frames(tables), registry=REGISTRY)
    told = " ".join(seen.errors + seen.doubts)
    named = new in told or (sheet in tables and re.search(f"'{sheet}' is not read", told))
    assert seen.problem == expected or named or f"there is no column {title};" in told, told
