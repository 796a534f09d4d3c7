"""The load screen: what it shows of the tables, and how they are corrected."""

import pytest
from support import ROOT

import rfldp_core as rfldp
from rfldp_core.app.advice import Advice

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
    data = app.do("set_setting", name="cost_per_distance", text="1")["data"]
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
        ("demand-on-several-rows", "Set sum_demand to yes", 130),
        ("no-demand-column", "Set demand to 1", 103),
        ("total-lane-cost", "Read Total Cost as lane_cost", 200),
    ],
)
def test_an_advised_flag_is_a_button_that_mends_the_data(launch, case, button, right):
    app = launch(gap=0)
    data = app.load(*(CASES / case).iterdir())
    offers = [offer for each in data["errors"] + data["doubts"] for offer in each["remedies"]]
    (fields,) = (offer["fields"] for offer in offers if offer["label"] == button)
    data = app.do("set_flag", **fields)["data"]
    assert data["errors"] == data["doubts"] == []
    assert cost(app) == right


def test_advice_with_a_placeholder_points_to_a_field_or_a_menu():
    advice = Advice.of(
        "Use --set fixed_cost=COST, --column sites.fixed_cost=HEADER or --column sites.id=DC."
    )
    assert advice.text == "Use the field “Fixed cost”, the column's menu or “Read DC as id”."
    assert advice.settings == ["fixed_cost"]
    assert [each["fields"]["argument"] for each in advice.remedies] == ["sites.id=DC"]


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
    app.do("set_setting", name="cost_per_distance", text="0.12")
    assert app.load(CASES / "retailer.xlsx")["ready"]
    assert not app.load(("other.xlsx", (CASES / "retailer.xlsx").read_bytes()))["ready"]
    assert [path.name for path in app.session.home.rglob("*.xlsx")] == ["other.xlsx"]


def test_the_template_that_it_offers_is_ready_to_solve(launch, tmp_path):
    app = launch()
    data = app.load(app.download("template.xlsx", tmp_path))
    assert (data["ready"], data["doubts"]) == (True, [])
