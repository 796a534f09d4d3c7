"""`generate` and `suite`: seeded instances from whichever plugin has the family."""

from rfldp_core.domain import lookup
from rfldp_core.domain.errors import InputError, show, suggest
from rfldp_core.domain.limits import check_size
from rfldp_core.domain.model import Model
from rfldp_core.domain.problem import Problem
from rfldp_core.protocols import Generator, Recipe
from rfldp_core.registry import Registry
from rfldp_core.run.limits import whole_number
from rfldp_core.run.reading import problem_from
from rfldp_core.studies.families import over_years

_USUAL_PRODUCTS = 3
# Customers and sites in Tables 6.3 and 6.9 of Anand (2017). Line 9 of the first is printed with
# 87 customers, but its counts of rows and columns are those of 97.
_TABLE_6_3 = (
    *((10, 2), (13, 3), (31, 6), (27, 5), (15, 3), (21, 4), (65, 11), (20, 4), (97, 19)),
    *((120, 20), (57, 9), (49, 8), (100, 19), (73, 13), (28, 5), (51, 9), (89, 15), (69, 10)),
    *((76, 14), (48, 8)),
)
_TABLE_6_9 = (
    *((15, 3), (19, 4), (28, 5), (30, 6), (50, 8), (61, 10), (79, 15), (102, 17), (120, 19)),
    *((150, 22), (160, 23), (170, 25), (180, 27), (190, 29), (200, 30)),
)
# Each suite's model, and its lines: customers, sites, and the number of levels and of links.
SUITES = {
    "table-6.3": ("facility", [(*size, 3) for size in _TABLE_6_3]),
    "table-6.9": ("link", [(*size, count) for size in _TABLE_6_9 for count in (3, 5)]),
}


def generate(
    family: str,
    *,
    model: str | None = None,
    customers: int,
    sites: int,
    seed: int = 0,
    levels: int = 3,
    links: int = 3,
    products: int = _USUAL_PRODUCTS,
    periods: int = 0,
    registry: Registry | None = None,
) -> Problem:
    """A random instance. The same arguments give the same one.

    Args:
        family: "thesis", "planar", "towns" or a plugin's.
        model: The name of its model. By default it is the family's own, or else `facility`.
            A plugin's gets only what it takes.
        customers: The number of customers.
        sites: The number of candidate sites.
        seed: Which instance of this size to draw.
        levels: The number of levels at each site.
        links: The number of unsafe links, in a model that has them.
        products: The number of products, in a family that has them.
        periods: The number of years, over which demand grows and shifts. With 0 there are none.
        registry: Where to find the family and the model, if not among the installed plugins.

    Returns:
        The instance, named after these arguments.

    Example:
        >>> generate("planar", customers=20, sites=5, seed=1).name
        'planar-facility-20x5-1'
    """
    registry = registry or Registry()
    generator: Generator = registry.find("generators", family)
    model = model or str(getattr(generator, "model", "facility"))
    definition: Model = registry.find("models", model)
    recipe = Recipe(
        model=model,
        customers=whole_number(customers, "customers", 1),
        sites=whole_number(sites, "sites", 1),
        seed=whole_number(seed, "seed", 0),
        levels=whole_number(levels, "levels", 0),
        links=whole_number(links, "links", 0),
        products=whole_number(products, "products", 1),
    )
    periods = whole_number(periods, "periods", 0)
    check_size(
        recipe.customers, recipe.sites, recipe.levels, recipe.links, recipe.products, periods
    )
    draw = generator.generate
    with lookup.using(registry):
        problem = problem_from(
            f"generator {family!r}",
            lambda: definition.generate(family, recipe, draw) or draw(recipe),
        )
    if problem.model != model:
        raise InputError(f"the {family} family has no instances of the {model} model.")
    if recipe.products != _USUAL_PRODUCTS and not problem.products:
        raise InputError(f"the {family} family has no products; use the chain family.")
    return over_years(problem, periods, recipe.seed) if periods else problem


def suite(
    name: str,
    *,
    family: str = "thesis",
    model: str | None = None,
    seed: int = 0,
    registry: Registry | None = None,
) -> list[Problem]:
    """Random instances with the sizes of one of the thesis's tables.

    Args:
        name: "table-6.3" has 20 `facility` instances, and "table-6.9" has 30 `link` ones.
        family: As for `generate`.
        model: Another model than the table's own.
        seed: Line k of the table, counted from 1, is drawn with the seed `seed + k`.
        registry: As for `generate`.

    Returns:
        An instance for each line, in the table's order.

    Example:
        >>> suite("table-6.3")[0].name
        'thesis-facility-10x2-1'
    """
    if name not in SUITES:
        raise InputError(f"unknown suite {show(name)}. {suggest(str(name), SUITES)}")
    usual_model, lines = SUITES[name]
    registry, seed = registry or Registry(), whole_number(seed, "seed", 0)
    return [
        generate(
            family,
            model=model or usual_model,
            customers=customers,
            sites=sites,
            seed=seed + line,
            levels=count,
            links=count,
            registry=registry,
        )
        for line, (customers, sites, count) in enumerate(lines, 1)
    ]
