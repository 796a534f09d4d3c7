"""Results of every model through workbooks and CSV files."""

import csv
import shutil
import subprocess

import attrs
import openpyxl
import pytest
from support import ROOT
from tabular import load_csv, save_csv

from rfldp_core import (
    Arc,
    InputError,
    InputWarning,
    Plan,
    Remedy,
    Result,
    Table,
    read,
    read_result,
    solve,
    what_if,
    write,
)
from rfldp_core.domain.errors import Message, PluginWarning, as_keyword, speaking
from rfldp_core.io.results import read_design, read_plan
from rfldp_core.io.template import template
from rfldp_core.models.facility import FacilityModel
from rfldp_core.report import map_figure
from rfldp_core.report.map_data import plan_map
from rfldp_core.studies import scenarios

V2 = ROOT / "tests" / "data" / "v2"

PROBLEM = template("facility").replace(
    split_demand=True,
    lost_demand_cost=100,
    currency="EUR",
    unit="pallets",
    site_labels={"name": ["West", "East", "Middle", "South"]},
    customer_labels={"region": ["north"] * 8, "Site": ["old"] * 8},
)
PLAN = Plan(  # Cleveland in three parts, of which one is unprotected and one is not served
    design=[1, 2, 0, 0],
    customer=[0, 0, 0, *range(1, 8)],
    share=[1 / 3, 1 / 2, 1 / 6, *[1] * 7],
    site=[1, 1, -1, *[0] * 7],
    backup=[0, *[-1] * 9],
)


def result_of(problem=PROBLEM, plan=PLAN):
    return Result(problem=problem, solver="s", stop_reason="gap", plan=plan, lower_bound=9.996)


def records(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def edited(folder, table, row, **cells):
    tables = load_csv(folder)
    for column, cell in cells.items():
        tables[table][row][tables[table][0].index(column)] = cell
    return save_csv(folder, tables)


@pytest.fixture
def folder(tmp_path):
    write(result_of(), tmp_path / "plan")
    return tmp_path / "plan"


@pytest.mark.parametrize("name", ["plan.xlsx", "plan"])
def test_shares_what_ifs_and_warnings_come_back(tmp_path, name):
    asked = what_if(PROBLEM.replace(warnings=["Column F is not read."]), close=["Memphis"])
    write(result_of(asked), tmp_path / name)
    copy = read_result(tmp_path / name, PROBLEM)
    assert (copy.plan, copy.lower_bound, copy.problem) == (PLAN, 9.996, asked)
    assert copy.problem.warnings == ("Column F is not read.",)


def test_an_assignment_has_names_amounts_and_its_distance(folder):
    first, _, lost, *_ = records(folder / "assignments.csv")
    assert (first["site"], first["site_name"], first["backup_name"]) == ("Columbus", "East", "West")
    assert (first["region"], first["label: Site"]) == ("north", "old")
    assert float(first["demand (pallets)"]) == pytest.approx(40)
    assert float(first["distance (km)"]) == PROBLEM.lane_distance[0, 1]
    assert (lost["site"], lost["distance (km)"]) == ("not served", "")
    shares = [float(row["share_of_demand"]) for row in records(folder / "service.csv")]
    assert shares == sorted(shares)
    assert shares[-1] == pytest.approx(1 - 20 / PROBLEM.demand.sum())


def test_the_playbook_says_who_moves_and_what_is_lost(folder):
    (state,) = records(folder / "playbook.csv")
    moved, lost = (float(state[f"demand_{how} (pallets)"]) for how in ("moved", "lost"))
    assert (state["failure"], moved, lost) == ("Columbus", pytest.approx(40), pytest.approx(60))
    moves = [(row["action"], row["to"]) for row in records(folder / "playbook_moves.csv")]
    assert sorted(moves) == [("lose", "not served"), ("move", "Chicago")]


@pytest.mark.parametrize("model", ["facility", "link", "events"])
def test_the_playbook_and_the_steps_add_up(tmp_path, model):
    result = read_result(V2 / f"{model}-result.json", read(V2 / f"{model}.json"))
    write(result, tmp_path)
    today, *_, best = records(tmp_path / "against_today.csv")
    extra = [row["expected_extra_cost (EUR)"] for row in records(tmp_path / "playbook.csv")]
    normal = float(best["normal_cost (EUR)"])
    assert normal + sum(map(float, extra)) == pytest.approx(result.objective)
    saving = float(today["expected_cost (EUR)"]) - result.objective
    assert float(dict(load_csv(tmp_path)["summary"])["saving"]) == pytest.approx(saving)
    moved = sum(float(row["demand (pallets)"]) for row in records(tmp_path / "customer_moves.csv"))
    assert moved == pytest.approx(result.baseline.changes.moved_demand)


def test_warnings_come_first_and_long_text_has_room(tmp_path):
    write(result_of(PROBLEM.replace(warnings=["word " * 100])), tmp_path / "a.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["summary"]
    assert (sheet["A2"].value, sheet["B2"].alignment.wrap_text) == ("warning", True)
    assert sheet.row_dimensions[2].height >= 15 * 500 / sheet.column_dimensions["B"].width


def test_a_site_may_be_called_not_served(tmp_path):
    problem = PROBLEM.replace(site_ids=["Not served", "b", "c", "d"])
    write(result_of(problem), tmp_path)
    assert read_result(tmp_path, problem).plan == PLAN


def test_an_edited_share_and_a_deleted_row_are_seen(folder):
    edited(folder, "assignments", 2, share="25%")
    assert read_plan(folder, PROBLEM)[0].share[1] == 0.25
    tables = load_csv(folder)
    save_csv(folder, {"assignments": tables["assignments"][:-1]})
    assert "'Nashville' has no assignment" in read_plan(folder, PROBLEM)[1][0].message
    with pytest.raises(InputError, match=r"row 3, column F \(share\)"):
        read_plan(edited(folder, "assignments", 2, share="half"), PROBLEM)


@pytest.mark.parametrize(
    ("row", "cells", "words"),
    [
        (4, {"site_name": "East"}, "Only the column site"),
        (0, {"backup": "x", "backup_name": "y"}, "no column backup"),
    ],
)
def test_an_edit_without_effect_draws_a_warning(folder, row, cells, words):
    with pytest.warns(InputWarning, match=words):
        read_plan(edited(folder, "assignments", row, **cells), PROBLEM)


def test_a_bound_that_was_rounded_upwards_is_not_believed(folder):
    tables = load_csv(folder)
    summary = [
        [key, "10.00" if key == "lower_bound" else value] for key, value in tables["summary"]
    ]
    assert read_result(save_csv(folder, {"summary": summary}), PROBLEM).lower_bound == 9.996


def test_a_damaged_summary_is_named_and_the_plan_is_kept(folder):
    save_csv(folder, {"summary": [["a", "b"], ["status", "optimal"]]})
    with pytest.warns(InputWarning, match="the summary is left out"):
        result = read_result(folder, PROBLEM)
    assert (result.plan, result.lower_bound) == (PLAN, None)


def test_exported_sheets_are_found_among_others(folder, tmp_path):
    exports = tmp_path / "exports"
    tables = load_csv(folder)
    save_csv(exports, {f"my-plan-{name}": rows for name, rows in tables.items()})
    save_csv(exports, {"network-sites": [["id"], ["Chicago"]]})
    assert read_result(exports, PROBLEM).plan == PLAN
    save_csv(exports, {"other-assignments": tables["assignments"]})
    with pytest.raises(InputError, match="several plans"):
        read_result(exports, PROBLEM)
    assert read_result(exports / "my-plan-summary.csv", PROBLEM).plan == PLAN


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_a_plan_that_libreoffice_saved_as_csv(tmp_path):
    problem = read(V2 / "events.json")
    result = read_result(V2 / "events-result.json", problem)
    write(result, tmp_path / "plan.xlsx")
    every_sheet = "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,true,false,false,-1"
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", every_sheet, "--outdir", "out"]
    subprocess.run([*command, "plan.xlsx"], cwd=tmp_path, check=True, capture_output=True)
    copy = read_result(tmp_path / "out", problem)
    assert copy.objective == pytest.approx(result.objective, rel=1e-12)
    assert copy.status == result.status == "optimal"


class Noting(FacilityModel):
    name = "noting"
    fields = ("colour",)
    plan_fields = ("backup", "stock", "done")

    def risk(self, problem):
        if problem.extras:
            raise KeyError("oops")


@pytest.mark.parametrize("name", ["plan.xlsx", "plan"])
def test_a_models_own_parts_of_a_plan(tmp_path, name):
    problem = PROBLEM.replace(model=Noting())
    plan = attrs.evolve(PLAN, extras={"stock": {"Zürich": [-0.1, None, " " * 70_000]}, "done": -1})
    write(result_of(problem, plan), tmp_path / name)
    assert read_result(tmp_path / name, problem).plan == plan


def test_a_fault_in_a_models_playbook_does_not_lose_the_plan(tmp_path):
    problem = PROBLEM.replace(model=Noting(), extras={"colour": "red"})
    with pytest.warns(PluginWarning, match="playbook"):
        write(result_of(problem), tmp_path)
    assert read_result(tmp_path, problem).plan == PLAN


@pytest.mark.parametrize("name", ["link-result.json", "link-result.xlsx", "link-result"])
def test_a_design_is_read_for_another_model(name):
    design = read_result(V2 / name, read(V2 / "link.json")).plan.design
    assert read_design(V2 / name, template("events")).tolist() == design.tolist()


def test_only_a_results_own_files_are_replaced(folder):
    plain = Plan(design=[1, 0, 0, 0], site=[0] * 8)
    write(result_of(plan=plain), folder)
    assert not (folder / "playbook.csv").exists()
    (folder / "playbook.csv").write_text("mine")
    with pytest.raises(InputError, match=r"playbook\.csv"):
        write(result_of(), folder)
    assert (folder / "playbook.csv").read_text() == "mine"


class Supplied(FacilityModel):
    name = "supplied"

    def __init__(self, tables=(), arcs=()):
        self.tables_given, self.arcs_given = tables, arcs

    def result_tables(self, problem, plan):
        return self.tables_given

    def arcs(self, problem, plan):
        return self.arcs_given


SUPPLY = Table("Sites", ["Plant", ("Sent", "amount")], [["=<Mill>", 12.5]] * 21)


def supplied(**parts):
    return result_of(PROBLEM.replace(model=Supplied(**parts)))


def test_a_models_tables_and_arcs_reach_every_output(tmp_path):
    result = supplied(tables=[SUPPLY, SUPPLY], arcs=[Arc(0, 1, 7, "Supply"), Arc(1, 0, 0)])
    for name in ("plan.xlsx", "plan", "plan.html"):
        write(result, tmp_path / name)
    assert str(result).count("=<Mill>  12.50") == 40
    assert "the first 20 of 21 rows" in str(result)
    assert (tmp_path / "plan.html").read_text().count("=&lt;Mill&gt;") == 42
    assert "'=<Mill>,12.5" in (tmp_path / "plan" / "model_sites.csv").read_text()
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx")["model_sites_2"]["B22"].value == 12.5
    for name in ("plan.xlsx", "plan"):
        assert read_result(tmp_path / name, result.problem).plan == PLAN
    assert plan_map(result.problem, PLAN)["arcs"] == [[0, 1, "7 pallets", "Supply"]]
    assert "Supply" in [text.get_text() for text in map_figure(result).legends[0].texts]


def test_a_models_tables_replace_only_those_of_an_earlier_result(tmp_path):
    write(supplied(tables=[SUPPLY]), tmp_path)
    write(result_of(), tmp_path)
    assert not (tmp_path / "model_sites.csv").exists()
    (tmp_path / "model_sites.csv").write_text("mine")
    with pytest.raises(InputError, match=r"model_sites\.csv"):
        write(supplied(tables=[SUPPLY]), tmp_path)


@pytest.mark.parametrize(
    "table",
    ["text", Table("", ["a"], [[1, 2]]), Table("", ["a"], [[[]]]), Table("", ["a"], lambda: 1 / 0)],
)
def test_a_faulty_table_does_not_lose_the_plan(tmp_path, table):
    result = supplied(tables=[table])
    with pytest.warns(PluginWarning, match="result tables"):
        write(result, tmp_path)
    assert read_result(tmp_path, result.problem).plan == PLAN
    with pytest.warns(PluginWarning, match="result tables"):
        assert "Sites to open" in str(result)


@pytest.mark.parametrize("arc", [Arc(0, 4, 1), Arc(-1, 0, 1), Arc("West", 0, 1), None])
def test_a_faulty_arc_does_not_lose_the_map(arc):
    with pytest.warns(PluginWarning, match="arcs"):
        assert plan_map(supplied(arcs=[arc]).problem, PLAN)["arcs"] == []


def test_extras_without_a_table_are_shown_plainly():
    plan = attrs.evolve(PLAN, extras={"stock": {"Zürich": 3}})
    assert 'stock  {"Zürich": 3}' in str(result_of(PROBLEM.replace(model=Noting()), plan))


@pytest.mark.parametrize("name", ["plan.xlsx", "plan"])
def test_a_plan_without_rows_is_a_plan(tmp_path, name):
    problem = read(ROOT / "tests" / "data" / "cases" / "empty-plan.json")
    write(solve(problem), tmp_path / name)
    copy = read_result(tmp_path / name, problem)
    assert (copy.status, copy.objective) == ("optimal", 0)


def test_the_csv_of_scenarios_holds_no_formula(tmp_path):
    problem = read(ROOT / "tests" / "data" / "cases" / "formula-id.json")
    write(scenarios(problem, {"=2+2": {"scale": {"demand": 1.5}}}), tmp_path / "rows.csv")
    with (tmp_path / "rows.csv").open() as file:
        cells = [cell for row in csv.reader(file) for cell in row]
    assert "'=2+2" in cells
    assert not [cell for cell in cells if cell.startswith("=")]


@pytest.mark.parametrize("name", ["plan.json", "plan"])
def test_a_file_names_flags_whoever_wrote_it(tmp_path, name):
    with speaking(as_keyword):
        advice = Message("add ", Remedy("settings", "max_sites", "3"))
        result = attrs.evolve(result_of(PROBLEM.replace(warnings=[advice])), explanation=advice)
        write(result, tmp_path / name)
        copy = read_result(tmp_path / name, PROBLEM)
    assert [copy.explanation, *copy.problem.warnings] == ["add --set max_sites=3"] * 2
