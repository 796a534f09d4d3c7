import math

import attrs
import numpy as np
import pytest
from hypothesis import given
from support import BENCH, OPTIMA, ROOT, SMALL

import rfldp_core as rfldp
from rfldp_core.testing import problems
from rfldp_core.toolkit import Designs
from rfldp_firefly.encoding import KEYS, Encoding
from rfldp_firefly.flight import moved, step_at
from rfldp_firefly.options import Options

REGISTRY = rfldp.Registry()


def fly(problem, *, seed=0, threads=1, start=None, **options):
    settings = {"seed": seed, "threads": threads, "start": start, "options": options}
    return rfldp.solve(problem, "firefly", time_limit=None, registry=REGISTRY, **settings)


def test_the_defaults_are_the_thesis_s():
    options = Options()
    assert (options.fireflies, options.generations) == (25, 300)
    assert (options.attraction, options.absorption, options.local_search) == (1, 1, True)


@pytest.mark.parametrize("option", ["fireflies", "generations", "attraction", "absorption", "step"])
def test_a_negative_option_is_refused(option):
    with pytest.raises(rfldp.InputError, match=option):
        fly(rfldp.read(SMALL / "planar-link-30x6-1.json"), **{option: -1})


@pytest.mark.parametrize("dimension", [3, 300])
@pytest.mark.parametrize("distance", [0.2, 0.8])
def test_the_dimmer_firefly_moves_and_attraction_fades_with_distance(dimension, distance):
    positions = np.array([[0.1] * dimension, [0.1 + distance] * dimension])
    options = Options(attraction=0.5, absorption=2)
    after = moved(positions, np.array([9.0, 5.0]), 0.0, options, np.random.default_rng(0))
    assert after[0] == pytest.approx(0.1 + 0.5 * math.exp(-2 * distance**2) * distance)
    assert after[1] == pytest.approx(positions[1])


def test_the_random_step_shrinks_geometrically_and_stays_in_the_cube():
    options = Options(step=1, generations=5)
    assert [step_at(each, options) for each in range(5)] == pytest.approx(10.0 ** -np.arange(5))
    corners = np.array([[0.0] * 200, [1.0] * 200])
    after = moved(corners, np.ones(2), 0.2, options, np.random.default_rng(0))
    assert 0.09 < after[0].max() <= 0.1
    assert 0 < after.min() < after.max() < 1


@given(problem=problems(takes="everything"))
def test_a_design_s_position_decodes_to_it(problem):
    designs, rng = Designs(problem), np.random.default_rng(0)
    encoding = Encoding(designs.options)
    design = (rng.random(designs.options.shape) + designs.options).argmax(axis=1)
    position = encoding.encode(design, rng.random(KEYS * problem.n_sites), rng)
    assert encoding.decode(position).tolist() == design.tolist()


@pytest.mark.parametrize("instance", OPTIMA)
def test_a_short_run_comes_near_the_known_optimum(instance):
    result = fly(rfldp.read(SMALL / f"{instance}.json"), generations=6)
    assert result.lower_bound is None
    if OPTIMA[instance] is None:
        assert result.plan is None
    else:
        assert (result.status, result.stop_reason) == ("feasible", "iterations")
        assert 1 - 1e-6 <= result.objective / OPTIMA[instance] <= 1.02


@pytest.mark.parametrize("seed", range(3))
def test_a_swarm_that_gathers_on_a_local_optimum_gets_away(seed):
    instance = "awkward-facility-10x4-106"
    result = fly(rfldp.read(SMALL / f"{instance}.json"), seed=seed, generations=30)
    assert result.objective == pytest.approx(OPTIMA[instance])


@pytest.mark.parametrize("model", ["facility", "link"])
@pytest.mark.parametrize("local_search", [True, False])
def test_the_number_of_threads_changes_nothing(model, local_search):
    problem = rfldp.read(BENCH / f"planar-{model}-100x15-1.json")
    options = {"fireflies": 8, "generations": 3, "local_search": local_search}
    one, four = (fly(problem, seed=3, threads=threads, **options) for threads in (1, 4))
    assert one.plan == four.plan
    assert one.statistics == four.statistics
    assert one.statistics["evaluations"] == 8 * 4
    assert ("local_searches" in one.statistics) == local_search


def test_the_swarm_alone_beats_as_many_random_positions():
    problem = rfldp.read(SMALL / "planar-link-60x10-1.json")

    def total(**options):
        runs = (fly(problem, seed=seed, local_search=False, **options) for seed in range(3))
        return sum(run.objective for run in runs)

    assert total(fireflies=10, generations=19) < total(fireflies=200, generations=0)


def test_a_firefly_begins_at_the_start_plan():
    problem = rfldp.read(BENCH / "planar-link-100x15-1.json")
    good = fly(problem, generations=1).plan
    worse = attrs.evolve(good, link=np.full(problem.n_customers, rfldp.NONE))
    alone = {"fireflies": 1, "generations": 0, "local_search": False}
    result = fly(problem, start=worse, **alone)
    assert result.plan.design.tolist() == good.design.tolist()
    assert result.objective < rfldp.check(problem, worse).objective
    assert result.objective < fly(problem, **alone).objective


@pytest.mark.filterwarnings("ignore::rfldp_core.InputWarning")
def test_it_finds_a_plan_that_only_a_design_with_one_site_has():
    problem = rfldp.read(ROOT / "tests" / "data" / "cases" / "firefly-no-plan.json")
    assert rfldp.solve(problem, "firefly", threads=1).objective == pytest.approx(1)
