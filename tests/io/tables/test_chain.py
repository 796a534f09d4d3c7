"""Plants, products and periods, in the layouts that planners keep them in."""

import numpy as np
import pytest
from support import ROOT
from tabular import save_csv, save_xlsx

from rfldp_core import InputError, PerDistance, Problem, Remedy, read, solve, write
from rfldp_core.domain.supply_chain import Period, Product
from rfldp_core.io.instance_document import instance_document

pytestmark = pytest.mark.filterwarnings("ignore::rfldp_core.InputWarning")
CASES = ROOT / "tests" / "data" / "cases"
INF = np.inf


def rows(text):
    return [[cell.strip() for cell in line.split(",")] for line in text.split("|")]


CHAIN = {
    "Customers": "Customer,x,y | Avon,0,0 | Mill,10,0",
    "Demand": "Customer,Product,Quantity | Avon,dry,10 | Avon,chilled,5 | Mill,dry,20",
    "Products": "Product,Size | dry,1 | chilled,2",
    "Warehouses": "Warehouse,x,y,Fixed cost | North,0,3,100 | South,10,3,100",
    "Plants": "Plant,x,y,Capacity | Mill,0,7,500",
    "Settings": "key,value | cost_per_distance,1 | supply_cost_per_distance,0.5",
}
"""The customer Mill is not the plant Mill."""
PLAIN = {
    "customers": "id,x,y,demand | A,0,0,10 | B,4,0,20",
    "sites": "id,x,y,fixed_cost | N,0,3,100",
    "settings": "key,value | cost_per_distance,1",
}
UNPRICED = {"Settings": "key,value | cost_per_distance,1"}


@pytest.fixture
def reading(tmp_path):
    def reading(basis=CHAIN, changes=None, **options):
        tables = {name: rows(text) for name, text in (basis | (changes or {})).items() if text}
        return read(save_csv(tmp_path / str(len(list(tmp_path.iterdir()))), tables), **options)

    return reading


def cost(problem):
    return solve(problem, solver="exact_scip", gap=0).objective


def remedies(problem):
    return [remedy for doubt in problem.warnings for remedy in getattr(doubt, "remedies", ())]


EXPECTED = Problem(
    model="network",
    customer_ids=["Avon", "Avon", "Mill"],
    product=["dry", "chilled", "dry"],
    products=["dry", Product("chilled", size=2)],
    demand=[10, 10, 20],
    customer_coordinates=[(0, 0), (0, 0), (10, 0)],
    site_ids=["North", "South", "Mill"],
    role=["depot", "depot", "plant"],
    site_coordinates=[(0, 3), (10, 3), (0, 7)],
    reliable_cost=[100, 100, 0],
    reliable_capacity=[INF, INF, 500],
    primary=PerDistance(1),
    supply=PerDistance(0.5),
)
LAYOUTS = {
    "sheets": {},
    "a column for each product": {
        "Demand": "",
        "Customers": "Customer,x,y,Dry,Demand chilled | Avon,0,0,10,5 | Mill,10,0,20,",
    },
    "products in brackets": {
        "Demand": "Customer,Demand (dry),Demand (chilled) | Mill,20, | Avon,10,5"
    },
    "a row for each product": {
        "Demand": "",
        "Customers": "id,x,y,SKU,qty | Avon,0,0,chilled,5 | Mill,10,0,dry,20 | Avon,,,Dry,10",
    },
    "a type column": {
        "Plants": "",
        "Warehouses": "",
        "Facilities": "Name,Type,x,y,Fixed cost,Capacity | North,DC,0,3,100, "
        "| South,Regional warehouse,10,3,100, | Mill,Factory,0,7,,500",
    },
    "all places in one table": {
        **dict.fromkeys(("Plants", "Warehouses", "Customers"), ""),
        "Locations": "Name,Type,x,y,Fixed cost,Capacity | Avon,Store,0,0,, | North,DC,0,3,100, "
        "| South,DC,10,3,100, | Mill,Plant,0,7,,500 | Mill,Customer,10,0,,",
    },
    "DC options": {
        "Warehouses": "",
        "DC options": "DC,x,y,Fixed cost,Capacity | North,0,3,100, | South,10,3,100,",
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_is_the_same_chain(reading, tmp_path, layout):
    problem = reading(CHAIN, LAYOUTS[layout])
    assert (problem, problem.warnings) == (EXPECTED, ())
    tables = {name: rows(text) for name, text in (CHAIN | LAYOUTS[layout]).items() if text}
    assert read(save_xlsx(tmp_path / "a.xlsx", tables)) == EXPECTED


def test_the_chain_has_its_optimum(reading):
    """North alone: 40 units of size come 4 from the plant, and go 3 or 109 ** 0.5 on."""
    assert cost(reading()) == pytest.approx(100 + 40 * 2 + 20 * 3 + 20 * 109**0.5)


@pytest.mark.parametrize(
    "tables",
    [
        {"Inbound rates": "Plant,DC,Rate per pallet | Mill,North,2 | Mill,South,3"},
        {"Primary freight": "Origin,Destination,Cost | Mill,North,2 | Mill,South,3"},
        {"Plant to DC": ",North,South | Mill,2,3"},
        {"Plant DC distances": "km,North,South | Mill,4,6"},
        {"Trunking": "DC,Mill | North,2 | South,3"},
        {"supply": "from,to,distance | Mill,North,4 | Mill,South,6 | North,South,1"},
    ],
    ids=lambda tables: next(iter(tables)),
)
@pytest.mark.parametrize(
    "outbound",
    [
        {"Outbound rates": "DC,Customer,Cost | North,Avon,1 | South,Mill,4"},
        {"DC to customer costs": ",Avon,Mill | North,1, | South,,4"},
    ],
    ids=["list", "matrix"],
)
def test_rates_as_lists_and_matrices(reading, tables, outbound):
    settings = {"supply_cost_per_distance": 0.5} if "distance" in str(tables) else {}
    problem = reading(CHAIN, {"Settings": ""} | tables | outbound, settings=settings)
    assert problem.supply_cost[0].tolist() == [[INF] * 3, [INF] * 3, [2, 3, INF]]
    assert problem.primary_cost.tolist() == [[1, INF, INF], [1, INF, INF], [INF, 4, INF]]


def test_one_rate_card_for_both_tiers(reading):
    card = "Origin,Destination,Rate | Mill,North,2 | North,Avon,1 | Mill,South,3 | South,Mill,4"
    problem = reading(CHAIN, {"Settings": "", "Rates": card})
    assert problem.supply_cost[1, 2].tolist() == [2, 3, INF]
    assert problem.primary_cost[1:].tolist() == [[1, INF, INF], [INF, 4, INF]]


@pytest.mark.parametrize(
    "inbound",
    [
        "from,to,product,cost | Mill,North,,2 | Mill,South,,3 | Mill,South,chilled,7",
        "Plant,DC,dry,chilled | Mill,North,2,2 | Mill,South,3,7",
        "Product,Plant,North,South | dry,Mill,2,3 | chilled,Mill,2,7",
    ],
)
def test_rates_by_product(reading, inbound):
    problem = reading(CHAIN, UNPRICED | {"Inbound": inbound})
    assert problem.supply_cost[:, 2, :2].tolist() == [[2, 3], [2, 7]]
    assert any("'chilled'" in note and "2 times the rate" in note for note in problem.notes)


def test_a_sheet_of_rates_for_each_product(reading):
    tables = {"Inbound dry": ",North,South | Mill,2,3", "Inbound chilled": ",North,South | Mill,4,"}
    tables |= {"Inbound flows": ",North,South | Mill,99,99"}
    problem = reading(CHAIN, UNPRICED | tables)
    assert problem.supply_cost[:, 2, :2].tolist() == [[2, 3], [4, INF]]
    assert ["Inbound flows.csv is not read" in each for each in problem.warnings] == [True]


def test_todays_depot_by_customer_or_by_product(reading):
    customers = "id,x,y,current_site | Avon,0,0,North | Mill,1,0,South | Idle,2,0,North"
    demand = "id,product,demand | Avon,dry,1 | Avon,chilled,1 | Idle,dry,1"
    problem = reading(CHAIN, {"Customers": customers, "Demand": demand})
    assert problem.current_site.tolist() == [0, 0, 1, 0]
    assert "no demand for 'Mill'" in problem.warnings[0]
    demand = (
        "id,product,demand,current_site | Mill,dry,1, | Avon,chilled,1,South | Avon,dry,1,North"
    )
    assert reading(CHAIN, {"Demand": demand}).current_site.tolist() == [0, 1, -1]


def test_a_register_alone_is_the_events_model(reading):
    events = {"events": "name,share,sites | Flood,0.1,N"}
    assert reading(PLAIN, events).model == "events"
    chain = reading(CHAIN, {"events": "name,share,sites | Flood,0.1,North"})
    assert (chain.model, chain.level_cost[:, 0].tolist()) == ("network", [100, 100, 0])


def test_circuity_lengthens_a_lanes_own_rate(reading):
    costs = {"settings": "", "costs": "customer,site,cost_per_distance | A,N,2 | B,N,1"}
    assert reading(PLAIN, costs, settings={"circuity": 2}).primary_cost.tolist() == [[12], [10]]


def test_a_product_has_its_own_rows_or_its_own_formula(reading):
    products = "id,size,cost_per_distance | dry,1,2 | chilled,2,"
    costs = "site,customer,product,cost | North,Avon,chilled,9"
    problem = reading(CHAIN, {"Products": products, "Costs": costs})
    assert problem.primary_cost[:2, 0].tolist() == [6, 9]
    assert problem.primary_cost[1, 1] == INF
    assert any("cost_per_distance is not used for 'chilled'" in w for w in problem.warnings)


@pytest.mark.parametrize(
    "tables",
    [
        {"Warehouses": "id,x,y,fixed_cost,Handles | North,0,3,1,dry; chilled | South,9,3,1,dry"},
        {"Warehouses": "id,x,y,fixed_cost,Chilled | North,0,3,100,yes | South,10,3,100,no"},
        {"Capabilities": "Site,dry,chilled | North,x,x | South,x,"},
        {"Stocking": "Site,Product | South,dry"},
    ],
)
def test_what_each_site_handles(reading, tables):
    assert reading(CHAIN, tables).handles.tolist() == [[True, True], [True, False], [True, True]]


@pytest.mark.parametrize(
    "tables",
    [
        {"Production": "Plant,Product,Capacity,Cost per unit | Mill,dry,70,4 | Mill,chilled,,5"},
        {"Plants": "Plant,x,y,Dry capacity,Dry cost,Chilled cost | Mill,0,7,70,4,5"},
    ],
)
def test_what_a_plant_makes(reading, tables):
    problem = reading(CHAIN, tables)
    assert problem.product_capacity[2].tolist() == [70, INF]
    assert (problem.product_cost[2].tolist(), problem.warnings) == ([4, 5], ())


def test_a_column_of_one_table_says_nothing_of_anothers_sites(reading):
    tables = {
        "Plants": "Plant,x,y,Dry capacity | Mill,0,7,70",
        "Warehouses": "id,x,y,fixed_cost,Chilled | North,0,3,100,yes | South,10,3,100,",
    }
    assert reading(CHAIN, tables).handles.tolist() == [[True, True], [True, False], [True, True]]


@pytest.mark.parametrize("sites", ["", "Warehouse,x,y | North,0,3 | South,10,3"])
def test_a_sheet_of_options_gives_the_sizes(reading, sites):
    options = "DC,Cost,Capacity,x,y | North,100,20,0,3 | North,150,60,0,3 | South,90,30,10,3"
    problem = reading(CHAIN, {"Warehouses": sites, "DC options": options})
    assert problem.level_cost.tolist() == [[100, 150], [90, INF], [0, INF]]


def test_hubs_and_the_headers_of_plants(reading):
    tables = {
        "Hubs": "Hub,x,y,Fixed cost (k€) | Cross,0,5,2",
        "Plants": "Plant,x,y,Production cost,Most | Mill,0,7,4,500",
    }
    problem = reading(CHAIN, tables, columns={"plants.capacity": "Most"})
    assert problem.role == ("depot", "depot", "hub", "plant")
    assert (problem.reliable_cost[2], problem.reliable_capacity[3]) == (2000, 500)
    assert problem.handling_cost.tolist() == [0, 0, 0, 4]


def test_columns_of_products_without_a_list_of_them(reading):
    tables = {"customers": "id,x,y,Dry,Chilled | A,0,0,1,2"}
    with pytest.raises(InputError) as refused:
        reading(PLAIN, tables)
    assert Remedy("columns", "customers.product", "Dry + Chilled") in refused.value.remedies
    problem = reading(PLAIN, tables, columns={"customers.product": "Dry + Chilled"})
    assert [each.id for each in problem.products] == ["Dry", "Chilled"]
    assert (problem.model, problem.demand.tolist()) == ("network", [1, 2])


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"Demand": "id,product,dry | Avon,dry,1"}, "there is no column demand"),
        (
            {"Demand": "id,product,qty | Avon.,dry,1 | Avon,chilled,1 | Mill,dry,1"},
            "'Avon.'; there is no",
        ),
        ({"Products": "Product,Size | ,1 | ,2"}, "Products.csv, row 2"),
        (UNPRICED, "--set supply_cost_per_distance=RATE"),
        ({"Demand": "Customer,Product,Quantity | Avon,fozen,1"}, "row 2.*no such product"),
        ({"Demand": "id,product,demand | Avon,dry,1 | Avon,dry,2"}, "row 3.*sum_demand=yes"),
        ({"Plants": "Plant,x,y | North,0,7"}, "Plants.csv, row 2.*another site has that id"),
        ({"Products": "Product,Size | dry,0 | chilled,2"}, "Products.csv, row 2: size is 0"),
        (
            {"Plants": "Plant,x,y,Makes | Mill,0,7,dry; frozen"},
            "'frozen', there is no such product",
        ),
        (
            {"Plants": "", "Warehouses": "id,type,x,y,cost | M,Plant,0,0,1 | N,Shed,0,0,1"},
            "row 3.*'Shed'; give plant, hub or depot",
        ),
    ],
)
def test_refusals(reading, tables, message):
    with pytest.raises(InputError, match=message):
        reading(CHAIN, tables)


@pytest.mark.parametrize(
    "tables",
    [
        {"sites": "", "plants": PLAIN["sites"]},
        {"sites": "id,x,y,opening cost | N,0,3,100"},
        {"sites": "id,x,y,fixed_cost,Type,Products | N,0,3,100,Plant,nuts"},
        {"sites": "id,x,y,fixed_cost,opening_cost | N,0,3,100,7"},
        {"customers": "id,x,y,demand,product,2024,2025 | A,0,0,10,p,1,2 | B,4,0,20,q,3,4"},
        {"products": "id,price | nuts,3"},
    ],
)
def test_tables_without_a_chain_keep_their_meaning(reading, tables):
    assert reading(PLAIN, tables) == reading(PLAIN)


def test_plants_are_left_out_aloud_where_the_sites_or_the_model_are_named(reading):
    plants = {"plants": "id,x,y,capacity | M,0,0,5"}
    for options, remedy in (
        ({"tables": {"sites": "sites"}}, Remedy("tables", "plants", "plants.csv")),
        ({"settings": {"model": "facility"}}, Remedy("settings", "model", "network")),
    ):
        problem = reading(PLAIN, plants, **options)
        assert (problem, remedies(problem)[0]) == (reading(PLAIN), remedy)


def test_outages_keep_their_length(reading):
    sites = "id,x,y,fixed_cost,reliable_cost,times_a_year,Outage days | N,0,3,100,200,0.5,73"
    problem = reading(PLAIN, {"sites": sites})
    assert (problem.failure_probability[0], problem.outage_days[0]) == (0.1, 73)


@pytest.mark.parametrize(
    "tables",
    [
        {"customers": "id,x,y,2028,2027 | A,0,0,11,10 | B,4,0,5,"},
        {
            "customers": "id,x,y,2027,2028 | A,0,0,10,11 | B,4,0,0,5",
            "periods": "id | 2027.0 | 2028.0",
        },
        {"customers": "id,x,y,Demand FY2027,Demand FY2028 | A,0,0,10,11 | B,4,0,0,5"},
        {"customers": "id,x,y,Demand (2027),Demand (2028) | A,0,0,10,11 | B,4,0,0,5"},
        {"customers": "id,x,y,Year,demand | A,0,0,2028,11 | B,4,0,2028,5 | A,0,0,2027,10"},
        {
            "customers": "id,x,y | A,0,0 | B,4,0",
            "Forecast": "Customer,2027,2028 | B,0,5 | A,10,11",
        },
    ],
)
def test_a_forecast(reading, tables):
    problem = reading(PLAIN, tables)
    assert problem.periods == (Period("2027"), Period("2028"))
    assert (problem.model, problem.demand_in.tolist()) == ("facility", [[10, 11], [0, 5]])
    with pytest.raises(InputError, match="--years is for one year's data"):
        reading(PLAIN, tables, years=3)


def test_products_by_year(reading):
    demand = "Customer,Product,2027,2028 | Avon,chilled,1,2 | Mill,dry,3,4"
    assert reading(CHAIN, {"Demand": demand}).demand_in.tolist() == [[2, 4], [3, 4]]


def test_a_periods_table_and_the_one_off_columns(reading):
    tables = {
        "periods": "period,length,demand_factor | now,1, | later,4,120%",
        "sites": "id,x,y,Annual rent,Opening cost,change_cost,from_period | N,0,3,9,50,2, "
        "| S,0,3,8,40,,later",
    }
    problem = reading(PLAIN, tables, discount="8%")
    assert problem.periods == (Period("now"), Period("later", 4, 1.2))
    assert (problem.reliable_cost.tolist(), problem.opening_cost.tolist()) == ([9, 8], [50, 40])
    assert (problem.from_period.tolist(), problem.discount_rate) == ([0, 1], 0.08)


def test_one_off_costs_wait_for_years(reading):
    sites = {"sites": "id,x,y,fixed_cost,opening_cost | N,0,3,100,7"}
    assert remedies(reading(PLAIN, sites))[0] == Remedy("settings", "years", blank="N")
    assert reading(PLAIN, sites, years=2).opening_cost.tolist() == [7]


def test_months_are_never_set_against_a_year_in_silence(reading):
    wide = {"customers": "id,x,y,Jan,Feb | A,0,0,1,2"}
    with pytest.raises(InputError, match="2 columns for parts of a year"):
        reading(PLAIN, wide)
    long = {"customers": "id,x,y,Month,demand | A,0,0,2027-01,1 | A,0,0,2027-02,2"}
    with pytest.raises(InputError, match="by 'Month'"):
        reading(PLAIN, long)
    assert "covers 2 months" in reading(PLAIN, long, settings={"sum_demand": "yes"}).warnings[0]
    monthly = reading(PLAIN, long, columns={"customers.period": "Month"})
    assert "are parts of a year" in monthly.warnings[0]


@pytest.mark.parametrize(
    ("title", "cells", "remedy"),
    [
        ("status", ["Delivered"] * 2 + ["Void"], Remedy("where", "customers.status", "Delivered")),
        ("Order type", ["Sale", "Sale", "Sample"], Remedy("where", "customers.Order type", "Sale")),
        ("Product", ["a", "b", "b"], Remedy("columns", "customers.product", "Product")),
        ("date", ["2024-01-01", "2025-12-01", ""], Remedy("ignore", value="customers.date")),
    ],
)
def test_a_sum_of_unlike_rows_says_so(reading, title, cells, remedy):
    orders = f"id,x,y,demand,{title} | " + " | ".join(f"A,0,0,1,{cell}" for cell in cells)
    problem = reading(PLAIN, {"customers": orders}, settings={"sum_demand": "yes"})
    assert (problem.demand.tolist(), remedies(problem)[0]) == ([3], remedy)


def test_towns_stand_in_for_coordinates_only_where_those_are_needed(reading):
    tables = {
        "customers": "id,city,country,demand | A,München,DE,1",
        "sites": "id,city,country,fixed_cost | N,Berlin,Germany,0",
        "plants": "id,city,country | M,Hamburg,DE",
    }
    problem = reading(PLAIN, tables, settings={"supply_cost_per_distance": 1})
    assert problem.primary_cost[0, 0] == pytest.approx(504, abs=5)
    assert problem.supply_cost[0, 1, 0] == pytest.approx(255, abs=5)
    named = tables | {"plants": "id,Where,country | M,Hamburg,DE"}
    options = {"settings": {"supply_cost_per_distance": 1}, "columns": {"plants.city": "Where"}}
    assert reading(PLAIN, named, **options) == problem
    listed = tables | {"plants": "", "settings": "", "costs": "customer,site,cost | A,N,3"}
    assert not reading(PLAIN, listed).geographic


def test_sites_are_proposed_where_there_is_no_table_of_them(reading):
    with pytest.raises(InputError, match="--candidates N"):
        reading(PLAIN, {"sites": ""})
    problem = reading(PLAIN, {"sites": ""}, candidates=2, settings={"fixed_cost": 1})
    assert cost(problem) == pytest.approx(2)


@pytest.mark.parametrize(
    ("name", "options", "optimum"),
    [
        ("years-summed", {"settings": {"sum_demand": "yes"}, "period": "2024"}, 420),
        ("years-summed", {"period": "2025"}, 420),
        ("return-line", {"settings": {"sum_demand": "yes"}}, 320),
        ("type-column", {}, 553.1129),
        ("plants-and-warehouses", {"ignore": ["plants.csv"]}, 553.1129),
        ("plants-and-warehouses", {"settings": {"supply_cost_per_distance": 0}}, 553.1129),
        ("facilities-are-customers", {"columns": {"sites.fixed_cost": "construction_cost"}}, 320),
        ("sizes-as-columns", {}, 330),
        ("foreign-parameters", {"settings": {"max_sites": 1}, "ignore": ["parameters.csv"]}, 320),
        ("one-forbidden-lane", {}, 300),
        ("set-discards-column", {"settings": {"capacity": 500}}, 650),
        ("closing-a-candidate", {"settings": {"closing_cost": 200}}, 100),
    ],
)
def test_cases(name, options, optimum):
    problem = read(CASES / name, **options)
    assert (cost(problem), problem.warnings) == (pytest.approx(optimum), ())


@pytest.mark.parametrize(
    ("name", "offered"),
    [
        ("plants-and-warehouses", [("settings", "supply_cost_per_distance", None)]),
        ("facilities-are-customers", [("columns", "sites.fixed_cost", "construction_cost")]),
        ("foreign-parameters", [("settings", "max_sites", "1"), ("ignore", "", "parameters.csv")]),
        ("postcode-as-demand", [("columns", "customers.demand", None)]),
    ],
)
def test_the_first_remedies_of_cases(name, offered):
    with pytest.raises(InputError) as refused:
        read(CASES / name)
    told = [(each.keyword, each.key, each.value) for each in refused.value.remedies]
    assert told[: len(offered)] == offered
    assert not any(" + " in str(value) or "Zip" in str(value) for _, _, value in told)


def test_only_like_tables_are_offered_as_one(reading):
    like = {"sites": "", "depots": PLAIN["sites"], "warehouses": "id,x,y,fixed_cost | S,1,1,5"}
    with pytest.raises(InputError, match=r"depots.csv \+ warehouses.csv"):
        reading(PLAIN, like)
    with pytest.raises(InputError, match=r"--table sites=depots.csv\.$"):
        reading(
            PLAIN,
            like
            | {
                "warehouses": "id,x,y,note,fixed_cost | S,1,1,a,5",
                "depots": "id,x,y,fixed_cost,capacity | N,0,0,1,1",
            },
        )


def assert_survives(problem, path):
    write(problem, path)
    copy = read(path)
    assert (copy, set(copy.warnings) - set(problem.warnings)) == (problem, set()), problem.name
    return copy


@pytest.mark.slow
@pytest.mark.parametrize("form", ["a", "a.xlsx"])
def test_the_small_instances_of_version_3_come_back(tmp_path, form):
    for path in sorted((ROOT / "tests" / "data" / "small_v3").glob("*.json")):
        problem = read(path)
        copy = assert_survives(problem, tmp_path / form)
        for part in ("customers", "sites", "periods"):
            assert instance_document(copy).get(part) == instance_document(problem).get(part)


@pytest.mark.parametrize(
    "changes",
    [
        {"current_site": ["North", "South", None], "split": [1, 0, np.nan]},
        {
            "products": [
                "dry",
                Product("chilled", 2, primary=[[INF] * 3], supply=np.full((3, 3), INF)),
            ]
        },
        {"products": ["Total", "demand", "x"], "product": [0, 1, 2], "handles": np.eye(3)}
        | {"product_capacity": INF, "product_cost": 0},
        {"supply": None, "ships_direct": [False, False, True]},
        {"role": "plant", "ships_direct": True},
        {"periods": ["a; b", "c"], "demand_in": [[1, np.nan], [0, 2], [np.nan] * 2]}
        | {
            "from_period": [0, 1, 0],
            "decisions": [("North", "open", "a; b"), ("North", "close", "c")],
        },
    ],
)
def test_odd_chains_come_back(tmp_path, changes):
    problem = EXPECTED.replace(**changes)
    write(problem, tmp_path / "a")
    copy = read(tmp_path / "a")
    assert (copy, copy.current_site.tolist()) == (problem, problem.current_site.tolist())


def test_lanes_that_differ_by_demand_line_come_back(tmp_path):
    lanes = [[1, 2, INF], [3, INF, 4], [5, 6, INF]]
    write(EXPECTED.replace(primary=lanes), tmp_path / "a")
    assert read(tmp_path / "a").primary_cost.tolist() == lanes
