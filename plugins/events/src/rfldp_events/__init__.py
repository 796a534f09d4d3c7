"""The `network` and `events` models: capacity is shared out afresh in each disruption."""

from rfldp_core import Model, hookimpl
from rfldp_events.model import EventsModel, NetworkModel

RFLDP_API = 1


@hookimpl
def rfldp_models() -> list[Model]:
    return [EventsModel(), NetworkModel()]
