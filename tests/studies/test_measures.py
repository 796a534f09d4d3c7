import math

import pytest

import rfldp_core as rfldp
from rfldp_core.report.study_figures import convergence_figure, profile_figure, time_ratios
from rfldp_core.studies import summarise
from rfldp_core.studies.measures import Published, contradiction, find_published


def row(solver, objective, bound=None, seconds=1.0, **cells):
    usual = {"instance": "a", "seed": 0, "status": "feasible", "gap": None}
    results = {"objective": objective, "lower_bound": bound, "seconds": seconds}
    return usual | {"solver": solver} | results | cells


ROWS = [
    row("quick", 110, seconds=1),
    row("quick", 130, seconds=3, seed=1),
    row("quick", 500, seconds=99, seed=2, status="error"),
    row("exact_scip", 100, 90, seconds=8, trace=[[0.5, 150, None], [4, 100, 80]]),
]


def test_the_summary_has_means_spreads_gaps_and_the_thesis_s_measures():
    quick, exact = summarise(ROWS)
    expected = {
        "runs": 3,
        "plans": 2,
        "objective": 120,
        "objective_spread": math.sqrt(200),
        "gap_to_best_plan": 20 / 120,
        "gap_to_best_bound": 30 / 120,
        "performance_gap": 100 * 20 / 120,
        "time_ratio": 25,
        "objective_ratio": 120,
    }
    assert {name: quick[name] for name in expected} == pytest.approx(expected)
    assert (exact["objective_spread"], exact["time_ratio"]) == (None, 100)
    assert summarise(ROWS, reference="quick")[1]["performance_gap"] == pytest.approx(-20)


def test_a_profile_times_the_first_good_plan_and_the_first_proof():
    never = math.inf
    assert time_ratios(ROWS, 0.1, False) == {"quick": [1, never, never], "exact_scip": [4]}
    assert time_ratios(ROWS, 0.1, True) == {"quick": [never] * 3, "exact_scip": [1]}
    assert profile_figure(ROWS, gap=0.1).axes[0].lines[1].get_ydata().tolist() == [0, 1, 1]
    curves = [line.get_ydata().tolist() for line in convergence_figure(ROWS).axes[0].lines]
    assert [150, 100, 100] in curves
    assert [80, 90] in curves


@pytest.mark.parametrize(
    ("optimum", "run", "message"),
    [
        (100, row("x", 99.9), "below the published"),
        (100, row("x", 102, 100.1), "above the published"),
        (100, row("x", None, status="infeasible"), "no plan exists"),
        (math.inf, row("x", 5), "published as infeasible"),
    ],
)
def test_contradictions(optimum, run, message):
    assert message in contradiction(Published("a", optimum), run)


def test_rounding_and_honest_gaps_contradict_nothing():
    assert contradiction(Published("a", 100.25, 0.005), row("x", 100.246, 100.246)) is None
    assert contradiction(Published("a", 100), row("x", 120, 80)) is None
    assert contradiction(Published("a", math.inf), row("x", None, 80, status="unknown")) is None


PROBLEMS = {"capa": rfldp.Problem(demand=[1], reliable_cost=[1], reliable_capacity=9, primary=1)}


@pytest.mark.parametrize(
    "content",
    [
        b"instance,optimum\ncapa,12.5\nother,infeasible\n",
        b"file,capacity,optimum\norlib/capa.txt,8,99\norlib/capa.txt,9,12.5\n",
        'Published\r\n\r\n"Optimum"; "Name"\r\n12,5; capa.txt\r\n;\r\n'.encode("utf-16"),
    ],
)
def test_files_of_optima(content, tmp_path):
    (tmp_path / "o.csv").write_bytes(content)
    assert find_published(tmp_path / "o.csv", PROBLEMS)["capa"].optimum == 12.5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("capa,12\n", "no header"),
        ('instance,optimum\ncapa,"1,234"\n', "line 2: optimum is '1,234'"),
        ("instance,optimum\ncapa,1,234\n", "more cells than the header"),
        ("file,optimum\nx/capa,1\ny/capa,2\n", "more than once"),
    ],
)
def test_doubtful_optima_are_refused(text, message, tmp_path):
    (tmp_path / "o.csv").write_text(text)
    with pytest.raises(rfldp.InputError, match=message):
        find_published(tmp_path / "o.csv", PROBLEMS)
