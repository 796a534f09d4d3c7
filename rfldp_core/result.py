"""The result of a solve."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

from attrs import field, frozen

from rfldp_core.analysis.baseline import Baseline, baseline_of
from rfldp_core.domain.costs import Costs
from rfldp_core.domain.limits import OPTIMAL_GAP
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.pricing import Evaluation, check
from rfldp_core.domain.problem import Problem
from rfldp_core.summary import describe_result

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unknown"]
StopReason: TypeAlias = Literal[
    "gap", "time_limit", "iterations", "finished", "interrupted", "error"
]


def relative_gap(objective: float | None, lower_bound: float | None) -> float | None:
    if objective is None or lower_bound is None:
        return None
    return (objective - lower_bound) / objective if objective else 0.0


class Progress(NamedTuple):
    """The best plan's cost and the best bound at one moment. What is not known is None.

    Args:
        seconds: Since the solve began.
        objective: The expected cost of the best plan so far.
        lower_bound: No plan costs less.

    Example:
        >>> Progress(0.5, objective=100.0, lower_bound=98.0).gap
        0.02
    """

    seconds: float
    objective: float | None
    lower_bound: float | None

    @property
    def gap(self) -> float | None:
        """The most that a better plan could save, as a share of this one's cost."""
        return relative_gap(self.objective, self.lower_bound)


@frozen(kw_only=True, eq=False, repr=False)
class Result:
    """What a solve found and proved. Print it for a summary.

    Example:
        >>> result.lower_bound <= result.objective
        True
    """

    problem: Problem
    """What was solved, with any what-ifs applied."""
    solver: str
    """The name of the solver that ran."""
    stop_reason: StopReason
    """Why it stopped. `status` says what it proved."""
    plan: Plan | None = None
    """The best that was found."""
    lower_bound: float | None = None
    """No plan costs less."""
    proved_infeasible: bool = False
    """Whether it is proved that no plan exists."""
    explanation: str | None = None
    """Why there is no plan, or what went wrong."""
    seconds: float = 0.0
    """How long the solve took, without the one-off compilation of kernels."""
    seed: int = 0
    """Of the solver's random choices."""
    trace: tuple[Progress, ...] = ()
    """The cost and the bound, each time that one improved."""
    options: Mapping[str, Any] = field(factory=dict)
    """The limits and the solver's options that were in force."""
    versions: Mapping[str, str] = field(factory=dict)
    """Of the core and the solver's plugin."""
    statistics: Mapping[str, float] = field(factory=dict)
    """The solver's own counts, such as nodes or cuts."""
    abandoned: bool = False
    """Whether the solver was still running when its time to stop ran out."""
    same_sites: Plan | None = None
    """The best plan on today's sites, which `studies.with_baseline` finds."""

    @cached_property
    def baseline(self) -> Baseline | None:
        """The plan against today's network, or None if the problem states none."""
        return baseline_of(self.problem, self.plan, self.same_sites)

    @cached_property
    def evaluation(self) -> Evaluation | None:
        """The plan, checked and priced."""
        return None if self.plan is None else check(self.problem, self.plan)

    @property
    def costs(self) -> Costs | None:
        """The plan's cost by component."""
        return None if self.evaluation is None else self.evaluation.costs

    @property
    def objective(self) -> float | None:
        """The plan's cost, which the solve made as low as it could."""
        return None if self.evaluation is None else self.evaluation.objective

    @property
    def gap(self) -> float | None:
        """The most that a better plan could save, as a share of this one's cost."""
        return relative_gap(self.objective, self.lower_bound)

    @property
    def status(self) -> Status:
        """What is proved. A plan is `optimal` only if the bound meets its cost."""
        if self.plan is None:
            return "infeasible" if self.proved_infeasible else "unknown"
        return "optimal" if self.gap is not None and self.gap <= OPTIMAL_GAP else "feasible"

    def summary(self) -> str:
        """What to open, what it costs and how far from optimal that can be, as text."""
        return describe_result(self)

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return (
            f"<Result {self.problem.name!r} by {self.solver}: {self.status}, "
            f"objective {self.objective}, lower bound {self.lower_bound}>"
        )
