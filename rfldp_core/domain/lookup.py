"""Finding a model or a kind of rule by its name, for code below the registry."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal, Protocol


class Catalogue(Protocol):
    @property
    def models(self) -> Mapping[str, Any]: ...

    @property
    def rules(self) -> Mapping[str, Any]: ...

    def find(self, kind: str, name: str) -> Any: ...

    def origin(self, kind: str, name: str) -> str | None: ...


installed: list[Callable[[str, str], Catalogue]] = []
"""The last gives a catalogue that has this kind and name. The package adds one on import."""

_in_use: ContextVar[Catalogue | None] = ContextVar("catalogue", default=None)


@contextmanager
def using(catalogue: Catalogue | None) -> Iterator[None]:
    """Look names up in this registry, in place of the installed plugins."""
    token = _in_use.set(catalogue or _in_use.get())
    try:
        yield
    finally:
        _in_use.reset(token)


def find(kind: Literal["models", "rules"], name: str) -> Any:
    """The model or the class of rule, or an error that says which plugin is missing."""
    return _catalogue(kind, name).find(kind, name)


def origin(kind: Literal["models", "rules"], name: str) -> str | None:
    """The distribution to install for it; None for rfldp's own, and for a program's."""
    return _catalogue(kind, name).origin(kind, name)


def all_models() -> list[Any]:
    return list(_catalogue("models", "").models.values())


def all_rules() -> Mapping[str, Any]:
    return _catalogue("rules", "").rules


def _catalogue(kind: str, name: str) -> Catalogue:
    return _in_use.get() or installed[-1](kind, name)
