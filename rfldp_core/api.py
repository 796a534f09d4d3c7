"""The names that `rfldp_core` offers."""

from rfldp_core.analysis.playbook import Playbook, playbook
from rfldp_core.domain.costs import Costs
from rfldp_core.domain.errors import (
    InputError,
    InputWarning,
    PluginWarning,
    Remedy,
    RfldpError,
    SolverError,
)
from rfldp_core.domain.fields import Field
from rfldp_core.domain.lanes import Link, PerDistance, TimesPrimary
from rfldp_core.domain.linear import EngineRequest, EngineResult, LinearModel
from rfldp_core.domain.model import Arc, Model, ModelTable
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan, Response, Supply, Transfer
from rfldp_core.domain.pricing import Audit, Evaluation, Violation, check
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.risk import Failure, Move, Risk, Shipment
from rfldp_core.domain.rule import Row, Rule
from rfldp_core.domain.supply_chain import Period, Product
from rfldp_core.hooks import hookimpl
from rfldp_core.io.results import read_result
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
from rfldp_core.result import Progress, Result
from rfldp_core.run.reading import read, what_if
from rfldp_core.run.solving import solve
from rfldp_core.table import Table

Column = Field
"""Another name for `Field`."""

__all__ = [
    "CLOSED",
    "NONE",
    "RELIABLE",
    "Arc",
    "Audit",
    "Column",
    "Costs",
    "Engine",
    "EngineRequest",
    "EngineResult",
    "Evaluation",
    "Failure",
    "Field",
    "Generator",
    "InputError",
    "InputWarning",
    "LinearModel",
    "Link",
    "Model",
    "ModelTable",
    "Move",
    "PerDistance",
    "Period",
    "Plan",
    "Playbook",
    "PluginWarning",
    "Problem",
    "Product",
    "Progress",
    "ReadOptions",
    "Reader",
    "Recipe",
    "Registry",
    "Remedy",
    "Response",
    "Result",
    "RfldpError",
    "Risk",
    "Row",
    "Rule",
    "Run",
    "Shipment",
    "Solver",
    "SolverError",
    "Supply",
    "Table",
    "TimesPrimary",
    "Tracker",
    "Transfer",
    "Violation",
    "check",
    "hookimpl",
    "playbook",
    "read",
    "read_result",
    "solve",
    "what_if",
    "write",
]
