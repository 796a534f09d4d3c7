import math

import attrs
import numpy as np
import pytest
from draws import WAYS
from hypothesis import given, settings
from hypothesis import strategies as st
from support import BENCH, OPTIMA, SMALL

import rfldp_core as rfldp
from rfldp_core import NONE, RELIABLE, EngineRequest, Problem, check
from rfldp_core.testing import optimal_plan, problems
from rfldp_core.toolkit import ModelBuilder, all_ways, count_ways, formulate, solve_formulation

ENGINE = rfldp.Registry().engines["scip"]
TINY = problems(takes=WAYS, max_customers=6, max_sites=3)

# Customers, sites, rows, non-zeros and binaries from Table 6.3 of the thesis. Its line 9 says 87
# customers, a misprint.
TABLE_6_3 = [
    *[(10, 2, 77, 258, 48), (13, 3, 140, 690, 129), (31, 6, 608, 6006, 1140)],
    *[(27, 5, 448, 3690, 695), (15, 3, 160, 792, 147), (21, 4, 286, 1884, 352)],
    *[(65, 11, 2244, 40854, 7909), (20, 4, 273, 1796, 336), (97, 19, 5684, 178942, 35093)],
    *[(120, 20, 7381, 244980, 48080), (57, 9, 1624, 24192, 4653), (49, 8, 1250, 16536, 3168)],
    *[(100, 19, 5858, 184471, 36176), (73, 13, 2960, 63700, 12389), (28, 5, 464, 3825, 720)],
    *[(51, 9, 1456, 21654, 4167), (89, 15, 4140, 102930, 20085), (69, 10, 2170, 35970, 6940)],
    *[(76, 14, 3311, 76734, 14952), (48, 8, 1225, 16200, 3104)],
]


def dense(model):
    matrix = np.zeros((len(model.row_lower), len(model.cost)))
    matrix[np.repeat(np.arange(len(matrix)), np.diff(model.starts)), model.columns] = model.values
    return matrix


def only(problem, design):
    return np.arange(problem.option_cost.shape[1]) == design[:, None]


def assert_finds_optimum(problem, **settings):
    plan = optimal_plan(problem)
    bounds = []
    outcome = solve_formulation(ENGINE, formulate(problem, **settings), on_bound=bounds.append)
    optimum = math.inf if plan is None else check(problem, plan).objective
    assert outcome.status == ("infeasible" if plan is None else "optimal")
    assert outcome.objective == pytest.approx(optimum, rel=2e-7)
    assert outcome.bound == pytest.approx(optimum, rel=2e-7)
    assert max(bounds) <= optimum * (1 + 2e-7)


def test_the_builder_broadcasts_adds_up_and_skips_none():
    builder = ModelBuilder()
    grid = builder.add_columns([[1, 2], [3, 4]], integer=True)
    rows = builder.add_rows(2, lower=1)
    builder.add_entries(rows[:, None], grid, [5, 6])
    builder.add_entries([0, NONE, 1], [0, 1, NONE], 2)
    model = builder.build()
    assert dense(model).tolist() == [[7, 6, 0, 0], [0, 0, 5, 6]]
    larger = ModelBuilder(model)
    assert larger.add_row(larger.add_columns([9], upper=math.inf), 8, upper=3) == 2
    assert dense(larger.build()).tolist() == [[7, 6, 0, 0, 0], [0, 0, 5, 6, 0], [0, 0, 0, 0, 8]]
    assert larger.build().integer.tolist() == [True] * 4 + [False]


def test_the_builder_refuses_an_entry_outside_the_model():
    builder = ModelBuilder()
    builder.add_row([3])
    with pytest.raises(IndexError, match="column 3"):
        builder.build()


@pytest.mark.parametrize(("customers", "sites", "rows", "nonzeros", "binaries"), TABLE_6_3)
def test_the_thesis_form_has_the_published_size(customers, sites, rows, nonzeros, binaries):
    recipe = rfldp.Recipe(model="facility", customers=customers, sites=sites)
    problem = rfldp.Registry().generators["thesis"].generate(recipe)
    model = formulate(problem.replace(direct_uses_capacity=False), tight=False).model
    assert (len(model.row_lower), len(model.values)) == (rows, nonzeros)
    assert model.integer.sum() == len(model.cost) == binaries


def test_ways_are_counted_exactly_when_few_and_closely_when_many():
    few = rfldp.read(SMALL / "planar-facility-60x10-1.json")
    assert count_ways(few) == len(all_ways(few)) < 0.6 * count_ways(few, dominated=True)
    many = rfldp.read(BENCH / "planar-facility-1000x100-1.json")
    options = np.isfinite(many.option_cost) & (np.arange(100) < 60)[:, None]
    assert count_ways(many, options) == pytest.approx(len(all_ways(many, options)), rel=0.05)


@settings(max_examples=40)
@given(TINY, st.booleans(), st.booleans())
def test_every_form_has_the_same_optimum(problem, tight, cover):
    assert_finds_optimum(problem, tight=tight, cover=cover)


@settings(max_examples=60)
@given(TINY, st.integers(0, 99), st.sampled_from([1e5, 1e6, 1e7]))
def test_capacities_a_hair_short_are_respected(problem, seed, size):
    rng = np.random.default_rng(seed)

    def nearly_enough(shape, share):
        members = rng.random((*shape, problem.n_customers)) < share
        return np.maximum(members @ problem.demand * size - rng.integers(0, 2, shape), 0)

    assert_finds_optimum(
        problem.replace(
            demand=problem.demand * size,
            reliable_capacity=nearly_enough(problem.reliable_cost.shape, 0.7),
            level_capacity=nearly_enough(problem.level_cost.shape, 0.5),
            reliable_cost=problem.reliable_cost * size,
            capacity_loss=rng.choice([0, 0.5, 1], problem.level_cost.shape),
        )
    )


@settings(max_examples=40)
@given(TINY, st.integers(0, 99), st.sampled_from([1e9, 1e12, 1e25]))
def test_huge_costs_do_not_drown_the_others(problem, seed, huge):
    rng = np.random.default_rng(seed)

    def spiked(costs):
        return np.where(rng.random(costs.shape) < 0.4, huge * (1 + costs), costs)

    lanes = {"primary": spiked(problem.primary_cost), "backup": spiked(problem.backup_cost)}
    problem = problem.replace(**{name: np.minimum(lanes[name], 1e30) for name in lanes})
    assert_finds_optimum(problem)


@settings(max_examples=40)
@given(TINY, st.booleans())
def test_an_encoded_plan_obeys_every_row_at_its_cost(problem, tight):
    plan, formulation = optimal_plan(problem), formulate(problem, tight=tight)
    if plan is not None:
        model, values = formulation.model, formulation.encode(plan)
        activity, cost = dense(model) @ values, check(problem, plan).objective
        assert (model.row_lower - 1e-7 <= activity).all()
        assert (activity <= model.row_upper + 1e-7).all()
        assert model.cost @ values / formulation.cost_scale == pytest.approx(cost)
        assert check(problem, formulation.decode(values)).objective == pytest.approx(cost)


@pytest.fixture(scope="module", params=["planar-facility-30x6-1", "planar-link-30x6-1"])
def solved(request):
    problem = rfldp.read(SMALL / f"{request.param}.json")
    return problem, optimal_plan(problem, ENGINE), OPTIMA[request.param]


def test_a_fixed_design_leaves_only_assignment_and_capacity_rows(solved):
    problem, plan, optimum = solved
    fixed = formulate(problem, options=only(problem, plan.design))
    by_site = [fixed.reliable_capacity_rows, fixed.unreliable_capacity_rows, fixed.shortfall_rows]
    assert len(fixed.model.row_lower) == 30 + np.count_nonzero(np.array(by_site) != NONE)
    assert solve_formulation(ENGINE, fixed).objective == pytest.approx(optimum)
    other = formulate(problem, options=only(problem, np.full(6, RELIABLE)))
    assert other.encode(plan) is None
    assert solve_formulation(ENGINE, other, start=plan).objective > optimum


def test_ways_restrict_the_assignments(solved):
    problem, plan, optimum = solved
    ways = all_ways(problem)
    fewer = ways[(ways.customer > 0) | (ways.site != plan.site[0])]
    outcome = solve_formulation(ENGINE, formulate(problem, ways=fewer))
    assert outcome.plan.site[0] != plan.site[0]
    assert outcome.objective > optimum
    unserved = formulate(problem, ways=ways[ways.customer > 0])
    assert solve_formulation(ENGINE, unserved).status == "infeasible"


def test_a_cutoff_is_the_bound_when_nothing_beats_it(solved):
    problem, plan, optimum = solved
    outcome = solve_formulation(ENGINE, formulate(problem), cutoff=optimum - 1, start=plan)
    assert (outcome.status, outcome.plan, outcome.bound) == ("infeasible", None, optimum - 1)
    outcome = solve_formulation(ENGINE, formulate(problem), cutoff=optimum + 1)
    assert outcome.objective == pytest.approx(optimum)


def test_a_stopped_solve_keeps_its_start_and_claims_nothing(solved):
    problem, plan, _ = solved
    outcome = solve_formulation(ENGINE, formulate(problem), start=plan, time_limit=0)
    assert (outcome.status, outcome.plan, outcome.bound) == ("stopped", plan, -math.inf)


def test_duals_come_back_in_the_problems_units():
    problem = Problem(
        demand=[4e9, 4e9],
        primary=[[1, 4], [1, 4]],
        reliable_cost=0,
        reliable_capacity=[6e9, np.inf],
    )
    fixed = formulate(problem, options=only(problem, np.full(2, RELIABLE)))
    duals = ENGINE.solve_lp(fixed.model, EngineRequest()).duals * fixed.row_scale / fixed.cost_scale
    assert duals[fixed.reliable_capacity_rows[0]] == pytest.approx(-3)


@pytest.mark.parametrize("model", ["facility", "link"])
def test_a_design_short_by_one_unit_takes_one_cut_and_not_one_a_packing(model):
    class Counting:
        name, calls = "counting", 0

        def solve_milp(self, model, request):
            self.calls += 1
            # An engine with a loose tolerance.
            loose = np.where(model.row_upper == 0, 1e-2, model.row_upper)
            lower = np.where(model.row_lower > 1, model.row_lower - 1e-2, model.row_lower)
            return ENGINE.solve_milp(attrs.evolve(model, row_upper=loose, row_lower=lower), request)

    problem = Problem(
        model=model,
        transfer=1 if model == "link" else None,
        demand=[1e6] * 10,
        primary=np.zeros((10, 3)),
        reliable_cost=[1, 1, 100],
        reliable_capacity=[5e6, 5e6 - 1, 1e7],
    )
    engine = Counting()
    assert solve_formulation(engine, formulate(problem)).objective == 100
    assert engine.calls == 2
