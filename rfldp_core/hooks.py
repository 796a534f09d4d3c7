"""Every hook that a plugin can implement.

A plugin is a module or object with `RFLDP_API = 1` and some of these functions, each marked with
`@hookimpl`. An implementation may leave out arguments that it does not need.
"""

from collections.abc import Sequence

import pluggy

from rfldp_core.domain.model import Model
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.rule import Rule
from rfldp_core.protocols import Engine, Generator, Reader, Solver
from rfldp_core.result import Progress, Result

PROJECT = "rfldp"
API_VERSION = 1

hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)
"""The decorator that marks a function of a plugin as one of the hooks."""


# Problems


@hookspec
def rfldp_models() -> Sequence[Model] | None:
    """Return models."""


@hookspec
def rfldp_rules() -> Sequence[type[Rule]] | None:
    """Return kinds of rule: the classes, not instances."""


@hookspec
def rfldp_readers() -> Sequence[Reader] | None:
    """Return readers of instance formats."""


@hookspec
def rfldp_generators() -> Sequence[Generator] | None:
    """Return generators of instance families."""


# Solvers


@hookspec
def rfldp_solvers() -> Sequence[Solver] | None:
    """Return algorithms."""


@hookspec
def rfldp_engines() -> Sequence[Engine] | None:
    """Return MILP and LP engines, which solvers use for master problems and sub-MIPs."""


# Bound tracking. These are called one at a time, but not always from the same thread.


@hookspec
def rfldp_run_started(problem: Problem, solver: str) -> None:
    """A run begins."""


@hookspec
def rfldp_plan_improved(plan: Plan, progress: Progress) -> None:
    """The tracker has checked and priced a better plan."""


@hookspec
def rfldp_bound_improved(progress: Progress) -> None:
    """The lower bound has risen."""


@hookspec
def rfldp_should_stop(progress: Progress) -> bool | None:
    """Return True to end the run. Asked after each improvement, and some 20 times a second."""


@hookspec
def rfldp_run_finished(result: Result) -> None:
    """A run has ended, in whatever way."""
