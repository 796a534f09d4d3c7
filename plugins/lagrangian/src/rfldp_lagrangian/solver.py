"""The solver as the core sees it."""

from typing import Literal

from rfldp_core import Engine, Problem, Run, Solver, toolkit
from rfldp_lagrangian.options import Options


class LagrangianSolver(Solver):
    """Lagrangian relaxation with branching on sites; the fastest way to a proved gap."""

    name = "lagrangian"
    Options = Options
    proves_bounds = True
    exact = True
    priority = 100
    takes = ("everything", "periods")

    def declines(self, problem: Problem, options: object, engine: Engine | None) -> str | None:
        return toolkit.lacking(problem, engine, "relaxation")

    def prepare(self) -> None:
        toolkit.compile_kernels()

    def prepare_for(self, problem: Problem) -> None:
        import rfldp_lagrangian.search  # noqa: F401 (so that importing is off the clock too)

        toolkit.compile_kernels(toolkit.unrolled(problem))

    def solve(self, problem: Problem, run: Run) -> Literal["iterations"] | None:
        from rfldp_lagrangian.search import search

        search(toolkit.unrolled(problem), run)
        return None if run.options.branch else "iterations"
