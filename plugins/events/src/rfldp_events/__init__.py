"""The `network` and `events` models: capacity is shared out afresh in each disruption."""

from rfldp_core import Generator, Model, hookimpl
from rfldp_events.families import ChainFamily
from rfldp_events.model import EventsModel, NetworkModel

RFLDP_API = 1


@hookimpl
def rfldp_models() -> list[Model]:
    return [EventsModel(), NetworkModel()]


@hookimpl
def rfldp_generators() -> list[Generator]:
    return [ChainFamily("chain", can_fail=True), ChainFamily("chain-safe", can_fail=False)]
