import json
import subprocess
import sys

import pytest
from support import cli
from towns import FACILITY, Scripted, install_plugin, offering, plugin_source

from rfldp_core import InputError, PluginWarning, Registry, solve

SOUND = plugin_source("sound", "run.tracker.offer_plan(plan)")
SHAKY = plugin_source("shaky")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    install_plugin(tmp_path, "sound", SOUND, "friend")
    monkeypatch.syspath_prepend(tmp_path)
    return tmp_path


def listed(*flags):
    return json.loads(cli("plugins", "--json", *flags).stdout)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("import not_installed", "ModuleNotFoundError: No module named 'not_installed'"),
        ("def broken(:", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        (SHAKY.replace("rfldp_solvers", "rfldp_slovers"), "Did you mean 'rfldp_solvers'?"),
        (SHAKY.replace("rfldp_solvers()", "rfldp_solvers(registry)"), "registry"),
        (SHAKY.replace("@hookimpl", ""), "put @hookimpl above it"),
        (SHAKY.replace("RFLDP_API = 1", "RFLDP_API = 2"), "RFLDP_API, is 2"),
        (SHAKY.replace("RFLDP_API = 1", ""), "RFLDP_API, is None"),
        (SHAKY.replace("[Simple()]", "1 / 0"), "ZeroDivisionError"),
        (SHAKY.replace("[Simple()]", "Simple()"), "return a list"),
        (SHAKY.replace("[Simple()]", "[Simple]"), "not an instance"),
        (SHAKY.replace("'shaky'", "'shaky'; Options = dict"), "must be an attrs class"),
        (SHAKY.replace("[Simple()]", "[Simple(), Simple()]"), "duplicate name: 'shaky'"),
    ],
)
def test_a_broken_plugin_is_listed_with_its_reason_and_the_others_work(folder, source, words):
    install_plugin(folder, "shaky", source)
    (shaky,) = [plugin for plugin in listed() if plugin["name"] == "shaky"]
    assert shaky["status"] == "broken"
    assert words in shaky["reason"]
    assert f"shaky: broken (stranger 2.5)\n  {shaky['reason']}" in cli("plugins").stdout
    assert solve(FACILITY, "sound").objective == 1190
    with pytest.raises(InputError, match="solver 'shaky' is broken"):
        solve(FACILITY, "shaky")


@pytest.mark.parametrize(("name", "solver"), [("lagrangian", "other"), ("aaa", "lagrangian")])
def test_a_stranger_cannot_take_the_name_of_a_shipped_plugin_or_solver(folder, name, solver):
    install_plugin(folder, name, plugin_source(solver))
    (stranger,) = [plugin for plugin in listed() if plugin["distribution"] == "stranger"]
    assert stranger["status"] == "broken"
    assert "duplicate name" in stranger["reason"]


def test_a_disabled_plugin_is_not_even_imported(folder, monkeypatch):
    install_plugin(folder, "shaky", "1 / 0")
    statuses = {plugin["name"]: plugin["status"] for plugin in listed("--disable", "shaky")}
    assert (statuses["shaky"], statuses["sound"]) == ("disabled", "ok")
    assert "sound" not in Registry(disable="sound").solvers
    monkeypatch.setenv("RFLDP_DISABLE", "shaky, sound")
    with pytest.raises(InputError, match="solver 'sound' is disabled"):
        solve(FACILITY, "sound")


def test_disabling_a_misspelt_name_warns(folder):
    with pytest.warns(PluginWarning, match="Did you mean 'sound'"):
        Registry(disable=["suond"])


def test_the_result_names_the_plugin_s_version(folder):
    assert solve(FACILITY, "sound").versions["sound"] == "2.5"


def test_a_solver_registered_in_a_script_belongs_to_that_registry_alone():
    registry = Registry(installed=False)
    registry.register(Scripted(offering()))
    assert list(registry.solvers) == ["scripted"]
    assert not Registry(installed=False).solvers
    with pytest.raises(InputError, match="duplicate name"):
        registry.register(Scripted(offering()))
    with pytest.raises(InputError, match="is a class"):
        registry.register(Scripted)


def test_listing_plugins_imports_nothing_heavy():
    code = "import sys, rfldp_core; rfldp_core.Registry(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numba", "pyscipopt", "matplotlib", "jinja2", "pandas", "dask"} & set(loaded)
