import csv
from pathlib import Path

import numpy as np
import pytest
from support import SMALL, cli

import rfldp_core as rfldp
from rfldp_core.report.study_figures import ranking_figure, sweep_figure
from rfldp_core.studies import generate, rank_parameters, sweep
from rfldp_core.studies.sweeping import mark_changes, plan_cell
from rfldp_core.what_ifs.scaling import parameters_for, scaled

# A far reliable site alone costs 100 + 10 * 10. With the near site too, which fails with
# probability q, the cost is 100 + 20 + 10 * (1 + 9 q): cheaper until q is 7/9.
PAIR = rfldp.Problem(
    demand=[10],
    reliable_cost=[100, np.inf],
    reliable_capacity=15,
    level_cost=[np.inf, 20],
    failure_probability=0.1,
    primary=[[10, 1]],
)
SCALED_FIELDS = {
    "capacity": {"reliable_capacity", "level_capacity"},
    "fixed_cost": {"level_cost"},
    "all_failures": {"failure_probability", "link_failure_probability"},
}
FIELDS = [
    *("demand", "reliable_capacity", "level_capacity", "failure_probability", "capacity_loss"),
    *("link_failure_probability", "level_cost", "reliable_cost", "holding_cost", "link_cost"),
    *("primary_cost", "backup_cost", "transfer_cost"),
]


@pytest.mark.parametrize("parameter", [name for name in parameters_for() if name != "circuity"])
@pytest.mark.parametrize("factor", [0, 0.5, 30])
def test_scaling_changes_one_parameter_and_keeps_what_is_infinite(parameter, factor):
    for name in ("awkward-facility-16x5-110", "awkward-link-16x5-113", "planar-link-30x6-1"):
        problem = rfldp.read(SMALL / f"{name}.json")
        changed = scaled(problem, parameter, factor)
        for field in FIELDS:
            expected = np.array(getattr(problem, field))
            if field in SCALED_FIELDS.get(parameter, {parameter}):
                finite, most = np.isfinite(expected), 1 if "probability" in field else np.inf
                expected[finite] = np.minimum(expected[finite] * factor, most)
            assert np.allclose(getattr(changed, field), expected, rtol=1e-12), field


def test_without_levels_the_fixed_cost_is_the_reliable_cost():
    plain = rfldp.Problem(demand=[1], reliable_cost=[5], primary=1)
    assert scaled(plain, "fixed_cost", 2).reliable_cost.tolist() == [10]


def test_a_sweep_finds_where_the_design_turns_and_ranks_the_parameters():
    rows = sweep(PAIR, "all", [1, 2, 0.5, 20], solver="exact_scip", gap=0)
    failure, demand = ([r for r in rows if r["parameter"] == p] for p in parameters_for()[2::-2])
    assert [row["objective"] for row in failure] == pytest.approx([139, 148, 134.5, 200])
    assert [(r["reliable_sites"], r["unreliable_sites"]) for r in failure] == [(1, 1)] * 3 + [
        (1, 0)
    ]
    assert [row["start_factor"] for row in failure] == [None, 1, 2, 0.5]
    assert [row["site_changes"] for row in failure] == [None] * 3 + [f"Closes: {PAIR.site_ids[1]}."]
    assert [row["status"] for row in demand] == ["optimal", "infeasible"] * 2
    assert [row["start_factor"] for row in demand] == [None, None, 1, None]

    ranking = {line["parameter"]: line for line in rank_parameters(rows)}
    assert ranking["failure_probability"]["changes"] == [
        *("cost", "unreliable_sites", "unreliable_service", "direct_service")
    ]
    assert ranking["reliable_cost"]["changes"] == ["cost"]
    assert ranking["demand"]["infeasible"] == [2, 20]
    assert list(ranking)[-2:] == ["link_failure_probability", "holding_cost"]
    assert sum(line["impact"] for line in ranking.values()) == pytest.approx(1)
    assert sweep_figure(failure).axes[1].lines[1].get_ydata().tolist() == [1, 1, 1, 0]
    assert ranking_figure(rows).axes[0].patches[-1].get_width() == max(
        line["impact"] for line in ranking.values()
    )


def test_a_plan_that_is_merely_better_is_not_the_parameter_s_doing():
    plans = [rfldp.Plan(design=[1, 0], site=[0]), rfldp.Plan(design=[1, 2], site=[1], backup=[0])]
    rows = [
        {"parameter": "capacity", "factor": factor, "status": "feasible", "plan": plan_cell(plan)}
        for factor, plan in zip((1, 2), plans, strict=True)
    ]
    mark_changes(PAIR, rows)
    assert [row["changes"] for row in rows] == [None, None]


def test_the_last_plan_reaches_the_solver_also_after_resuming(lab):
    study = {"solver": "toy:random=1", "output": "rows.csv"}
    (first,) = sweep("a.json", "holding_cost", [1], **study)
    again, second = sweep("a.json", "holding_cost", [1, 2], **study)
    assert (again, len(lab.runs()), second["start_factor"]) == (first, 2, 1)

    class Idle(rfldp.Solver):
        name = "idle"

        def solve(self, problem, run):
            if problem.demand[0] == 10:
                run.tracker.offer_plan(rfldp.Plan(design=[1, 0], site=[0]))

    rows = sweep(PAIR, "demand", [1, 1.5, 0.5], solver=Idle())
    assert [row["objective"] for row in rows] == [200, 250, 150]


@pytest.mark.filterwarnings("always:holding_cost changes nothing")
def test_the_command_counts_unsafe_links_and_draws(tmp_path):
    problem = generate("planar", model="link", customers=12, sites=4, seed=1)
    rfldp.write(problem, tmp_path / "p.json")
    vary = ["--vary", "link_failure_probability,holding_cost", "--factors", "1,2", "--gap", 0]
    outcome = cli(
        "sweep", tmp_path / "p.json", *vary, "--solver", "exact_scip", "-o", tmp_path / "s.csv"
    )
    assert outcome.exit_code == 0
    assert "Ranking" in outcome.stdout
    first, *others = csv.DictReader((tmp_path / "s.csv").read_text().splitlines())
    best = rfldp.solve(problem, "exact_scip", gap=0)
    assert (len(others), float(first["objective"])) == (3, pytest.approx(best.objective))
    assert int(first["unsafe_links"]) == np.count_nonzero(best.plan.link >= 0) > 0
    assert {path.name for path in tmp_path.glob("*.png")} == {"s-curves.png", "s-ranking.png"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--vary demnd", "Did you mean 'demand'"),
        ("--vary demand --factors 1,x", "not a list of numbers"),
        ("--vary demand --factors 1,-1", "a factor is -1"),
        ("--vary demand --factors nan", "a factor is nan"),
        ("--vary demand --factors ,", "no factors"),
        ("--vary demand --factors 1e40", "demand times 1e+40"),
        ("--vary demand -O act=decline", "not in the mood"),
    ],
)
def test_bad_usage_is_refused_before_any_run(lab, arguments, message):
    outcome = cli("sweep", "a.json", *arguments.split(), "-o", "rows.csv")
    assert (outcome.exit_code, Path("rows.csv").exists()) == (2, False)
    assert message in outcome.stderr


def test_a_row_takes_the_better_plan_of_a_later_factor():
    class Moody(rfldp.Solver):
        name = "moody"

        def solve(self, problem, run):
            return rfldp.Plan(design=[1, 1 if problem.demand[0] == 1 else 0], site=[0])

    problem = rfldp.Problem(demand=[1], reliable_cost=[5, 50], primary=1)
    rows = sweep(problem, "demand", [1, 2], solver=Moody())
    assert [(row["objective"], row["reliable_sites"]) for row in rows] == [(6, 1), (7, 1)]
