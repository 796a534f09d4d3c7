"""Customers and sites in a square, with lanes priced by distance."""

from typing import Any

import numpy as np

from rfldp_core.domain.lanes import Link, PerDistance, TimesPrimary
from rfldp_core.domain.problem import Problem
from rfldp_core.protocols import Recipe
from rfldp_core.studies.families.recipes import instance_name, spaced, uniform_columns

SIDE = 1000
_LANE = PerDistance(0.05)


class PlanarFamily:
    """Fixed costs and capacities scale with the size, so good plans mix both kinds of site."""

    name = "planar"

    def generate(self, recipe: Recipe) -> Problem:
        rng, facility = np.random.default_rng(recipe.seed), recipe.model == "facility"
        customers = np.array(
            [(rng.integers(80, 241), *rng.uniform(0, SIDE, 2)) for _ in range(recipe.customers)]
        )
        ranges = [(0.025, 0.25), (0.75, 1.25), (0.25, 0.75), (0.8, 1.2), (0, SIDE), (0, SIDE)]
        failure, size, loss, price, x, y, *holding = uniform_columns(
            rng, recipe.sites, [*ranges, (0.5, 1.5)] if facility else ranges
        )
        failure = failure.round(3)
        share, spacing = customers[:, 0].sum() / recipe.sites, SIDE / np.sqrt(recipe.sites)
        base = price * np.sqrt(size) * share * spacing * 0.02
        capacity = (3 if facility else 2) * size * share

        by_model: dict[str, Any]
        if facility:
            by_model = {
                "holding_cost": (holding[0] * spacing * 0.002).round(3),
                "level_cost": np.outer(base, spaced((0.7, 0.85, 1), recipe.levels)).round(),
                "level_capacity": np.outer(capacity, spaced((0.5, 0.75, 1), recipe.levels)).round(),
            }
        else:
            premium = np.outer(failure, spaced((0, 0.4, 1), recipe.levels))
            by_model = {
                "level_cost": (base[:, None] * (1 + premium)).round(),
                "level_capacity": capacity.round(),
                "capacity_loss": np.outer(loss, spaced((1, 0.875, 0.75), recipe.levels)).round(3),
                "transfer": _LANE,
                "links": _links(recipe.links, spacing),
            }
        return Problem(
            name=instance_name(self.name, recipe),
            model=recipe.model,
            demand=customers[:, 0],
            customer_coordinates=customers[:, 1:].round(1),
            site_coordinates=np.column_stack([x, y]).round(1),
            failure_probability=failure,
            reliable_cost=(base * (3 + 12 * failure)).round(),
            reliable_capacity=(2 * capacity).round(),
            primary=_LANE,
            backup=TimesPrimary(1.25),
            **by_model,
        )


def _links(count: int, spacing: float) -> list[Link]:
    """From road to barge: dearer to load, cheaper by distance, and likelier to fail."""
    names = ["road", "rail", "barge"] if count == 3 else [f"L{n + 1}" for n in range(count)]
    bases = (spaced((0, 0.006, 0.015), count) * spacing).round(3).tolist()
    rates = spaced((0.055, 0.04, 0.03), count).round(6).tolist()
    failures = spaced((0.05, 0.1, 0.15), count).round(6).tolist()
    return [
        Link(name, PerDistance(rate, base), failure)
        for name, base, rate, failure in zip(names, bases, rates, failures, strict=True)
    ]
