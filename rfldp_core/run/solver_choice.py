"""Choosing the solver, its options and the engine of a run."""

import math
import types
import typing
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Literal

import attrs
import numpy as np

from rfldp_core import __version__
from rfldp_core.domain.errors import InputError, Message, SolverError, show, suggest
from rfldp_core.domain.fields import alternatives, converted
from rfldp_core.domain.problem import FEATURES, Problem
from rfldp_core.io.documents import json_scalar
from rfldp_core.protocols import Engine, Solver
from rfldp_core.registry import Registry, how_to_install, unfit

NO_SOLVER = f"no solver is installed and working. {how_to_install('lagrangian')}"
_TRUTHS = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(
    ("false", "no", "off", "0"), False
)
_EXPECTED = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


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
    if problem.periods and "periods" not in takes:
        return (
            "it does not say that it takes periods; use another solver, or solve one period at a "
            'time. A solver that does take them adds "periods" to its `takes`.'
        )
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


def build_options(solver: Solver, given: Mapping[str, Any]) -> Any:
    """The solver's `Options`, with text turned into each field's type."""
    kinds = _kinds(solver)
    values = {}
    for key, value in given.items():
        if key not in kinds:
            remedy = suggest(str(key), kinds)
            raise InputError(f"{solver.name} has no option {show(key)}. {remedy}")
        values[key] = _convert(value, kinds[key], f"option {key} of {solver.name}")
    try:
        return solver.Options(**values)
    except (TypeError, ValueError) as error:
        reason = error.args[0] if error.args else show(values)  # attrs adds more arguments
        raise InputError(f"bad option for {solver.name}: {reason}") from None


def describe_options(solver: Solver) -> list[dict[str, Any]]:
    defaults, kinds = solver.Options(), _kinds(solver)
    return [
        {
            "name": option.name,
            "type": ", or ".join(map(_expected, alternatives(kinds[option.name]))),
            "default": plain(getattr(defaults, option.name)),
            "help": option.metadata.get("help", ""),
        }
        for option in attrs.fields(solver.Options)
    ]


def plain(value: object) -> object:
    """An option's value as JSON can hold it."""
    return json_scalar(value.item() if isinstance(value, np.generic) else value)


def _kinds(solver: Solver) -> dict[str, Any]:
    try:
        hints = typing.get_type_hints(solver.Options)
    except NameError:
        hints = {}
    return {
        option.name: hints.get(option.name, str if option.default is None else type(option.default))
        for option in attrs.fields(solver.Options)
    }


def _convert(value: Any, kind: Any, place: str) -> Any:
    """The first reading of `value` that the schema's converter takes for one of its types."""
    text, kinds = str(value).strip(), alternatives(kind)
    if types.NoneType in kinds and text.lower() in ("none", "null"):
        return None
    readings: list[object] = [text]
    for read in (int, float, _TRUTHS.__getitem__):
        with suppress(KeyError, ValueError):
            readings.append(read(text.lower()))
    for each in (each for each in kinds if each is not types.NoneType):
        if each not in _EXPECTED and typing.get_origin(each) is not Literal:
            return value  # the option's own converter reads it
        for reading in readings:
            with suppress(InputError):
                return converted(reading, each, place, -math.inf, math.inf)
    raise InputError(f"{place} is {show(value)}; give {', or '.join(map(_expected, kinds))}.")


def _expected(kind: Any) -> str:
    if typing.get_origin(kind) is Literal:
        return "one of " + ", ".join(map(str, typing.get_args(kind)))
    return "none" if kind is types.NoneType else _EXPECTED.get(kind, "a value")
