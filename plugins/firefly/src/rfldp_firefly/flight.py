"""How fireflies move in the unit cube (Yang, Firefly algorithms for multimodal optimization, 2009).

Brightness is the inverse of cost, and only its order matters: the cheaper firefly is the brighter.
"""

import math

import numpy as np

from rfldp_core.toolkit import Floats
from rfldp_firefly import tuning
from rfldp_firefly.options import Options


def step_at(generation: int, options: Options) -> float:
    """The width of the random step, which shrinks geometrically over the generations."""
    if options.step <= tuning.Swarm.last_step:
        return options.step
    elapsed = generation / max(options.generations - 1, 1)
    return options.step * math.pow(tuning.Swarm.last_step / options.step, elapsed)


def moved(
    positions: Floats, costs: Floats, step: float, options: Options, rng: np.random.Generator
) -> Floats:
    """Each position after a pull to each brighter one, dimmest first, and a random step."""
    new = positions.copy()
    for light in np.argsort(costs, kind="stable")[::-1]:
        dimmer = costs > costs[light]
        towards = positions[light] - new[dimmer]
        # The mean, because with the sum all attraction vanishes beyond a few sites.
        squared_distance = np.square(towards).mean(axis=1, keepdims=True)
        new[dimmer] += options.attraction * np.exp(-options.absorption * squared_distance) * towards
    new += step * (rng.random(new.shape) - 0.5)
    return 1 - np.abs(1 - new % 2)  # the walls reflect
