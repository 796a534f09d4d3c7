"""What a position means.

A position holds three keys from 0 to 1 for each site. The site is reliable if its first key is
below the share of reliable sites. Otherwise it opens if its second is below the share of
unreliable ones, at the level that its third picks. So a random position has about those shares.
"""

import numpy as np
from attrs import evolve, frozen

from rfldp_core import CLOSED, RELIABLE
from rfldp_core.toolkit import Bools, Designs, Floats, Ints
from rfldp_firefly import tuning

KEYS = 3


@frozen(eq=False)
class Encoding:
    options: Bools
    """What each site may be."""
    reliable_share: float = 0.2
    unreliable_share: float = 0.35

    def decode(self, position: Floats) -> Ints:
        """The design at `position`, not yet repaired."""
        hardening, opening, sizing = position.reshape(KEYS, -1)
        levels = self.options[:, RELIABLE + 1 :].cumsum(axis=1)
        count = levels.max(axis=1, initial=0)
        rank = np.minimum(np.floor(sizing * count), count - 1)
        level = RELIABLE + 1 + (levels <= rank[:, None]).sum(axis=1)
        design = np.where((opening < self.unreliable_share) & (count > 0), level, CLOSED)
        design[(hardening < self.reliable_share) & self.options[:, RELIABLE]] = RELIABLE
        return design

    def encode(self, design: Ints, near: Floats, rng: np.random.Generator) -> Floats:
        """A position of `design`: `near`, with each key that says otherwise drawn afresh."""
        reliable, unreliable = design == RELIABLE, design > RELIABLE
        levels = self.options[:, RELIABLE + 1 :]
        count = np.maximum(levels.sum(axis=1), 1)
        below = np.arange(RELIABLE + 1, self.options.shape[1]) < design[:, None]
        rank = np.minimum((levels & below).sum(axis=1), count - 1)
        low, high = np.zeros((KEYS, len(design))), np.ones((KEYS, len(design)))
        high[0, reliable] = low[0, ~reliable] = self.reliable_share
        high[1, unreliable] = low[1, design == CLOSED] = self.unreliable_share
        low[2, unreliable] = (rank / count)[unreliable]
        high[2, unreliable] = ((rank + 1) / count)[unreliable]
        fitting = (low.ravel() <= near) & (near < high.ravel())
        return np.where(fitting, near, rng.uniform(low, high).ravel())

    def uncrowded(self, positions: Floats, costs: Floats, rng: np.random.Generator) -> Floats:
        """The positions, with a random site's keys redrawn in each that has a brighter's design.

        Attraction soon gathers the swarm on one design, where it would learn nothing more.
        """
        spread, sites = positions.copy(), len(self.options)
        taken: set[bytes] = set()
        for index in np.argsort(costs, kind="stable"):
            design = self.decode(spread[index]).tobytes()
            for _ in range(tuning.Swarm.sidesteps):
                if design not in taken:
                    break
                spread[index, rng.integers(sites) :: sites] = rng.random(KEYS)
                design = self.decode(spread[index]).tobytes()
            taken.add(design)
        return spread


def fitted_encoding(designs: Designs, rng: np.random.Generator) -> Encoding:
    """The shares at which a few random positions are cheapest, by their designs' bounds."""
    sites = len(designs.options)
    probes = rng.random((1 + 60 // (sites + 15), KEYS * sites))

    def promise(encoding: Encoding) -> float:
        return sum(designs.price(designs.repair(encoding.decode(at))).bound for at in probes)

    best = Encoding(designs.options)
    # Repair hides a shortage of sites, so of equal shares the largest is the true one.
    best = min(
        (evolve(best, reliable_share=share) for share in tuning.Swarm.shares[::-1]), key=promise
    )
    return min(
        (evolve(best, unreliable_share=share) for share in tuning.Swarm.shares[::-1]), key=promise
    )
