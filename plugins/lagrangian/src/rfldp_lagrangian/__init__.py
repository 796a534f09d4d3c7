"""Lagrangian relaxation with branching on sites: rfldp's default solver."""

from rfldp_core import Solver, hookimpl
from rfldp_lagrangian.solver import LagrangianSolver

RFLDP_API = 1

__all__ = ["RFLDP_API", "rfldp_solvers"]


@hookimpl
def rfldp_solvers() -> list[Solver]:
    return [LagrangianSolver()]
