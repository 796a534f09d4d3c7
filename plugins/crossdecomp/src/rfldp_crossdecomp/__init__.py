"""Cross decomposition (Van Roy, 1983 and 1986): Benders and Lagrangian steps in turn."""

from rfldp_core import Solver, hookimpl
from rfldp_crossdecomp.solver import CrossDecomposition

RFLDP_API = 1

__all__ = ["RFLDP_API", "rfldp_solvers"]


@hookimpl
def rfldp_solvers() -> list[Solver]:
    return [CrossDecomposition()]
