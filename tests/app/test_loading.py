"""The load screen: what it shows of the tables, and how they are corrected."""

import tempfile
from pathlib import Path

import pytest
from support import ROOT

import rfldp_core as rfldp
from rfldp_core.app.data_view import understood
from rfldp_core.app.intake import named

CASES = ROOT / "tests" / "data" / "cases"
UNPACKED = str(Path(tempfile.gettempdir(), "rfldp-"))
ODD = [
    ("a.csv", b"id,Alpha,Beta,x,y\nAvon,1,7,0,4\nBath,2,7,1,0\nCork,1,7,6,0\n"),
    ("b.csv", b"id,Gamma,x,y\nSouth,10,0,0\nNorth,20,0,4\nEast,30,6,0\n"),
]


def meanings(app, sheet):
    (table,) = (each for each in app.state["data"]["tables"] if each["name"] == sheet)
    return {column["header"]: column["meaning"] for column in table["columns"]}


def test_tables_columns_and_settings_are_corrected_and_saved_as_a_mapping(launch, tmp_path):
    app = launch(gap=0)
    assert not app.load(*ODD)["ready"]
    app.do("set_table", sheet="a.csv", role="customers")
    app.do("set_table", sheet="b.csv", role="sites")
    app.do("set_column", role="customers", ref="Beta", meaning="demand")
    app.do("set_column", role="customers", ref="Alpha", meaning="demand")
    app.do("set_column", role="sites", ref="Gamma", meaning="fixed_cost")
    assert [each["name"] for each in app.state["data"]["settings"] if each.get("needed")] == [
        "cost_per_distance"
    ]
    data = app.set("cost_per_distance", "1")["data"]
    assert "Beta" in data["doubts"][0]["text"]
    data = app.do("set_column", role="customers", ref="Beta", meaning="ignored")["data"]
    assert (data["ready"], data["doubts"]) == (True, [])
    assert meanings(app, "a.csv") == {
        **{name: name for name in ("id", "x", "y")},
        "Alpha": "demand",
        "Beta": "ignored",
    }
    assert app.cost() == 22

    mapping = app.download("mapping.toml", tmp_path)
    for name, content in ODD:
        (tmp_path / name).write_bytes(content)
    assert rfldp.solve(rfldp.read(tmp_path, mapping=mapping, strict=True), gap=0).objective == 22
    afresh = launch(gap=0)
    assert afresh.load(*ODD, mapping)["ready"]
    assert afresh.cost() == 22
    assert not afresh.load(*ODD)["ready"]
    assert afresh.load(mapping)["ready"]


def test_a_role_that_passes_to_another_sheet_forgets_the_columns_of_the_first(launch, tables):
    app = launch(gap=0)
    app.load(*tables, ("other.csv", b"id,Rent,x,y\nWest,1,0,0\n"))
    app.do("set_column", role="sites", ref="fixed_cost", meaning="closing_cost")
    app.do("set_table", sheet="other.csv", role="sites")
    app.do("set_column", role="sites", ref="Rent", meaning="fixed_cost")
    assert app.cost() == 13


@pytest.mark.parametrize(
    ("case", "button", "right"),
    [
        ("no-demand-column", "Set demand to 1", 103),
        ("total-lane-cost", "Read Total Cost as lane_cost", 200),
    ],
)
def test_an_advised_flag_is_a_button_that_mends_the_data(launch, case, button, right):
    app = launch(gap=0)
    data = app.load(*(CASES / case).iterdir())
    fields = offers(data)[button]
    data = app.do("correct", **fields)["data"]
    assert data["errors"] == data["doubts"] == []
    assert app.cost() == right


def offers(data):
    return {o["label"]: o["fields"] for m in data["errors"] + data["doubts"] for o in m["remedies"]}


def shown(data):
    return {each["name"] for each in data["settings"] if each["shown"]}


def test_a_remedy_that_leaves_a_choice_is_a_field_or_a_menu_and_no_button(launch, tables):
    app = launch()
    gps = ("customers.csv", b"id,demand,x,y,GPS N\nAvon,1,0,4,7.5\nBath,2,1,0,8.1\n")
    data = app.load(gps, *tables[1:])
    assert list(offers(data)) == ["Leave out customers.GPS N"]
    assert "the column's menu" in data["doubts"][0]["text"]
    assert "fixed_cost" not in shown(data)
    data = app.load(tables[0], ("sites.csv", b"id,x,y\nSouth,0,0\n"), tables[2])
    assert "“Fixed cost”" in data["errors"][0]["text"]
    assert "fixed_cost" in shown(data)
    assert app.set("fixed_cost", "10")["data"]["ready"]


def test_an_unknown_format_gets_a_menu_that_names_one(launch):
    app = launch()
    data = app.load(("notes.dat", b"what is this"))
    assert "“File format”" in data["errors"][0]["text"]
    assert "format" in shown(data)
    data = app.do("correct", keyword="format", key="", value="json")["data"]
    assert "JSON" in data["errors"][0]["text"]
    assert UNPACKED not in str(app.state)


@pytest.mark.parametrize("case", sorted(each.name for each in CASES.iterdir() if each.is_dir()))
def test_no_advice_names_a_flag_or_the_apps_folder_and_each_button_settles_it(case):
    source = named(str(CASES / case), {})[0]
    data = understood(source)
    said = [*(each["text"] for each in data["errors"] + data["doubts"]), *data["notes"]]
    assert [text for text in said if " --" in text or UNPACKED in text] == []
    for fields in offers(data).values():
        after = understood(source.corrected(**fields))
        assert fields not in offers(after).values()


def test_doubts_follow_the_plan_and_name_no_folder_of_the_apps(launch, tmp_path):
    app = launch()
    app.load(*(CASES / "matrix-without-labels").iterdir())
    app.cost()
    assert "lacks labels" in app.answer()["doubts"][0]
    report = app.download("report.html", tmp_path).read_text("utf-8")
    assert "lacks labels" in report
    assert UNPACKED not in report + str(app.state)


def test_the_template_that_it_offers_is_ready_to_solve(launch, tmp_path):
    app = launch()
    data = app.load(app.download("template.xlsx", tmp_path))
    assert (data["ready"], data["doubts"]) == (True, [])


def test_a_sheet_that_is_left_out_says_so_and_can_be_taken_in_again(launch, tables):
    app = launch()
    app.load(*tables)
    data = app.do("set_table", sheet="settings.csv", role="ignored")["data"]
    assert not data["ready"]
    assert {each["name"]: each["role"] for each in data["tables"]}["settings.csv"] == "ignored"
    assert app.do("set_table", sheet="settings.csv", role="")["data"]["ready"]


def test_rows_are_kept_by_value(launch, tables):
    app = launch(gap=0)
    orders = b"id,demand,x,y,status\nAvon,1,0,4,Sent\nBath,2,1,0,Sent\nCork,1,6,0,Void\n"
    app.load(("customers.csv", orders), *tables[1:])
    data = app.do("correct", keyword="where", key="customers.status", value="Sent")["data"]
    (kept,) = (each for table in data["tables"] for each in table["filters"])
    assert (kept["text"], app.cost()) == ("Keep only the rows where status is Sent", 16)
    app.do("correct", keyword=kept["keyword"], key=kept["key"], value="")
    assert app.cost() == 22


@pytest.mark.slow
def test_towns_alone_are_placed_and_get_proposed_sites(launch):
    app = launch(gap=0)
    towns = "id,city,country,demand\n1,München,DE,5\n2,Lodz,Poland,1\n3,Lyon,FR,1\n"
    data = app.load(("customers.csv", towns.encode()))
    assert not data["ready"]
    assert "candidates" in shown(data)
    texts = {"candidates": "3", "cost_per_distance": "1", "fixed_cost": "0", "max_sites": "1"}
    (places, *_) = app.do("set_settings", texts=texts)["data"]["places"]
    assert "Munich" in str(places["rows"][0])
    app.cost()
    assert [row[0] for row in app.answer()["sites"]["rows"]] == ["Munich"]
