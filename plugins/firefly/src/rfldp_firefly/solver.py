"""The solver as the core sees it."""

from typing import Literal

from rfldp_core import Engine, Problem, Run, Solver, toolkit
from rfldp_firefly.options import Options


class FireflySolver(Solver):
    """A swarm over designs, with local search; it finds good plans and proves nothing."""

    name = "firefly"
    Options = Options
    priority = 5
    takes = ("everything", "periods")

    def declines(self, problem: Problem, options: object, engine: Engine | None) -> str | None:
        return toolkit.lacking(problem, engine)

    def prepare(self) -> None:
        toolkit.compile_kernels()

    def prepare_for(self, problem: Problem) -> None:
        import rfldp_firefly.swarm  # noqa: F401 (so that importing is off the clock too)

        toolkit.compile_kernels(toolkit.unrolled(problem))

    def solve(self, problem: Problem, run: Run) -> Literal["iterations"] | None:
        from rfldp_firefly.swarm import Swarm

        Swarm(toolkit.unrolled(problem), run).fly()
        return None if run.tracker.should_stop() else "iterations"
