"""Supply chains and roll-outs: their figures, their words and their result tables."""

import attrs
import numpy as np
import pytest
from support import ROOT
from tabular import load_csv, save_csv

from rfldp_core import InputError, Plan, Problem, Result, playbook, read, read_result, solve, write
from rfldp_core.analysis.playbook import risk_adjusted_cost
from rfldp_core.analysis.standing import standing
from rfldp_core.io.results import read_plan
from rfldp_core.summary.failures import describe_response, shortage_table
from rfldp_core.summary.story import Story

DATA, INF = ROOT / "tests" / "data", np.inf
# The mill feeds the hub, which feeds the depot. Only the dairy makes milk, which is twice the size.
CHAIN = Problem(
    model="network",
    products=[{"id": "dry"}, {"id": "milk", "size": 2}],
    customer_ids=["Avon", "Avon", "Bath"],
    product=["dry", "milk", "dry"],
    demand=[10, 2 * 5, 30],
    site_ids=["Mill", "Dairy", "Hub", "Depot"],
    role=["plant", "plant", "hub", "depot"],
    level_cost=[40, 10, 80, 100],
    handles=[[True, False], [False, True], [True, True], [True, True]],
    product_cost=[[3, 0], [0, 8], [0, 0], [0, 0]],
    handling_cost=[0, 0, 0.5, 1],
    supply=[[INF, INF, 1, INF], [INF, INF, INF, 6], [INF, INF, INF, 2], [INF] * 4],
    primary=[[INF, INF, INF, 4], [INF, INF, INF, 4], [INF, INF, INF, 7]],
    failure_probability=[0, 0.1, 0, 0],
    lost_demand_cost=100,
    current_site=["Depot"] * 3,
)
NORMAL = 230 + 40 * (3 + 1 + 0.5 + 2 + 1) + 5 * (8 + 12 + 2) + 20 * 4 + 30 * 7
# A costs 1,000 a year and 500 to leave. B costs 600.
MOVE = read(DATA / "cases" / "one-off-beside-yearly", years=5)


def solved(problem):
    return solve(problem, "exact_scip", gap=0)


def story_of(problem, *designs):
    plans = [Plan(design=design, site=[int(np.argmax(design))]) for design in designs]
    return Story(
        Result(problem=problem, plan=Plan.of_periods(plans), solver="s", stop_reason="gap")
    )


def rows(table):
    return [list(row) for row in table]


@pytest.fixture(scope="module")
def chain():
    return Story(solved(CHAIN))


def test_flows_tiers_and_plants_are_in_the_products_own_units(chain):
    flows, tiers, plants = chain.plan.chain_tables
    assert [row[:4] for row in rows(flows)] == [
        ["Plants to hubs", "dry", pytest.approx(40), pytest.approx(40)],
        ["Plants to depots", "milk", pytest.approx(5), pytest.approx(60)],
        ["Hubs to depots", "dry", pytest.approx(40), pytest.approx(80)],
        ["Depots to customers", "dry", 40, 250],
        ["Depots to customers", "milk", 5, 40],
    ]
    assert [row[-1] for row in tiers] == pytest.approx([310, 180, 440, NORMAL])
    assert [row[:3] for row in rows(plants)] == [
        ["Mill", "dry", pytest.approx(40)],
        ["Dairy", "milk", pytest.approx(5)],
    ]


def test_the_cost_to_serve_goes_back_to_the_plant(chain):
    bath, avon = rows(chain.plan.cost_to_serve)
    assert avon == pytest.approx(["Avon", 20, 10, 5, 70, 90, 25, 80, 265, 13.25, 345])
    assert bath == pytest.approx(["Bath", 30, 30, None, 90, 90, 45, 210, 435, 14.5, 585])


def test_customers_are_counted_as_customers(chain):
    assert chain.scope == "2 customers, 4 candidate sites, 2 products, network model"
    assert chain.decision.startswith("Open 2 plants, 1 hub and 1 depot")
    assert (chain.plan.site_rows[-1].customers, chain.remarks[0][:13]) == (2, "Failures lose")


def test_a_failure_says_who_goes_short_of_what(chain):
    (failure,) = chain.plan.failures
    assert describe_response(chain.words, failure).endswith("with Avon short of milk.")
    assert rows(shortage_table(chain.words, failure)) == [["Avon", "milk", 5 / 365, 1]]


def test_today_is_supplied_at_least_cost_and_says_so(chain):
    today, said = chain.baseline.today, " ".join(chain.baseline.assumptions)
    assert (today.normal_cost, today.breaks) == (pytest.approx(NORMAL), ())
    assert today.expected_cost == pytest.approx(NORMAL + 0.1 * 5 * (100 - 30))
    assert "the cheapest for today's assignments" in said
    assert "No plant or hub is said to be open today" in said


def test_a_today_that_its_plants_cannot_supply_has_no_false_saving():
    short = CHAIN.replace(product_capacity=[[25, INF], *[[INF, INF]] * 3])
    story = Story(solved(short))
    assert story.baseline.saving is None
    assert story.alerts[0].startswith("Today's network cannot carry this demand")


def test_a_plan_that_uses_a_closed_site_has_no_cost(chain):
    design = np.where(np.arange(4) == 3, 0, chain.result.plan.design)
    figures = standing(CHAIN, attrs.evolve(chain.result.plan, design=design), "")
    assert (figures.normal_cost, figures.expected_cost) == (None, None)


def test_a_risk_averse_objective_is_not_called_an_expected_cost():
    story = Story(solved(CHAIN.replace(risk_weight=0.5, risk_tail=0.2)))
    assert story.cost == "Risk-adjusted cost 1,035."
    assert "expected cost is 965. In the worst 20% of the time, costs run at 1,105" in str(
        story.result
    )
    assert "a rate on the worst days" in story.risk_aversion
    assert (story.baseline.measure, story.baseline.best.expected_cost) == (
        "risk_adjusted_cost",
        pytest.approx(965),
    )


def test_a_move_pays_back_in_15_months():
    story = Story(solved(MOVE))
    rollout = story.rollout
    assert (rollout.net_present_cost, rollout.today_cost, rollout.payback) == (3500, 5000, 1.25)
    assert (rollout.one_off, rollout.lines) == ([500, 0, 0, 0, 0], [("Year 1", "Open B; close A")])
    assert [row[:4] for row in rows(rollout.sites)] == [
        ["A", "open", "closes", None],
        ["B", None, "opens", "open"],
    ]
    assert "saves EUR 1,500 (30.0%) in net present cost" in story.saving
    assert "pays back in 15 months" in story.saving


def test_a_late_move_does_not_pay_back():
    story = story_of(MOVE, *[[1, 0]] * 4, [0, 1])
    assert story.rollout.payback is None
    assert "does not pay back" in story.saving


def test_a_site_that_opens_again_is_remarked_on():
    story = story_of(MOVE, [1, 0], [0, 1], [0, 1], [1, 0], [1, 0])
    assert "A closes in Year 2 and opens again in Year 4." in story.remarks[0]


def test_the_period_in_which_today_runs_out_is_named():
    growing = MOVE.replace(demand_in=[[10, 11, 13, 14, 15]], reliable_capacity=[12, 20])
    story = story_of(growing, *[[0, 1]] * 5)
    assert story.alerts[0].startswith("Today's network runs out of capacity in Year 3")


def test_a_playbook_is_for_one_period():
    result = story_of(MOVE, [1, 0], *[[0, 1]] * 4).result
    costs = [playbook(MOVE, result.plan, each).normal_cost for each in (0, 1, "Year 1", "Year 5")]
    assert costs == [1000, 600, 1000, 600]
    with pytest.raises(InputError, match="Year 9"):
        playbook(MOVE, result.plan, "Year 9")


NAMES = [
    *("depot-supplies-depot", "product-is-dropped", "worst-is-a-drill", "network-5x3-202"),
    *("periods-network-5x3-202", "periods-link-5x3-200", "periods-facility-5x3-200"),
]


@pytest.mark.parametrize("name", NAMES)
def test_the_figures_add_up_and_the_tables_read_back(tmp_path, name):
    problem = read(DATA / "small_v3" / f"{name}.json")
    result = solved(problem)
    story, figures = Story(result), standing(problem, result.plan, "")
    assert (figures.risk_adjusted_cost or figures.expected_cost) == pytest.approx(result.objective)
    for period in story.rollout.periods if story.rollout else [story.plan]:
        assert risk_adjusted_cost(period.book) == pytest.approx(period.evaluation.objective)
        if period.cost_to_serve:
            served = period.plan.site != -1
            own = period.flows.unit_costs[served, :-1].sum(axis=1)
            assert own == pytest.approx(period.book.unit_cost[served])
    assert story.cost in str(result)
    for path in (tmp_path / "plan.xlsx", tmp_path / "plan", tmp_path / "plan"):
        write(result, path)
        copy = read_result(path, problem)
        assert (copy.status, copy.objective) == ("optimal", pytest.approx(result.objective))
        assert copy.plan.design.tolist() == result.plan.design.tolist()


def test_an_event_in_which_nothing_is_shipped_reads_back(tmp_path):
    result = solved(CHAIN.replace(failure_probability=[0, 0, 0, 0.1]))
    assert result.plan.responses[0].shipments == ()
    write(result, tmp_path)
    assert read_result(tmp_path, result.problem).plan == result.plan


def test_edits_to_a_period_and_to_a_shipment_are_seen(tmp_path, chain):
    write(chain.result, tmp_path / "chain")
    tables = load_csv(tmp_path / "chain")
    tables["shipments"][1][-1] = "1"
    plan, _ = read_plan(save_csv(tmp_path / "chain", tables), CHAIN)
    assert "receives only" in standing(CHAIN, plan, "").breaks[0]

    write(attrs.evolve(solved(MOVE), lower_bound=None), tmp_path / "move")
    tables = load_csv(tmp_path / "move")
    tables["sites"].append(["Year 1", "A", "open"])
    plan, _ = read_plan(save_csv(tmp_path / "move", tables), MOVE)
    assert [each.design.tolist() for each in plan.periods[:2]] == [[1, 1], [0, 1]]
    with pytest.raises(InputError, match="has several periods, and the instance has none"):
        read_plan(tmp_path / "move", MOVE.in_period(0))
    tables["sites"][-1][0] = "Year 9"
    with pytest.raises(InputError, match="there is no such period"):
        read_plan(save_csv(tmp_path / "move", tables), MOVE)
