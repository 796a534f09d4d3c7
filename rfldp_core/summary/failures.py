"""The playbook in words: what each failure costs, and what is done about it."""

from collections import defaultdict
from collections.abc import Sequence

from rfldp_core.analysis.playbook import Playbook
from rfldp_core.domain.plan import CLOSED, RELIABLE
from rfldp_core.domain.risk import Failure
from rfldp_core.formatting import chance_percent, count_of, listed, percent
from rfldp_core.summary.wording import Wording
from rfldp_core.table import Column, Heading, Table, table_of

_DAYS = 365
_MOST_NAMED = 3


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
        hosts = listed(map(words.by_id, sorted(taken, key=lambda site: -taken[site])), _MOST_NAMED)
        parts.append(
            f"{count_of(movers, 'customer')} {'moves' if movers == 1 else 'move'} to {hosts}"
        )
    if failure.shipments:
        sources = dict.fromkeys(words.by_id(each.source) for each in failure.shipments)
        sent = words.quantity(sum(each.amount for each in failure.shipments))
        parts.append(
            f"{listed(sources, _MOST_NAMED)} {'sends' if len(sources) == 1 else 'send'} {sent}"
        )
    if failure.lost_demand > 0:
        parts.append(
            f"{percent(failure.lost_demand / words.problem.demand.sum(), 1)} of demand is lost"
        )
    helping = {*taken, *(each.source for each in failure.shipments)}
    if full := [site for site in failure.full_sites if site in helping]:
        names = listed(map(words.by_id, full), _MOST_NAMED)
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
