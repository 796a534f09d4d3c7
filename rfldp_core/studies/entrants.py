"""A solver as a study enters it: with a label, its options, and its limits."""

import hashlib
import inspect
import logging
import pickle
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any, TypeAlias

import attrs
import cloudpickle
from attrs import frozen

from rfldp_core.domain.errors import Argument, InputError, Message, Voice, as_flag, as_keyword, show
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.protocols import Solver
from rfldp_core.registry import Registry
from rfldp_core.run.limits import Limits
from rfldp_core.run.solver_choice import (
    NO_SOLVER,
    build_options,
    choose_engine,
    choose_solver,
    find_solver,
    releases,
)
from rfldp_core.studies.workers import Task

SolverChoice: TypeAlias = str | Solver | tuple[str | Solver, Mapping[str, Any]]
"""A name, `name:option=value,...`, a solver of your own, or one of these with its options."""
_CODE = (".py", ".so", ".pyd")


@frozen(kw_only=True, eq=False)
class Entrant:
    label: str
    identity: str
    """All that a saved row depends on, but for its instance and its seed."""
    _template: Task

    def task(self, problem: bytes, seed: int, start: Plan | None = None) -> Task:
        return attrs.evolve(self._template, problem=problem, seed=seed, start=start)

    def key(self, *particulars: object) -> str:
        """Names one run. Anything that could change its row changes its key."""
        return hashlib.sha256(repr((self.identity, particulars)).encode()).hexdigest()[:24]


def has_options(choice: object) -> bool:
    return isinstance(choice, tuple) and len(choice) == 2 and isinstance(choice[1], Mapping)


def resolve(choice: Any, registry: Registry) -> tuple[Solver, dict[str, Any]]:
    """The solver that a `SolverChoice` names, and the options that it gives."""
    solver, options = choice if has_options(choice) else (choice, {})
    if not isinstance(solver, str):
        return find_solver(registry, solver), dict(options)
    name, _, listed = solver.partition(":")
    written = {}
    for item in filter(None, listed.split(",")):
        key, equals, value = item.partition("=")
        if not equals:
            raise InputError(f"solver is {show(solver)}; write NAME:KEY=VALUE,KEY=VALUE.")
        written[key.strip()] = value.strip()
    return registry.find("solvers", name.strip()), {**written, **options}


def installed_solvers(registry: Registry) -> list[str]:
    if not registry.solvers:
        raise InputError(NO_SOLVER)
    return sorted(registry.solvers, key=lambda name: -registry.solvers[name].priority)


def default_label(solver: Solver, options: Mapping[str, Any]) -> str:
    listed = ",".join(f"{key}={value}" for key, value in options.items())
    return f"{solver.name}:{listed}" if listed else solver.name


def enter(
    choice: SolverChoice,
    registry: Registry,
    *,
    gap: float | str,
    time_limit: float | None,
    threads: int | None,
    label: str | None = None,
    engine: str | None = None,
) -> Entrant:
    limits = Limits(gap=gap, time_limit=time_limit, seed=0, threads=threads)
    solver, given = resolve(choice, registry)
    options = build_options(solver, given)
    label = label or default_label(solver, given)
    versions = releases(registry, solver)
    installed = any(
        record.version and solver in record.provides.get("solvers", ())
        for record in registry.plugins
    )
    code = None if installed else _pickled(solver, solver, registry)
    in_use = choose_engine(registry, engine)
    engines = [
        (r.name, r.version) for r in registry.plugins if in_use in r.provides.get("engines", ())
    ]
    if engine is not None and not (isinstance(engine, str) and engines[0][1]):
        raise InputError(f"engine is {show(engine)}; workers need the name of an installed one.")
    parts = [solver, in_use, *registry.models.values(), *registry.rules.values()]
    plugins = (versions, engines, in_use and in_use.name, code_digests(registry, parts))
    in_force = (_stable(attrs.asdict(options)), limits.gap, limits.time_limit, threads)
    source = None if installed else _source(solver)
    return Entrant(
        label=label,
        identity=repr((label, solver.name, in_force, plugins, source)),
        template=Task(
            problem=b"",
            solver=solver.name,
            code=code,
            options=_pickled(given, solver, registry),
            versions=versions,
            disabled=tuple(r.name for r in registry.plugins if r.status == "disabled"),
            gap=limits.gap,
            time_limit=limits.time_limit,
            seed=0,
            threads=threads,
            engine=engine,
            log_level=logging.getLogger("rfldp").getEffectiveLevel(),
            voice=_voice(),
        ),
    )


def enter_for(
    problem: Problem,
    solver: SolverChoice | None,
    options: Mapping[str, Any] | None,
    registry: Registry,
    **limits: Any,
) -> Entrant:
    """The solver that `solve` would use on this problem."""
    wanted, given = (None, {}) if solver is None else resolve(solver, registry)
    given |= options or {}
    chosen, _ = choose_solver(
        problem, registry, wanted, given, choose_engine(registry, limits.get("engine"))
    )
    return enter((chosen, given), registry, **limits)


def _voice() -> Voice:
    """This process's way to word an argument, for its workers to speak in."""
    probe = Argument("gap")
    return as_flag if Message(probe) == as_flag(probe) else as_keyword


def _pickled(value: object, solver: Solver, registry: Registry) -> bytes:
    """Pickle with the code of an unpackaged solver's module, which a worker may not have."""
    module = sys.modules.get(type(solver).__module__)
    unpackaged = module is not None and len(releases(registry, solver)) == 1
    if unpackaged:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(value))
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise InputError(
            f"solver {solver.name!r} cannot be sent to a worker process ({error}); "
            "make such objects inside its solve(), or install it as a plugin."
        ) from None
    finally:
        if unpackaged:
            cloudpickle.unregister_pickle_by_value(module)


def _source(solver: Solver) -> object:
    """What stands in for the version of an unpackaged solver: its code, and its state."""
    return source_digest(type(solver)), _stable({"state": solver.__getstate__()})


def _stable(values: Mapping[str, Any]) -> list[tuple[str, object]]:
    """Values in full: the repr of a long array, for one, leaves its middle out."""

    def whole(value: object) -> object:
        if isinstance(value, dict):
            return _stable(value)
        simple = isinstance(value, bool | int | float | str | None)
        return value if simple else hashlib.sha256(cloudpickle.dumps(value)).hexdigest()

    return [(name, whole(value)) for name, value in values.items()]


def code_digests(registry: Registry, parts: Iterable[object]) -> dict[str, str]:
    """For each installed plugin's package that one of `parts` has code from, a digest of it."""
    installed = (record.provides.values() for record in registry.plugins if record.version)
    of_plugins = _packages(chain.from_iterable(chain.from_iterable(installed)))
    return {name: _digest(name) for name in sorted(of_plugins & _packages(parts))}


def problem_identity(problem: Problem) -> tuple[str, ...]:
    """Its fingerprint, and the code of its model and rules, which a script may define."""
    kinds = dict.fromkeys(map(type, (problem, problem.definition, *problem.rules)))
    outside = (kind for kind in kinds if kind.__module__.partition(".")[0] != "rfldp_core")
    return (problem.fingerprint, *map(source_digest, outside))


def source_digest(kind: type) -> str:
    """Of the file that defines a class. In a notebook, it lasts as long as the class does."""
    try:
        code = (kind.__qualname__ + inspect.getsource(sys.modules[kind.__module__])).encode()
    except (KeyError, OSError, TypeError):
        code = cloudpickle.dumps(kind)
    return hashlib.sha256(code).hexdigest()


def _packages(parts: Iterable[object]) -> set[str]:
    kinds = (part if isinstance(part, type) else type(part) for part in parts)
    names = {base.__module__.partition(".")[0] for kind in kinds for base in kind.__mro__}
    return names - sys.stdlib_module_names - {"rfldp_core"}


def _digest(package: str) -> str:
    module, digest = sys.modules.get(package), hashlib.sha256()
    files = [file for folder in getattr(module, "__path__", ()) for file in Path(folder).rglob("*")]
    for file in sorted(files) or [Path(getattr(module, "__file__", None) or "")]:
        if file.suffix in _CODE:
            with suppress(OSError):
                digest.update(file.name.encode(errors="replace") + file.read_bytes())
    return digest.hexdigest()
