import openpyxl
import pytest
from support import cli
from tabular import load_csv, save_csv

from rfldp_core import read
from rfldp_core.io.template import template, write_template

pytestmark = pytest.mark.filterwarnings("error")
MODELS = ["network", "facility", "link", "events"]


@pytest.mark.parametrize("name", ["a.xlsx", "a", "a.json"])
@pytest.mark.parametrize("model", MODELS)
def test_the_template_reads_back_without_a_warning(tmp_path, model, name):
    assert cli("template", tmp_path / name, "--model", model).exit_code == 0
    problem = read(tmp_path / name)
    assert (problem, problem.warnings) == (template(model), ())


@pytest.mark.parametrize("model", MODELS)
def test_every_column_and_setting_is_explained(tmp_path, model):
    write_template(model, tmp_path)
    tables = load_csv(tmp_path)
    explained = {(row[0], row[1]) for row in tables.pop("help") if row[2] and row[3]}
    assert all(notes for _, _, notes in tables.pop("settings"))
    assert {(name, title) for name, rows in tables.items() for title in rows[0]} <= explained
    write_template(model, tmp_path / "a.xlsx")
    assert all(cell.comment for cell in openpyxl.load_workbook(tmp_path / "a.xlsx")["sites"][1])


def test_each_empty_column_and_setting_counts_once_it_is_filled(tmp_path):
    write_template("facility", tmp_path)
    tables = load_csv(tmp_path)
    cells = {"name": "First", "split": "yes", "current_site": "Memphis", "current": "reliable"}
    cells |= {"handling_cost": 2, "closing_cost": 3, "outage_days": 14}
    for header, row, *_ in (tables["customers"], tables["sites"]):
        row[:] = [cell or cells[title] for title, cell in zip(header, row, strict=True)]
    values = {"currency": "EUR", "unit": "t", "split_demand": "no", "service_share": "50%"}
    values["circuity"] = 1.2
    for row in tables["settings"]:
        row[1] = row[1] or values.get(row[0], 4 if row[0].endswith("sites") else 900)
    tables["rules"].append(["site_count", 1, "", "Chicago; Memphis", "reliable", "", "", ""])
    problem = read(save_csv(tmp_path, tables), settings={"base_cost": 1})
    assert (problem.split[0], problem.current_site[0], problem.current[0]) == (1, 3, 1)
    assert (problem.handling_cost[0], problem.closing_cost[0]) == (2, 3)
    assert problem.site_labels["name"][0] == problem.customer_labels["name"][0] == "First"
    assert (problem.lost_demand_cost, problem.max_sites, len(problem.rules)) == (900, 4, 5)


def test_an_unknown_model_is_refused(tmp_path):
    done = cli("template", tmp_path / "a", "--model", "evnts")
    assert (done.exit_code, "Did you mean 'events'?" in done.stderr) == (2, True)
