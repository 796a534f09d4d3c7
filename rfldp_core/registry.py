"""Finding, isolating and listing plugins.

Each plugin has a pluggy manager to itself, so that one which fails to import, misspells a hook or
raises cannot take another with it.
"""

from __future__ import annotations

import functools
import os
import warnings
from collections.abc import Iterable
from importlib.metadata import EntryPoint, entry_points
from typing import Any, Literal

import attrs
import pluggy
from attrs import field, frozen

from rfldp_core import __version__, hooks
from rfldp_core.domain.errors import Argument, InputError, Message, PluginWarning, show, suggest
from rfldp_core.domain.model import Model
from rfldp_core.domain.rule import Rule
from rfldp_core.protocols import Engine, Generator, Reader, Solver

DISABLE_VARIABLE = "RFLDP_DISABLE"

_BUILT_IN = {
    "formats": "rfldp_core.io.readers",
    "projects": "rfldp_core.run.projects",
    "families": "rfldp_core.studies.families",
    "models": "rfldp_core.models",
    "rules": "rfldp_core.rules",
}
_SHIPPED = ("crossdecomp", "events", "exact_scip", "firefly", "lagrangian")
_MEMBERS = {
    "solvers": (),
    "engines": ("solve_milp", "solve_lp"),
    "readers": ("recognises", "read"),
    "generators": ("generate",),
    "models": (),
    "rules": (),
}
_HOOKS = [name for name in vars(hooks) if name.startswith("rfldp_")]


class _UnfitError(Exception):
    """A plugin loaded, but is not fit to use."""


@frozen(kw_only=True, eq=False)
class PluginRecord:
    """One plugin, and what became of it."""

    name: str
    status: Literal["ok", "broken", "disabled"]
    reason: str | None = None
    version: str | None = None
    origin: str = "this program"
    provides: dict[str, list[Any]] = field(factory=dict)
    """Its solvers, engines, readers, generators, models and rules."""
    _manager: pluggy.PluginManager | None = field(default=None, repr=False)


def call_hook(record: PluginRecord, hook: str, **arguments: Any) -> list[Any]:
    """The answers of one plugin to a hook: none if it is not in use or lacks that hook."""
    return getattr(record._manager.hook, hook)(**arguments) if record._manager else []


def load_observer(observer: object) -> PluginRecord:
    """An object with bound-tracking hooks, for one run. It needs no API version."""
    name = type(observer).__name__
    try:
        return PluginRecord(name=name, status="ok", manager=_manage(observer))
    except (_UnfitError, pluggy.PluginValidationError) as error:
        raise InputError(f"observer {name}: {error}") from None


class Registry:
    """The plugins that a program uses: the installed ones, and any that it registers itself.

    Args:
        disable: The plugins to leave unloaded, beside those that RFLDP_DISABLE names.
        installed: With False, only the core's own readers, generators, models and rules load.

    Example:
        >>> sorted(Registry(installed=False).models)
        ['facility', 'link']
    """

    def __init__(self, *, disable: Iterable[str] = (), installed: bool = True) -> None:
        self._records: list[PluginRecord] = []
        from_environment = os.environ.get(DISABLE_VARIABLE, "").replace(",", " ").split()
        self._disabled = {*([disable] if isinstance(disable, str) else disable), *from_environment}
        for name, module in _BUILT_IN.items():
            self._load(EntryPoint(name, module, hooks.PROJECT), "rfldp", __version__)
        found = entry_points(group=hooks.PROJECT) if installed else ()
        points = [(point, point.dist) for point in found if point.dist is not None]
        # On a clash of names the project's own plugin wins, so a stranger cannot displace it.
        points.sort(key=lambda pair: (not _is_ours(pair[0].name, pair[1].name), pair[0].name))
        for point, distribution in points:
            self._load(point, distribution.name, distribution.version)
        names = [record.name for record in self._records]
        for name in sorted(self._disabled - {*names, *_SHIPPED}) if installed else ():
            message = f"there is no installed plugin {name!r} to disable. {suggest(name, names)}"
            warnings.warn(message, PluginWarning, stacklevel=2)

    @property
    def plugins(self) -> tuple[PluginRecord, ...]:
        """A record of each plugin, with its `name`, its `status` and the `reason` for that."""
        return tuple(self._records)

    @property
    def solvers(self) -> dict[str, Solver]:
        """The solvers, by name."""
        return self._provided("solvers")

    @property
    def engines(self) -> dict[str, Engine]:
        """The engines, by name."""
        return self._provided("engines")

    @property
    def readers(self) -> dict[str, Reader]:
        """The readers, by name."""
        return self._provided("readers")

    @property
    def generators(self) -> dict[str, Generator]:
        """The generators, by name."""
        return self._provided("generators")

    @property
    def models(self) -> dict[str, Model]:
        """The models, by name."""
        return self._provided("models")

    @property
    def rules(self) -> dict[str, type[Rule]]:
        """The classes of rule, by their type."""
        return self._provided("rules")

    def register(self, plugin: object, name: str | None = None) -> None:
        """Add a module or object with hooks, without packaging it.

        A bare `Solver`, `Model` or class of `Rule` will do too.
        """
        if kind := _bare_kind(plugin):
            name, plugin = name or _name(plugin, kind), _offering(kind, plugin)
        elif isinstance(plugin, type):
            raise InputError(f"{plugin.__name__} is a class; register {plugin.__name__}() instead.")
        name = name or str(getattr(plugin, "__name__", type(plugin).__name__))
        record = PluginRecord(name=name, status="ok")
        try:
            disabled = name in self._disabled
            self._records.append(_turned_off(record) if disabled else self._admit(plugin, record))
        except (_UnfitError, pluggy.PluginValidationError) as error:
            raise InputError(f"plugin {name!r} cannot be registered: {error}") from None

    def find(self, kind: str, name: str) -> Any:
        """One of the "solvers", "models" or another kind, or an error with why not."""
        available = self._provided(kind)
        if name in available:
            return available[name]
        what = "format" if kind == "readers" else kind.removesuffix("s")
        for record in self._records:
            if record.name == name and record.status != "ok":
                raise InputError(f"{what} {name!r} is {record.status}: ", record.reason)
        remedy = suggest(str(name), available) if available else "No plugin provides one."
        if (kind in ("solvers", "models") and name in _SHIPPED) or (
            kind == "solvers" and not available
        ):
            remedy += f" {how_to_install(name if name in _SHIPPED else 'lagrangian')}"
        elif kind in ("models", "rules"):
            remedy += f" Or install the plugin that has this {what}."
        raise InputError(f"unknown {what} {show(name)}. {remedy}")

    def origin(self, kind: str, name: str) -> str | None:
        """The distribution that provides it, unless that is rfldp or this program."""
        for record in self._records:
            if record.version and name in [_name(x, kind) for x in record.provides.get(kind, ())]:
                return None if record.origin == "rfldp" else record.origin
        return None

    def _provided(self, kind: str) -> dict[str, Any]:
        return {
            _name(item, kind): item
            for record in self._records
            for item in record.provides.get(kind, ())
        }

    def _load(self, point: EntryPoint, origin: str, version: str) -> None:
        record = PluginRecord(name=point.name, status="ok", origin=origin, version=version)
        if point.name in self._disabled:
            record = _turned_off(record)
        else:
            try:
                record = self._admit(point.load(), record)
            except (_UnfitError, pluggy.PluginValidationError) as error:
                record = attrs.evolve(record, status="broken", reason=str(error))
            except (Exception, SystemExit) as error:
                reason = f"loading {point.value} raised {type(error).__name__}: {error}"
                record = attrs.evolve(record, status="broken", reason=reason)
        self._records.append(record)

    def _admit(self, plugin: object, record: PluginRecord) -> PluginRecord:
        for other in self._records:
            if other.name == record.name and other.status == "ok":
                raise _UnfitError(
                    f"duplicate name: {other.origin} already has a plugin {record.name!r}; "
                    "rename or uninstall one of them"
                )
        version = getattr(plugin, "RFLDP_API", None)
        if version != hooks.API_VERSION:
            raise _UnfitError(
                f"its API version, RFLDP_API, is {show(version)}, and this rfldp has "
                f"{hooks.API_VERSION}; set it, or install matching releases"
            )
        record = attrs.evolve(record, manager=_manage(plugin))
        provides = {kind: self._collect(record, kind) for kind in _MEMBERS}
        return attrs.evolve(record, provides=provides)

    def _collect(self, record: PluginRecord, kind: str) -> list[Any]:
        answers = call_hook(record, f"rfldp_{kind}")
        if not all(isinstance(answer, list | tuple) for answer in answers):
            raise _UnfitError(f"rfldp_{kind} returned {show(answers[0])}; return a list")
        items = [item for answer in answers for item in answer]
        taken = set(self._provided(kind))
        for item in items:
            if fault := unfit(item, kind):
                raise _UnfitError(fault)
            if (name := _name(item, kind)) in taken:
                raise _UnfitError(f"duplicate name: {name!r} is taken among the {kind}")
            taken.add(name)
        return items


def registry_with(kind: str, name: str) -> Registry:
    """The installed plugins; or the core's alone, which is quicker, if they have this name."""
    return _core() if name in _core()._provided(kind) else Registry()


@functools.cache
def _core() -> Registry:
    return Registry(installed=False)


def unfit(item: object, kind: str) -> str | None:
    """What keeps `item` from being one of the solvers, the models or another kind."""
    if kind in ("solvers", "models", "rules") and _bare_kind(item) != kind:
        what = "an attrs subclass" if kind == "rules" else "an instance of a subclass"
        return f"{show(item)} is not {what} of rfldp_core.{kind[:-1].capitalize()}"
    if not isinstance(_name(item, kind), str):
        owner = getattr(item, "__name__", type(item).__name__)
        return f"{owner} has no {'type' if kind == 'rules' else 'name'}; give it one, as text"
    if isinstance(item, Solver) and not _has_defaults(item.Options):
        return f"the Options of {item.name} must be an attrs class, with valid defaults"
    missing = [member for member in _MEMBERS[kind] if not hasattr(item, member)]
    return f"{type(item).__name__} lacks {' and '.join(missing)}" if missing else None


def how_to_install(plugin: str) -> str:
    return f"To install {plugin}, run `pip install ./plugins/{plugin}` in the rfldp source folder."


def _has_defaults(options: type) -> bool:
    try:
        return attrs.has(type(options()))
    except (TypeError, ValueError):
        return False


def _is_ours(plugin: str, distribution: str) -> bool:
    return plugin in _SHIPPED and distribution.replace("-", "_") in ("rfldp", f"rfldp_{plugin}")


def _turned_off(record: PluginRecord) -> PluginRecord:
    reason = Message("turned off by name, with ", Argument("disable"), f" or {DISABLE_VARIABLE}")
    return attrs.evolve(record, status="disabled", reason=reason)


def _manage(plugin: object) -> pluggy.PluginManager:
    manager = pluggy.PluginManager(hooks.PROJECT)
    manager.add_hookspecs(hooks)
    manager.register(plugin)
    implemented = [caller.name for caller in manager.get_hookcallers(plugin) or ()]
    for name in implemented:
        if name not in _HOOKS:
            raise _UnfitError(f"unknown hook {name!r}. {suggest(name, _HOOKS)}")
    for name in _HOOKS:
        if hasattr(plugin, name) and name not in implemented:
            raise _UnfitError(f"{name} is not marked as a hook; put @hookimpl above it")
    if not implemented:
        raise _UnfitError("it implements no hook; mark one with @hookimpl")
    return manager


def _name(item: object, kind: str) -> Any:
    return getattr(item, "type" if kind == "rules" else "name", None)


def _bare_kind(item: object) -> str | None:
    if isinstance(item, type):
        return "rules" if issubclass(item, Rule) and attrs.has(item) else None
    return "solvers" if isinstance(item, Solver) else "models" if isinstance(item, Model) else None


def _offering(kind: str, item: object) -> object:
    """A plugin that provides this one item."""
    hook = hooks.hookimpl(lambda self: [item])
    return type("Plugin", (), {"RFLDP_API": hooks.API_VERSION, f"rfldp_{kind}": hook})()
