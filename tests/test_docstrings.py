"""Each public function and class documents itself, with an example that runs."""

import doctest
import inspect
import runpy
from importlib import import_module
from types import SimpleNamespace

import attrs
import numpy as np
import pytest
from support import ROOT

import rfldp_core as rfldp
from rfldp_core.domain.errors import as_keyword, speaking
from rfldp_core.domain.schema import FIELDS

reference = SimpleNamespace(**runpy.run_path(ROOT / "scripts" / "build_reference.py"))
PUBLIC = dict(reference.public_code())


def explained(value):
    """The names that its docstring explains, or its bases', its members' or the schema."""
    listed = {}
    for owner in getattr(value, "__mro__", [value]):
        sections = reference.sections_of(inspect.cleandoc(owner.__doc__ or ""))
        for title in ("Args", "Attributes"):
            listed |= reference.entries(sections.get(title, ""))
    members = reference.members(value) if inspect.isclass(value) else {}
    schema = FIELDS if value is rfldp.Problem else ()
    return {*listed, *(name for name, text in members.items() if text), *schema}


@pytest.mark.parametrize("name", PUBLIC)
def test_it_has_its_parameters_its_result_and_an_example(name):
    value = PUBLIC[name]
    sections = reference.sections_of(inspect.cleandoc(value.__doc__ or ""))
    missing = {each.name for each in reference.parameters(value)} - explained(value)
    missing |= {title or "summary" for title in ("", "Example") if not sections.get(title)}
    if inspect.isfunction(value) and value.__annotations__.get("return") not in (None, "None"):
        missing |= set() if sections.keys() & {"Returns", "Yields"} else {"Returns"}
    assert not missing


@pytest.mark.parametrize("name", [name for name in PUBLIC if name.count(".") == 1])
def test_each_member_of_a_core_class_is_explained(name):
    members = reference.members(PUBLIC[name]) if inspect.isclass(PUBLIC[name]) else {}
    assert sorted(members.keys() - explained(PUBLIC[name])) == []


@pytest.fixture(scope="module")
def scope():
    problem = rfldp.read("us-cities")
    modules = {"rfldp": rfldp, "np": np, "attrs": attrs}
    return modules | {"problem": problem, "result": rfldp.solve(problem)}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, scope, tmp_path, monkeypatch):
    """It sees only public names, as a reader who copies it does."""
    monkeypatch.chdir(tmp_path)
    module = import_module(name.rpartition(".")[0])
    names = {each: getattr(module, each) for each in module.__all__} | scope
    runner, report = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS), []
    with speaking(as_keyword):
        for test in doctest.DocTestFinder().find(PUBLIC[name], name, globs=names):
            runner.run(test, out=report.append)
    assert not runner.failures, "".join(report)
