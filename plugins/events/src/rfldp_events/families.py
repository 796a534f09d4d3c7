"""The `chain` families: the `towns` network of `events`, with plants and products."""

import attrs
import numpy as np

from rfldp_core import PerDistance, Problem, Product, Recipe, Registry
from rfldp_events import instances

_SIZES = (1.0, 2.0, 0.5, 1.0, 1.5)
_FREIGHT_FACTORS = (1.0, 1.3, 1.0, 0.8, 1.0)
_LOSS = 60.0  # for a unit of size
_BUYS = 0.8  # the chance that a customer buys a product
_DEPOTS_A_PLANT = 10
_PLANT_CAPACITY = 2.5  # of all plants, times the demand
_PLANT_COST = 4  # times a depot's
_PLANT_OUTAGE = 0.01
_PLANT_HARDENING = 1.08
_SUPPLY = PerDistance(0.02)


@attrs.define
class ChainFamily:
    """Single-sourced customers, depots and plants. `sites` counts the depots."""

    name: str
    can_fail: bool
    model: str = "network"

    def generate(self, recipe: Recipe) -> Problem:
        draw = Registry().generators["towns"].generate
        towns = instances.generated(attrs.evolve(recipe, levels=max(recipe.levels, 1)), draw)
        rng, count = np.random.default_rng([recipe.seed, 3]), recipe.products
        size = np.resize(_SIZES, count)
        factors = np.resize(_FREIGHT_FACTORS, count)

        buys = rng.random((recipe.customers, count)) < _BUYS
        buys[np.arange(recipe.customers), rng.integers(count, size=recipe.customers)] |= ~buys.any(
            1
        )
        mix = buys * rng.uniform(0.2, 1, buys.shape)
        units = towns.demand[:, None] * mix / mix.sum(axis=1, keepdims=True) / size
        customer, product = np.nonzero(buys)
        demand = np.maximum(units[buys].round(2), 0.01) * size[product]

        depots, plants = recipe.sites, max(recipe.sites // _DEPOTS_A_PLANT, 2)
        makes = (np.arange(plants)[:, None] + np.arange(count)) % 3 != 0
        makes |= ~makes.any(axis=1, keepdims=True)
        stocks = np.ones((depots, count), bool)
        stocks[2::3, 1:2] = False
        capacity = (rng.uniform(0.8, 1.2, plants) * _PLANT_CAPACITY * demand.sum() / plants).round()
        cost = (rng.uniform(0.7, 1.3, plants) * _PLANT_COST * towns.level_cost[:, 0].mean()).round()
        making = (makes * size * rng.uniform(1, 3, makes.shape)).round(2)
        places = rng.uniform(0, instances.SIDE, (plants, 2)).round(1)
        levels = np.ones(towns.level_cost.shape[1])
        first_only = np.append(1, levels[1:] * np.inf)
        chain = Problem(
            name=f"{self.name}-{recipe.customers}x{depots}x{count}-{recipe.seed}",
            model=self.model,
            products=[
                Product(f"G{at + 1}", size[at], factors[at], _LOSS * size[at])
                for at in range(count)
            ],
            customer_ids=[towns.customer_ids[at] for at in customer],
            customer_coordinates=towns.customer_coordinates[customer],
            product=product,
            demand=demand,
            site_ids=[*towns.site_ids, *(f"P{at + 1}" for at in range(plants))],
            role=["depot"] * depots + ["plant"] * plants,
            site_coordinates=np.vstack([towns.site_coordinates, places]),
            handles=np.vstack([stocks, makes]),
            product_cost=np.vstack([np.zeros(stocks.shape), making]),
            level_cost=np.vstack([towns.level_cost, np.outer(cost, first_only)]),
            level_capacity=np.vstack([towns.level_capacity, np.outer(capacity, levels)]),
            capacity_loss=np.vstack([towns.capacity_loss, np.ones((plants, len(levels)))]),
            reliable_cost=np.append(towns.reliable_cost, (cost * _PLANT_HARDENING).round()),
            reliable_capacity=np.append(towns.reliable_capacity, capacity),
            failure_probability=np.append(towns.failure_probability, [_PLANT_OUTAGE] * plants),
            primary=towns.primary,
            supply=_SUPPLY,
            extras=towns.extras,
        )
        if self.can_fail:
            return chain
        return chain.replace(
            failure_probability=0.0,
            extras={},
            reliable_cost=np.inf,
            level_cost=chain.level_cost[:, :1],
            level_capacity=chain.level_capacity[:, :1],
            capacity_loss=1.0,
        )
