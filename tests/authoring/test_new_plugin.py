import json
import runpy
import shlex
import tomllib

import pytest
from support import OPTIMA, ROOT, SMALL, cli


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    (tmp_path / "empty").mkdir()
    monkeypatch.chdir(tmp_path / "empty")


def test_the_example_and_a_new_plugin_install_solve_by_name_and_conform(shell, monkeypatch):
    example, instance = ROOT / "examples" / "annealing", "planar-link-30x6-1"
    shell(f"rfldp new-plugin My-search; pip install ./My-search {shlex.quote(str(example))}")
    for name, option in (("My-search", "rounds=5"), ("annealing", "steps=300")):
        path = shlex.quote(str(SMALL / f"{instance}.json"))
        result = json.loads(shell(f"rfldp solve {path} --solver {name} -O {option} --json"))
        assert (result["solver"], result["stop_reason"]) == (name, "iterations")
        assert result["objective"] == pytest.approx(OPTIMA[instance], rel=0.02)
    for package in (shell.folder / "My-search", example):
        project = tomllib.loads((package / "pyproject.toml").read_text())["project"]
        assert not any("rfldp" in line for line in project["dependencies"])
        monkeypatch.syspath_prepend(package / "src")
        suite = runpy.run_path(package / "tests" / "test_conformance.py")["TestConformance"]()
        suite.examples = 15
        for check in [name for name in dir(suite) if name.startswith("test_")]:
            getattr(suite, check)()


def test_it_prints_the_next_steps_for_the_chosen_folder(tmp_path):
    outcome = cli("new-plugin", "tabu", "--output", "my work/tabu")
    assert "pip install -e './my work/tabu'" in outcome.stdout
    assert "--solver tabu" in outcome.stdout
    assert (tmp_path / "empty/my work/tabu/src/rfldp_tabu/__init__.py").is_file()


@pytest.mark.parametrize(
    "name", ["", "2opt", "a b", "../up", "a.b", "a--b", "a-", "café", "a\n", "a" * 41]
)
def test_a_bad_name_is_refused(name, tmp_path):
    outcome = cli("new-plugin", name)
    assert outcome.exit_code == 2
    assert "such as my-search" in outcome.stderr
    assert [path.name for path in tmp_path.rglob("*")] == ["empty"]


@pytest.mark.parametrize("name", ["firefly", "Exact-SCIP", "formats", "core"])
def test_a_name_in_use_is_refused(name):
    outcome = cli("new-plugin", name)
    assert outcome.exit_code == 2
    assert "is taken" in outcome.stderr


@pytest.mark.parametrize("output", ["tabu", "tabu/README.md", "tabu/README.md/below"])
def test_it_never_overwrites(output, tmp_path):
    mine = tmp_path / "empty" / "tabu" / "README.md"
    mine.parent.mkdir()
    mine.write_text("mine")
    outcome = cli("new-plugin", "tabu", "--output", output)
    assert outcome.exit_code == 2
    assert "--output" in outcome.stderr
    assert list(mine.parent.iterdir()) == [mine]
    assert mine.read_text() == "mine"
