"""The peer benchmark says no more than its runs show."""

import importlib
import json
import subprocess
import sys

import pytest
from support import OPTIMA, ROOT, SMALL

BENCHMARKS = ROOT / "benchmarks"


@pytest.fixture
def verdict(monkeypatch, tmp_path):
    """The first target's figures and verdict, from runs on one instance."""
    monkeypatch.syspath_prepend(BENCHMARKS)
    cases, rows, targets = (
        importlib.import_module(f"peers_{name}") for name in ("cases", "rows", "targets")
    )

    def judge(runs):
        saved = rows.Rows(tmp_path / "rows.jsonl")
        for solver, seconds, proved in runs:
            saved.add(
                {
                    "suite": "bench",
                    "instance": "planar-facility-100x15-1",
                    "solver": solver,
                    "variant": "default" if solver == "rfldp" else "cover",
                    "goal": 0.01,
                    "limit": 120 if proved else seconds,
                    "seconds": seconds,
                    "proved": {"0.01": seconds} if proved else {},
                    "error": None,
                }
            )
        first = next(targets.targets(cases.all_cases([], None), rows.Rows(saved.path)))
        return " | ".join(first[2:])

    return judge


@pytest.mark.parametrize(
    ("peers", "words"),
    [
        ([], "not run"),
        ([("highs", 40, True)], "1 of 6 peer set-ups were run | met on the 1 of 3 that were run"),
        ([("highs", 40, False)], "geometric mean ≥ 40 times"),
        ([("highs", 40, True), ("scip", 10, True)], "**missed**"),
        ([("highs", 40, True), ("scip", 10, False)], "not shown"),
        ([("highs", 2, False), ("highs", 40, True)], "geometric mean 40 times"),
        ([("highs", 1, True), ("highs", 40, True), ("highs", 99, True)], "geometric mean 40 times"),
    ],
)
def test_the_speed_up_is_over_the_fastest_peer_s_median(verdict, peers, words):
    assert words in verdict([("rfldp", 1, True), *peers])


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_peer_gets_the_same_problem(solver):
    path = SMALL / "planar-link-30x6-1.json"
    case = ["bench", path.stem, [0.0], 60, "link", 30, 6, 1, str(path)]
    job = {
        "case": case,
        "solver": solver,
        "variant": "cover",
        "goal": 0.0,
        "limit": 60,
        "threads": 1,
    }
    lines = subprocess.check_output(
        [sys.executable, BENCHMARKS / "peers_worker.py", json.dumps(job)]
    )
    last = json.loads(lines.splitlines()[-1])
    assert last["objective"] == pytest.approx(OPTIMA[path.stem])
    assert "0.0" in last["proved"]
