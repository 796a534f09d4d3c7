import numpy as np
import pytest
from support import BENCH, SMALL, cli

import rfldp_core as rfldp
from rfldp_core.studies import generate, suite

SAMPLES = [
    *SMALL.glob("thesis-*.json"),
    *SMALL.glob("planar-*.json"),
    *BENCH.glob("planar-[fl]*-200x30*"),
]
FAMILIES = ("thesis", "planar", "towns")
KINDS = [(family, model) for family in FAMILIES for model in ("facility", "link")]


@pytest.mark.parametrize("path", sorted(SAMPLES), ids=lambda path: path.stem)
def test_the_stored_instances_come_from_their_recipes(path):
    family, model, size, seed = path.stem.split("-")
    customers, sites = map(int, size.split("x"))
    problem = generate(family, model=model, customers=customers, sites=sites, seed=int(seed))
    assert problem.name == path.stem
    assert problem == rfldp.read(path)


@pytest.mark.parametrize(("family", "model"), KINDS)
@pytest.mark.parametrize("count", [0, 1, 2, 5, 8])
def test_levels_and_links_are_as_many_as_asked(family, model, count, tmp_path):
    problem = generate(family, model=model, customers=6, sites=3, levels=count, links=count)
    assert problem.level_cost.shape == (3, count)
    assert len(problem.links) == (count if model == "link" else 0)
    rfldp.write(problem, tmp_path / "p.json")
    assert rfldp.read(tmp_path / "p.json") == problem


@pytest.mark.parametrize("model", ["facility", "link"])
def test_towns_are_planar_with_other_places_and_demands(model):
    recipe = {"model": model, "customers": 200, "sites": 30, "seed": 4}
    towns, planar = generate("towns", **recipe), generate("planar", **recipe)
    assert towns == generate("towns", **recipe)
    assert towns.name == f"towns-{model}-200x30-4"
    assert towns.demand.sum() == pytest.approx(planar.demand.sum(), abs=10)
    assert np.array_equal(towns.option_cost, planar.option_cost)
    assert np.array_equal(towns.option_capacity, planar.option_capacity)
    assert len(set(towns.primary_cost.argmin(axis=0))) == 30
    assert not towns.primary_cost.min(axis=0).any()


def test_towns_are_as_clustered_and_as_skewed_as_the_stored_ones():
    def traits(problem):
        places = problem.customer_coordinates
        apart = np.sort(np.linalg.norm(places[:, None] - places, axis=2))[:, 1]
        return [np.median(apart), *np.quantile(problem.demand, [0.1, 0.5, 0.9])]

    drawn = [generate("towns", customers=1000, sites=100, seed=seed) for seed in range(3)]
    stored = rfldp.read(BENCH / "towns-facility-1000x100-1.json")
    assert np.mean(list(map(traits, drawn)), axis=0) == pytest.approx(traits(stored), rel=0.15)
    for each in [*drawn, stored]:
        assert each.demand.max() < 1.15 * each.demand.sum() / 100
        assert each.demand[each.primary_cost.argmin(axis=0)].mean() > 2 * each.demand.mean()


@pytest.mark.parametrize("model", ["facility", "link", "events"])
@pytest.mark.parametrize(("customers", "sites"), [(1, 1), (2, 7), (9, 1)])
def test_towns_come_in_any_size(model, customers, sites):
    problem = generate("towns", model=model, customers=customers, sites=sites)
    assert (problem.n_customers, problem.n_sites, problem.model) == (customers, sites, model)
    assert problem.demand.min() > 0


def test_other_counts_are_spaced_evenly():
    problem = generate("planar", model="link", customers=9, sites=4, levels=5, links=2)
    shares = problem.capacity_loss / problem.capacity_loss[:, :1]
    assert np.allclose(shares, [1, 0.9375, 0.875, 0.8125, 0.75], atol=0.005)
    assert [link.cost.rate for link in problem.links] == [0.055, 0.03]


def test_the_fourth_and_fifth_thesis_levels():
    problem = generate("thesis", model="link", customers=9, sites=4, levels=5)
    premiums = (problem.level_cost - problem.level_cost[:, :1]).T / problem.failure_probability
    assert np.allclose(premiums.T, [0, 4000, 10_000, 13_000, 16_000], atol=0.1)


def test_suites_have_the_sizes_of_the_tables():
    first, second = suite("table-6.3"), suite("table-6.9", family="planar")
    assert [len(first), len(second)] == [20, 30]
    assert (first[8].n_customers, first[8].n_sites, first[8].model) == (97, 19, "facility")
    assert (second[29].n_customers, second[29].n_sites, len(second[29].links)) == (200, 30, 5)
    assert len({problem.name for problem in first + second}) == 50


def test_a_plugin_adds_a_family_and_answers_for_its_faults():
    class Family:
        RFLDP_API, name = 1, "flat"

        def generate(self, recipe):
            return rfldp.Problem(
                demand=[1] * recipe.customers, reliable_cost=[1 / recipe.seed], primary=1
            )

        @rfldp.hookimpl
        def rfldp_generators(self):
            return [self]

    registry = rfldp.Registry(installed=False)
    registry.register(Family())
    assert generate("flat", customers=4, sites=1, seed=1, registry=registry).n_customers == 4
    with pytest.raises(rfldp.SolverError, match="generator 'flat' failed with ZeroDivisionError"):
        generate("flat", customers=4, sites=1, registry=registry)


def test_the_command_writes_the_same_file_for_the_same_seed(tmp_path):
    size = ["--model", "link", "--customers", 8, "--sites", 3]
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        cli("generate", "planar", *size, "--seed", seed, "-o", tmp_path / f"{name}.json")
    a, b, c = (path.read_text() for path in sorted(tmp_path.iterdir()))
    assert a == b != c
    assert "per_distance" in a


def test_the_command_writes_a_suite_in_the_order_of_its_table(tmp_path):
    assert cli("generate", "thesis", "--suite", "table-6.3", "-o", tmp_path / "s").exit_code == 0
    assert [rfldp.read(path) for path in sorted((tmp_path / "s").iterdir())] == suite("table-6.3")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("planer --customers 5 --sites 2", "Did you mean 'planar'"),
        ("planar --customers 5 --sites 2 --model lnk", "Did you mean 'link'"),
        ("planar --customers 0 --sites 2", "customers is 0"),
        ("planar --customers 5", "--sites"),
        ("planar --customers 99999999999 --sites 2", "the limit is"),
        ("planar --suite table-6.4", "table-6.3"),
        ("planar --suite table-6.3 --levels 2", "leave out --levels"),
    ],
)
def test_bad_recipes_are_refused(arguments, message, tmp_path):
    outcome = cli("generate", *arguments.split(), "-o", tmp_path / "p.json")
    assert (outcome.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert message in outcome.stderr
