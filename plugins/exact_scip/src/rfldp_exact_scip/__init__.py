"""The `exact_scip` solver, and the `scip` engine that other solvers use."""

from importlib.util import find_spec

from rfldp_core import Engine, Solver, hookimpl
from rfldp_exact_scip.engine import ScipEngine
from rfldp_exact_scip.solver import ExactScip

RFLDP_API = 1

if find_spec("pyscipopt") is None:  # it loads on first use, which is too late to say so
    raise ImportError("PySCIPOpt is not installed; run `pip install pyscipopt`.")


@hookimpl
def rfldp_solvers() -> list[Solver]:
    return [ExactScip()]


@hookimpl
def rfldp_engines() -> list[Engine]:
    return [ScipEngine()]
