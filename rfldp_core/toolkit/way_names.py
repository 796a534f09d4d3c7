"""The toolkit's public names that belong to `facility` and `link`, and live with them."""

from rfldp_core.models.link.rates import cheapest_links
from rfldp_core.models.ways.assignment_state import AssignmentState
from rfldp_core.models.ways.formulation import Formulation
from rfldp_core.models.ways.listing import Ways, all_ways, count_ways
from rfldp_core.models.ways.milp_writer import formulate
from rfldp_core.models.ways.plans import assemble_plan
from rfldp_core.models.ways.priced_design import PricedDesign

__all__ = [
    "AssignmentState",
    "Formulation",
    "PricedDesign",
    "Ways",
    "all_ways",
    "assemble_plan",
    "cheapest_links",
    "count_ways",
    "formulate",
]
