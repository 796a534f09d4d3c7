"""Small seeded instances, each awkward in one way. Every one has a plan."""

import numpy as np

import rfldp_core as rfldp

SHAPES = ("tight", "sparse", "heavy-tailed", "big-m", "identical", "fixed-costs", "non-metric")
_BIG_M = 1e9
_LANES_WHEN_SPARSE = 3


def odd_shape(shape, model, seed):
    """An instance of one of `SHAPES`, with 9 to 40 customers and 5 to 10 sites."""
    rng = np.random.default_rng([seed, SHAPES.index(shape)])
    customers, sites, levels = rng.integers((9, 5, 1), (41, 11, 4))
    demand = (
        (10 ** rng.uniform(0, 7, customers)).round()
        if shape == "heavy-tailed"
        else rng.integers(20, 251, customers)
    )
    share = demand.sum() / sites

    # Sites of one kind agree in everything, their place included.
    kind = (rng.random(sites) < 0.15).astype(int) if shape == "identical" else np.arange(sites)
    places = rng.uniform(0, 50, (sites, 2))[kind]
    size, price, failure, holding, hardening = rng.uniform(
        (0.8, 0.8, 0.02, 0, 5), (1.2, 1.2, 0.3, 1, 30), (sites, 5)
    )[kind].T
    loss = rng.uniform(0.2, 1, (sites, levels))[kind]
    primary = np.linalg.norm(rng.uniform(0, 50, (customers, 1, 2)) - places, axis=2)
    transfer = np.linalg.norm(places[:, None] - places, axis=2)

    homes = _even_packing(demand, sites)  # with every site reliable, this is a plan
    if shape == "non-metric":
        primary, transfer = (rng.uniform(1, 60, lanes.shape) for lanes in (primary, transfer))
    if shape in ("sparse", "big-m"):
        barred = rng.random(primary.shape) > _LANES_WHEN_SPARSE / sites
        barred[np.arange(customers), homes] = False
        primary[barred] = np.inf if shape == "sparse" else _BIG_M
    loads = np.bincount(homes, demand, sites)
    reliable_capacity = (
        np.maximum(rng.uniform(1.05, 1.3) * size * share, loads)
        if shape == "tight"
        else np.maximum(3.5 * size * share, loads.max())
    ).round()

    base = price * share * rng.uniform(1, 6)
    dominance = 10 ** rng.uniform(2, 4) if shape == "fixed-costs" else 1
    steps = np.array([1, 0.75, 0.5][:levels])[::-1]
    return rfldp.Problem(
        name=f"{shape}-{model}-{seed}",
        model=model,
        demand=demand,
        failure_probability=failure,
        reliable_cost=base * hardening * dominance,
        reliable_capacity=reliable_capacity,
        level_cost=np.outer(base, steps**1.4),
        level_capacity=np.outer(reliable_capacity / 2, steps),
        primary=primary,
        backup=1.25 * primary,
        **(
            {"holding_cost": holding}
            if model == "facility"
            else {"capacity_loss": loss, "transfer": transfer, "links": _links(primary, rng)}
        ),
    )


def _even_packing(demand, sites):
    """Each customer's site, where the largest go first to whichever holds least."""
    homes, loads = np.zeros(len(demand), int), np.zeros(sites)
    for customer in np.argsort(-demand, kind="stable"):
        homes[customer] = loads.argmin()
        loads[homes[customer]] += demand[customer]
    return homes


def _links(primary, rng):
    return [
        rfldp.Link(f"L{number}", primary * rng.uniform(0.6, 1.2), rng.uniform(0.05, 0.4))
        for number in range(rng.integers(3))
    ]
