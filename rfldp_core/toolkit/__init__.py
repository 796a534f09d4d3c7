"""What algorithms share.

Names load on first use, so that a solver pays for numba only if it uses a compiled part.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

_MODULES = {
    "Ascent": "relaxation",
    "Candidate": "designs",
    "Designs": "designs",
    "PricedDesign": "assignment",
    "Relaxation": "relaxation",
    "Sparse": "relaxation",
    "Subsolution": "relaxation",
    "compile_kernels": "warm_up",
    "solve_design": "exact",
    "covering_row": "options",
    "only": "options",
    "Formulation": "formulation",
    "MilpOutcome": "milp",
    "ModelBuilder": "linear",
    "Ways": "ways",
    "all_ways": "ways",
    "assemble_plan": "plans",
    "cheapest_links": "plans",
    "count_ways": "ways",
    "formulate": "formulating",
    "solve_formulation": "milp",
}

__all__ = [
    "Ascent",
    "Candidate",
    "Designs",
    "Formulation",
    "MilpOutcome",
    "ModelBuilder",
    "PricedDesign",
    "Relaxation",
    "Sparse",
    "Subsolution",
    "Ways",
    "all_ways",
    "assemble_plan",
    "cheapest_links",
    "compile_kernels",
    "count_ways",
    "covering_row",
    "formulate",
    "only",
    "solve_design",
    "solve_formulation",
]

if TYPE_CHECKING:
    from rfldp_core.toolkit.assignment import PricedDesign
    from rfldp_core.toolkit.designs import Candidate, Designs
    from rfldp_core.toolkit.exact import solve_design
    from rfldp_core.toolkit.formulating import formulate
    from rfldp_core.toolkit.formulation import Formulation
    from rfldp_core.toolkit.linear import ModelBuilder
    from rfldp_core.toolkit.milp import MilpOutcome, solve_formulation
    from rfldp_core.toolkit.options import covering_row, only
    from rfldp_core.toolkit.plans import assemble_plan, cheapest_links
    from rfldp_core.toolkit.relaxation import Ascent, Relaxation, Sparse, Subsolution
    from rfldp_core.toolkit.warm_up import compile_kernels
    from rfldp_core.toolkit.ways import Ways, all_ways, count_ways
else:

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return list(__all__)
