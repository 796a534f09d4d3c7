"""The figures and tables of a plan: its sites, costs, rules and service."""

import math
from collections.abc import Sequence
from itertools import groupby

import attrs
import numpy as np
from attrs import frozen

from rfldp_core.analysis.flows import Flows, customer_of_line
from rfldp_core.domain.arrays import Bools, Floats
from rfldp_core.domain.costs import Costs, cost_labels
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan
from rfldp_core.domain.pricing import Evaluation
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.rule import OneReliableSite
from rfldp_core.formatting import percent
from rfldp_core.summary.chain_tables import TIERS
from rfldp_core.summary.wording import Wording
from rfldp_core.table import Column, Table, table_of

_RESERVES = "Reserves are capacity that is kept for failures elsewhere."
_DUST = 1e-10  # of the total
_OF_ONE_KIND = {"reliable_sites": "Fixed costs of sites", "direct_service": "Service"}
_AT_LIMIT, _NEAR_LIMIT = 1e-6, 0.005  # room, as a share of the limit
_CAVEAT = (
    "A rule binds when the plan is at its limit. Sites and customers come whole, so a rule with "
    "room may still cost something; solve without it to see."
)
_ROUND_STEPS = (1, 2, 5, 10)
_MOST_BANDS = 6


@frozen(kw_only=True)
class SiteRow:
    site: int
    option: int
    fixed_cost: float
    customers: int
    served: float
    ships: float
    """To customers, which is `served`, and to other sites."""
    reserved: float
    load: float
    capacity: float

    @property
    def used(self) -> float | None:
        return self.load / self.capacity if 0 < self.capacity < math.inf else None

    def details(self, words: Wording) -> list[tuple[str, str]]:
        onward = self.ships - self.served
        lines = [
            ("Role", len(set(words.problem.role)) > 1 and words.role(self.site)),
            ("Open as", words.has_kinds and words.option(self.site, self.option)),
            ("Customers", (self.served or not onward) and f"{self.customers:,}"),
            ("Serves", (self.served or not onward) and words.quantity(self.served)),
            ("Ships to sites", onward and words.quantity(onward)),
            ("Keeps for failures", self.reserved and words.quantity(self.reserved)),
            ("Capacity", words.quantity(self.capacity)),
            ("Used", self.used is not None and percent(self.used)),
        ]
        return [(name, text) for name, text in lines if isinstance(text, str)]


def site_rows(problem: Problem, plan: Plan, evaluation: Evaluation) -> list[SiteRow]:
    """By tier, with hardened sites first, and then the busiest first."""
    served = plan.site != NONE
    whose = customer_of_line(problem)[plan.customer[served]]
    lanes = np.unique(whose * problem.n_sites + plan.site[served])
    flows = Flows(problem, plan)
    onward = np.bincount(flows.source, flows.amount * (flows.target != NONE), problem.n_sites)
    customers = np.bincount(lanes % problem.n_sites, minlength=problem.n_sites)
    capacity = capacity_in_force(problem)
    rows = [
        SiteRow(
            site=site,
            option=option,
            fixed_cost=float(problem.option_cost[site, option]),
            customers=int(customers[site]),
            served=float(evaluation.served[site]),
            ships=float(evaluation.served[site] + onward[site]),
            reserved=float(evaluation.reserved[site]),
            load=float(evaluation.load[site]),
            capacity=float(capacity[site, option]),
        )
        for site, option in enumerate(plan.design.tolist())
        if 0 < option < problem.option_cost.shape[1]
    ]
    tier = [TIERS.index(role) for role in problem.role]
    return sorted(rows, key=lambda row: (tier[row.site], row.option != RELIABLE, -row.ships))


def capacity_in_force(problem: Problem) -> Floats:
    """`option_capacity`, unlimited where the model takes no notice of it."""
    capacity, ignored = problem.option_capacity.copy(), problem.definition.ignores
    if "reliable_capacity" in ignored:
        capacity[:, RELIABLE] = math.inf
    if "level_capacity" in ignored:
        capacity[:, RELIABLE + 1 :] = math.inf
    return capacity


def exposed_assignments(plan: Plan) -> Bools:
    """Which assignments a standard site serves."""
    return np.asarray((plan.site != NONE) & (plan.design[plan.site] > RELIABLE))


def site_table(words: Wording, rows: Sequence[SiteRow]) -> Table:
    limited = any(math.isfinite(row.capacity) for row in rows)
    tiered = len(set(words.problem.role)) > 1
    columns: list[Column] = [
        ("Site", [words.site(row.site) for row in rows]),
        ("Role", [words.role(row.site) * tiered for row in rows]),
        ("Open as", [words.option(row.site, row.option) * words.has_kinds for row in rows]),
        ((words.money_header("Fixed cost"), "amount"), [row.fixed_cost for row in rows]),
        (
            ("Customers", "count"),
            [None if row.ships > row.served == 0 else row.customers for row in rows],
        ),
        (
            (words.quantity_header("Ships" if tiered else "Serves"), "amount"),
            [row.ships for row in rows],
        ),
        (("Reserves", "amount"), [row.reserved or None for row in rows]),
        (("Capacity", "amount"), [row.capacity for row in rows if limited]),
        (("Used", "percent"), [row.used for row in rows]),
    ]
    notes = [_RESERVES] * any(row.reserved for row in rows)
    return table_of("Sites to open", columns, without_empty=bool(rows), notes=notes)


def component_labels(costs: Costs, words: Wording) -> dict[str, str]:
    return cost_labels(costs) | ({} if words.has_kinds else _OF_ONE_KIND)


def cost_parts(costs: Costs, words: Wording) -> dict[str, tuple[str, float]]:
    """The components that are not 0, by name, each with its label."""
    labels = component_labels(costs, words)
    parts, dust = attrs.asdict(costs).items(), _DUST * abs(costs.total)
    return {name: (labels[name], cost) for name, cost in parts if abs(cost) > dust}


def cost_table(costs: Costs, words: Wording) -> Table:
    parts = [*cost_parts(costs, words).values(), ("Total", costs.total)]
    rows = [(label, cost, cost / costs.total if costs.total else "") for label, cost in parts]
    columns = ["Component", (words.money_header("Cost"), "amount"), ("Share", "percent")]
    title = f"{words.cost_name if words.problem.periods else 'Cost'} by component"
    return Table(title, columns, rows)


def rule_table(words: Wording, plan: Plan) -> Table | None:
    """A line for each rule, on its row with the least room. A closed site's row does not count."""
    problem, rows = words.problem, words.problem.rule_rows
    values = rows.of_plan(plan)
    room, broken = np.minimum(values - rows.lower, rows.upper - values), rows.broken(values)
    limit = np.where(values - rows.lower < rows.upper - values, rows.lower, rows.upper)
    size = np.where(np.isfinite(limit), abs(limit), 0.0)
    step = np.full(len(rows), np.inf)
    np.minimum.at(step, rows.options.row, abs(rows.options.value))
    nearly = (room <= _NEAR_LIMIT * size) | (~rows.on_lanes & np.isfinite(step) & (room < step))
    verdicts = np.select(
        [broken, room <= _AT_LIMIT * size, nearly], ["broken", "yes", "nearly"], "no"
    )

    def counts(index: int) -> bool:
        site = rows.sources[index][1].site
        return site is None or plan.design[site] != CLOSED or bool(broken[index])

    lines = []
    for _, group in groupby(range(len(rows)), lambda index: id(rows.sources[index][0])):
        own = list(group)
        tightest = min(own, key=lambda index: (not counts(index), room[index] / (size[index] or 1)))
        rule, row = rows.sources[tightest]
        if isinstance(rule, OneReliableSite):
            continue
        if counts(tightest):
            at = "" if row.site is None else f" at {words.site(row.site)}"
            reached = rule.reached(problem, row, float(values[tightest])) + at
            lines.append([rule.asks(problem), reached, str(verdicts[tightest])])
        else:
            lines.append([rule.asks(problem), "none of them is open", "no"])
    notes = [_CAVEAT] * any(line[-1] in ("no", "nearly") for line in lines)
    return Table("Rules", ["Rule", "This plan", "Binds"], lines, notes) if lines else None


@frozen(kw_only=True, eq=False)
class ServiceFigures:
    """Arrays are by assignment. Shares are of all demand, whether it is served or not."""

    distance: Floats
    """NaN for demand that is not served, and infinity where there is no road."""
    amount: Floats
    total: float
    targets: tuple[float, ...]
    """The distances that the problem's rules speak of."""

    @property
    def mean(self) -> float | None:
        """The mean distance of a unit that is served by road; None if there is no such unit."""
        known = self._known
        if not known.any():
            return None
        return float(np.average(self.distance[known], weights=self.amount[known]))

    @property
    def longest(self) -> float | None:
        return float(self.distance[self._known].max()) if self._known.any() else None

    def within(self, limit: float) -> float:
        """The share of demand that is served from no further away than `limit`."""
        near = self.distance <= limit * (1 + TOLERANCE)
        return min(float(self.amount[near].sum()) / self.total, 1.0) if self.total else 1.0

    @property
    def bands(self) -> list[tuple[float, float]]:
        """Round distances out to the longest, and the targets, each with the share within it."""
        limits = set(self.targets)
        if longest := self.longest:
            known = self._known
            order = np.argsort(self.distance[known])
            reached = np.cumsum(self.amount[known][order])
            most = self.distance[known][order][np.searchsorted(reached, 0.95 * reached[-1])]
            step = _round_up((most or longest) / _MOST_BANDS)
            last = math.ceil(longest / step)
            multiples = {*range(1, min(last, _MOST_BANDS) + 1), last}
            limits |= {float(f"{step * each:.12g}") for each in multiples}
        return [(limit, self.within(limit)) for limit in sorted(limits)]

    @property
    def _known(self) -> Bools:
        return np.asarray(np.isfinite(self.distance) & (self.amount > 0))


def service_figures(problem: Problem, plan: Plan) -> ServiceFigures | None:
    """The plan's service, or None for a problem with neither distances nor coordinates."""
    if (apart := problem.lane_distance) is None:
        return None
    targets = (getattr(rule, "within", None) for rule in problem.rules)
    return ServiceFigures(
        distance=np.where(plan.site == NONE, np.nan, apart[plan.customer, plan.site]),
        amount=problem.demand[plan.customer] * plan.share,
        total=float(problem.demand.sum()),
        targets=tuple(each for each in targets if isinstance(each, float) and each < math.inf),
    )


def _round_up(value: float) -> float:
    size = 10.0 ** math.floor(math.log10(value))
    return next(size * step for step in _ROUND_STEPS if size * step >= value * (1 - 1e-12))
