"""The solver as the core sees it."""

from importlib import import_module

from rfldp_core import Engine, Problem, Run, Solver, toolkit
from rfldp_crossdecomp import tuning
from rfldp_crossdecomp.options import CrossOptions


class CrossDecomposition(Solver):
    """Cross decomposition: Benders and Lagrangian subproblems that feed each other."""

    name = "crossdecomp"
    Options = CrossOptions
    proves_bounds = True
    exact = True
    priority = 50
    takes = ("everything", "periods")

    def declines(
        self, problem: Problem, options: CrossOptions, engine: Engine | None
    ) -> str | None:
        if engine is None:
            return (
                "its master problems need a MILP engine, and none is available; install the "
                "exact_scip plugin (pip install ./plugins/exact_scip)."
            )
        if options.split != "thesis":
            return toolkit.lacking(problem, engine, "relaxation")
        if "transfers" not in problem.definition.plan_fields:
            return (
                f"split=thesis leaves only transfers to the subproblem, and the {problem.model} "
                "model has none; use split=design."
            )
        if beyond := sorted(problem.features - {"links", "site_rules", "handling_cost"}):
            return f"split=thesis has no place for {' or '.join(beyond)}; use split=design."
        if (lanes := problem.n_customers * problem.n_sites) > tuning.Primal.most_thesis_lanes:
            return (
                f"split=thesis would put all {lanes:,} lanes in the master, and the limit is "
                f"{tuning.Primal.most_thesis_lanes:,}; use split=design."
            )
        return None

    def prepare(self) -> None:
        toolkit.compile_kernels()

    def prepare_for(self, problem: Problem) -> None:
        import_module("rfldp_crossdecomp.cycle")
        toolkit.compile_kernels(toolkit.unrolled(problem))

    def solve(self, problem: Problem, run: Run) -> None:
        from rfldp_crossdecomp.cycle import Cycle

        if not run.tracker.should_stop():
            Cycle(toolkit.unrolled(problem), run).run()
