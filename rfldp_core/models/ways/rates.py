"""A problem reduced to what the ways and their kernels need.

Handling is added to the lanes. Lost demand becomes one more site, the last: reliable, always open,
free and unlimited, with every lane and transfer at the cost of a lost unit. So `NONE` indexes it.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from attrs import field, frozen
from numpy.typing import ArrayLike, NDArray

from rfldp_core.domain.arrays import Bools, Floats, Ints, read_only
from rfldp_core.domain.plan import NONE, RELIABLE, Plan
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem
from rfldp_core.toolkit.rule_matrix import RuleMatrix, rule_matrix
from rfldp_core.toolkit.site_options import allowed_options, usable
from rfldp_core.toolkit.transport import Router, route

_SAMPLE = 2_000_000  # ways that a count looks at


class Batch(NamedTuple):
    """Some ways, with the columns of `Ways`."""

    customer: Ints
    site: Ints
    backup: Ints
    direct: Bools
    cost: Floats


class Rates(ABC):
    """Arrays by site count the site that stands for lost demand, where there is one."""

    pooled: ClassVar[bool]
    """Whether a site's failure is covered as a whole, by transfers, and not by backups."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.demand = problem, problem.demand
        self.loses = problem.lost_demand_cost is not None
        self.n_sites = problem.n_sites + self.loses
        self.unsplit: Floats = np.where(problem.splittable, 0.0, problem.demand)
        """By customer: the demand that one site must have room for."""

    @property
    @abstractmethod
    def secondary(self) -> Floats:
        """Unit costs: of the backup lane in `facility`, and over the cheapest link in `link`."""

    @abstractmethod
    def exposed_ways(
        self, customers: Ints, sites: Ints, backups: Ints, dominated: bool
    ) -> Iterator[Batch]:
        """The ways through unreliable `sites`, behind reliable `backups` where those matter."""

    @abstractmethod
    def finished(self, plan: Plan, router: Router) -> Iterator[Plan]:
        """Plans with the parts that follow from the assignments, each a last resort to the next."""

    @cached_property
    def primary(self) -> Floats:
        return self.lanes(self.problem.primary_cost)

    @cached_property
    def transfer(self) -> Floats:
        """The expected cost of planning one unit of transfer, by source and target."""
        return np.full((self.n_sites, self.n_sites), np.inf)

    @cached_property
    def failure_probability(self) -> Floats:
        return self.by_site(self.problem.failure_probability, 0.0)

    @cached_property
    def holding_cost(self) -> Floats:
        return self.by_site(self.problem.holding_cost, 0.0)

    @cached_property
    def option_cost(self) -> Floats:
        return self.by_option(self.problem.option_cost, 0.0, np.inf)

    @cached_property
    def capacity(self) -> Floats:
        return self._usable(self.problem.option_capacity)

    @cached_property
    def surviving(self) -> Floats:
        return self._usable(self.problem.option_surviving_capacity)

    @cached_property
    def need(self) -> float:
        """What surviving capacity must sum to."""
        counted = self.problem.direct_uses_capacity and not self.loses
        return float(self.demand.sum()) if counted else 0.0

    @cached_property
    def rules(self) -> RuleMatrix:
        return rule_matrix(self.problem, self.n_sites)

    def lanes(self, unit_cost: Floats) -> Floats:
        problem = self.problem
        lanes = unit_cost + problem.handling_cost if problem.handling_cost.any() else unit_cost
        if problem.lost_demand_cost is None:
            return lanes
        return np.column_stack([lanes, np.full(len(lanes), problem.lost_demand_cost)])

    def by_site(self, values: NDArray[Any], lost: float) -> NDArray[Any]:
        return np.append(values, [lost] * self.loses).astype(values.dtype)

    def by_option(self, table: NDArray[Any], reliable: float, others: float) -> NDArray[Any]:
        lost = np.where(np.arange(table.shape[1]) == RELIABLE, reliable, others)
        return np.vstack([table, *[lost.astype(table.dtype)] * self.loses])

    def public(self, sites: Ints) -> Ints:
        """Sites as a plan names them."""
        return np.where(sites == self.problem.n_sites, NONE, sites)

    def _usable(self, capacity: Floats) -> Floats:
        return usable(self.problem, self.by_option(capacity, np.inf, 0.0))


def rates_of(problem: Problem) -> Rates:
    """A fresh one, since it can hold several matrices."""
    kind = getattr(problem.definition, "rates", None)
    if kind is None:
        raise TypeError(f"the {problem.model} model has no ways; use write_milp and Designs.")
    rates: Rates = kind(problem)
    return rates


def single_ways(
    rates: Rates, customers: Ints, sites: Ints, unit_cost: Floats, direct: bool
) -> Batch:
    rows, columns = np.nonzero(np.isfinite(unit_cost[np.ix_(customers, sites)]))
    customer, site = customers[rows], sites[columns]
    cost = rates.demand[customer] * unit_cost[customer, site]
    return Batch(customer, site, np.full(len(site), NONE), np.full(len(site), direct), cost)


def assemble_plan(
    problem: Problem, design: Ints, site: Ints, backup: Ints | None = None
) -> Plan | None:
    """The cheapest plan with this design and these assignments.

    Args:
        problem: One of `facility` or `link`.
        design: Each site's option.
        site: Each customer's.
        backup: Each customer's, in `facility`.

    Returns:
        The plan, with its links and transfers, or None if it breaks a rule.

    Example:
        >>> plan = assemble_plan(problem, result.plan.design, result.plan.site, result.plan.backup)
    """
    rates = rates_of(problem)
    backup = np.full(len(site), NONE) if backup is None or rates.pooled else backup
    return finished(rates, Plan(design=design, site=site, backup=backup))


def finished(rates: Rates, plan: Plan, router: Router = route) -> Plan | None:
    plans = rates.finished(plan, router)
    return next((each for each in plans if check(rates.problem, each).feasible), None)


def _ints(values: ArrayLike) -> Ints:
    return read_only(np.array(values, np.int64))


def _bools(values: ArrayLike) -> Bools:
    return read_only(np.array(values, bool))


def _floats(values: ArrayLike) -> Floats:
    return read_only(np.array(values, float))


@frozen(kw_only=True, eq=False)
class Ways:
    """Parallel arrays, with an entry for each way. `ways[mask]` selects some of them.

    Args:
        customer: Who is served.
        site: `NONE` for demand that is not served, which counts as direct.
        backup: `NONE` for direct service, for unprotected service, and throughout `link`.
        direct: Whether `site` serves as a reliable site.
        cost: The expected cost of the customer's whole demand, in `link` over the cheapest link.

    Example:
        >>> ways = all_ways(problem)
        >>> of_the_first = ways[ways.customer == 0]
    """

    customer: Ints = field(converter=_ints)
    site: Ints = field(converter=_ints)
    backup: Ints = field(converter=_ints)
    direct: Bools = field(converter=_bools)
    cost: Floats = field(converter=_floats)

    def __len__(self) -> int:
        return len(self.customer)

    def __getitem__(self, chosen: Bools | Ints) -> "Ways":
        return Ways(**{name: getattr(self, name)[chosen] for name in Batch._fields})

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
    """Every way in which the lanes let a customer be served.

    Args:
        problem: One of `facility` or `link`.
        options: A mask, shaped as `problem.option_cost`, of what each site may be.
        dominated: Whether to keep a primary and a backup that cost no less than direct service
            from that backup, and so take capacity for nothing. A lane rule keeps them too.

    Returns:
        The ways, with their costs.

    Example:
        >>> len(all_ways(problem)) == count_ways(problem)
        True
    """
    return list_ways(rates_of(problem), options, dominated)


def list_ways(rates: Rates, options: Bools | None, dominated: bool = False) -> Ways:
    batches = _batches(rates, options, np.arange(len(rates.demand)), dominated)
    customer, site, backup, direct, cost = map(np.concatenate, zip(*batches, strict=True))
    site, backup = rates.public(site), rates.public(backup)
    return Ways(customer=customer, site=site, backup=backup, direct=direct, cost=cost)


def count_ways(problem: Problem, options: Bools | None = None, *, dominated: bool = False) -> int:
    """How many ways `all_ways` gives.

    Args:
        problem: One of `facility` or `link`.
        options: As for `all_ways`.
        dominated: Likewise.

    Returns:
        The exact number on a small problem, else one from a sample.

    Example:
        >>> count_ways(problem) <= count_ways(problem, dominated=True)
        True
    """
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
