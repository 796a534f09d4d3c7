"""The components of a plan's cost."""

import math
from typing import Any

import attrs
from attrs import field, frozen

PERIOD_COMPONENTS = ("opening", "changing")
"""Those that only a horizon has."""


def _component(label: str) -> Any:
    return field(default=0.0, metadata={"label": label})


@frozen(kw_only=True)
class Costs:
    """The expected cost by component.

    A model with components of its own subclasses this, and gives each a default of 0 and a
    `metadata["label"]`.

    Args:
        reliable_sites: The fixed costs of hardened sites.
        unreliable_sites: The fixed costs of the other open sites.
        direct_service: Service from hardened sites.
        unreliable_service: Service from the other sites, over the usual lane.
        backup_service: What takes over after a failure.
        holding: Holding stock as a backup.
        transfers: Shipments to failed sites.
        handling: The `handling_cost` of the units shipped.
        closing: The `closing_cost` of the sites that are not open, or with periods that close.
        lost_demand: The `lost_demand_cost` of the units that are not delivered.
        opening: With periods, the `opening_cost` of the sites that open.
        changing: With periods, the `change_cost` of the sites that change their level or type.

    Example:
        >>> Costs(reliable_sites=900, direct_service=50).total
        950.0
    """

    reliable_sites: float = _component("Fixed costs of hardened sites")
    unreliable_sites: float = _component("Fixed costs of standard sites")
    direct_service: float = _component("Service from hardened sites")
    unreliable_service: float = _component("Service from standard sites")
    backup_service: float = _component("Backup service after failures")
    holding: float = _component("Holding backup stock")
    transfers: float = _component("Transfers after failures")
    handling: float = _component("Handling at sites")
    closing: float = _component("Closing sites")
    lost_demand: float = _component("Lost demand")
    opening: float = _component("One-off costs of opening")
    changing: float = _component("One-off costs of changing sites")

    @property
    def total(self) -> float:
        """The sum of all components."""
        return math.fsum(attrs.astuple(self))


def cost_labels(costs: Costs) -> dict[str, str]:
    """Each component's name in words."""
    return {
        each.name: each.metadata.get("label", each.name.replace("_", " ").capitalize())
        for each in attrs.fields(type(costs))
    }
