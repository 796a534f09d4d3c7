"""Once there is a plan, nothing loses it."""

import errno
import json
import os
import re
import signal
import subprocess
from pathlib import Path

import pytest
from excel import open_in_excel
from support import RFLDP, cli
from towns import FACILITY, install_plugin, plugin_source

from rfldp_core import InputWarning, Result, RfldpError, SolverError, solve, write
from rfldp_core.cli import delivery
from rfldp_core.cli.app import COMMANDS, app
from rfldp_core.cli.flags import json_flag
from rfldp_core.io import files
from rfldp_core.studies.runner import Runner

SOLVE = ["solve", "towns.json", "--solver", "quick"]


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    body = "print('thinking', flush=True) if run.seed else 0; run.tracker.offer_plan(plan)"
    install_plugin(tmp_path, "quick", plugin_source("quick", body))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    write(FACILITY, "towns.json")


def cost_in(path):
    return json.loads(Path(path).read_bytes())["objective"]


def rescued(message):
    return re.search(r"The result is safe in (.*)", message)[1]


def broken(*_arguments, **_more):
    raise RuntimeError("no fonts")


@pytest.mark.parametrize("how", ["reader left", "never open"])
def test_closed_streams_cost_no_file(how):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [*RFLDP, *SOLVE, "--seed", "1", "-v", "-o", "plan.json", "-o", "again.json"],
        stdout=writer,
        stderr=writer,
        preexec_fn=(lambda: os.closerange(1, 3)) if how == "never open" else None,
    )
    os.close(writer)
    assert (done.returncode, cost_in("plan.json"), cost_in("again.json")) == (0, 1190, 1190)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_an_answer_that_standard_output_cannot_take_is_kept_elsewhere():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*RFLDP, *SOLVE], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, cost_in(rescued(done.stderr))) == (1, 1190)
    assert "cannot write to standard output" in done.stderr


def test_the_data_is_written_first_and_a_failing_writer_costs_only_its_file(monkeypatch):
    def report(*_arguments):
        assert cost_in("plan.json") == 1190
        broken()

    monkeypatch.setattr("rfldp_core.report.write_report", report)
    outcome = cli(*SOLVE, "-o", "plan.html", "-o", "plan.xlsx", "-o", "plan.json")
    assert (outcome.exit_code, Path("plan.xlsx").exists()) == (1, True)
    assert "1,190" in outcome.stdout
    assert "plan.html: cannot write it (RuntimeError: no fonts)" in outcome.stderr
    assert rescued(outcome.stderr) == "plan.json"


def test_a_plan_is_kept_if_its_only_output_or_its_summary_fails(monkeypatch):
    monkeypatch.setattr("rfldp_core.report.write_report", broken)
    assert cost_in(rescued(cli(*SOLVE, "-o", "plan.html").stderr)) == 1190
    monkeypatch.setattr(Result, "summary", broken)
    assert cost_in(rescued(cli(*SOLVE).stderr)) == 1190
    monkeypatch.setattr(delivery, "format_result", broken)
    assert "'design': array([1, 0, 0]" in cli(*SOLVE).stderr


def test_a_baseline_that_fails_or_is_interrupted_leaves_the_result(monkeypatch):
    def interrupted(_result):
        raise KeyboardInterrupt

    result = solve(FACILITY, "quick")
    monkeypatch.setattr("rfldp_core.studies.baseline.with_baseline", interrupted)
    assert delivery.against_today(result) is result
    monkeypatch.setattr("rfldp_core.studies.baseline.with_baseline", broken)
    with pytest.warns(InputWarning, match="no fonts"):
        assert delivery.against_today(result) is result


def test_each_of_several_files_is_tried():
    paths = [Path(name) for name in ("a.png", "b.svg", "c.csv")]
    with pytest.raises(RfldpError, match=r"a\.png"):
        delivery.write_each(paths, lambda path: broken() if path == paths[0] else path.touch())
    assert [path.exists() for path in paths] == [False, True, True]


@pytest.mark.parametrize("code_page", ["cp1252", "cp1251"])
def test_redirected_json_is_utf8_whatever_the_code_page(code_page):
    names = ["Besançon", "Москва", "Łódź 🏭"]
    write(FACILITY.replace(customer_ids=names), "towns.json")
    environment = os.environ | {"PYTHONIOENCODING": code_page}
    printed = subprocess.check_output([*RFLDP, *SOLVE, "--json"], env=environment)
    assignments = json.loads(printed.decode("utf-8"))["plan"]["assignments"]
    assert [each["customer"] for each in assignments] == names
    Path("plan.json").write_bytes(printed)
    assert cli("check", "towns.json", "plan.json").exit_code == 0


def test_every_json_flag_is_the_one_that_sets_the_encoding():
    (shared,) = json_flag(lambda: None).__click_params__
    options = [option for name in COMMANDS for option in app.get_command(None, name).params]
    assert {option.callback for option in options if "--json" in option.opts} == {shared.callback}


@pytest.mark.parametrize(
    ("output", "held"), [("plan.xlsx", "plan.xlsx"), ("plan", "plan/sites.csv")]
)
def test_a_file_that_is_open_in_excel_is_named_before_the_solve(monkeypatch, output, held):
    assert cli(*SOLVE, "-o", output).exit_code == 0
    open_in_excel(monkeypatch).add(Path(held).name)
    outcome = cli(*SOLVE, "--seed", "1", "-o", output)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert f"{held}: is open in Excel" in outcome.stderr


def test_a_folder_that_denies_access_is_tried_once(monkeypatch):
    attempts = []

    def deny(path, _content):
        attempts.append(path)
        raise PermissionError(13, "Access is denied", str(path))

    monkeypatch.setattr(files, "_LOCKS_FILES", True)
    monkeypatch.setattr(Path, "write_bytes", deny)
    outcome = cli(*SOLVE, "-o", "plan.json")
    assert (outcome.exit_code, len(attempts)) == (2, 1)
    assert "plan.json: cannot write it (Access is denied)" in outcome.stderr


def test_solve_delivers_though_the_baseline_fails(monkeypatch):
    monkeypatch.setattr("rfldp_core.studies.baseline.with_baseline", broken)
    outcome = cli(*SOLVE, "-o", "plan.json")
    assert (outcome.exit_code, cost_in("plan.json")) == (0, 1190)
    assert "no fonts" in outcome.stderr


def test_a_failing_plot_costs_the_frontier_no_plan(monkeypatch):
    monkeypatch.setattr("rfldp_core.report.frontier_figure", broken)
    outcome = cli("frontier", *SOLVE[1:], "-o", "curve.png", "-o", "curve.csv", "--plans", "plans")
    assert (outcome.exit_code, Path("curve.csv").exists()) == (1, True)
    assert cost_in("plans/plan-1.json") == 1190


@pytest.mark.parametrize(("error", "code"), [(SolverError("broke"), 1), (KeyboardInterrupt, 130)])
def test_a_solve_that_fails_costs_the_frontier_no_earlier_plan(monkeypatch, error, code):
    def only_once(problem, **settings):
        if "start" in settings:
            raise error
        return solve(problem, **settings)

    monkeypatch.setattr("rfldp_core.studies.runner.solve", only_once)
    Path("plans").mkdir()
    Path("plans/plan-2.json").touch()
    outcome = cli("frontier", *SOLVE[1:], "--plans", "plans")
    assert (outcome.exit_code, cost_in("plans/plan-1.json")) == (code, 1190)
    assert "plan-2.json is left from an earlier frontier" in outcome.stderr


def test_a_start_without_a_plan_is_not_passed_over_in_silence():
    write(Result(problem=FACILITY, solver="quick", stop_reason="time_limit"), "empty.json")
    outcome = cli(*SOLVE, "--start", "empty.json")
    assert (outcome.exit_code, "empty.json holds no plan" in outcome.stderr) == (0, True)


def fill_the_disk_once_solved(monkeypatch, *names):
    """Every file but the rescued one then fails, as it is moved into place or added to."""
    run, replace, opened = Runner.run, os.replace, Path.open

    def refuse(path):
        if Path(path).name.startswith(names):
            raise OSError(errno.ENOSPC, "No space left on device")

    def filling(runner, chains):
        monkeypatch.setattr(os, "replace", lambda old, new: refuse(new) or replace(old, new))
        monkeypatch.setattr(
            Path,
            "open",
            lambda path, mode="r", *a, **k: (
                (mode == "a" and refuse(path)) or opened(path, mode, *a, **k)
            ),
        )
        run(runner, chains)

    monkeypatch.setattr(Runner, "run", filling)


@pytest.mark.parametrize(
    "study",
    ["scenarios --sites 1", "frontier --solves 3", "compare --figures none"],
)
def test_a_study_that_meets_a_full_disk_is_rescued(monkeypatch, study):
    fill_the_disk_once_solved(monkeypatch, "rows")
    command, *flags = study.split()
    outcome = cli(command, *SOLVE[1:], *flags, "-o", "rows.csv")
    assert (outcome.exit_code, "No space left" in outcome.stderr) == (2, True)
    saved = json.loads(Path(rescued(outcome.stderr)).read_bytes())
    cost = saved["points"][0]["expected_cost"] if command == "frontier" else saved[0]["objective"]
    assert cost == pytest.approx(1190)


@pytest.fixture
def _ctrl_c():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("_ctrl_c")
@pytest.mark.parametrize("outputs", [["-o", "plan.json"], []])
def test_ctrl_c_ends_a_summary_at_once_and_costs_no_plan(monkeypatch, outputs):
    def summary(_result):
        signal.raise_signal(signal.SIGINT)
        return "it went on"

    monkeypatch.setattr(Result, "summary", summary)
    outcome = cli(*SOLVE, *outputs)
    assert (outcome.exit_code, outcome.stdout) == (130, "")
    assert cost_in("plan.json" if outputs else rescued(outcome.stderr)) == 1190


@pytest.mark.usefixtures("_ctrl_c")
def test_ctrl_c_waits_for_the_files(monkeypatch):
    def interrupted(result, path):
        signal.raise_signal(signal.SIGINT)
        write(result, path)

    monkeypatch.setattr(delivery, "write", interrupted)
    outcome = cli(*SOLVE, "-o", "plan.json", "-o", "again.json")
    assert (outcome.exit_code, cost_in("plan.json"), cost_in("again.json")) == (130, 1190, 1190)
