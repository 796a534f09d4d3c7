"""Small things from the domain that a model plugin needs too."""

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.errors import quantity, show, suggest
from rfldp_core.domain.fields import convert_fields
from rfldp_core.domain.lanes import distances, scale_lanes
from rfldp_core.domain.limits import TOLERANCE, id_fault

__all__ = [
    "TOLERANCE",
    "Bools",
    "Floats",
    "Ints",
    "convert_fields",
    "distances",
    "id_fault",
    "quantity",
    "scale_lanes",
    "show",
    "suggest",
]
