"""What can go wrong with a plan, and who then moves where, as JSON."""

from collections import defaultdict
from typing import Any

import numpy as np

from rfldp_core.domain.errors import InputError
from rfldp_core.domain.risk import Failure, Move
from rfldp_core.formatting import chance_percent
from rfldp_core.report.map_data import failure_map
from rfldp_core.summary import Wording, count_of, listed
from rfldp_core.summary.story import Story


def hazards(story: Story) -> dict[str, Any]:
    """The sites that can be failed, and the events that are more than one site's own failure."""
    if story.plan is None or (book := story.plan.book) is None:
        return {}
    ids = story.problem.site_ids
    chances = {failure.name: chance_percent(failure.probability) for failure in book.failures}
    return {
        "chance": "Share of the year" if book.exclusive else "Chance",
        "sites": [
            {"site": site, "chance": chances.get(ids[site], "")}
            for site in np.flatnonzero(book.risk.can_fail(book.plan)).tolist()
        ],
        "events": [
            {"name": name, "chance": chance} for name, chance in chances.items() if name not in ids
        ],
    }


def played(story: Story, sites: list[int], event: str) -> dict[str, Any] | None:
    if not sites and not event:
        return None
    if story.plan is None or (book := story.plan.book) is None:
        raise InputError("there is no plan with failures to play.")
    problem, words = story.problem, story.words
    failure = book.play([event] if event else [problem.site_ids[site] for site in sites])
    return {
        "sites": [] if event else sites,
        "event": event,
        "title": event or f"{words.sites(sites, 4)} {'fail' if len(sites) > 1 else 'fails'}",
        "summary": _summary(words, failure),
        "moves": _moves(words, failure),
        "map": failure_map(problem, failure),
    }


def _summary(words: Wording, failure: Failure) -> str:
    side = "more" if failure.extra_cost >= 0 else "less"
    extra = words.money(abs(failure.extra_cost))
    sentences = [f"A whole year like this costs {extra} {side} than a normal one."]
    if failure.lost_demand:
        sentences.append(f"A demand of {words.quantity(failure.lost_demand)} is lost.")
        if words.problem.lost_demand_cost is None:
            sentences.append("It has no price, so that cost leaves it out.")
    if not failure.moves and not failure.shipments:
        sentences.append("No customer moves.")
    if full := [words.by_id(site) for site in failure.full_sites]:
        sentences.append(f"{listed(full, 3)} {'run' if len(full) > 1 else 'runs'} full.")
    return " ".join(sentences)


def _moves(words: Wording, failure: Failure) -> list[dict[str, Any]]:
    """A line for each pair of sites, with its customers, the largest first."""
    problem = words.problem
    sites = {None: "not served"} | dict(zip(problem.site_ids, words.site_names, strict=True))
    customers = dict(zip(problem.customer_ids, words.customer_names, strict=True))
    groups: dict[tuple[str | None, str | None], list[Move]] = defaultdict(list)
    for move in sorted(failure.moves, key=lambda move: -move.demand):
        groups[move.site, move.backup].append(move)
    lines = []
    for (source, target), moves in groups.items():
        names = list(dict.fromkeys(customers[move.customer] for move in moves))
        demand = words.quantity(sum(move.demand for move in moves))
        size = f"{count_of(len(names), 'customer')}, {demand}"
        lines.append({"way": f"{sites[source]} → {sites[target]}", "size": size, "who": names})
    for sent in failure.shipments:
        way = f"{sites[sent.source]} → {sites[sent.target]}"
        lines.append({"way": way, "size": f"sends {words.quantity(sent.amount)}", "who": []})
    return lines
