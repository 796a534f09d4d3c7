"""Checking and pricing a plan. Every cost that rfldp reports comes from here.

The core audits what all models share: the design, shares and rules. The model adds the rest.
"""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np
from attrs import asdict, frozen

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.costs import Costs
from rfldp_core.domain.errors import InputError, quantity, show
from rfldp_core.domain.horizon import Horizon
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan, Response
from rfldp_core.domain.problem import Problem, line_name


@frozen
class Violation:
    """One way in which a plan is not feasible.

    Args:
        rule: A short fixed name, such as "capacity".
        message: A sentence with the ids and numbers.

    Example:
        >>> check(problem.replace(max_sites=1), result.plan).violations[0].rule
        'max_sites'
    """

    rule: str
    message: str


class Audit:
    """One pass over a plan, which gathers its costs, loads and violations.

    `check` makes one, and hands it to `Model.audit`. Masks and amounts are by assignment, unless
    they are said to be by site.

    Args:
        problem: The problem.
        plan: The plan that is being checked.

    Attributes:
        violations: Each `Violation` so far.
        costs: What has been charged so far, by component.
        design: The design, with an option that the problem lacks as closed, so that it can index.
        amount: The units in each assignment.
        direct: Which assignments a reliable site serves.
        exposed: Which assignments an unreliable site serves.
        served: By site, the demand that is assigned to it.
        reserved: By site, what it keeps for failures elsewhere. A model may set it.
        load: By site, what counts against its capacity. A model may set it.

    Example:
        >>> audit = Audit(problem, result.plan)
        >>> lane = audit.lane(audit.direct, problem.primary_cost, "primary")
        >>> audit.charge_units("direct_service", audit.direct, lane)
    """

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, self._plan = problem, plan
        self.violations: list[Violation] = []
        self.costs: dict[str, float] = {}
        self.design: Ints = np.where(
            plan.design < problem.option_cost.shape[1], plan.design, CLOSED
        )
        self.amount: Floats = problem.demand[plan.customer] * plan.share
        option = np.where(plan.site == NONE, CLOSED, plan.design[plan.site])
        self.direct: Bools = option == RELIABLE
        self.exposed: Bools = option > RELIABLE
        self.served = self.by_site(plan.site, plan.site != NONE)
        self.reserved = np.zeros(problem.n_sites)
        self.load = self.served

    def charge(self, component: str, cost: float | Floats) -> None:
        """Add to one of the model's `Costs`."""
        self.costs[component] = self.costs.get(component, 0.0) + float(cost)

    def charge_units(self, component: str, users: Bools, unit_cost: Floats | float) -> None:
        """Add the cost of each unit in these assignments."""
        self.charge(component, (self.amount * unit_cost)[users].sum())

    def lane(self, users: Bools, matrix: Floats, name: str, end: str = "site") -> Floats:
        """Each assignment's entry in `matrix`, with 0 and a violation where it is forbidden."""
        values = matrix[self._plan.customer, getattr(self._plan, end)]
        forbidden = np.isinf(values)
        fault = f"uses a forbidden lane from {{{end}}} ({{}})"
        self.flag_assignments("lane", users & forbidden, fault, name)
        return np.where(forbidden, 0.0, values)

    def by_site(self, sites: Ints, users: Bools) -> Floats:
        """The demand in these assignments, summed at each one's entry in `sites`."""
        return np.bincount(sites[users], self.amount[users], self._problem.n_sites).astype(float)

    def limit_loads(self, load: Floats, capacity: Floats, when: str = "") -> None:
        """Flag each open site whose load does not fit. Both arrays are by site."""
        for site in np.flatnonzero((self.design != CLOSED) & (load > capacity * (1 + TOLERANCE))):
            excess = f"{quantity(load[site])}, above its capacity of {quantity(capacity[site])}"
            self.flag_site("capacity", int(site), f"has a load of {excess}{when}")

    def flag(self, rule: str, message: str) -> None:
        """Record a `Violation` of `rule`, with a whole sentence as its message."""
        self.violations.append(Violation(rule, message))

    def flag_site(self, rule: str, site: int, fault: str) -> None:
        """Flag the site at this position. `fault` follows its name, as in "has no dock"."""
        self.flag(rule, f"Site {self._problem.site_ids[site]!r} {fault}.")

    def flag_assignments(self, rule: str, culprits: Bools, template: str, *details: str) -> None:
        """Flag customers. `template` may use `{site}` and `{backup}`, and `{}` for `details`."""
        ids, plan = self._problem.site_ids, self._plan
        for at in np.flatnonzero(culprits):
            site, backup = ids[plan.site[at]], ids[plan.backup[at]]
            fault = template.format(*details, site=repr(site), backup=repr(backup))
            self.flag(rule, f"Customer {line_name(self._problem, plan.customer[at])} {fault}.")


@frozen(kw_only=True, eq=False)
class Evaluation:
    """What `check` found. Parts of a plan that cannot be priced are left out of its costs.

    With periods, `costs` are present values, and the arrays list each period's sites in turn.

    Args:
        costs: The `Costs` by component.
        violations: Each `Violation`.
        served: The demand assigned to each site.
        reserved: What each reliable site keeps for backups and transfers.
        load: What counts against each site's capacity.
        periods: For a horizon, each period's own evaluation. Its costs are rates, undiscounted.
        one_off: For a horizon, the `Costs` that are paid at each period's start, undiscounted.

    Example:
        >>> busiest = problem.site_ids[result.evaluation.load.argmax()]
    """

    costs: Costs
    violations: tuple[Violation, ...]
    served: Floats
    reserved: Floats
    load: Floats
    periods: tuple["Evaluation", ...] = ()
    one_off: tuple[Costs, ...] = ()

    @property
    def feasible(self) -> bool:
        """Whether the plan breaks nothing."""
        return not self.violations

    @property
    def objective(self) -> float:
        """The plan's cost: the sum of the components."""
        return self.costs.total


def check(problem: Problem, plan: Plan) -> Evaluation:
    """Price a plan by component, and list every rule that it breaks.

    Args:
        problem: The problem whose prices and rules apply.
        plan: Any plan, feasible or not.

    Returns:
        The `Evaluation`.

    Example:
        >>> check(problem, result.plan).objective == result.objective
        True
    """
    if isinstance(problem, Horizon):  # the toolkit's view of one
        problem = problem.problem
    _check_arguments(problem, plan)
    model, spans_periods = problem.definition, problem.periods or plan.periods
    if misfits := tuple((_period_misfits if spans_periods else _misfits)(problem, plan)):
        zero = np.zeros(problem.n_sites)
        costs = model.Costs()
        return Evaluation(costs=costs, violations=misfits, served=zero, reserved=zero, load=zero)
    if spans_periods:
        return _check_periods(problem, plan)
    audit = Audit(problem, plan)
    _audit_design(problem, plan, audit)
    _audit_rules(problem, plan, audit)
    _audit_assignments(problem, plan, audit)
    _audit_foreign_parts(problem, plan, audit)
    model.audit(problem, plan, audit)
    return Evaluation(
        costs=model.Costs(**audit.costs),
        violations=tuple(audit.violations),
        served=audit.served,
        reserved=audit.reserved,
        load=audit.load,
    )


def fits(problem: Problem, plan: Plan) -> bool:
    """Whether it is a plan for this problem at all. That is much quicker to tell than its cost."""
    _check_arguments(problem, plan)
    spans_periods = problem.periods or plan.periods
    return not any((_period_misfits if spans_periods else _misfits)(problem, plan))


def _check_periods(problem: Problem, plan: Plan) -> Evaluation:
    horizon, kind = problem.horizon, problem.definition.Costs
    periods = tuple(map(check, horizon.periods, plan.periods))
    paid = {name: each.sum(axis=1) for name, each in horizon.one_off(plan.design).items()}
    present: Counter[str] = Counter({name: horizon.discount @ paid[name] for name in paid})
    for weight, period in zip(horizon.weight, periods, strict=True):
        present.update({name: weight * cost for name, cost in asdict(period.costs).items()})
    return Evaluation(
        costs=kind(**{name: float(cost) for name, cost in present.items()}),
        violations=tuple(
            in_period(problem, at, violation)
            for at, period in enumerate(periods)
            for violation in period.violations
        ),
        served=np.concatenate([period.served for period in periods]),
        reserved=np.concatenate([period.reserved for period in periods]),
        load=np.concatenate([period.load for period in periods]),
        periods=periods,
        one_off=tuple(
            kind(**{name: float(paid[name][at]) for name in paid}) for at in range(len(periods))
        ),
    )


def in_period(problem: Problem, period: int, violation: Violation) -> Violation:
    return Violation(
        violation.rule, f"In period {problem.periods[period].id!r}: {violation.message}"
    )


def _period_misfits(problem: Problem, plan: Plan) -> Iterator[Violation]:
    has, needs = len(plan.periods), len(problem.periods)
    if has != needs:
        yield Violation(
            "shape", f"The plan has {has or 'no'} periods, and the problem has {needs or 'none'}."
        )
    elif plan != Plan.of_periods(plan.periods):
        yield Violation("shape", "The plan holds more than its periods, or another design.")
    else:
        for at, own in enumerate(plan.periods):
            if len(own.design) != problem.n_sites:
                misfits = _misfits(problem.in_period(at), own)
                yield from (in_period(problem, at, misfit) for misfit in misfits)


def _check_arguments(problem: object, plan: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"problem is {show(problem)}; give a Problem, such as read() returns.")
    if not isinstance(plan, Plan):
        raise InputError(f"plan is {show(plan)}; give a Plan, such as that of a result with one.")


def _misfits(problem: Problem, plan: Plan) -> Iterator[Violation]:
    """Ways in which the plan is not a plan for this problem at all."""
    sites, customers, count = problem.n_sites, problem.n_customers, len(plan.site)
    if len(plan.customer) == count != customers and (plan.share == 1).all():
        in_order = np.array_equal(plan.customer, np.arange(count))
        count = customers if in_order and not omits_idle(problem) else count
    ends = np.array([end for transfer in plan.transfers for end in transfer[:2]], dtype=np.int64)
    arrays = [
        ("design", plan.design, sites, CLOSED, math.inf),
        ("site", plan.site, count, NONE, sites),
        ("backup", plan.backup, count, NONE, sites),
        ("link", plan.link, count, NONE, len(problem.links)),
        ("transfers", ends, len(ends), 0, sites),
    ]
    parts: list[Plan | Response] = [plan, *plan.responses]
    sent = np.array([each for part in parts for each in part.shipments or ()]).reshape(-1, 4)
    arrays.append(("shipments", sent[:, :2].ravel().astype(np.int64), 2 * len(sent), 0, sites))
    arrays.append(
        ("shipped product", sent[:, 2].astype(np.int64), len(sent), 0, len(problem.products) or 1)
    )
    if not np.isfinite(sent).all():
        yield Violation("shape", "The plan's shipments need a number for each amount.")
    for part in parts:
        of = "" if isinstance(part, Plan) else f" in event {part.event!r}"
        arrays += [(f"site{of}", part.site, len(part.site), NONE, sites)] if of else []
        if of or count == len(plan.site):
            arrays.append((f"customer{of}", part.customer, len(part.site), 0, customers))
        if len(part.share) != len(part.site) or not np.isfinite(part.share).all():
            yield Violation("shape", f"The plan's share{of} needs a number for each assignment.")
    for name, values, length, least, beyond in arrays:
        if len(values) != length:
            yield Violation("shape", f"The plan's {name} has {len(values)} entries, not {length}.")
        elif len(strays := values[(values < least) | (values >= beyond)]):
            yield Violation("shape", f"The plan's {name} holds {strays[0]}, which names nothing.")


def _audit_design(problem: Problem, plan: Plan, audit: Audit) -> None:
    design = plan.design
    fixed = problem.option_cost[np.arange(problem.n_sites), audit.design]
    fixed = np.where(design == audit.design, fixed, np.inf)
    offered = np.isfinite(fixed)
    for site in np.flatnonzero(~offered).tolist():
        if design[site] == CLOSED:
            audit.flag_site("must_open", site, "must open, but is closed")
        elif design[site] == RELIABLE:
            audit.flag_site("option", site, "cannot be hardened")
        else:
            audit.flag_site("option", site, f"has no level {design[site] - RELIABLE}")
    audit.charge("reliable_sites", fixed[(design == RELIABLE) & offered].sum())
    audit.charge("unreliable_sites", fixed[(design > RELIABLE) & offered].sum())
    audit.charge("closing", problem.closing_cost[design == CLOSED].sum())


def _audit_rules(problem: Problem, plan: Plan, audit: Audit) -> None:
    rows = problem.rule_rows
    values = rows.of_plan(plan)
    for index in np.flatnonzero(rows.broken(values)):
        rule, row = rows.sources[index]
        audit.flag(rule.type, rule.broken(problem, row, float(values[index])))


def _audit_assignments(problem: Problem, plan: Plan, audit: Audit) -> None:
    needy = needs_assignment(problem)
    unserved = plan.site == NONE
    must_serve = needy & np.isinf(problem.unit_loss)
    audit.flag_assignments("unserved", unserved & must_serve[plan.customer], "is not served")
    closed = ~(unserved | audit.direct | audit.exposed)
    audit.flag_assignments("closed_site", closed, "uses closed site {site}")
    audit.flag_assignments("share", plan.share <= 0, "has a share that is not above 0")
    count = np.bincount(plan.customer, minlength=problem.n_customers)
    total = np.bincount(plan.customer, plan.share, problem.n_customers)
    for customer in np.flatnonzero((abs(total - 1) > TOLERANCE) & (needy | (count > 0))):
        fault = f"has shares that sum to {quantity(total[customer])}, not 1"
        fault = fault if count[customer] else "has no assignment"
        audit.flag("share", f"Customer {line_name(problem, customer)} {fault}.")
    for customer in np.flatnonzero((count > 1) & ~problem.splittable):
        audit.flag(
            "split",
            f"Customer {line_name(problem, customer)} is served in {count[customer]} ways, "
            "but may not be split.",
        )


def _audit_foreign_parts(problem: Problem, plan: Plan, audit: Audit) -> None:
    """Flag the parts of a plan that its model has no use for."""
    own, lacks = problem.definition.plan_fields, f"the {problem.model} model has"
    for name, values in (("backup", plan.backup), ("link", plan.link)):
        if name not in own:
            audit.flag_assignments(name, values != NONE, f"has a {name}, but {{}} none", lacks)
    for source, target, amount in () if "transfers" in own else plan.transfers:
        if amount:
            route = f"from {problem.site_ids[source]!r} to {problem.site_ids[target]!r}"
            audit.flag("transfer", f"The transfer {route} is not allowed: {lacks} no transfers.")
    for name in [
        *plan.extras,
        *(name for name in ("responses", "shipments") if getattr(plan, name)),
    ]:
        if name not in own:
            audit.flag("shape", f"The plan has {name}, but {lacks} none.")


def omits_idle(problem: Problem) -> bool:
    """Whether a customer without demand needs no assignment."""
    return problem.definition.splits_freely or "supply_chain" in problem.definition.takes


def needs_assignment(problem: Problem) -> Bools:
    return (problem.demand > 0) | (not omits_idle(problem))
