"""The names that `rfldp_core` offers."""

from rfldp_core.hooks import hookimpl
from rfldp_core.io.results import read_result
from rfldp_core.model.errors import (
    InputError,
    InputWarning,
    PluginWarning,
    RfldpError,
    SolverError,
)
from rfldp_core.model.lanes import Link, PerDistance, TimesPrimary
from rfldp_core.model.linear import EngineRequest, EngineResult, LinearModel
from rfldp_core.model.plan import NONE, Plan, Transfer
from rfldp_core.model.pricing import Costs, Evaluation, Violation, check
from rfldp_core.model.problem import CLOSED, RELIABLE, Problem
from rfldp_core.model.result import Progress, Result
from rfldp_core.output import write
from rfldp_core.protocols import (
    Engine,
    Generator,
    Reader,
    ReadOptions,
    Recipe,
    Run,
    Solver,
    Tracker,
)
from rfldp_core.registry import Registry
from rfldp_core.run.reading import read, what_if
from rfldp_core.run.solving import solve

__all__ = [
    "CLOSED",
    "NONE",
    "RELIABLE",
    "Costs",
    "Engine",
    "EngineRequest",
    "EngineResult",
    "Evaluation",
    "Generator",
    "InputError",
    "InputWarning",
    "LinearModel",
    "Link",
    "PerDistance",
    "Plan",
    "PluginWarning",
    "Problem",
    "Progress",
    "ReadOptions",
    "Reader",
    "Recipe",
    "Registry",
    "Result",
    "RfldpError",
    "Run",
    "Solver",
    "SolverError",
    "TimesPrimary",
    "Tracker",
    "Transfer",
    "Violation",
    "check",
    "hookimpl",
    "read",
    "read_result",
    "solve",
    "what_if",
    "write",
]
