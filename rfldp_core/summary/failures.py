"""In words: what failures do to a plan, and who goes short of what."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from rfldp_core.analysis.playbook import Playbook
from rfldp_core.domain.plan import CLOSED, RELIABLE
from rfldp_core.domain.risk import Failure
from rfldp_core.domain.supply_chain import PLANT
from rfldp_core.formatting import chance_percent, count_of, listed
from rfldp_core.summary.wording import Wording
from rfldp_core.table import Column, Heading, Table, table_of

_MOST_HELPERS = 3
_DAYS = 365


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
    if sent := [each for each in failure.shipments if each.amount > 0]:
        sources = dict.fromkeys(words.by_id(each.source) for each in sent)
        names, verb = listed(sources, _MOST_HELPERS), "sends" if len(sources) == 1 else "send"
        if PLANT in words.problem.role:
            parts.append(f"{names} {verb} goods by other lanes")
        else:
            parts.append(f"{names} {verb} {words.quantity(sum(each.amount for each in sent))}")
    if failure.lost_demand > 0:
        parts.append(
            f"{words.share_of_demand(failure.lost_demand)} of demand is lost"
            + _who_is_short(words, failure)
        )
    helping = {*taken, *(each.source for each in sent)}
    if full := [site for site in failure.full_sites if site in helping]:
        names = listed(map(words.by_id, full), _MOST_HELPERS)
        parts.append(f"{names} {'runs' if len(full) == 1 else 'run'} full")
    return "; ".join(parts or ["No customer moves"]) + "."


def _shortages(failure: Failure) -> dict[tuple[str, str | None], float]:
    """By customer and product, the demand that the failure loses, the largest first."""
    short: dict[tuple[str, str | None], float] = defaultdict(float)
    for move in failure.moves:
        if move.backup is None:
            short[move.customer, move.product] += move.demand
    return dict(sorted(short.items(), key=lambda each: -each[1]))


def shortage_table(words: Wording, failure: Failure) -> Table:
    """Who goes short of what. It has no rows if nobody does."""
    short, problem = _shortages(failure), words.problem
    lines = [words.line_of(*pair) for pair in short]
    lost = np.array([*short.values()])
    columns: list[Column] = [
        ("Customer", map(words.customer, lines)),
        ("Product", (product for _, product in short)),
        (("Units short a day", "amount"), lost / problem.size[lines] / _DAYS),
        (("Share of its demand", "percent"), lost / problem.demand[lines]),
    ]
    return table_of("Who goes short", columns, without_empty=bool(short))


def _who_is_short(words: Wording, failure: Failure) -> str:
    if not (short := _shortages(failure)):
        return ""
    names = words.customers((words.line_of(*pair) for pair in short), _MOST_HELPERS)
    if not words.problem.products:
        return f", at {names}"
    products = listed(dict.fromkeys(str(product) for _, product in short), _MOST_HELPERS)
    return f", with {names} short of {products}"


def _is_felt(failure: Failure) -> bool:
    return bool(failure.moves or failure.shipments or failure.extra_cost or failure.lost_demand)


def _harmless(words: Wording, book: Playbook) -> list[str]:
    """Without the failures of single sites that are closed or hardened, which go without saying."""
    design = dict(zip(words.problem.site_ids, book.plan.design.tolist(), strict=True))
    return [
        failure_name(words, book, each)
        for each in book.failures
        if not _is_felt(each) and design.get(each.name) not in (CLOSED, RELIABLE)
    ]
