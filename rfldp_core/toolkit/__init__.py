"""What algorithms share.

Names load on first use, so that a solver pays for numba only if it uses a compiled part.
"""

from typing import TYPE_CHECKING

from rfldp_core.lazy import lazy_names

_HOMES = {
    "Ascent": "relaxation",
    "Candidate": "designs",
    "Designs": "designs",
    "Formulation": "formulation",
    "MilpOutcome": "milp",
    "ModelBuilder": "linear",
    "PricedDesign": "assignment",
    "Relaxation": "relaxation",
    "Sparse": "relaxation",
    "Subsolution": "relaxation",
    "Ways": "ways",
    "all_ways": "ways",
    "assemble_plan": "plans",
    "cheapest_links": "plans",
    "compile_kernels": "warm_up",
    "count_ways": "ways",
    "covering_row": "options",
    "formulate": "formulating",
    "obeys_site_rules": "options",
    "only": "options",
    "solve_design": "exact",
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
    "obeys_site_rules",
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
    from rfldp_core.toolkit.options import covering_row, obeys_site_rules, only
    from rfldp_core.toolkit.plans import assemble_plan, cheapest_links
    from rfldp_core.toolkit.relaxation import Ascent, Relaxation, Sparse, Subsolution
    from rfldp_core.toolkit.warm_up import compile_kernels
    from rfldp_core.toolkit.ways import Ways, all_ways, count_ways
else:
    __getattr__, __dir__ = lazy_names(__name__, _HOMES)
