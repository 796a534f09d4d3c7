"""The components of a plan's cost."""

import math
from typing import Any

import attrs
from attrs import field, frozen


def _component(label: str) -> Any:
    return field(default=0.0, metadata={"label": label})


@frozen(kw_only=True)
class Costs:
    """The expected cost by component.

    `unreliable_service` is service from unreliable sites over the usual lane, and
    `backup_service` is what takes over after a failure. A model with components of its own
    subclasses this, and gives each a default of 0 and a `metadata["label"]`.
    """

    reliable_sites: float = _component("Opening reliable sites")
    unreliable_sites: float = _component("Opening unreliable sites")
    direct_service: float = _component("Service from reliable sites")
    unreliable_service: float = _component("Service from unreliable sites")
    backup_service: float = _component("Backup service after failures")
    holding: float = _component("Holding backup stock")
    transfers: float = _component("Transfers after failures")
    handling: float = _component("Handling at sites")
    closing: float = _component("Closing sites")
    lost_demand: float = _component("Lost demand")

    @property
    def total(self) -> float:
        return math.fsum(attrs.astuple(self))


def cost_labels(costs: Costs) -> dict[str, str]:
    """Each component's name in words."""
    return {
        each.name: each.metadata.get("label", each.name.replace("_", " ").capitalize())
        for each in attrs.fields(type(costs))
    }
