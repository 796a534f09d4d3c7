"""The load screen: what it shows of the tables, and how they are corrected."""

import pytest
from support import ROOT

import rfldp_core as rfldp
from rfldp_core.app.data_view import understood
from rfldp_core.app.source import Source

CASES = ROOT / "tests" / "data" / "cases"
ODD = [
    ("a.csv", b"id,Alpha,Beta,x,y\nAvon,1,7,0,4\nBath,2,7,1,0\nCork,1,7,6,0\n"),
    ("b.csv", b"id,Gamma,x,y\nSouth,10,0,0\nNorth,20,0,4\nEast,30,6,0\n"),
]


def cost(app):
    app.do("solve")
    return app.answer()["cost"]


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
    assert cost(app) == 22

    mapping = app.download("draft.toml", tmp_path)
    for name, content in ODD:
        (tmp_path / name).write_bytes(content)
    assert rfldp.solve(rfldp.read(tmp_path, mapping=mapping, strict=True), gap=0).objective == 22
    afresh = launch(gap=0)
    assert afresh.load(*ODD, mapping)["ready"]
    assert cost(afresh) == 22
    assert not afresh.load(*ODD)["ready"]
    assert afresh.load(mapping)["ready"]


def test_a_role_that_passes_to_another_sheet_forgets_the_columns_of_the_first(launch, tables):
    app = launch(gap=0)
    app.load(*tables, ("other.csv", b"id,Rent,x,y\nWest,1,0,0\n"))
    app.do("set_column", role="sites", ref="fixed_cost", meaning="closing_cost")
    app.do("set_table", sheet="other.csv", role="sites")
    app.do("set_column", role="sites", ref="Rent", meaning="fixed_cost")
    assert cost(app) == 13


@pytest.mark.parametrize(
    ("case", "button", "right"),
    [
        ("demand-on-several-rows", "Set sum demand to yes", 130),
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
    assert cost(app) == right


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
    assert str(app.session.home) not in str(app.state)


@pytest.mark.parametrize("case", sorted(each.name for each in CASES.iterdir() if each.is_dir()))
def test_no_advice_names_a_flag_or_the_apps_folder_and_each_button_settles_it(case):
    source = Source(path=str(CASES / case), known_as="mine")
    data = understood(source)
    said = [*(each["text"] for each in data["errors"] + data["doubts"]), *data["notes"]]
    assert [text for text in said if " --" in text or str(CASES) in text] == []
    for fields in offers(data).values():
        after = understood(source.corrected(**fields))
        assert fields not in offers(after).values()


def test_doubts_follow_the_plan_and_name_no_folder_of_the_apps(launch, tmp_path):
    app = launch()
    app.load(*(CASES / "matrix-without-labels").iterdir())
    cost(app)
    assert "lacks labels" in app.answer()["doubts"][0]
    report = app.download("report.html", tmp_path).read_text("utf-8")
    assert "lacks labels" in report
    assert str(app.session.home) not in report + str(app.state)


def test_a_new_edition_of_a_workbook_keeps_its_corrections(launch):
    app = launch()
    app.load(CASES / "retailer.xlsx")
    app.set("cost_per_distance", "0.12")
    assert app.load(CASES / "retailer.xlsx")["ready"]
    assert not app.load(("other.xlsx", (CASES / "retailer.xlsx").read_bytes()))["ready"]
    assert [path.name for path in app.session.home.rglob("*.xlsx")] == ["other.xlsx"]


def test_the_template_that_it_offers_is_ready_to_solve(launch, tmp_path):
    app = launch()
    data = app.load(app.download("template.xlsx", tmp_path))
    assert (data["ready"], data["doubts"]) == (True, [])
