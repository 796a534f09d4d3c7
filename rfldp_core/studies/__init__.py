"""Studies: generating instances, comparing solvers, sweeping parameters and weighing risk.

Names load on first use, because every `Registry` imports this package for its generators.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

_HOMES = {
    "generate": "generating",
    "suite": "generating",
}

__all__ = ["generate", "suite"]

if TYPE_CHECKING:
    from rfldp_core.studies.generating import generate, suite
else:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return list(__all__)
