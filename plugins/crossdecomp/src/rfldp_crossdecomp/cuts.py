"""What is known about designs. Tables and masks are by site and option."""

import math

import numpy as np
from attrs import frozen

from rfldp_core.toolkit import Bools, Floats, Ints, Subsolution


@frozen(eq=False)
class BendersCut:
    """No plan costs less than `base` plus the `excess`, never negative, of each site's option."""

    base: float
    excess: Floats

    @classmethod
    def of(cls, solution: Subsolution) -> "BendersCut":
        least = solution.option_value.min(axis=1, keepdims=True)
        return cls(solution.constant + float(least.sum()), solution.option_value - least)

    def price(self, design: Ints) -> float:
        return self.base + float(self.excess[np.arange(len(design)), design].sum())


@frozen(eq=False)
class Exclusion:
    """The designs within `region` leave the master. None has a plan below `bound`.

    With an infinite bound this is a feasibility cut.
    """

    region: Bools
    bound: float = math.inf

    def covers(self, design: Ints) -> bool:
        return bool(self.region[np.arange(len(design)), design].all())
