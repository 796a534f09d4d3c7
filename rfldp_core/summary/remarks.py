"""What a reader might not expect of a plan, and the assumptions that it rests on."""

import math
from collections import defaultdict
from collections.abc import Iterator

import attrs
import numpy as np

from rfldp_core.analysis.doubts import cheapest_lanes
from rfldp_core.analysis.playbook import Playbook
from rfldp_core.domain.arrays import Bools
from rfldp_core.domain.errors import Message, Remedy
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan, Response
from rfldp_core.domain.pricing import Evaluation, check
from rfldp_core.formatting import count_of, listed, percent
from rfldp_core.summary.plan_tables import capacity_in_force, exposed_assignments
from rfldp_core.summary.wording import Wording

_MOST_NAMED = 4
_FIXED = ("reliable_sites", "unreliable_sites", "closing")
_LOSS_PRICE = Remedy("settings", "lost_demand_cost", blank="COST")


def remarks(words: Wording, plan: Plan, evaluation: Evaluation, book: Playbook | None) -> list[str]:
    return [
        *filter(None, [assumption(words, plan, book)]),
        *_unserved(words, plan),
        *_unprotected(words, plan),
        *(() if book is None else _losses(words, book)),
        *_idle_sites(words, plan, evaluation),
        *_split(words, plan),
    ]


def assumption(words: Wording, plan: Plan, book: Playbook | None) -> str:
    """The one that drives the spend on hardening or backups, if there is any, and its test."""
    problem = words.problem
    by_choice = (plan.design == RELIABLE) & np.isfinite(problem.level_cost).any(axis=1)
    paid = {"hardening": by_choice.any(), "backups": (plan.backup != NONE).any() or plan.transfers}
    if book is None or not any(paid.values()) or math.isinf(book.risk.largest_weight()):
        return ""
    pays = f"This plan pays for {listed(name for name in paid if paid[name])} on the assumption"
    if {"backup", "transfers"} & {*problem.definition.plan_fields}:
        return Message(
            f"{pays} that a standard site never covers for another. To test that, let any open "
            "site with room help out, with ",
            Remedy("settings", "model", "network"),
            ".",
        )
    rarer = "all_failures" if book.exclusive else "failure_probability"
    return Message(
        f"{pays} that failures are as likely and as harmful as the data says. To test that, make "
        "them half as likely, with ",
        Remedy("scale", rarer, "0.5"),
        ".",
    )


def _demand_in(words: Wording, plan: Plan, chosen: Bools) -> tuple[str, str] | None:
    """The demand in these assignments, and whose it is, the largest first."""
    problem = words.problem
    amounts = problem.demand[plan.customer] * plan.share
    by_customer = np.bincount(plan.customer[chosen], amounts[chosen], problem.n_customers)
    if not (total := float(by_customer.sum())):
        return None
    whose = np.argsort(-by_customer, kind="stable")[: np.count_nonzero(by_customer)]
    by_product = np.bincount(problem.product, by_customer).tolist()
    units = (words.units(each, product) for product, each in enumerate(by_product) if each)
    size = f"{words.share_of_demand(total)} of demand ({listed(units, _MOST_NAMED)})"
    return size, words.customers(whose, _MOST_NAMED)


def _unserved(words: Wording, plan: Plan) -> Iterator[str]:
    problem, unserved = words.problem, plan.site == NONE
    if not (found := _demand_in(words, plan, unserved)):
        return
    sentence = Message(f"{found[0]} is not served even when nothing fails, at {found[1]}.")
    unserved = unserved & (problem.demand[plan.customer] > 0)
    oversized = unserved & _is_oversized(words)[plan.customer]
    if oversized.any():
        names = words.customers(plan.customer[oversized], _MOST_NAMED)
        split = Remedy("settings", "split_demand", "yes")
        sentence += Message(
            f" No site is large enough to serve {names} alone; let sites share a customer, with ",
            split,
            ".",
        )
    lines = plan.customer[unserved & ~oversized]
    if len(lines) and np.isfinite(loss := problem.unit_loss[lines]).all():
        lanes = cheapest_lanes(problem)[lines][:, plan.design != CLOSED]
        cheapest = lanes.min(axis=1, initial=np.inf)
        dropped = np.isfinite(cheapest) & (cheapest > loss)
        prices = np.unique(loss * problem.size[lines]).tolist()
        span = " to ".join(dict.fromkeys(map(words.exact_money, (prices[0], prices[-1]))))
        sentence += f" A lost unit costs {span}"
        if dropped.any():
            which = "it" if dropped.all() else "some of it"
            sentence += f", less than serving {which} from any open site"
        sentence += Message("; if it does more harm than that, raise it with ", _LOSS_PRICE, ".")
    yield sentence


def _is_oversized(words: Wording) -> Bools:
    """By demand line: whether it must come whole, and none of the sites in reach can hold it."""
    problem = words.problem
    offered = np.where(np.isfinite(problem.option_cost), capacity_in_force(problem), 0.0)
    of_product = problem.product_capacity.T[problem.product] * problem.size[:, None]
    room = np.minimum(offered.max(axis=1), of_product)
    largest = room.max(axis=1, where=np.isfinite(cheapest_lanes(problem)), initial=0.0)
    may_split = "split_demand" in problem.definition.takes
    return np.asarray(may_split & ~problem.splittable & (largest > 0) & (largest < problem.demand))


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
        yield Message(
            f"Some failures lower the cost ({names}), because a lost unit, at "
            f"{words.exact_money(price)}, is cheaper than a delivered one. That flatters sites "
            "that fail; raise that price with ",
            _LOSS_PRICE,
            ".",
        )


def _idle_sites(words: Wording, plan: Plan, evaluation: Evaluation) -> Iterator[str]:
    unused = (plan.design != CLOSED) & (evaluation.served + evaluation.reserved == 0)
    parts: list[Plan | Response] = [plan, *plan.responses]
    for part in parts:
        unused[[each.source for each in part.shipments or ()]] = False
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
        count = len({words.problem.customer_ids[who] for who in split})
        one = count == 1
        yield (
            f"{count_of(count, 'customer')} {'is' if one else 'are'} split between sites: "
            f"{words.line(largest)}{'' if one else ', the largest,'} gets {listed(parts, 5)}."
        )
