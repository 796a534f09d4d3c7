"""What algorithms share. `__init__.pyi` lists the names, of which some live in `models/`.

They load on first use, so that a solver pays for numba only if it uses a compiled part. This front
is for plugins: the toolkit and the models import each other's modules directly.
"""

import ast
from importlib import import_module
from pathlib import Path

_HOMES = {
    alias.name: str(line.module)
    for line in ast.parse(Path(__file__).with_suffix(".pyi").read_bytes()).body
    if isinstance(line, ast.ImportFrom)
    for alias in line.names
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
