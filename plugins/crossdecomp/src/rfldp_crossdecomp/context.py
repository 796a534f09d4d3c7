"""What the steps of one run share."""

import math

from rfldp_core import Problem, Run
from rfldp_core.toolkit import Designs, Relaxation, SiteRules, Sparse, Subsolution
from rfldp_crossdecomp.cuts import BendersCut
from rfldp_crossdecomp.options import CrossOptions

_COUNTS = (
    *("primal_subproblems", "dual_subproblems", "primal_masters", "dual_masters", "exact_solves"),
    *("primal_tests_passed", "primal_tests_failed", "dual_tests_passed", "dual_tests_failed"),
    *("benders_cuts", "dual_cuts", "feasibility_cuts", "exclusion_cuts", "volume_iterations"),
)


class Context:
    """The problem, the toolkit's view of it, the Benders cuts, and the record of the steps."""

    def __init__(self, problem: Problem, run: Run) -> None:
        if run.engine is None:
            raise ValueError("crossdecomp cannot run without an engine.")
        self.problem, self.run, self.tracker, self.engine = problem, run, run.tracker, run.engine
        self.options: CrossOptions = run.options
        self.relaxation = Relaxation(problem, run.tracker.stop_flag)
        self.designs = Designs(problem, run.tracker, offer=False, engine=run.engine)
        self.site_rules = SiteRules(problem)
        self.benders_cuts: list[BendersCut] = []
        for name in _COUNTS:
            run.tracker.count(name, 0)

    @property
    def goal(self) -> float:
        """A bound at or above this ends the run. It is finite, and never rises."""
        return min(self.tracker.cutoff, self.relaxation.ceiling)

    def offer_bound(self, bound: float) -> None:
        proved = math.inf if bound >= self.relaxation.ceiling else bound
        self.tracker.offer_bound(min(proved, self.tracker.objective))

    def add_benders_cut(self, multipliers: Sparse, *, whole: bool) -> Subsolution:
        """Store the cut that these multipliers give, and return the subproblem that gave it."""
        solution = self.relaxation.solve(multipliers, whole=whole)
        self.benders_cuts.append(BendersCut.of(solution))
        self.tracker.count("benders_cuts")
        return solution

    def record(self, step: str, **details: object) -> None:
        """Count a solve, and log it with both bounds."""
        self.tracker.count(f"{step}s")
        self.log(step, **details)

    def record_test(self, side: str, passed: bool) -> bool:
        self.tracker.count(f"{side}_tests_{'passed' if passed else 'failed'}")
        self.log(f"{side}_test", passed=passed)
        return passed

    def log(self, step: str, **details: object) -> None:
        tracker = self.tracker
        self.run.log.info(step, **details, lower=tracker.lower_bound, upper=tracker.objective)
