"""Hypothesis strategies for small problems.

A draw is a plain network, in which a good plan tends to mix both kinds of site, with a few quirks
and features. Hypothesis shrinks a failure to the fewest customers, sites, quirks and features.
"""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np
from hypothesis import strategies as st

from rfldp_core.domain import lookup
from rfldp_core.domain.errors import InputError, show, suggest
from rfldp_core.domain.lanes import Link
from rfldp_core.domain.model import Model
from rfldp_core.domain.problem import FEATURES as FEATURE_NAMES
from rfldp_core.domain.problem import IN_EVERY_MODEL, Problem
from rfldp_core.domain.supply_chain import DEPOT, PLANT
from rfldp_core.protocols import Solver
from rfldp_core.testing.features import (
    FEATURES,
    RULES,
    Fields,
    Rng,
    with_distances,
    with_own_fields,
    with_periods,
)

_MOST_FEATURES = 5
_SHARE_WITH_PERIODS = 1 / 3


def problems(
    *,
    model: str | Model | None = None,
    max_customers: int = 7,
    max_sites: int = 4,
    takes: Collection[str] = Solver.takes,
) -> st.SearchStrategy[Problem]:
    """A Hypothesis strategy for small problems with every awkward option. Some have no plan.

    Args:
        model: A model or its name, which stands in for the models in `takes`.
        max_customers: The most customers in a problem.
        max_sites: The most sites in a problem.
        takes: The models and features to draw, as a solver names them. "everything" is every
            installed model with all that it takes. With "periods", a third have periods.

    Returns:
        A strategy to pass to Hypothesis's `given`.

    Example:
        >>> from hypothesis import find
        >>> find(problems(model="link"), lambda drawn: True).model
        'link'
    """
    names = {takes} if isinstance(takes, str) else set(takes)
    features = names & FEATURE_NAMES.keys()
    features |= FEATURE_NAMES.keys() - {"periods"} if "everything" in names else set()
    return st.builds(
        random_problem,
        models=st.just(_models(model, names)),
        features=st.just(features),
        customers=_sizes(max_customers),
        sites=_sizes(max_sites),
        n_quirks=st.integers(0, 6),
        n_features=st.integers(0, _MOST_FEATURES) if features - {"links"} else st.just(0),
        seed=st.integers(0, 2**32),
    )


def _models(model: str | Model | None, names: set[str]) -> list[Model]:
    if model is not None:
        return [lookup.find("models", model) if isinstance(model, str) else model]
    known = lookup.all_models()
    if models := [each for each in known if names & {each.name, "everything"}]:
        return models
    remedy = suggest(min(names, default=""), [each.name for each in known])
    raise InputError(f"takes is {show(sorted(names))}, which names no installed model. {remedy}")


def _sizes(most: int) -> st.SearchStrategy[int]:
    """From 1 to `most`, with the larger sizes more likely."""
    return st.sampled_from([size for size in range(1, most + 1) for _ in range(size * size)])


def random_problem(
    models: list[Model],
    features: set[str],
    customers: int,
    sites: int,
    n_quirks: int,
    n_features: int,
    seed: int,
) -> Problem:
    # Hypothesis often changes one argument and keeps the rest; each change gives a fresh network.
    rng = np.random.default_rng([seed, customers, sites, n_quirks + len(_QUIRKS) * n_features])
    model = models[rng.choice(len(models))]
    quirks = rng.choice(list(_QUIRKS), n_quirks, replace=False).tolist()
    fields = _plain_network(customers, sites, rng)
    for name, quirk in _QUIRKS.items():
        if name in quirks:
            quirk(fields, rng)
    _settle_links(fields, "links" in model.takes and "links" not in model.ignores)

    allowed = {None, *features & {*model.takes, *IN_EVERY_MODEL}}
    offered = [name for name, (needs, _) in (FEATURES | RULES).items() if needs in allowed]
    used = rng.permutation(offered)[:n_features].tolist()
    for name in (name for name in FEATURES if name in used):
        fields |= FEATURES[name].changes(fields, rng)
    name = "-".join([model.name, f"{customers}x{sites}", *quirks, *used, str(seed)])
    arguments = {"name": name, "model": model, **model.draw(dict(fields), rng)}
    problem = with_own_fields(model, arguments, fields, rng)
    if PLANT in problem.role and seed % 2:
        problem = problem.replace(ships_direct=np.array(problem.role) != DEPOT)
    if "service" in used:
        problem = with_distances(problem, rng)
    kinds = [kind for kind in used if kind in RULES and DEPOT in problem.role]
    rules = [{"type": kind, **RULES[kind][1](problem, rng)} for kind in kinds]
    problem = problem.replace(rules=[*problem.rules, *rules]) if rules else problem
    if "periods" in features and rng.random() < _SHARE_WITH_PERIODS:
        return with_periods(problem.replace(name=f"{name}-periods"), rng)
    return problem


def _settle_links(fields: Fields, wanted: bool) -> None:
    unsafe = zip(fields.pop("link_cost"), fields.pop("link_failure"), strict=True)
    if wanted:
        fields["links"] = [Link(f"L{number}", *link) for number, link in enumerate(unsafe, 1)]
        finite = np.isfinite(fields["level_capacity"])
        fields["level_capacity"] = np.where(finite, fields["level_capacity"], 1000.0)
    else:
        del fields["transfer"]


def _plain_network(customers: int, sites: int, rng: Rng) -> Fields:
    def whole(least: float, most: float, *shape: int) -> Any:
        return rng.uniform(least, most, shape).round()

    demand = whole(1, 20, customers)
    levels, links = int(rng.integers(1, 4)), int(rng.integers(0, 3))
    total, primary = demand.sum(), whole(1, 20, customers, sites)
    return {
        "demand": demand,
        "failure_probability": whole(1, 30, sites) / 100,
        "reliable_cost": whole(5 * total, 9 * total, sites),
        "reliable_capacity": whole(0.8 * total, 1.7 * total, sites),
        "holding_cost": whole(0, 0.8, sites),
        "level_cost": np.sort(whole(0, 0.3 * total, sites, levels)),
        "level_capacity": np.sort(whole(0.2 * total, 0.8 * total, sites, levels)),
        "capacity_loss": whole(1, 9, sites, levels) / 10,
        "primary": primary,
        "backup": primary + whole(0, 3, customers, sites),
        "transfer": whole(1, 10, sites, sites),
        "link_cost": (primary * rng.uniform(0.5, 1.5, (links, customers, sites))).round(),
        "link_failure": whole(0, 50, links, customers, sites) / 100,
    }


_LANES = ("primary", "backup", "transfer", "link_cost")
_COSTS = ("reliable_cost", "level_cost", "holding_cost", *_LANES)
_CAPACITIES = ("reliable_capacity", "level_capacity")


def _overwrite(share: float, values: list[float], *names: str) -> Callable[[Fields, Rng], None]:
    """The quirk that puts one of `values` in about this share of each named array."""

    def quirk(fields: Fields, rng: Rng) -> None:
        for name in names:
            shape = fields[name].shape
            chosen = rng.random(shape) < share
            fields[name] = np.where(chosen, rng.choice(values, shape), fields[name])

    return quirk


def _fractions(fields: Fields, rng: Rng) -> None:
    for name in ("demand", *_CAPACITIES, *_COSTS):
        fields[name] = fields[name] * rng.uniform(0.9, 1.1, fields[name].shape)


def _ties(fields: Fields, rng: Rng) -> None:
    for name, values in fields.items():
        fields[name] = np.full_like(values, values.flat[0] if values.size else 0)


def _exact_fits(fields: Fields, rng: Rng) -> None:
    """Each capacity is the demand of some of the customers."""
    for name, share in zip(_CAPACITIES, (0.8, 0.4), strict=True):
        members = rng.random((*fields[name].shape, len(fields["demand"]))) < share
        fields[name] = members @ fields["demand"]


def _scarce_capacity(fields: Fields, rng: Rng) -> None:
    fields["reliable_capacity"] = fields["reliable_capacity"] * rng.uniform(0.3, 0.6)


def _fewer_levels(fields: Fields, rng: Rng) -> None:
    sites, levels = fields["level_cost"].shape
    offered = np.arange(levels) < rng.integers(0, levels + 1, (sites, 1))
    fields["level_cost"] = np.where(offered, fields["level_cost"], np.inf)


def _must_open(fields: Fields, rng: Rng) -> None:
    fields["must_open"] = rng.random(len(fields["reliable_cost"])) < 0.4


def _max_sites(fields: Fields, rng: Rng) -> None:
    fields["max_sites"] = int(rng.integers(1, len(fields["reliable_cost"]) + 1))


def _free_direct_service(fields: Fields, rng: Rng) -> None:
    fields["direct_uses_capacity"] = False


# They apply in this order, so that an exact fit or a forbidden lane is not undone.
_QUIRKS: dict[str, Callable[[Fields, Rng], None]] = {
    "fractions": _fractions,
    "ties": _ties,
    "zero_demand": _overwrite(0.3, [0], "demand"),
    "zero_costs": _overwrite(0.4, [0], *_COSTS),
    "certainties": _overwrite(0.6, [0, 1], "failure_probability", "link_failure", "capacity_loss"),
    "scarce_capacity": _scarce_capacity,
    "exact_fits": _exact_fits,
    "zero_capacity": _overwrite(0.25, [0], *_CAPACITIES),
    "unlimited": _overwrite(0.4, [np.inf], *_CAPACITIES),
    "forbidden_lanes": _overwrite(0.25, [np.inf], *_LANES),
    "never_reliable": _overwrite(0.35, [np.inf], "reliable_cost"),
    "fewer_levels": _fewer_levels,
    "must_open": _must_open,
    "max_sites": _max_sites,
    "free_direct_service": _free_direct_service,
}
