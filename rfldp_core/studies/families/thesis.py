"""The ranges of Tables 6.1 and 6.5 in Anand (2017), corrected as the model page says."""

import numpy as np

from rfldp_core.domain.lanes import Link, TimesPrimary
from rfldp_core.domain.problem import Problem
from rfldp_core.protocols import Recipe
from rfldp_core.studies.families.recipes import instance_name, spaced, uniform_columns

_FIXED_COST = (2000, 3000)
_LOSS = (0.25, 0.75)
_HARDENING = 20_000  # this and the premiums are per unit of failure probability
_LEVEL_PREMIUMS = (0, 4000, 10_000, 13_000, 16_000)
_LEVEL_LOSSES = (1, 0.875, 0.75, 0.625, 0.5)


class ThesisFamily:
    """Every cost is drawn by itself, so there are no places and no map."""

    name = "thesis"

    def generate(self, recipe: Recipe) -> Problem:
        draw = _facility if recipe.model == "facility" else _link
        return draw(instance_name(self.name, recipe), recipe, np.random.default_rng(recipe.seed))


def _facility(name: str, recipe: Recipe, rng: np.random.Generator) -> Problem:
    demand = rng.integers(100, 251, recipe.customers)
    ranges = [(0.025, 0.15), _FIXED_COST, _LOSS, (250, 300), (15, 20)]  # the loss goes unused
    failure, fixed_cost, _, capacity, holding, *other_levels = uniform_columns(
        rng, recipe.sites, ranges + [_FIXED_COST] * (recipe.levels - 1)
    )
    failure = failure.round(3)
    return Problem(
        name=name,
        demand=demand,
        failure_probability=failure,
        reliable_cost=(fixed_cost + _HARDENING * failure).round(3),
        reliable_capacity=capacity.round(),
        holding_cost=holding.round(3),
        level_cost=np.column_stack([fixed_cost, *other_levels])[:, : recipe.levels].round(3),
        level_capacity=capacity.round(),
        primary=rng.uniform(30, 35, (recipe.customers, recipe.sites)).round(3),
        backup=TimesPrimary(1.25),
        direct_uses_capacity=False,  # a site holds under two customers' demand
    )


def _link(name: str, recipe: Recipe, rng: np.random.Generator) -> Problem:
    demand = rng.integers(80, 241, recipe.customers)
    failure, fixed_cost, loss, size = uniform_columns(
        rng, recipe.sites, [(0.025, 0.25), _FIXED_COST, _LOSS, (1.5, 2.5)]
    )
    failure, lanes = failure.round(3), (recipe.customers, recipe.sites)
    premiums = spaced(_LEVEL_PREMIUMS[: max(recipe.levels, 1)], recipe.levels)
    losses = spaced(_LEVEL_LOSSES[: max(recipe.levels, 1)], recipe.levels)
    return Problem(
        name=name,
        model="link",
        demand=demand,
        failure_probability=failure,
        reliable_cost=(fixed_cost + _HARDENING * failure).round(3),
        level_cost=(fixed_cost[:, None] + np.outer(failure, premiums)).round(3),
        level_capacity=(size.round(3) * demand.sum() / recipe.sites).round(),
        capacity_loss=[
            [round(x, 4) for x in row] for row in np.outer(loss.round(3), losses).tolist()
        ],
        primary=rng.uniform(30, 35, lanes).round(3),
        backup=TimesPrimary(1.25),
        transfer=rng.uniform(30, 40, (recipe.sites, recipe.sites)).round(3),
        links=[
            Link(
                f"L{number + 1}",
                rng.uniform(40, 45, lanes).round(3),
                rng.uniform(0.025, 0.15, lanes).round(3),
            )
            for number in range(recipe.links)
        ],
    )
