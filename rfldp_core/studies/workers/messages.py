"""What a study sends to a worker, and what comes back."""

import logging
import pickle
from collections.abc import Mapping
from typing import Any

import cloudpickle
from attrs import field, frozen

from rfldp_core.domain.errors import InputError
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.result import Progress, Result

STARTED = "started"  # a worker's word that compilation is over and the run's clock is going


def pack(problem: Problem) -> bytes:
    """With the code of any model or rule that a script or a notebook defines."""
    try:
        return bytes(cloudpickle.dumps(problem))
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"{problem.name!r} cannot be sent to a worker process ({error}); "
            "keep such objects out of its model and its rules."
        ) from None


def unpack(packed: bytes) -> Problem:
    problem: Problem = pickle.loads(packed)
    return problem


@frozen(kw_only=True, eq=False)
class Task:
    """One solve. Only the process that runs it loads the problem or a solver's code."""

    problem: bytes
    solver: str
    code: bytes | None
    """The pickled solver, if no installed plugin provides it."""
    options: bytes
    versions: Mapping[str, str]
    """The releases of the core and the solver's plugin, which the worker must have too."""
    disabled: tuple[str, ...]
    gap: float
    time_limit: float
    seed: int
    threads: int | None
    start: Plan | None = None
    engine: str | None = None
    log_level: int = logging.WARNING
    """Events of this level and above go to standard error, if it is below a warning."""


@frozen(kw_only=True, eq=False)
class Outcome:
    """A result without its problem. `status` can also be "error" or "declined"."""

    status: str
    stop_reason: str | None = None
    objective: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    seconds: float | None = None
    message: str | None = None
    plan: Plan | None = None
    trace: tuple[Progress, ...] = field(default=(), repr=False)
    statistics: Mapping[str, float] = field(factory=dict)
    traceback: str | None = None
    log: str | None = None
    """The last events of a failed run."""
    unfit_worker: bool = False
    """Whether the error lies with what this worker has installed."""

    @classmethod
    def of(cls, result: Result) -> "Outcome":
        return cls(
            status=result.status,
            stop_reason=result.stop_reason,
            objective=result.objective,
            lower_bound=result.lower_bound,
            gap=result.gap,
            seconds=result.seconds,
            message=result.explanation,
            plan=result.plan,
            trace=result.trace,
            statistics=dict(result.statistics),
        )

    @classmethod
    def error(cls, message: str, result: Result | None = None) -> "Outcome":
        """A failed run. It keeps a plan that the core had checked, and none of its bounds."""
        found: dict[str, Any] = {}
        if result is not None:
            found = {"objective": result.objective, "seconds": result.seconds, "plan": result.plan}
            found["statistics"] = dict(result.statistics)
        return cls(status="error", stop_reason="error", message=message, **found)
