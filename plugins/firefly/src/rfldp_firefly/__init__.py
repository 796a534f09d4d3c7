"""The firefly metaheuristic: good plans, with no bound."""

from rfldp_core import Solver, hookimpl
from rfldp_firefly.solver import FireflySolver

RFLDP_API = 1

__all__ = ["RFLDP_API", "rfldp_solvers"]


@hookimpl
def rfldp_solvers() -> list[Solver]:
    return [FireflySolver()]
