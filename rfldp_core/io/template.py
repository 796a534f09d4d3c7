"""The small network that `rfldp template` writes for a planner to edit. Its figures are made up."""

from rfldp_core.domain import lookup
from rfldp_core.domain.lanes import PerDistance, TimesPrimary
from rfldp_core.domain.problem import Problem

_CUSTOMERS = {  # demand, latitude, longitude
    "Cleveland": (120, 41.50, -81.69),
    "Detroit": (180, 42.33, -83.05),
    "Milwaukee": (95.5, 43.04, -87.91),
    "St. Louis": (140, 38.63, -90.20),
    "Cincinnati": (110, 39.10, -84.51),
    "Pittsburgh": (105, 40.44, -79.99),
    "Louisville": (80, 38.25, -85.76),
    "Nashville": (130, 36.16, -86.78),
}
_SITES = {"Chicago": (41.88, -87.63), "Columbus": (39.96, -82.99)} | {
    "Indianapolis": (39.77, -86.16),
    "Memphis": (35.15, -90.05),
}


def template(model: str) -> Problem:
    facility = Problem(
        name="my-network",
        customer_ids=tuple(_CUSTOMERS),
        demand=[row[0] for row in _CUSTOMERS.values()],
        customer_coordinates=[row[1:] for row in _CUSTOMERS.values()],
        site_ids=tuple(_SITES),
        site_coordinates=list(_SITES.values()),
        geographic=True,
        level_cost=[2500, 1800, 2100, 1500],
        level_capacity=[500, 550, 450, 300],
        reliable_cost=[9000, 9500, 7500, 7000],
        reliable_capacity=[1200, 1000, 1100, 700],
        failure_probability=[0.1, 0.05, 0.08, 0.15],
        holding_cost=[0.5, 0.4, 0.4, 0.3],
        primary=PerDistance(0.05),
        backup=TimesPrimary(1.25),
    )
    return facility.replace(model=model, **lookup.find("models", model).template(facility))
