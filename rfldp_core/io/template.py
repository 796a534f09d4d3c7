"""The small network that `rfldp template` writes for a planner to edit. Its figures are made up."""

from pathlib import Path

from rfldp_core.domain import lookup
from rfldp_core.domain.lanes import PerDistance, TimesPrimary
from rfldp_core.domain.problem import Problem
from rfldp_core.io.instance_document import write_instance_json
from rfldp_core.io.tables.output.destinations import instance_files
from rfldp_core.io.tables.output.folder import write_folder
from rfldp_core.io.tables.output.template_sheets import template_sheets
from rfldp_core.io.tables.output.workbook import write_workbook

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
    definition = lookup.find("models", model)
    unused = {"holding_cost": 0.0, "backup": TimesPrimary(1.0)}
    changes = {name: value for name, value in unused.items() if name in definition.ignores}
    return facility.replace(**changes | {"model": model, **definition.template(facility)})


def write_template(model: str, path: Path) -> None:
    """To .json, to .xlsx or to a folder. Tables explain themselves, and show what is optional."""
    problem = template(model)
    if path.suffix.lower() == ".json":
        write_instance_json(problem, path)
    elif path.suffix.lower() == ".xlsx":
        write_workbook(template_sheets(problem), path)
    else:
        write_folder(template_sheets(problem), path, instance_files())
