"""Studies: generating instances, comparing solvers, sweeping parameters and weighing risk.

Names load on first use, because every `Registry` imports this package for its generators.
"""

from typing import TYPE_CHECKING

from rfldp_core.lazy import lazy_names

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
    __getattr__, __dir__ = lazy_names(__name__, _HOMES)
