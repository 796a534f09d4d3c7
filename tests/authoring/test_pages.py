"""The tutorial and the reference run as written, and the reference leaves nothing out."""

import re

import attrs
import pytest
from support import ROOT

import rfldp_core as rfldp
from rfldp_core import hooks, testing, toolkit

TUTORIAL = (ROOT / "docs" / "plugin-tutorial.md").read_text(encoding="utf-8")
REFERENCE = (ROOT / "docs" / "plugin-reference.md").read_text(encoding="utf-8")
BLOCK = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```$', re.DOTALL | re.MULTILINE)


def follow(page, shell):
    """Do as a reader would. Returns the Python names, and what the commands printed."""
    names, printed = {"__name__": "page"}, ""
    for language, title, code in BLOCK.findall(page):
        if title:
            (shell.folder / title).write_text(code)
        elif language == "python":
            exec(code, names)
        elif language == "bash":
            printed += shell(code)
    return names, printed


def test_the_tutorial_ends_with_the_reader_s_plugin_listed(shell):
    names, printed = follow(TUTORIAL, shell)
    assert names["better"].cost < names["first"].cost
    assert " passed" in printed
    language, _, listing = BLOCK.findall(TUTORIAL)[-1]
    assert language == "text"
    assert listing in printed


def test_the_reference_runs(shell):
    names, printed = follow(REFERENCE, shell)
    assert "firefly: disabled" in printed
    suite = names["TestGreedy"]()
    checks = [getattr(suite, name) for name in dir(suite) if name.startswith("test_")]
    assert checks
    for check in checks:
        check()


def test_the_suites_of_the_second_tutorial_pass():
    names = {"__name__": "page"}
    for language, _, code in BLOCK.findall((ROOT / "docs" / "plugin-models.md").read_text()):
        if language == "python":
            exec(code, names)
    for suite in (names["TestBusiest"](), names["TestCourier"]()):
        suite.examples, suite.max_sites = 8, 2
        for name in (name for name in dir(suite) if name.startswith("test_")):
            getattr(suite, name)()


def members(kind):
    fields = attrs.fields_dict(kind) if attrs.has(kind) else ()
    return [name for name in (*vars(kind), *fields) if not name.startswith("_")]


@pytest.mark.parametrize(
    "names",
    [
        toolkit.__all__,
        testing.__all__,
        [name for name in vars(hooks) if name.startswith("rfldp_")],
        *map(members, (rfldp.Solver, rfldp.Run, rfldp.Tracker, rfldp.Reader, rfldp.Generator)),
        *map(members, (rfldp.Engine, rfldp.EngineRequest, rfldp.EngineResult, rfldp.LinearModel)),
        *map(members, (toolkit.Designs, toolkit.Relaxation)),
        *map(members, (rfldp.Model, rfldp.Rule, rfldp.Row)),
    ],
    ids=lambda names: names[0],
)
def test_the_reference_has_every_public_name(names):
    pages = REFERENCE + (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in names if not re.search(rf"[`.]{name}\b", pages)] == []
