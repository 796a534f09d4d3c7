"""The built-in instance families, as an ordinary plugin."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rfldp_core.domain import lookup
from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.lanes import Link, PerDistance, TimesPrimary
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.hooks import hookimpl
from rfldp_core.protocols import Generator, Recipe

RFLDP_API = 1

SIDE = 1000
_LANE = PerDistance(0.05)
_TOWN_SIGMA = 1.0  # of the lognormal weights with which towns draw customers
_DEMAND_SIGMA = 1.2
_SPREAD = 0.25  # a town's standard deviation, as a share of the spacing of sites
_FIXED_COST = (2000, 3000)
_LOSS = (0.25, 0.75)
_HARDENING = 20_000  # this and the premiums are per unit of failure probability
_LEVEL_PREMIUMS = (0, 4000, 10_000, 13_000, 16_000)
_LEVEL_LOSSES = (1, 0.875, 0.75, 0.625, 0.5)
_FIRST_YEAR = 2027
_GROWTH, _DRIFT = 0.08, 0.2  # a year; demand grows by so much more at the east side than the west
_DISCOUNT = 0.08
_ONE_OFF = {"opening_cost": 1.5, "closing_cost": 0.5, "change_cost": 0.2}  # of a fixed cost


@hookimpl
def rfldp_generators() -> list[Generator]:
    return [ThesisFamily(), PlanarFamily(), TownsFamily()]


class PlanarFamily:
    """Customers and sites in a square, with lanes priced by distance.

    Fixed costs and capacities scale with the size, so good plans mix both kinds of site.
    """

    name = "planar"

    def generate(self, recipe: Recipe) -> Problem:
        rng, facility = np.random.default_rng(recipe.seed), recipe.model == "facility"
        customers = np.array(
            [(rng.integers(80, 241), *rng.uniform(0, SIDE, 2)) for _ in range(recipe.customers)]
        )
        ranges = [(0.025, 0.25), (0.75, 1.25), (0.25, 0.75), (0.8, 1.2), (0, SIDE), (0, SIDE)]
        failure, size, loss, price, x, y, *holding = _uniform_columns(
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
                "level_cost": np.outer(base, _spaced((0.7, 0.85, 1), recipe.levels)).round(),
                "level_capacity": np.outer(
                    capacity, _spaced((0.5, 0.75, 1), recipe.levels)
                ).round(),
            }
        else:
            premium = np.outer(failure, _spaced((0, 0.4, 1), recipe.levels))
            by_model = {
                "level_cost": (base[:, None] * (1 + premium)).round(),
                "level_capacity": capacity.round(),
                "capacity_loss": np.outer(loss, _spaced((1, 0.875, 0.75), recipe.levels)).round(3),
                "transfer": _LANE,
                "links": _links(recipe.links, spacing),
            }
        return _instance(
            self.name,
            recipe,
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
    bases = (_spaced((0, 0.006, 0.015), count) * spacing).round(3).tolist()
    rates = _spaced((0.055, 0.04, 0.03), count).round(6).tolist()
    failures = _spaced((0.05, 0.1, 0.15), count).round(6).tolist()
    return [
        Link(name, PerDistance(rate, base), failure)
        for name, base, rate, failure in zip(names, bases, rates, failures, strict=True)
    ]


class TownsFamily:
    """`planar` as real networks look: clustered customers, a few large ones, and sites among them.

    Sites' costs and capacities, lanes and total demand are those of `planar`'s same seed.
    """

    name = "towns"

    def generate(self, recipe: Recipe) -> Problem:
        planar = PlanarFamily().generate(recipe)
        rng = np.random.default_rng([recipe.seed, 2])
        customers, sites = recipe.customers, recipe.sites

        centres, weights = rng.uniform(0, SIDE, (sites, 2)), rng.lognormal(0, _TOWN_SIGMA, sites)
        towns = rng.choice(sites, customers, p=weights / weights.sum())
        places = rng.normal(centres[towns], _SPREAD * SIDE / np.sqrt(sites)).round(1)

        sizes = rng.lognormal(0, _DEMAND_SIGMA, customers)
        sizes = np.minimum(sizes, sizes.sum() / sites)
        shares = sizes / sizes.sum()
        hosts = rng.choice(customers, sites, replace=sites > customers, p=shares)
        return planar.replace(
            name=_name(self.name, recipe),
            demand=np.maximum((shares * planar.demand.sum()).round(1), 0.1),
            customer_coordinates=places,
            site_coordinates=places[hosts],
        )


class ThesisFamily:
    """The ranges of Tables 6.1 and 6.5 in Anand (2017), corrected as the model page says.

    Every cost is drawn by itself, so there are no places and no map.
    """

    name = "thesis"

    def generate(self, recipe: Recipe) -> Problem:
        draw = _thesis_facility if recipe.model == "facility" else _thesis_link
        return draw(self.name, recipe, np.random.default_rng(recipe.seed))


def _thesis_facility(family: str, recipe: Recipe, rng: np.random.Generator) -> Problem:
    demand = rng.integers(100, 251, recipe.customers)
    ranges = [(0.025, 0.15), _FIXED_COST, _LOSS, (250, 300), (15, 20)]  # the loss goes unused
    failure, fixed_cost, _, capacity, holding, *other_levels = _uniform_columns(
        rng, recipe.sites, ranges + [_FIXED_COST] * (recipe.levels - 1)
    )
    failure = failure.round(3)
    return _instance(
        family,
        recipe,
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


def _thesis_link(family: str, recipe: Recipe, rng: np.random.Generator) -> Problem:
    demand = rng.integers(80, 241, recipe.customers)
    failure, fixed_cost, loss, size = _uniform_columns(
        rng, recipe.sites, [(0.025, 0.25), _FIXED_COST, _LOSS, (1.5, 2.5)]
    )
    failure, lanes = failure.round(3), (recipe.customers, recipe.sites)
    premiums = _spaced(_LEVEL_PREMIUMS[: max(recipe.levels, 1)], recipe.levels)
    losses = _spaced(_LEVEL_LOSSES[: max(recipe.levels, 1)], recipe.levels)
    return _instance(
        family,
        recipe,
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


def over_years(problem: Problem, years: int, seed: int) -> Problem:
    """Any family's instance over a horizon, with a third of its sites open today."""
    east = np.nan_to_num(problem.customer_coordinates[:, 1 if problem.geographic else 0])
    across = (east - east.min()) / np.ptp(east) - 0.5 if np.ptp(east) else 0 * east
    growth = (1 + _GROWTH + _DRIFT * across)[:, None] ** np.arange(years)
    units = (problem.demand / problem.size)[:, None] * growth
    fixed = np.nan_to_num(problem.option_cost[:, RELIABLE:].min(axis=1), posinf=0.0)
    order = np.random.default_rng([seed, 3]).permutation(problem.n_sites)
    return problem.replace(
        name=f"{problem.name}-{years}-periods",
        periods=[str(_FIRST_YEAR + year) for year in range(years)],
        discount_rate=_DISCOUNT,
        demand_in=np.where(np.arange(years) > 0, units.round(2) * problem.size[:, None], np.nan),
        current=np.where(order < problem.n_sites / 3, NONE, CLOSED),
        **{name: (share * fixed).round() for name, share in _ONE_OFF.items()},
    )


def _instance(family: str, recipe: Recipe, **fields: Any) -> Problem:
    """A plugin's model gets the network of `link`, less the links unless it takes them."""
    if "links" not in lookup.find("models", recipe.model).takes:
        fields |= {"links": (), "transfer": None}
    return Problem(name=_name(family, recipe), model=recipe.model, **fields)


def _name(family: str, recipe: Recipe) -> str:
    """Such as planar-link-200x30-1, with levels and links where they are not the usual three."""
    levels = f"-{recipe.levels}levels" if recipe.levels != 3 else ""
    links = f"-{recipe.links}links" if recipe.links != 3 and recipe.model == "link" else ""
    size = f"{recipe.customers}x{recipe.sites}"
    return f"{family}-{recipe.model}-{size}{levels}{links}-{recipe.seed}"


def _spaced(values: Sequence[float], count: int) -> Floats:
    """`values` if there are `count` of them, else `count` evenly from the first to the last."""
    if count == len(values):
        return np.array(values, dtype=np.float64)
    return np.linspace(values[0], values[-1], count, dtype=np.float64)


def _uniform_columns(
    rng: np.random.Generator, rows: int, ranges: Sequence[tuple[float, float]]
) -> Floats:
    """One array of `rows` uniform draws for each range, drawn row by row."""
    least, most = np.array(ranges).T
    return rng.uniform(least, most, (rows, len(ranges))).T
