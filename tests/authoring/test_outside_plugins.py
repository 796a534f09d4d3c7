"""The example rule and model, and new ones, installed with pip and used as a planner would."""

import ast
import csv
import itertools
import json
import runpy
import shlex

import numpy as np
import pytest
from support import ROOT, cli

import rfldp_core as rfldp
from rfldp_core import toolkit
from rfldp_core.studies import generate

EXAMPLES = ROOT / "examples"
KINDS = ("rule", "model")

# Without the cap the first site serves everyone, and emits 10 * (1 + 5 + 9) = 150.
CAPPED = {
    "format": "rfldp-instance",
    "version": 2,
    "name": "capped",
    "model": "facility",
    "customers": [{"id": f"C{x}", "demand": 10, "x": x, "y": 0} for x in (1, 5, 9)],
    "sites": [
        {"id": "West", "reliable_cost": 100, "x": 0, "y": 0},
        {"id": "East", "reliable_cost": 200, "x": 10, "y": 0},
    ],
    "costs": {"primary": {"per_distance": 1}},
    "rules": [{"type": "co2_cap", "max": 50, "rate": 0.5}],
}


def fallible(seed, **changes):
    rng = np.random.default_rng(seed)
    return rfldp.Problem(
        name="fallible",
        demand=rng.integers(1, 20, 8),
        customer_coordinates=rng.uniform(0, 100, (8, 2)),
        site_coordinates=rng.uniform(0, 100, (5, 2)),
        primary=rfldp.PerDistance(1, max_distance=80),
        level_cost=rng.uniform(100, 600, 5),
        failure_probability=rng.uniform(0.05, 0.4, 5),
        lost_demand_cost=150,
        **changes,
    )


def enumerated(problem):
    """Every set of open sites, in every state of failure."""
    best, q = np.inf, problem.failure_probability
    subsets = np.array(list(itertools.product([False, True], repeat=problem.n_sites)))
    for opened in subsets:
        cost = problem.level_cost[opened, 0].sum()
        for works in subsets:
            unit = problem.primary_cost[:, opened & works].min(axis=1, initial=np.inf)
            unit[np.isinf(unit)] = problem.lost_demand_cost
            cost += np.where(works, 1 - q, q).prod() * (problem.demand @ unit)
        best = min(best, cost)
    return best


def source(package):
    return next(package.glob("src/*/__init__.py"))


def conform(package, monkeypatch, examples):
    monkeypatch.syspath_prepend(package / "src")
    suite = runpy.run_path(package / "tests" / "test_conformance.py")["TestConformance"]()
    suite.examples = examples
    for check in [name for name in dir(suite) if name.startswith("test_")]:
        getattr(suite, check)()


@pytest.fixture(scope="module")
def model():
    return runpy.run_path(source(EXAMPLES / "nearest_working"))["NearestWorking"]()


@pytest.mark.parametrize("seed", range(4))
def test_the_model_s_optimum_agrees_with_enumeration(model, seed):
    problem = fallible(seed, model=model)
    for solver, options in (("exact_scip", {}), ("firefly", {"generations": 5})):
        result = rfldp.solve(problem, solver, gap=0, options=options)
        assert result.objective == pytest.approx(enumerated(problem), rel=1e-7)


@pytest.mark.parametrize("name", ["co2_cap", "nearest_working"])
def test_an_example_conforms_and_uses_only_public_names(name, monkeypatch):
    conform(EXAMPLES / name, monkeypatch, examples=6)
    public = {"rfldp_core": rfldp.__all__, "rfldp_core.toolkit": toolkit.__all__}
    for node in ast.walk(ast.parse(source(EXAMPLES / name).read_text())):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("rfldp"):
            assert {each.name for each in node.names} <= set(public[node.module])


@pytest.mark.parametrize("kind", KINDS)
def test_a_new_plugin_conforms(kind, tmp_path, monkeypatch):
    assert cli("new-plugin", f"my-{kind}", "--kind", kind, "-o", tmp_path / kind).exit_code == 0
    conform(tmp_path / kind, monkeypatch, examples=6)


@pytest.fixture
def scaffold(tmp_path):
    """A registry with an untouched new model and rule."""
    registry = rfldp.Registry()
    for kind in KINDS:
        cli("new-plugin", f"new-{kind}", "--kind", kind, "-o", tmp_path / kind)
    registry.register(runpy.run_path(source(tmp_path / "model"))["NewModelModel"]())
    registry.register(runpy.run_path(source(tmp_path / "rule"))["NewRuleRule"])
    return registry


@pytest.mark.parametrize("family", ["planar", "towns", "thesis"])
def test_each_family_has_instances_of_a_new_model(scaffold, family):
    problem = generate(family, model="new-model", customers=8, sites=3, registry=scaffold)
    assert (problem.name, problem.features) == (f"{family}-new-model-8x3-0", set())
    assert rfldp.solve(problem, "exact_scip", gap=0, registry=scaffold).status == "optimal"


@pytest.mark.parametrize("setting", ["new-rule", "new-rule.max"])
def test_a_new_plugin_s_fields_can_be_set_and_its_remedy_works(scaffold, setting):
    settings = {"model": "new-model", "hours": 0.5, setting: 900}
    with pytest.raises(rfldp.InputError, match="no wage; add --set wage=COST"):
        rfldp.read("us-cities", settings=settings, registry=scaffold)
    problem = rfldp.read("us-cities", settings=settings | {"wage": 20}, registry=scaffold)
    assert problem.data == pytest.approx(problem.primary_cost + 10)
    assert problem.rules[-1].max == 900


def test_installed_examples_work_in_every_command(shell):
    (shell.folder / "capped.json").write_text(json.dumps(CAPPED))
    rfldp.write(fallible(0), shell.folder / "plain.json")
    shell(shlex.join(["pip", "install", f"{EXAMPLES}/co2_cap", f"{EXAMPLES}/nearest_working"]))
    listing = shell("rfldp plugins")
    assert "rule co2_cap (max, rate)" in listing
    assert "model nearest_working." in listing
    both = "exact_scip firefly"
    for name, given, solvers, optimum, words in (
        ("co2-cap", "capped.json", f"{both} lagrangian crossdecomp", 370, "Transport emits"),
        ("nearest-working", "plain.json --set model=nearest_working", both, None, "Lost demand"),
    ):
        optimum = optimum or enumerated(fallible(0))
        instance = shell.folder / f"{name}.json"
        shell(f"rfldp convert {given} {instance.name}")
        for solver in ("exact_scip", "firefly -O generations=5"):
            outputs = "-o plan.json -o plan.html --json"
            result = json.loads(shell(f"rfldp solve {instance.name} --solver {solver} {outputs}"))
            assert result["objective"] == pytest.approx(optimum)
            assert words in (shell.folder / "plan.html").read_text(encoding="utf-8")
        assert f"{optimum:,.0f}"[:-1] in shell(f"rfldp check {instance.name} plan.json")
        shell(
            f"rfldp compare {instance.name} --solver {solvers} --gap 0 --figures none -o {name}.csv"
        )
        with (shell.folder / f"{name}.csv").open() as file:
            costs = {row["solver"]: float(row["objective"]) for row in csv.DictReader(file)}
        assert costs == pytest.approx(dict.fromkeys(solvers.split(), optimum))
        without = cli("solve", instance)
        assert without.exit_code == 2
        assert f"rfldp-{name}" in without.stderr
