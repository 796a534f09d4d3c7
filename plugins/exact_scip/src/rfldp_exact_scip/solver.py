"""The solver: the whole problem as one MILP."""

from concurrent.futures import Future, wait
from importlib import import_module
from threading import Thread
from typing import Literal

from attrs import field, frozen

from rfldp_core import Engine, Problem, Run, Solver, toolkit
from rfldp_core.toolkit import Milp, solve_formulation, write_milp
from rfldp_exact_scip.engine import ScipEngine
from rfldp_exact_scip.threads import THREAD_NAME

MOST_WAYS = 750_000  # SCIP needs some kilobytes for each


@frozen(kw_only=True)
class ExactOptions:
    formulation: Literal["tight", "thesis"] = field(
        default="tight", metadata={"help": "The tight formulation, or the thesis's looser one."}
    )
    cover: bool = field(
        default=True, metadata={"help": "Add the row that surviving capacity covers all demand."}
    )


class ExactScip(Solver):
    """Branch and cut on the whole model, by SCIP. For small problems, and as a reference."""

    name = "exact_scip"
    Options = ExactOptions
    proves_bounds = True
    exact = True
    priority = 10
    takes = ("everything", "periods")

    def declines(
        self, problem: Problem, options: ExactOptions, engine: Engine | None
    ) -> str | None:
        problem = toolkit.unrolled(problem)
        ways = problem.definition.milp_size(problem, tight=options.formulation == "tight")
        if ways <= MOST_WAYS:
            return None
        return (
            f"its model would have about {ways:,} assignment variables, and the limit is "
            f"{MOST_WAYS:,}; use the lagrangian solver, which never builds that model."
        )

    def prepare(self) -> None:
        import_module("rfldp_exact_scip.milp")

    def solve(self, problem: Problem, run: Run) -> None:
        tracker = run.tracker
        formulation = _formulate_in_time(toolkit.unrolled(problem), run)
        if formulation is None:
            return
        tracker.count("columns", len(formulation.model.cost))
        tracker.count("rows", len(formulation.model.row_lower))
        tracker.count("nonzeros", len(formulation.model.values))
        solve_formulation(
            ScipEngine(),
            formulation,
            should_stop=tracker.should_stop,
            time_limit=tracker.remaining,
            gap=run.gap,
            seed=run.seed,
            start=tracker.plan,
            on_plan=tracker.offer_plan,
            on_bound=tracker.offer_bound,
        )


def _formulate_in_time(problem: Problem, run: Run) -> Milp | None:
    """The largest models take seconds to write, which a run that must stop does not wait for."""
    future: Future[Milp] = Future()

    def write() -> None:
        tight = run.options.formulation == "tight"
        try:
            future.set_result(write_milp(problem, tight=tight, cover=run.options.cover))
        except Exception as error:
            future.set_exception(error)

    Thread(target=write, name=THREAD_NAME, daemon=True).start()
    while not run.tracker.should_stop():
        if wait([future], timeout=0.02).done:
            return future.result()
    return None
