"""Studies: generating instances, comparing solvers, sweeping parameters and weighing risk.

Names load on first use, because every `Registry` imports this package for its generators.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

_HOMES = {
    "compare": "comparing",
    "generate": "generating",
    "rank_parameters": "influence",
    "suite": "generating",
    "summarise": "measures",
    "sweep": "sweeping",
}

__all__ = ["compare", "generate", "rank_parameters", "suite", "summarise", "sweep"]

if TYPE_CHECKING:
    from rfldp_core.studies.comparing import compare
    from rfldp_core.studies.generating import generate, suite
    from rfldp_core.studies.influence import rank_parameters
    from rfldp_core.studies.measures import summarise
    from rfldp_core.studies.sweeping import sweep
else:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return list(__all__)
