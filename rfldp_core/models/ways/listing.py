"""The ways in which customers can be served, and what each costs."""

from collections.abc import Iterator

import numpy as np
from attrs import field, frozen
from numpy.typing import ArrayLike

from rfldp_core.domain.arrays import Bools, Floats, Ints, read_only
from rfldp_core.domain.plan import NONE, RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.models.ways.rates import Batch, Rates, rates_of, single_ways
from rfldp_core.toolkit.site_options import allowed_options

_SAMPLE = 2_000_000  # ways that a count looks at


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
    """`NONE` for demand that is not served, which counts as direct."""
    backup: Ints = field(converter=_ints)
    """`NONE` for direct service, for unprotected service, and throughout `link`."""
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


def way_numbers(customer: Ints, site: Ints, backup: Ints, sites: int) -> Ints:
    """One number for each customer, site and backup."""
    return np.asarray((customer * (sites + 1) + site + 1) * (sites + 1) + backup + 1)


def all_ways(problem: Problem, options: Bools | None = None, *, dominated: bool = False) -> Ways:
    """Every way that the lanes allow, and that `options`, a mask of `option_cost`, leaves open.

    A primary and a backup that cost no less than direct service from that backup take more
    capacity for nothing. They are left out, unless `dominated` is true or there is a lane rule.
    """
    return list_ways(rates_of(problem), options, dominated)


def list_ways(rates: Rates, options: Bools | None, dominated: bool = False) -> Ways:
    batches = _batches(rates, options, np.arange(len(rates.demand)), dominated)
    customer, site, backup, direct, cost = map(np.concatenate, zip(*batches, strict=True))
    site, backup = rates.public(site), rates.public(backup)
    return Ways(customer=customer, site=site, backup=backup, direct=direct, cost=cost)


def count_ways(problem: Problem, options: Bools | None = None, *, dominated: bool = False) -> int:
    """How many ways `all_ways` gives: exactly on a small problem, else from a sample."""
    rates = rates_of(problem)
    per_customer = rates.n_sites ** (1 if rates.pooled else 2)
    size = min(problem.n_customers, max(_SAMPLE // per_customer, 4))
    sample = np.linspace(0, problem.n_customers - 1, size).round().astype(np.int64)
    batches = _batches(rates, options, sample, dominated)
    return round(sum(len(batch.site) for batch in batches) * problem.n_customers / size)


def _batches(
    rates: Rates, options: Bools | None, customers: Ints, dominated: bool
) -> Iterator[Batch]:
    options = rates.by_option(allowed_options(rates.problem, options), True, False)
    reliable = np.flatnonzero(options[:, RELIABLE])
    unreliable = np.flatnonzero(options[:, RELIABLE + 1 :].any(axis=1))
    dominated = dominated or "lane_rules" in rates.problem.features
    yield single_ways(rates, customers, reliable, rates.primary, direct=True)
    yield from rates.exposed_ways(customers, unreliable, reliable, dominated)
