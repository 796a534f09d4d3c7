"""Small uses of the kernels, which get them compiled before a clock starts."""

import numpy as np

from rfldp_core import RELIABLE, Problem
from rfldp_core.toolkit import Relaxation
from rfldp_events.flows import Flows


def use_flows() -> None:
    Flows(_tiny()).route(np.array([RELIABLE]))


def use_relaxation() -> None:
    Relaxation(_tiny()).ascend(iterations=2)


def _tiny() -> Problem:
    from rfldp_events.model import EventsModel

    return Problem(model=EventsModel(), demand=[1], reliable_cost=[1], primary=1)
