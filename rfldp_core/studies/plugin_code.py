"""Digests of plugins' code, which changes under one version in a script or an editable install."""

import hashlib
import inspect
import sys
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain
from pathlib import Path

import cloudpickle

from rfldp_core.domain.problem import Problem
from rfldp_core.registry import Registry

_CODE = (".py", ".so", ".pyd")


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
