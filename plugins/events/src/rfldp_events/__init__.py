"""The `events` model: capacity is shared out afresh in each disruption of a risk register."""

from rfldp_core import Model, hookimpl
from rfldp_events.model import EventsModel

RFLDP_API = 1


@hookimpl
def rfldp_models() -> list[Model]:
    return [EventsModel()]
