import json
import os
import resource
import signal
import subprocess
import sys

import pytest
from support import RFLDP, cli, cli_process, heed_ctrl_c
from towns import FACILITY, install_plugin, plugin_source

from rfldp_core import __version__, write
from rfldp_core.cli.app import COMMANDS
from rfldp_core.io.instance_document import instance_document

SOLVERS = {
    "quick": "run.tracker.offer_plan(plan)",
    "idle": "pass",
    "chatty": "run.log.warning('Compiling.'); run.log.info('step', size=2)",
    "crashing": "run.tracker.offer_plan(plan); 1 / 0",
    "deaf": "run.tracker.offer_plan(plan); print('ready', flush=True); time.sleep(60)",
}


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    for name, body in SOLVERS.items():
        install_plugin(tmp_path, name, plugin_source(name, body), distribution=name)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    write(FACILITY, "towns.json")


def spoilt(old, new):
    text = json.dumps(instance_document(FACILITY))
    assert old in text
    return text.replace(old, new, 1)


def assert_one_message(outcome, words):
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    (message,) = outcome.stderr.splitlines()
    assert words in message


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"demand": 20', '"demand": NaN', "customers[1] (Bath).demand is NaN"),
        ('"demand": 20', '"demand": -20', "customers[1] (Bath).demand is -20"),
        ('ity": 0.1', 'ity": 1.3', "sites[1] (South).failure_probability is 1.3"),
        ('"Cork"', '"Avon"', "customers[2].id is 'Avon', a duplicate of customers[0].id"),
        ("[9.0, 2.0, 7.0]", "[9, 2]", "costs.primary[1] has 2 entries; give 3"),
        ('"demand"', '"demnad"', "customers[0] (Avon) has an unknown key 'demnad'. Did you mean"),
        ("]]}}", "", "not valid JSON at line 1, column"),
    ],
)
def test_bad_data_gives_exit_2_and_one_message_with_the_place(tmp_path, old, new, words):
    (tmp_path / "bad.json").write_text(spoilt(old, new))
    assert_one_message(cli("solve", "bad.json"), f"bad.json: {words}")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("towns.json --solver qiuck", "unknown solver 'qiuck'. Did you mean 'quick'?"),
        ("towns.json --solver quick -O speed=9", "quick has no option 'speed'"),
        ("towns.json --gap 5", "gap is '5'"),
        ("towns.json --format orlb", "Did you mean 'orlib'?"),
        ("towns.json --solver crashing --output missing/plan.json", "missing/plan.json"),
        ("nothing.json", "nothing.json"),
    ],
)
def test_bad_usage_gives_exit_2_and_one_message(arguments, words):
    assert_one_message(cli("solve", *arguments.split()), words)


@pytest.mark.parametrize(
    ("solver", "demand", "code", "status"),
    [
        ("quick", 1, 0, "feasible"),
        ("crashing", 1, 1, "feasible"),
        ("quick", 99, 3, "infeasible"),
        ("idle", 1, 4, "unknown"),
    ],
)
def test_exit_codes_of_solve(tmp_path, solver, demand, code, status):
    write(FACILITY.replace(demand=demand), "towns.json")
    outcome = cli("solve", "towns.json", "--solver", solver, "--json", "--output", "plan.json")
    assert (outcome.exit_code, json.loads(outcome.stdout)["status"]) == (code, status)
    assert (tmp_path / "plan.json").read_text() == outcome.stdout


def test_check_exits_1_and_lists_every_broken_rule(tmp_path):
    document = json.loads(
        cli("solve", "towns.json", "--solver", "quick", "--json", "-o", "plan.json").stdout
    )
    assert cli("check", "towns.json", "plan.json").exit_code == 0
    document["plan"]["assignments"][1]["customer"] = "Avon"
    (tmp_path / "plan.json").write_text(json.dumps(document))
    outcome = cli("check", "towns.json", "plan.json")
    assert outcome.exit_code == 1
    assert "'Avon' is served more than once" in outcome.stdout
    assert "'Bath' is not served" in outcome.stdout


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_gives_exit_130_and_the_plan_even_if_the_solver_does_not_listen(tmp_path, number):
    with subprocess.Popen(
        [*RFLDP, "solve", "towns.json", "--solver", "deaf", "-o", "plan.json"],
        stdout=subprocess.PIPE,
        preexec_fn=heed_ctrl_c,
    ) as process:
        assert process.stdout.readline() == b"ready\n"
        process.send_signal(number)
        assert process.wait(20) == 130
    document = json.loads((tmp_path / "plan.json").read_text())
    assert (document["stop_reason"], document["objective"]) == ("interrupted", 1190)


def test_a_full_disk_keeps_the_earlier_file_and_shows_the_plan(tmp_path):
    (tmp_path / "plan.json").write_text("earlier")
    outcome = cli_process(
        *("solve", "towns.json", "--solver", "quick", "-o", "plan.json"),
        env=os.environ | {"TMPDIR": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
    )
    assert outcome.returncode == 2
    assert "plan.json: cannot write it" in outcome.stderr
    assert '{"customer": "Bath", "site": "North"}' in outcome.stderr
    assert (tmp_path / "plan.json").read_text() == "earlier"


def test_a_terminal_shows_progress_and_gets_its_cursor_back():
    screen, terminal = os.openpty()
    arguments = ["solve", "towns.json", "--solver", "deaf", "--time-limit", "0.5"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    subprocess.run([*RFLDP, *arguments], stderr=terminal, env=environment, check=True)
    os.write(terminal, b"the end")
    shown = b""
    while not shown.endswith(b"the end"):
        shown += os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)
    assert b"deaf  time 0." in shown
    assert b"1,190" in shown
    assert shown.rindex(b"\x1b[?25h") > shown.rindex(b"\x1b[?25l")


def test_logged_warnings_always_show_and_steps_only_when_asked_for():
    verbose = cli("solve", "towns.json", "--solver", "chatty", "-v").stderr
    assert " ms  step solver=chatty size=2" in verbose
    assert cli("solve", "towns.json", "--solver", "chatty").stderr == "Compiling. solver=chatty\n"


def test_a_mistyped_command_suggests_the_nearest():
    outcome = cli("sovle", "towns.json")
    assert outcome.exit_code == 2
    assert "Did you mean 'solve'?" in outcome.stderr


def test_version():
    assert cli("--version").stdout == f"rfldp {__version__}\n"


def test_help_lists_every_command_without_importing_anything_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "rfldp_core", "--help"]
    outcome = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(f"  {name} " in outcome.stdout for name in COMMANDS)
    loaded = {line.rpartition("|")[2].strip() for line in outcome.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"numpy", "attrs", "rich", "structlog", "pluggy"}


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_completion_prints_a_script(shell):
    assert f"_RFLDP_COMPLETE={shell}_complete" in cli("completion", shell).stdout


@pytest.mark.parametrize(("typed", "offered"), [("sol", "solve"), ("solve --time", "--time-limit")])
def test_the_command_answers_the_completion_script(typed, offered):
    question = {
        "_RFLDP_COMPLETE": "bash_complete",
        "COMP_WORDS": f"rfldp {typed}",
        "COMP_CWORD": str(len(typed.split())),
    }
    assert cli_process(env=os.environ | question).stdout == f"plain,{offered}\n"
