"""Deadlines, signals and threads."""

import gc
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import BENCH, RFLDP, SMALL, heed_ctrl_c

import rfldp_core as rfldp


@pytest.fixture(autouse=True)
def _fresh_heap():
    """Keep the garbage collector off what earlier tests left, which takes it a second to visit."""
    gc.freeze()
    yield
    gc.unfreeze()


@pytest.mark.parametrize(
    ("instance", "limit"),
    [
        ("planar-facility-500x50-1", 0.05),
        ("planar-facility-500x50-1", 2.5),
        ("planar-link-1000x100-1", 0.3),
        ("planar-link-500x50-1", 1.5),
    ],
)
def test_it_ends_within_a_second_of_the_time_limit(solver, instance, limit):
    problem = rfldp.read(BENCH / f"{instance}.json")
    started = time.perf_counter()
    result = rfldp.solve(problem, solver, gap=0, time_limit=limit)
    assert time.perf_counter() - started < limit + 1
    assert not result.abandoned
    assert result.status != "infeasible"
    assert result.stop_reason in ({"time_limit"} if solver.exact else {"time_limit", "iterations"})


# The command line, with one more observer, so that the test knows when there is a plan to lose.
ANNOUNCING_COMMAND = """
import sys
import rfldp_core as rfldp
from rfldp_core.cli import main

class Announcer:
    RFLDP_API = 1

    @rfldp.hookimpl
    def rfldp_plan_improved(self, progress):
        print("announcing", progress.objective, file=sys.stderr, flush=True)

plain = rfldp.Registry.__init__
def with_announcer(self, **settings):
    plain(self, **settings)
    self.register(Announcer())
rfldp.Registry.__init__ = with_announcer
main()
"""


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM], ids=lambda sent: sent.name)
def test_a_signal_ends_the_command_and_the_best_plan_is_written(solver, sent, tmp_path):
    instance, output = BENCH / "planar-link-200x30-1.json", tmp_path / "result.json"
    arguments = ["solve", instance, "--solver", solver.name, "--gap", "0", "--output", output]
    with subprocess.Popen(
        [RFLDP[0], "-c", ANNOUNCING_COMMAND, *arguments],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=heed_ctrl_c,
    ) as process:
        try:
            first = next(line for line in process.stderr if line.startswith("announcing"))
            process.send_signal(sent)
            _, errors = process.communicate(timeout=2)
        finally:
            process.kill()
    assert process.returncode == 130
    assert "Traceback" not in errors
    problem = rfldp.read(instance)
    result = rfldp.read_result(output, problem)
    assert result.stop_reason == "interrupted"
    assert rfldp.check(problem, result.plan).feasible
    assert result.objective <= float(first.split()[1])


def test_solves_in_turn_and_in_two_threads_do_not_disturb_each_other(solver, solve):
    problems = [rfldp.read(SMALL / f"planar-{model}-30x6-1.json") for model in ("facility", "link")]
    alone = [solve(problem) for problem in problems]
    with ThreadPoolExecutor(2) as pool:
        together = list(pool.map(solve, problems * 2))
    for one, other in zip(alone * 2, together, strict=True):
        assert other.evaluation.feasible
        assert other.status == one.status
        if "time_limit" not in (one.stop_reason, other.stop_reason):
            assert other.objective == pytest.approx(one.objective, rel=1e-7)


def test_one_run_stopping_does_not_stop_another(solver, solve):
    large = rfldp.read(BENCH / "planar-link-200x30-1.json")
    small = rfldp.read(SMALL / "awkward-link-16x5-107.json")
    with ThreadPoolExecutor(2) as pool:
        brief, whole = pool.submit(solve, large, time_limit=0.1), pool.submit(solve, small)
    assert not brief.result().abandoned
    assert whole.result().status == ("optimal" if solver.exact else "feasible")
