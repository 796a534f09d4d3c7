"""The dual master: the multipliers within a box that the stored dual cuts price highest."""

import numpy as np
from attrs import frozen

from rfldp_core import EngineRequest
from rfldp_core.toolkit import Floats, ModelBuilder, Sparse, Subsolution
from rfldp_crossdecomp import tuning
from rfldp_crossdecomp.context import Context


@frozen(eq=False)
class DualCut:
    """No multipliers give a bound above `constant` plus their product with `slope`."""

    constant: float
    slope: Sparse

    @classmethod
    def of(cls, solution: Subsolution, multipliers: Floats) -> "DualCut":
        slope, design = solution.subgradient, solution.design
        value = solution.constant + solution.option_value[np.arange(len(design)), design].sum()
        return cls(float(value - slope.values @ multipliers[slope.rows]), slope)

    def price(self, multipliers: Floats) -> float:
        return self.constant + float(self.slope.values @ multipliers[self.slope.rows])


def solve_dual_master(
    context: Context, cuts: list[DualCut], centre: Floats, radius: float
) -> Sparse | None:
    """The best multipliers within `radius` of `centre`; None if the engine gave no answer."""
    heights = np.array([cut.price(centre) for cut in cuts])
    kept = np.argsort(heights, kind="stable")[: tuning.Dual.most_cuts]
    moving = np.unique(np.concatenate([cuts[index].slope.rows for index in kept]))
    free = moving < context.relaxation.n_free
    lowest = np.where(free, -1.0, -np.minimum(centre[moving], radius) / radius)

    # Steps and the gain are in radii. A slight cost keeps a multiplier still unless moving pays.
    builder = ModelBuilder()
    up = builder.add_columns(np.full(len(moving), 1e-3))
    down = builder.add_columns(np.full(len(moving), 1e-3), upper=-lowest)
    gain = builder.add_columns([-1.0], upper=np.inf)
    for index in kept:
        slope = cuts[index].slope
        at = np.searchsorted(moving, slope.rows)
        row = builder.add_row(gain, upper=min((heights[index] - heights.min()) / radius, 1e9))
        builder.add_entries(row, [up[at], down[at]], [-slope.values, slope.values])
    tracker = context.tracker
    request = EngineRequest(time_limit=tracker.remaining, should_stop=tracker.should_stop)
    result = context.engine.solve_lp(builder.build(), request)
    if result.status != "optimal" or result.values is None:
        return None
    multipliers = centre.copy()
    multipliers[moving] += radius * np.clip(result.values[up] - result.values[down], lowest, 1.0)
    rows = np.flatnonzero(multipliers)
    return Sparse(rows, multipliers[rows])
