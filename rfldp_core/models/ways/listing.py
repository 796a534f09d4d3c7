"""The ways in which customers can be served, and what each costs."""

from collections.abc import Iterator

import numpy as np
from attrs import field, frozen
from numpy.typing import ArrayLike

from rfldp_core.domain.arrays import Bools, Floats, Ints, read_only
from rfldp_core.domain.lanes import scale_lanes
from rfldp_core.domain.plan import NONE, RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.models.ways.plans import cheapest_links

_CELLS = 1_000_000  # of the customers x primaries x backups array that exist at one time


def _ints(values: ArrayLike) -> Ints:
    return read_only(np.array(values, np.int64))


def _bools(values: ArrayLike) -> Bools:
    return read_only(np.array(values, bool))


def _floats(values: ArrayLike) -> Floats:
    return read_only(np.array(values, float))


@frozen(kw_only=True, eq=False)
class Ways:
    """Parallel arrays, with an entry for each way. `ways[mask]` selects some of them."""

    customer: Ints = field(converter=_ints)
    site: Ints = field(converter=_ints)
    backup: Ints = field(converter=_ints)
    """`NONE` for direct service, and throughout `link`."""
    direct: Bools = field(converter=_bools)
    """Whether `site` serves as a reliable site."""
    cost: Floats = field(converter=_floats)
    """The expected cost of the customer's whole demand; in `link`, over the cheapest link."""

    def __len__(self) -> int:
        return len(self.customer)

    def __getitem__(self, chosen: Bools | Ints) -> "Ways":
        return Ways(
            customer=self.customer[chosen],
            site=self.site[chosen],
            backup=self.backup[chosen],
            direct=self.direct[chosen],
            cost=self.cost[chosen],
        )

    @property
    def reliable_site(self) -> Ints:
        """The site that each way needs to be reliable, or `NONE`."""
        return np.where(self.direct, self.site, self.backup)

    @property
    def unreliable_site(self) -> Ints:
        """The site that each way needs to be unreliable, or `NONE`."""
        return np.where(self.direct, NONE, self.site)


def allowed_options(problem: Problem, options: Bools | None) -> Bools:
    """The options in the mask that are on offer; all of those without a mask."""
    offered: Bools = np.isfinite(problem.option_cost)
    return offered if options is None else offered & options


def all_ways(problem: Problem, options: Bools | None = None, *, dominated: bool = False) -> Ways:
    """Every way that the lanes allow, and that `options`, a mask of `option_cost`, leaves open.

    A primary and a backup that cost no less than direct service from that backup take more
    capacity for nothing. They are left out unless `dominated` is true, which loses no optimum.
    """
    everyone = np.arange(problem.n_customers)
    batches = _batches(problem, allowed_options(problem, options), everyone, dominated)
    customer, site, backup, direct, cost = map(np.concatenate, zip(*batches, strict=True))
    return Ways(customer=customer, site=site, backup=backup, direct=direct, cost=cost)


def count_ways(problem: Problem, options: Bools | None = None, *, dominated: bool = False) -> int:
    """How many ways `all_ways` gives: exactly on a small problem, else from a sample."""
    per_customer = problem.n_sites ** (2 if problem.model == "facility" else 1)
    size = min(problem.n_customers, max(2 * _CELLS // per_customer, 4))
    sample = np.linspace(0, problem.n_customers - 1, size).round().astype(np.int64)
    batches = _batches(problem, allowed_options(problem, options), sample, dominated)
    return round(sum(len(batch[0]) for batch in batches) * problem.n_customers / size)


def _batches(
    problem: Problem, options: Bools, customers: Ints, dominated: bool
) -> Iterator[tuple[Ints, Ints, Ints, Bools, Floats]]:
    reliable = np.flatnonzero(options[:, RELIABLE])
    unreliable = np.flatnonzero(options[:, RELIABLE + 1 :].any(axis=1))
    yield _single(problem, customers, reliable, problem.primary_cost, direct=True)
    if problem.model == "link":
        yield _single(problem, customers, unreliable, cheapest_links(problem)[0], direct=False)
        return
    step = max(_CELLS // max(len(reliable) * len(unreliable), 1), 1)
    for first in range(0, len(customers), step):
        yield _pairs(problem, customers[first : first + step], unreliable, reliable, dominated)


def _single(
    problem: Problem, customers: Ints, sites: Ints, unit_cost: Floats, *, direct: bool
) -> tuple[Ints, Ints, Ints, Bools, Floats]:
    rows, columns = np.nonzero(np.isfinite(unit_cost[np.ix_(customers, sites)]))
    customer, site = customers[rows], sites[columns]
    cost = problem.demand[customer] * unit_cost[customer, site]
    return customer, site, np.full(len(site), NONE), np.full(len(site), direct), cost


def _pairs(
    problem: Problem, customers: Ints, sites: Ints, backups: Ints, dominated: bool
) -> tuple[Ints, Ints, Ints, Bools, Floats]:
    """The ways with a primary and a backup. The axes are customer, primary, backup."""
    demand = problem.demand[customers, None, None]
    failure = problem.failure_probability[sites, None]
    primary = problem.primary_cost[customers]
    usual = scale_lanes(primary[:, sites, None], 1 - failure)
    fallback = scale_lanes(problem.backup_cost[customers][:, None, backups], failure)
    cost = scale_lanes(usual + fallback + problem.holding_cost[backups], demand)
    to_beat = np.inf if dominated else scale_lanes(primary[:, None, backups], demand)
    kept = (cost < to_beat) & (sites[:, None] != backups)
    customer, site, backup = np.nonzero(kept)
    return customers[customer], sites[site], backups[backup], np.zeros(len(site), bool), cost[kept]
