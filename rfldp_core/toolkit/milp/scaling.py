"""Bringing a model's numbers into the range where an engine's absolute tolerances are harmless.

Every scale is a power of two, which changes no digit, and is 1 for numbers of ordinary size, so
that whole costs and demands stay whole.
"""

import numpy as np
from attrs import frozen

from rfldp_core.domain.arrays import Floats

_COST_SPREAD = 2.0**20


def _scale_into(size: Floats | float, least: int, most: int) -> Floats:
    """The power of two nearest to 1 that puts `size` between `2**least` and `2**most`."""
    exponent = np.frexp(size)[1]
    shift = np.clip(exponent, least + 1, most) - exponent
    return np.asarray(np.ldexp(1.0, np.minimum(shift, 900)))


def quantity_scale(largest: Floats | float) -> Floats:
    """The factor for a row of demands and capacities, given the largest of them."""
    return _scale_into(largest, 4, 14)


def rule_scale(largest: Floats) -> Floats:
    """The factor for each rule's row, given its largest coefficient. A count keeps its ones."""
    return _scale_into(largest, 0, 14)


@frozen
class CostScaling:
    """How costs enter a model whose optimum, unless it is 0, is at least `reference`.

    Costs far above the reference, such as a lane at 1e12 that stands for "never", would drown the
    others in rounding. They are cut down to `ceiling`, which keeps every bound valid.
    """

    reference: float

    @property
    def scale(self) -> float:
        return float(_scale_into(self.reference, 10, 24))

    @property
    def ceiling(self) -> float:
        return float(np.ldexp(_COST_SPREAD, np.frexp(self.reference)[1]))

    def apply(self, cost: Floats) -> Floats:
        return np.asarray(np.minimum(cost, self.ceiling) * self.scale)
