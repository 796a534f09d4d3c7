import csv
import json

import pytest
from risk_support import facility_result, link_result, scattered
from support import SMALL, cli

import rfldp_core as rfldp

PLANAR = SMALL / "planar-facility-30x6-1.json"


@pytest.fixture
def files(tmp_path):
    def write(result):
        paths = tmp_path / "instance.json", tmp_path / "result.json"
        rfldp.write(result.problem, paths[0])
        rfldp.write(result, paths[1])
        return paths

    return write


def test_stress_prints_json(files):
    run = cli("stress", *files(facility_result()), "--samples", 500, "--seed", 3, "--json")
    document = json.loads(run.stdout)
    assert (document["samples"], document["p95"], document["worst_case"]) == (500, 1500, 1500)
    assert document["mean"] == pytest.approx(1355, abs=10)
    assert document["sites"][0]["failure"]["moves"][0]["backup"] == "Hub"


def test_stress_says_who_moves_and_what_is_drawn(files):
    assert "To Hub: b, a" in cli("stress", *files(facility_result())).stdout
    assert "Draws 18 from Hub" in cli("stress", *files(link_result())).stdout


@pytest.mark.parametrize("flags", [["Austin, TX, South"], ["South", "--fail", "Austin, TX"]])
def test_fail_takes_ids_with_commas(files, flags):
    result = facility_result(site_ids=["Hub", "Austin, TX", "South", "Shut"])
    run = cli("stress", *files(result), "--fail", *flags)
    assert "It costs 1,470, which is 140 more" in run.stdout


def test_strategies():
    run = cli("strategies", PLANAR, "--gap", "2%", "--lost-demand-cost", 100, "--json")
    document = json.loads(run.stdout)
    optimal, _, exposed, _ = document["strategies"]
    assert run.exit_code == 0
    assert exposed["cost"]["normal"] < optimal["cost"]["normal"]
    assert 0 < document["break_even"] < 100
    assert optimal["total"]["expected"] < exposed["total"]["expected"]


def test_frontier_writes_its_table_plot_and_plans(tmp_path):
    flags = ["--gap", "2%", "--solves", 3, "-o", tmp_path / "f.csv", "--plans", tmp_path / "plans"]
    assert cli("frontier", PLANAR, *flags).exit_code == 0
    assert (tmp_path / "f-plot.png").read_bytes().startswith(b"\x89PNG")
    rows = list(csv.DictReader((tmp_path / "f.csv").read_text().splitlines()))
    assert len(rows) >= 2
    for row in rows:
        stored = rfldp.read_result(tmp_path / f"plans/plan-{row['plan']}.json", rfldp.read(PLANAR))
        assert stored.objective == pytest.approx(float(row["expected_cost"]))


@pytest.mark.parametrize("command", ["strategies", "frontier"])
def test_an_infeasible_instance_exits_3(command, tmp_path):
    rfldp.write(scattered(4, 3, reliable_capacity=1), tmp_path / "tight.json")
    run = cli(command, tmp_path / "tight.json")
    assert run.exit_code == 3
    assert "no such plan exists" in run.stdout


def test_report_writes_a_page_and_a_figure(files, tmp_path):
    page, figure = tmp_path / "plan.html", tmp_path / "cost.svg"
    run = cli("report", *files(link_result()), "-o", page, "-o", figure, "--figure", "cost")
    assert run.exit_code == 0
    assert "Hub sends 18" in page.read_text()
    assert "Transfers after failures" in figure.read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["stress", "--fail", "Shut"], "does not open it"),
        (["stress", "--samples", 0], "samples is 0"),
        (["report", "-o", "plan.pdf"], "use .html, .png or .svg"),
        (["report", "-o", "nowhere/plan.html"], "cannot write it"),
        (["report", "-o", "map.png"], "has no coordinates"),
        (["report", "-o", "b.png", "--figure", "bounds"], "holds no trace"),
        (["frontier", "-o", "f.pdf"], "use .png, .svg, .csv or .json"),
        (["frontier", "-o", "instance.json"], "is itself part of the input"),
        (["frontier", "--plans", "instance.json"], "cannot make this folder"),
        (["frontier", "--solves", 1], "solves is 1"),
        (["strategies", "--lost-demand-cost", "nan"], "lost demand cost is nan"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(files, tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    command, *flags = arguments
    paths = files(facility_result())
    run = cli(command, *(paths if command in ("stress", "report") else paths[:1]), *flags)
    assert run.exit_code == 2
    assert words in run.stderr
    assert sorted(tmp_path.iterdir()) == sorted(paths)
