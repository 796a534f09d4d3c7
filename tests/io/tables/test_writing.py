import errno
import json
import os
from pathlib import Path

import attrs
import openpyxl
import pytest
from support import cli
from tabular import load_csv, save_csv, save_xlsx, towns

from rfldp_core import InputError, InputWarning, Plan, Problem, Result, read, read_result, write
from rfldp_core.io.tables.output import workbook as workbook_output
from rfldp_core.io.template import template

PLANS = {
    "facility": Plan(design=[1, 2, 0, 0], site=[1, *[0] * 7], backup=[0, *[-1] * 7]),
    "link": Plan(
        design=[1, 2, 0, 0], site=[1, *[0] * 7], link=[1, *[-1] * 7], transfers=[(0, 1, 0.1 + 0.2)]
    ),
}


def result_of(model="facility"):
    return Result(
        problem=template(model), solver="s", stop_reason="gap", plan=PLANS[model], lower_bound=9.5
    )


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("name", ["plan.xlsx", "plan", "plan.json"])
@pytest.mark.parametrize("model", PLANS)
def test_a_result_reads_back(tmp_path, name, model):
    result = result_of(model)
    write(result, tmp_path / name)
    copy = read_result(tmp_path / name, result.problem)
    assert (copy.plan, copy.objective, copy.lower_bound) == (result.plan, result.objective, 9.5)
    with pytest.warns(InputWarning, match="do not carry over"):
        assert read_result(tmp_path / name, result.problem.replace(demand=1)).lower_bound is None


def test_a_result_without_a_plan(tmp_path):
    problem = template("facility")
    write(
        Result(problem=problem, solver="s", stop_reason="finished", proved_infeasible=True),
        tmp_path,
    )
    assert read_result(tmp_path, problem).status == "infeasible"


def test_check_takes_an_edited_workbook(tmp_path):
    instance, plan = tmp_path / "a.xlsx", tmp_path / "plan.xlsx"
    assert cli("template", instance, "--model", "facility").exit_code == 0
    write(result_of(), plan)
    book = openpyxl.load_workbook(plan)
    assert book.sheetnames[:4] == ["summary", "sites", "assignments", "transfers"]

    def check_with(site):
        book["assignments"]["B2"], book["assignments"]["C2"] = site, None
        book.save(plan)
        return cli("check", instance, plan, "--json")

    direct = json.loads(check_with(" chicago").stdout)
    assert direct["feasible"]
    assert direct["costs"]["backup_service"] == 0 < result_of().costs.backup_service
    closed, unknown = check_with("Memphis"), check_with("Memfis")
    assert (closed.exit_code, unknown.exit_code) == (1, 2)
    assert "closed site 'Memphis'" in closed.stdout
    assert "sheet 'assignments', row 2, column B" in unknown.stderr


def test_an_id_is_never_a_formula(tmp_path):
    problem = Problem(customer_ids=["=1+1"], demand=1, reliable_cost=[1], primary=1)
    result = Result(problem=problem, solver="s", stop_reason="gap", plan=Plan(design=[1], site=[0]))
    for item, table in ((problem, "customers"), (result, "assignments")):
        write(item, tmp_path / f"{table}.xlsx")
        write(item, tmp_path / table)
        cell = openpyxl.load_workbook(tmp_path / f"{table}.xlsx")[table]["A2"]
        assert (cell.value, cell.data_type) == ("=1+1", "s")
        assert load_csv(tmp_path / table)[table][1][0] == "'=1+1"


def test_stale_tables_go_and_unrelated_files_stay(tmp_path):
    (tmp_path / "shopping.csv").write_text("milk")
    write(template("link"), tmp_path)
    write(template("facility"), tmp_path)
    assert {path.stem for path in tmp_path.iterdir()} == {
        "customers",
        "sites",
        "settings",
        "shopping",
    }


def test_tables_never_overwrite_or_join_those_of_another_kind(tmp_path):
    for name in ("instance", "instance.xlsx"):
        write(template("facility"), tmp_path / name)
    write(result_of(), tmp_path / "result")
    save_csv(tmp_path / "roads", {"costs": [["id"]]})
    save_csv(tmp_path / "own", {"Summary": [["mine"]], "Rules": [["mine"]]})  # as Windows sees them
    save_xlsx(tmp_path / "lists.xlsx", {"Store list": [["id"]], "DC list": [["id"]]})
    (tmp_path / "books").mkdir()
    for name, rows in towns().items():
        save_xlsx(tmp_path / "books" / f"{name}.xlsx", {"Sheet1": rows})
    before = contents(tmp_path)
    for item, name in (
        (result_of(), "instance"),
        (result_of(), "instance.xlsx"),
        (template("link"), "result"),
        (template("link"), "roads"),
        (result_of(), "own"),
        (template("link"), "own"),
        (result_of(), "lists.xlsx"),
        (result_of(), "books"),
        (template("link"), "books"),
    ):
        with pytest.raises(InputError, match="it holds"):
            write(item, tmp_path / name)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("name", "owner", "call", "failing"),
    [
        ("a", os, "fsync", 2),
        ("a.xlsx", os, "fsync", 1),
        ("new", os, "fsync", 3),
        ("a", Path, "replace", 5),
    ],
)
def test_a_full_disk_leaves_everything_as_it_was(tmp_path, monkeypatch, name, owner, call, failing):
    for earlier in ("a", "a.xlsx"):
        write(template("facility"), tmp_path / earlier)
    before, calls, real = contents(tmp_path), [], getattr(owner, call)

    def filling(*arguments):
        calls.append(arguments)
        if len(calls) == failing:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(*arguments)

    monkeypatch.setattr(owner, call, filling)
    with pytest.raises(InputError, match="No space left"):
        write(template("link"), tmp_path / name)
    assert contents(tmp_path) == before


def test_a_table_too_long_for_a_sheet_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook_output, "_MAX_ROWS", 8)
    with pytest.raises(InputError, match="folder of CSV files"):
        write(template("facility"), tmp_path / "a.xlsx")


@pytest.mark.parametrize("name", ["a.csv", "a.html", "missing/a", "missing/a.xlsx", "x" * 300])
def test_bad_destinations(tmp_path, name):
    assert cli("template", tmp_path / name).exit_code == 2
    assert not contents(tmp_path)


def test_the_template_does_not_replace_a_planners_work_unasked(tmp_path):
    save_csv(tmp_path, towns())
    assert "--force" in cli("template", tmp_path).stderr
    assert read(tmp_path).n_sites == 2
    assert cli("template", tmp_path, "--force", "--model", "link").exit_code == 0
    assert read(tmp_path) == template("link")


def test_convert_takes_the_reading_flags(tmp_path):
    customers = [["name", "t", "x", "y"], ["?", "?", "?", "?"], ["A", "1,234", 0, 0]]
    folder = save_csv(tmp_path / "in", towns(customers=None, people=customers))
    flags = "--table customers=people --column customers.demand=t --skip-rows customers=2"
    done = cli(
        "convert", folder, tmp_path / "a.json", *flags.split(), "--decimal=point", "--open=North"
    )
    assert "demand = 't'" in done.stdout
    problem = read(tmp_path / "a.json")
    assert (problem.demand.tolist(), problem.must_open.tolist()) == ([1234], [True, False])
    assert "itself" in cli("convert", tmp_path / "a.json", tmp_path / "a.json").stderr


@pytest.mark.parametrize("name", ["a.json", "a.xlsx", "a"])
def test_a_subclasses_own_field_is_not_lost_in_silence(tmp_path, name):
    @attrs.frozen(kw_only=True, eq=False)
    class Taxed(Problem):
        tax: float = 0.2

    with pytest.raises(InputError, match="tax"):
        write(Taxed(demand=[1], reliable_cost=[1], primary=1), tmp_path / name)
    assert not contents(tmp_path)
