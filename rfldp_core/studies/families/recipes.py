"""What the families share."""

from collections.abc import Sequence

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.protocols import Recipe


def instance_name(family: str, recipe: Recipe) -> str:
    """Such as planar-link-200x30-1, with levels and links where they are not the usual three."""
    levels = f"-{recipe.levels}levels" if recipe.levels != 3 else ""
    links = f"-{recipe.links}links" if recipe.links != 3 and recipe.model == "link" else ""
    size = f"{recipe.customers}x{recipe.sites}"
    return f"{family}-{recipe.model}-{size}{levels}{links}-{recipe.seed}"


def spaced(values: Sequence[float], count: int) -> Floats:
    """`values` if there are `count` of them, else `count` evenly from the first to the last."""
    if count == len(values):
        return np.array(values, dtype=np.float64)
    return np.linspace(values[0], values[-1], count, dtype=np.float64)


def uniform_columns(
    rng: np.random.Generator, rows: int, ranges: Sequence[tuple[float, float]]
) -> Floats:
    """One array of `rows` uniform draws for each range, drawn row by row."""
    least, most = np.array(ranges).T
    return rng.uniform(least, most, (rows, len(ranges))).T
