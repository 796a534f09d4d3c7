"""What somebody who is writing a solver needs from `compare`."""

import csv
import json
import subprocess
from pathlib import Path

import pytest
from excel import open_in_excel
from support import cli

import rfldp_core as rfldp
from rfldp_core.studies import compare, summarise
from rfldp_core.studies.comparing import label_instances
from rfldp_core.studies.entrants import enter
from rfldp_core.studies.ledger import Ledger, saved_in
from rfldp_core.studies.measures import comparison_text, find_published
from rfldp_core.studies.workers import WorkerProcess


def test_a_solver_s_own_folder_is_not_taken_for_an_instance(lab):
    Path("toy").mkdir()
    Path("genetic").mkdir()
    Path("genetic/pyproject.toml").touch()
    outcome = cli("compare", "a.json", "--solver", "slow_compiler", "toy", "genetic")
    assert "unknown solver 'genetic'" in outcome.stderr


def test_an_edit_to_an_installed_plugin_changes_the_key(lab, monkeypatch):
    def key():
        return enter("toy", rfldp.Registry(), gap=0, time_limit=1, threads=1).key()

    key()
    source = lab.site / "toy_plugin.py"
    monkeypatch.setattr("toy_plugin.__file__", str(source))  # another test may have imported it
    before = key()
    source.write_text(source.read_text())
    assert key() == before
    source.write_text(source.read_text().replace("argmin", "argmax"))
    assert key() != before


def test_a_failure_shows_its_traceback_and_log_and_the_others_their_statistics(lab, monkeypatch):
    monkeypatch.setenv("RFLDP_DISABLE", "")
    solvers = ["--solver", "toy", "toy:act=raise,random=no"]
    outcome = cli(
        *("compare", "a.json", *solvers, "--seeds", 2, "--engine", "scip"),
        *("-o", "rows.csv", "--figures", "none"),
    )
    assert outcome.stderr.count('raise RuntimeError("out of ideas")') == 1
    assert "pondering solver=toy engine=scip" in outcome.stderr
    assert "toy: ideas=2.5" in outcome.stdout
    assert "toy [2]: toy:act=raise,random=no" in outcome.stdout
    first = next(csv.DictReader(Path("rows.csv").read_text().splitlines()))
    assert json.loads(first["statistics"]) == {"ideas": 2}
    assert "Did you mean 'scip'" in cli("compare", "a.json", "--engine", "skip").stderr


def test_a_hung_solver_says_where_it_was_and_verbose_workers_log(lab, capfd):
    outcome = cli("compare", "a.json", "--solver", "toy:act=sleep", "--time-limit", 0.2, "-v")
    assert "time.sleep(600)" in outcome.stderr
    assert "pondering" in capfd.readouterr().err


def test_the_table_fits_80_columns():
    rows = [
        {
            "instance": "planar-link-1000x100-1",
            "solver": solver,
            "status": "feasible",
            "gap": 0.1234,
        }
        | {"objective": cost * (1 + seed / 9), "lower_bound": 1e7, "seconds": seconds + seed}
        | {"statistics": {f"counter_{number}": 123456 for number in range(9)}}
        for solver, cost, seconds in [
            ("exact_scip", 2e7, 1),
            ("lagrangian:method=subgradient,branch=false", 9e7, 600),
        ]
        for seed in range(10)
    ]
    text = comparison_text(summarise(rows))
    assert max(map(len, text.splitlines())) <= 80
    assert "(6." not in text


def test_files_that_share_a_name_go_by_their_paths(lab):
    twins = [problem.replace(name="p1") for problem in lab.problems]
    problems = label_instances(zip(["old/p1.json", "new/p1.json"], twins, strict=True))
    assert list(problems) == ["old/p1.json", "new/p1.json"]
    found = find_published({"old/p1": 1, "sets/new/p1.json": 2}, problems)
    assert [each.optimum for each in found.values()] == [1, 2]
    with pytest.warns(rfldp.InputWarning, match="by their paths"):
        assert find_published({"p1": 1}, problems) == {}


def test_rows_that_are_open_in_excel_do_not_end_the_study(lab, monkeypatch):
    held = open_in_excel(monkeypatch)
    study = {"solvers": "toy", "seeds": 3, "output": "rows.csv"}
    with pytest.warns(rfldp.InputWarning, match=r"open in Excel.*rows\.spare\.csv") as warned:
        rows = compare("a.json", **study, progress=lambda done, *_: done and held.add("rows.csv"))
    assert (len(rows), len(warned), saved_in(Path("rows.csv")).name) == (3, 1, "rows.spare.csv")
    with pytest.raises(rfldp.InputError, match="open in Excel"):
        compare("a.json", **study)
    held.clear()
    assert compare("a.json", **study) == rows
    assert (len(lab.runs()), saved_in(Path("rows.csv")).name) == (3, "rows.csv")


def test_rows_catch_up_once_excel_lets_go(lab, monkeypatch):
    held = open_in_excel(monkeypatch)
    ledger = Ledger("rows.csv", {"status": str}, "ab", None)
    held.add("rows.csv")
    with pytest.warns(rfldp.InputWarning):
        ledger.add("a", {"status": "optimal"})
    held.clear()
    ledger.add("b", {"status": "feasible"})
    assert Path("rows.csv").read_text() == "status,key\noptimal,a\nfeasible,b\n"


def test_on_windows_a_worker_has_its_own_process_group(monkeypatch):
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    monkeypatch.setattr(subprocess, "Popen", lambda _command, **settings: settings)
    assert WorkerProcess(1)._start()["creationflags"] == 0x200


def test_a_name_that_a_spreadsheet_would_run_is_saved_as_text_and_read_back(tmp_path):
    path, columns = tmp_path / "rows.csv", {"instance": str, "status": str}
    Ledger(path, columns, ["k"], None).add("k", {"instance": "=1+1", "status": "optimal"})
    assert path.read_text().splitlines()[1] == "'=1+1,optimal,k"
    assert Ledger(path, columns, ["k"], None).get("k")["instance"] == "=1+1"
