"""The failures that can be played on a plan, and what one of them does, as JSON."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from rfldp_core.app.tables import View, table_view
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.plan import RELIABLE
from rfldp_core.domain.risk import Failure, Move
from rfldp_core.domain.supply_chain import PLANT
from rfldp_core.formatting import chance_percent, listed
from rfldp_core.report.map_data import failure_map
from rfldp_core.summary import Wording
from rfldp_core.summary.failures import describe_response, shortage_table
from rfldp_core.summary.story import PlanStory, Story
from rfldp_core.table import Table

_MOST_NAMED = 12


def in_period(story: Story, period: int) -> PlanStory | None:
    return story.rollout.periods[period] if story.rollout else story.plan


def hazards(story: PlanStory) -> View:
    """The sites that can be failed, and the events that are more than one site's own failure."""
    if (book := story.book) is None:
        return {}
    ids, roles = story.problem.site_ids, story.problem.role
    chances = {failure.name: chance_percent(failure.probability) for failure in book.failures}
    hardened = (book.plan.design == RELIABLE) & story.words.has_kinds
    chances |= {
        ids[site]: "hardened" for site in np.flatnonzero(hardened) if ids[site] not in chances
    }
    return {
        "chance": "Share of the year" if book.exclusive else "Chance",
        "sites": [
            {"site": site, "chance": chances.get(ids[site], ""), "plant": roles[site] == PLANT}
            for site in np.flatnonzero(book.risk.can_fail(book.plan)).tolist()
        ],
        "events": [
            {"name": name, "chance": chance} for name, chance in chances.items() if name not in ids
        ],
    }


def played(whole: Story, period: int, sites: Sequence[int], event: str) -> View | None:
    if not sites and not event:
        return None
    if (story := in_period(whole, period)) is None or (book := story.book) is None:
        raise InputError("there is no plan with failures to play.")
    problem, words = story.problem, story.words
    names = [problem.site_ids[site] for site in sites if story.plan.design[site]]
    failure = book.play([event] if event else names)
    title = event or f"{words.sites(sites, 4)} {'go' if len(sites) > 1 else 'goes'} down"
    when = f" in {whole.problem.periods[period].id}" if whole.rollout else ""
    tables = [shortage_table(words, failure), _moves(words, failure)]
    return {
        "sites": list(sites),
        "event": event,
        "title": title + when,
        "summary": f"{_cost(words, failure)} {describe_response(words, failure)}",
        "tables": [table_view(each) for each in tables if each is not None and any(each)],
        "map": failure_map(problem, failure),
    }


def _cost(words: Wording, failure: Failure) -> str:
    side = "more" if failure.extra_cost >= 0 else "less"
    extra = words.money(abs(failure.extra_cost))
    sentence = f"A whole year like this costs {extra} {side} than a normal one."
    if failure.lost_demand and np.isinf(words.problem.unit_loss).all():
        sentence += " Lost demand has no price, so that cost leaves it out."
    return sentence


def _moves(words: Wording, failure: Failure) -> Table:
    """A row for each pair of sites, with its customers, the largest first."""
    problem = words.problem
    sites = {None: "not served"} | dict(zip(problem.site_ids, words.site_names, strict=True))
    customers = dict(zip(problem.customer_ids, words.customer_names, strict=True))
    groups: dict[tuple[str | None, str | None], list[Move]] = defaultdict(list)
    for move in sorted(failure.moves, key=lambda move: -move.demand):
        groups[move.site, move.backup].append(move)
    rows = [
        [
            *(sites[source], sites[target], sum(move.demand for move in moves)),
            listed(dict.fromkeys(customers[move.customer] for move in moves), _MOST_NAMED),
        ]
        for (source, target), moves in groups.items()
    ]
    rows += [
        [sites[sent.source], sites[sent.target], sent.amount, "a shipment between the sites"]
        for sent in failure.shipments
    ]
    columns = ["From", "To", (words.quantity_header("Amount"), "amount"), "Customers"]
    return Table("Who moves where", columns, rows)
