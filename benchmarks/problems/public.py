"""Readers for public location files that `rfldp.read` does not take. All are lists of numbers."""

from pathlib import Path

import numpy as np

import rfldp_core as rfldp


def read_tbed(path):
    """Avella and Boccia: sizes, demands, capacities, fixed costs, then each site's unit costs."""
    numbers = _numbers(path)
    customers, sites = numbers[:2].astype(int)
    demand, capacity, cost, lanes = np.split(numbers[2:], np.cumsum([customers, sites, sites]))
    return rfldp.Problem(
        name=Path(path).stem,
        demand=demand,
        reliable_capacity=capacity,
        reliable_cost=cost,
        primary=lanes.reshape(sites, customers).T,
    )


def read_pmed(path):
    """OR-Library's p-median graphs. Of a repeated edge the last counts."""
    numbers = _numbers(path)
    nodes, edges, medians = numbers[:3].astype(int).tolist()
    paths = np.full((nodes, nodes), np.inf)
    for one, other, length in numbers[3:].reshape(edges, 3):
        paths[int(one) - 1, int(other) - 1] = paths[int(other) - 1, int(one) - 1] = length
    np.fill_diagonal(paths, 0)
    for via in range(nodes):
        np.minimum(paths, paths[:, via, None] + paths[via], out=paths)
    return rfldp.Problem(
        name=Path(path).stem,
        demand=np.ones(nodes),
        reliable_cost=np.zeros(nodes),
        primary=paths,
        max_sites=medians,
    )


def read_pmedcap(path):
    """OR-Library's capacitated p-median. A whole assignment costs its distance, rounded down."""
    numbers = _numbers(path)
    nodes, medians, capacity = numbers[2:5]
    _, x, y, demand = numbers[5:].reshape(int(nodes), 4).T
    return rfldp.Problem(
        name=Path(path).stem,
        demand=demand,
        reliable_cost=np.zeros(len(demand)),
        reliable_capacity=capacity,
        primary=np.floor(np.hypot(x[:, None] - x, y[:, None] - y)) / demand[:, None],
        max_sites=int(medians),
    )


def _numbers(path):
    return np.array(Path(path).read_text().split(), float)


READERS = {"tbed": read_tbed, "pmed": read_pmed, "pmedcap": read_pmedcap}


def read_two_stage(path, layout):
    """Plants, depots and customers with split demand. `mauri` has capacities by product only."""
    numbers = iter(_numbers(path))

    def take(*shape):
        return np.fromiter(numbers, float, np.prod(shape)).reshape(shape)

    plants, depots, customers = take(3).astype(int)
    count = int(take(1)[0]) if layout == "mauri" else 1
    demand = take(customers, count)
    makers, inbound = take(plants, count + 1), take(count, plants, depots)
    holders, outbound = take(depots, count + 1), take(count, depots, customers)
    sites = np.vstack([makers, holders])
    supply = np.full((count, len(sites), len(sites)), np.inf)
    supply[:, :plants, plants:] = inbound
    primary = np.full((customers, count, len(sites)), np.inf)
    primary[:, :, plants:] = outbound.transpose(2, 0, 1)
    if layout == "mauri":
        own = {
            "products": [rfldp.Product(f"G{at + 1}", supply=supply[at]) for at in range(count)],
            "product": np.tile(np.arange(count), customers),
            "customer_ids": [f"C{at // count + 1}" for at in range(demand.size)],
            "product_capacity": sites[:, :-1],
        }
    else:
        own = {"supply": supply[0], "level_capacity": sites[:, 0]}
    return rfldp.Problem(
        name=path.stem,
        model="network",
        demand=demand.ravel(),
        split_demand=True,
        role=["plant"] * plants + ["depot"] * depots,
        level_cost=sites[:, -1],
        primary=primary.reshape(-1, len(sites)),
        **own,
    )
