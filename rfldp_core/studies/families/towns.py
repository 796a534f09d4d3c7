"""`planar` as real networks look: clustered customers, a few large ones, and sites among them."""

import numpy as np

from rfldp_core.domain.problem import Problem
from rfldp_core.protocols import Recipe
from rfldp_core.studies.families.planar import SIDE, PlanarFamily
from rfldp_core.studies.families.recipes import instance_name

_TOWN_SIGMA = 1.0  # of the lognormal weights with which towns draw customers
_DEMAND_SIGMA = 1.2
_SPREAD = 0.25  # a town's standard deviation, as a share of the spacing of sites


class TownsFamily:
    """Sites' costs and capacities, lanes and total demand are those of `planar`'s same seed."""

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
            name=instance_name(self.name, recipe),
            demand=np.maximum((shares * planar.demand.sum()).round(1), 0.1),
            customer_coordinates=places,
            site_coordinates=places[hosts],
        )
