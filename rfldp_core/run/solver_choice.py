"""Choosing the solver and the engine of a run."""

from collections.abc import Mapping
from typing import Any

from rfldp_core import __version__
from rfldp_core.domain.errors import InputError, Message, SolverError
from rfldp_core.domain.problem import FEATURES, Problem
from rfldp_core.protocols import Engine, Solver
from rfldp_core.registry import Registry, how_to_install, unfit
from rfldp_core.run.solver_options import build_options

NO_SOLVER = f"no solver is installed and working. {how_to_install('lagrangian')}"


def choose_engine(registry: Registry, wanted: str | Engine | None = None) -> Engine | None:
    if wanted is None:
        return next(iter(registry.engines.values()), None)
    engine: Engine = registry.find("engines", wanted) if isinstance(wanted, str) else wanted
    if fault := unfit(engine, "engines"):
        raise InputError(f"engine: {fault}.")
    return engine


def find_solver(registry: Registry, wanted: str | Solver) -> Solver:
    solver: Solver = registry.find("solvers", wanted) if isinstance(wanted, str) else wanted
    if fault := unfit(solver, "solvers"):
        raise InputError(f"solver: {fault}.")
    return solver


def choose_solver(
    problem: Problem,
    registry: Registry,
    wanted: str | Solver | None,
    given: Mapping[str, Any],
    engine: Engine | None,
) -> tuple[Solver, Any]:
    """The solver asked for, or else the best suited one, and its options."""
    refusals = []
    for solver in _candidates(registry, wanted):
        options = build_options(solver, given)
        try:
            reason = refusal(solver, problem, options, engine)
        except Exception as error:
            raise failure(solver, error) from error
        if reason is None:
            return solver, options
        refusals.append(Message(f"{solver.name} declines {problem.name!r}: ", reason))
    raise InputError(Message("\n").join(refusals))


def refusal(solver: Solver, problem: Problem, options: Any, engine: Engine | None) -> str | None:
    """Why the solver is not to have this problem: it does not take it, or it declines it."""
    takes = takes_of(solver)
    if "everything" not in takes:
        unknown = [] if problem.model in takes else [f"the {problem.model} model"]
        unknown += [FEATURES[name] for name in sorted(problem.features) if name not in takes]
        if unknown:
            return (
                f"it does not say that it takes {' or '.join(unknown)}; use another solver, "
                "or if it does take that, add it to the solver's `takes`."
            )
    return solver.declines(problem, options, engine)


def takes_of(solver: Solver) -> set[str]:
    """A claim holds for the `solve` that it was made for, and not for one that replaces it."""
    owner = next(kind for kind in type(solver).__mro__ if {"takes", "solve"} & vars(kind).keys())
    takes = solver.takes if "takes" in vars(owner) else Solver.takes
    return {takes} if isinstance(takes, str) else set(takes)


def takes_everything(solver: Solver) -> bool:
    return "everything" in takes_of(solver)


def releases(registry: Registry, solver: Solver) -> dict[str, str]:
    """The versions of the core and of the plugin that the solver's class comes from."""
    plugin = {
        record.name: record.version
        for record in registry.plugins
        if record.version and type(solver) in map(type, record.provides.get("solvers", ()))
    }
    return {"rfldp": __version__, **plugin}


def failure(solver: Solver, error: BaseException) -> SolverError:
    failed = SolverError(f"solver {solver.name!r} failed with {type(error).__name__}: {error}")
    failed.__cause__ = error
    return failed


def _candidates(registry: Registry, wanted: str | Solver | None) -> list[Solver]:
    if wanted is None:
        if not registry.solvers:
            raise InputError(f"{NO_SOLVER} `rfldp plugins` lists what was found.")
        return sorted(registry.solvers.values(), key=lambda solver: -solver.priority)
    return [find_solver(registry, wanted)]
