"""Digests of plugins' code, which changes under one version in an editable install."""

import hashlib
import sys
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain
from pathlib import Path

from rfldp_core.registry import Registry

_CODE = (".py", ".so", ".pyd")


def code_digests(registry: Registry, parts: Iterable[object]) -> dict[str, str]:
    """For each installed plugin's package that one of `parts` has code from, a digest of it."""
    installed = (record.provides.values() for record in registry.plugins if record.version)
    of_plugins = _packages(chain.from_iterable(chain.from_iterable(installed)))
    return {name: _digest(name) for name in sorted(of_plugins & _packages(parts))}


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
