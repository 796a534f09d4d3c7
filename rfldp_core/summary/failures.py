"""In words: what failures do to a plan, and what else a reader might not expect of it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from rfldp_core.analysis.doubts import cheapest_lanes
from rfldp_core.analysis.playbook import Playbook
from rfldp_core.domain.arrays import Bools
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan
from rfldp_core.domain.pricing import Evaluation, check
from rfldp_core.domain.risk import Failure
from rfldp_core.formatting import chance_percent, count_of, listed, percent
from rfldp_core.summary.plan_tables import exposed_assignments
from rfldp_core.summary.wording import Wording
from rfldp_core.table import Column, Heading, Table, table_of

_MOST_NAMED, _MOST_HELPERS = 4, 3
_FIXED = ("reliable_sites", "unreliable_sites", "closing")
_DAYS = 365


def remarks(words: Wording, plan: Plan, evaluation: Evaluation, book: Playbook | None) -> list[str]:
    return [
        *_unserved(words, plan),
        *_unprotected(words, plan),
        *(() if book is None else _losses(words, book)),
        *_idle_sites(words, plan, evaluation),
        *_split(words, plan),
    ]


def _demand_in(words: Wording, plan: Plan, chosen: Bools) -> tuple[str, str] | None:
    """The demand in these assignments, and whose it is, the largest first."""
    problem = words.problem
    amounts = problem.demand[plan.customer] * plan.share
    by_customer = np.bincount(plan.customer[chosen], amounts[chosen], problem.n_customers)
    if not (total := float(by_customer.sum())):
        return None
    whose = np.argsort(-by_customer, kind="stable")[: np.count_nonzero(by_customer)]
    size = f"{percent(total / problem.demand.sum(), 1)} of demand ({words.quantity(total)})"
    return size, words.customers(whose, _MOST_NAMED)


def _unserved(words: Wording, plan: Plan) -> Iterator[str]:
    problem, unserved = words.problem, plan.site == NONE
    if not (found := _demand_in(words, plan, unserved)):
        return
    sentence = f"{found[0]} is not served even when nothing fails, at {found[1]}."
    if (price := problem.lost_demand_cost) is not None:
        lanes = cheapest_lanes(problem)[:, plan.design != CLOSED]
        cheapest = lanes.min(axis=1, initial=np.inf)[plan.customer]
        dropped = (np.isfinite(cheapest) & (cheapest > price))[unserved]
        sentence += f" A lost unit costs {words.exact_money(price)}"
        if dropped.any():
            which = "it" if dropped.all() else "some of it"
            sentence += f", less than serving {which} from any open site"
        sentence += "; raise lost_demand_cost if it does more harm than that."
    yield sentence


def _unprotected(words: Wording, plan: Plan) -> Iterator[str]:
    if "backup" in words.problem.definition.plan_fields:
        can_fail = words.problem.failure_probability[plan.site] > 0
        bare = exposed_assignments(plan) & (plan.backup == NONE) & can_fail
        if found := _demand_in(words, plan, bare):
            yield f"{found[0]} has no backup, and is lost while its site is down, at {found[1]}."


def _losses(words: Wording, book: Playbook) -> Iterator[str]:
    if book.demand_at_risk > 0:
        total = words.problem.demand.sum()
        average = percent((book.expected_lost_demand - book.unserved_demand) / total, 1)
        most = percent(book.demand_at_risk / total, 1)
        yield f"Failures lose {average} of demand in an average year, and at worst {most} at once."
    gainful = [each for each in book.failures if each.lost_demand > 0 > each.extra_cost]
    if gainful and (price := words.problem.lost_demand_cost) is not None:
        names = listed((words.by_id(each.name) for each in gainful), _MOST_NAMED)
        yield (
            f"Some failures lower the cost ({names}), because a lost unit, at "
            f"{words.exact_money(price)}, is cheaper than a delivered one. That flatters sites "
            "that fail; check lost_demand_cost."
        )


def _idle_sites(words: Wording, plan: Plan, evaluation: Evaluation) -> Iterator[str]:
    unused = (plan.design != CLOSED) & (evaluation.served + evaluation.reserved == 0)
    for response in plan.responses:
        unused[response.site[response.site != NONE]] = False
    by_reason = defaultdict(list)
    for site in np.flatnonzero(unused).tolist():
        if reason := _why_idle(words, plan, evaluation, site):
            by_reason[reason].append(site)
    for reason, sites in by_reason.items():
        yield f"{words.sites(sites)} {'is' if len(sites) == 1 else 'are'} open but idle{reason}."


def _why_idle(words: Wording, plan: Plan, evaluation: Evaluation, site: int) -> str | None:
    """Found by closing the site. None if its model has a use for it after all."""
    problem, design = words.problem, plan.design.copy()
    design[site] = CLOSED
    without = attrs.evolve(plan, design=design)
    closed, rows = check(problem, without), problem.rule_rows
    rules = [rows.sources[index][0] for index in np.flatnonzero(rows.broken(rows.of_plan(without)))]
    excused = {"must_open", *(rule.type for rule in rules)}
    if any(each.rule not in excused for each in closed.violations) or not math.isclose(
        _running_cost(closed), _running_cost(evaluation)
    ):
        return None
    if problem.must_open[site]:
        return ", as the data or a what-if forces"
    if rules:
        return f", to meet a rule ({rules[0].asks(problem)})"
    if closed.objective < evaluation.objective:
        return "; closing would be cheaper, so solve to a smaller gap"
    return ", to avoid a closing cost" if problem.closing_cost[site] else ", at no cost"


def _running_cost(evaluation: Evaluation) -> float:
    costs = attrs.asdict(evaluation.costs)
    return math.fsum(cost for name, cost in costs.items() if name not in _FIXED)


def _split(words: Wording, plan: Plan) -> Iterator[str]:
    shares: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for each in np.flatnonzero(plan.share < 1).tolist():
        shares[int(plan.customer[each])][int(plan.site[each])] += float(plan.share[each])
    split = [who for who, by_site in shares.items() if len(by_site.keys() - {NONE}) > 1]
    if split:
        largest = max(split, key=lambda who: words.problem.demand[who])
        parts = (
            f"{percent(share)} {'' if site == NONE else 'from '}{words.site(site)}"
            for site, share in sorted(shares[largest].items(), key=lambda part: -part[1])
        )
        one = len(split) == 1
        yield (
            f"{count_of(len(split), 'customer')} {'is' if one else 'are'} split between sites: "
            f"{words.customer(largest)}{'' if one else ', the largest,'} gets {listed(parts, 5)}."
        )


def felt_failures(book: Playbook) -> list[Failure]:
    """Those that change anything, the dearest on average first."""
    felt = filter(_is_felt, book.failures)
    return sorted(felt, key=lambda each: (-each.probability * each.extra_cost, -each.extra_cost))


def failure_table(words: Wording, book: Playbook, failures: Sequence[Failure]) -> Table:
    money, total = words.money_header, float(words.problem.demand.sum()) or 1.0
    if book.exclusive:
        title, subject, periods = "When an event strikes", "Event", _DAYS
        often = (
            ("Days a year", "number"),
            [f"{each.probability * _DAYS:.3g}" for each in failures],
        )
        notes = ["Events come one at a time, and what they cost or lose ends with them."]
    else:
        title, subject, periods = "When one site fails", "Site", 1
        often = (("Chance", "number"), [chance_percent(each.probability) for each in failures])
        notes = ["A failure is taken to last the whole year; its extra cost is over a normal one."]
    if harmless := _harmless(words, book):
        notes.append(f"These change nothing: {listed(harmless, 8)}.")
    if on_links := describe_link_failures(words, book):
        notes.append(on_links)
    extra = money("Extra cost a day" if book.exclusive else "Extra cost")
    lost = Heading("Demand lost", "percent", decimals=1)
    columns: list[Column] = [
        (subject, [failure_name(words, book, each) for each in failures]),
        often,
        ((extra, "amount"), [each.extra_cost / periods for each in failures]),
        (("Average a year", "amount"), [each.probability * each.extra_cost for each in failures]),
        (lost, [each.lost_demand / total or None for each in failures]),
    ]
    return table_of(title, columns, without_empty=True, notes=notes)


def failure_name(words: Wording, book: Playbook, failure: Failure) -> str:
    """Among events, a site's own is called an outage."""
    own = book.exclusive and failure.failed == (failure.name,)
    return f"Outage at {words.by_id(failure.name)}" if own else words.by_id(failure.name)


def describe_link_failures(words: Wording, book: Playbook) -> str:
    chance, extra = book.risk.lane_failures(book.plan)
    if not (cost := float(chance @ extra)):
        return ""
    return f"Lanes fail too, which adds {words.money(cost)} a year on average."


def describe_response(words: Wording, failure: Failure) -> str:
    """Who moves where, what is sent, what is lost and which of the sites that help run full."""
    taken: dict[str, float] = defaultdict(float)
    for move in failure.moves:
        if move.backup is not None:
            taken[move.backup] += move.demand
    movers = len({move.customer for move in failure.moves if move.backup is not None})
    parts = []
    if movers:
        hosts = listed(
            map(words.by_id, sorted(taken, key=lambda site: -taken[site])), _MOST_HELPERS
        )
        parts.append(
            f"{count_of(movers, 'customer')} {'moves' if movers == 1 else 'move'} to {hosts}"
        )
    if failure.shipments:
        sources = dict.fromkeys(words.by_id(each.source) for each in failure.shipments)
        sent = words.quantity(sum(each.amount for each in failure.shipments))
        parts.append(
            f"{listed(sources, _MOST_HELPERS)} {'sends' if len(sources) == 1 else 'send'} {sent}"
        )
    if failure.lost_demand > 0:
        parts.append(
            f"{percent(failure.lost_demand / words.problem.demand.sum(), 1)} of demand is lost"
        )
    helping = {*taken, *(each.source for each in failure.shipments)}
    if full := [site for site in failure.full_sites if site in helping]:
        names = listed(map(words.by_id, full), _MOST_HELPERS)
        parts.append(f"{names} {'runs' if len(full) == 1 else 'run'} full")
    return "; ".join(parts or ["No customer moves"]) + "."


def _is_felt(failure: Failure) -> bool:
    return bool(failure.moves or failure.shipments or failure.extra_cost or failure.lost_demand)


def _harmless(words: Wording, book: Playbook) -> list[str]:
    """Without the failures of single sites that are closed or reliable, which go without saying."""
    design = dict(zip(words.problem.site_ids, book.plan.design.tolist(), strict=True))
    return [
        failure_name(words, book, each)
        for each in book.failures
        if not _is_felt(each) and design.get(each.name) not in (CLOSED, RELIABLE)
    ]
