"""Scenarios in words."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

import numpy as np

from rfldp_core.domain.plan import CLOSED, RELIABLE
from rfldp_core.studies.scenario_study.measures import measures
from rfldp_core.studies.scenario_study.measures import status_of as status_of
from rfldp_core.summary import Wording, brief, count_of, percent
from rfldp_core.summary.saving import describe_overload
from rfldp_core.summary.what_ifs import describe_asked
from rfldp_core.table import table_of

if TYPE_CHECKING:
    from rfldp_core.studies.scenario_study.comparison import Comparison, Scenario

_VERBS = {
    "opened": "opens",
    "closed": "closes",
    "hardened": "hardens",
    "softened": "no longer hardens",
    "grown": "enlarges",
    "shrunk": "shrinks",
    "relevelled": "changes the level of",
}
_WIDTH = 98
_MEASURES = {
    "risk_adjusted_cost": "with its weight on the worst days",
    "expected_cost": "on average",
    "normal_cost": "in a normal year",
}
_TIES = "A tie differs from the base by no more than the gaps of the two solves could hide."
_SHORT_TITLES = {
    "Scenario": "Scenario",
    "Status": "Status",
    "Risk-adjusted cost": "Risk-adjusted",
    "Risk-adjusted net present cost": "Risk-adjusted, present",
    "Expected cost": "Expected cost",
    "Net present cost": "Net present cost",
    "Against base": "Against base",
    "Within the gaps": "Tie",
    "Cost in a normal year": "Normal year",
    "Demand at risk": "At risk",
    "Open sites": "Sites",
}


def option_word(words: Wording, site: int, option: int) -> str:
    """Short enough for a grid: hardened, open, or a level where the site has several."""
    if option == RELIABLE and words.has_kinds:
        return "hardened"
    return words.option(site, option).partition(", ")[2] or "open"


def is_ruled_out(scenario: Scenario, site: int) -> bool:
    return not np.isfinite(scenario.problem.option_cost[site, RELIABLE:]).any()


def saving_sentence(comparison: Comparison) -> str:
    """What the base saves against today, after a word on any demand that today cannot carry."""
    result = comparison.base.result
    baseline = result.baseline if result is not None and comparison.today else None
    if baseline is None or baseline.best is None:
        return ""
    words = Wording(comparison.problem)
    overload = describe_overload(words, baseline)
    if (saving := baseline.saving) is None:
        return overload
    share = "" if baseline.saving_share is None else f" ({percent(abs(baseline.saving_share), 1)})"
    how = _MEASURES[str(baseline.measure)] + ", in present value" * bool(comparison.problem.periods)
    sentence = f"The base plan costs {words.money(abs(saving))}{share} "
    sentence += f"{'less' if saving >= 0 else 'more'} than today's network {how}"
    sentence = sentence if saving else f"The base plan costs the same as today's network {how}"
    before, after = baseline.today.demand_at_risk, baseline.best.demand_at_risk
    if before is not None and after is not None and brief(before) != brief(after):
        sentence += (
            f", and takes demand at risk from {words.quantity(before)} to {words.quantity(after)}"
        )
    return f"{overload} {sentence}.".lstrip()


def robust_sentences(comparison: Comparison) -> list[str]:
    """Which choices hold in every scenario that has a plan, and which depend on it."""
    designs, words = comparison.designs, Wording(comparison.problem)
    if len(designs) < 2:
        return []
    times, today = comparison.times_open, comparison.today and comparison.today.last
    groups = {
        f"Open in all {len(designs)} plans": times == len(designs),
        "Hardened in all of them": (designs == RELIABLE).all(axis=0) & words.has_kinds,
        "Open in only some": (times > 0) & (times < len(designs)),
        "Open today, and in none of them": (times == 0)
        & ((today.design if today else 0) != CLOSED),
    }
    return [
        f"{title}: {words.sites(np.flatnonzero(sites).tolist())}."
        for title, sites in groups.items()
        if sites.any()
    ]


def change_sentence(comparison: Comparison, scenario: Scenario) -> str:
    changes, before = comparison.changes(scenario), comparison.reference(scenario)
    if changes is None or before is None:
        return ""
    words = Wording(comparison.problem)
    parts = [
        f"{verb} {words.sites(at)}"
        for name, verb in _VERBS.items()
        if (at := getattr(changes, name))
    ]
    moved = changes.moved_customers
    moves = f"moves {count_of(moved, 'customer') if moved else 'no customer'}"
    return f"Against {before.name}, it {'; '.join([*(parts or ['keeps the sites']), moves])}."


def open_sites_sentence(scenario: Scenario, words: Wording) -> str:
    if scenario.last is None:
        return ""
    design = scenario.last.design
    names = [
        words.site(site) + " (hardened)" * bool(words.has_kinds and design[site] == RELIABLE)
        for site in np.flatnonzero(design).tolist()
    ]
    return f"Open: {', '.join(names) or 'none'}."


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, break_on_hyphens=False, break_long_words=False)


def describe_comparison(comparison: Comparison) -> str:
    problem, words = comparison.problem, Wording(comparison.problem)
    heading = f"{problem.name}: {count_of(len(comparison.scenarios), 'scenario')}"
    units = [f"costs in {problem.currency}"] * bool(problem.currency)
    units += [f"demand in {problem.unit}"] * bool(problem.unit)
    shared = describe_asked(problem)
    intro = [", ".join([heading, *units]), shared and f"The base has: {shared}."]
    every = measures(comparison)
    columns = [
        (heading._replace(name=title), values)
        for heading, *values in zip(every.columns, *every, strict=True)
        if (title := _SHORT_TITLES.get(heading.name.partition(" (")[0]))
    ]
    details = []
    for each in comparison.scenarios:
        lines = [open_sites_sentence(each, words), change_sentence(comparison, each)]
        lines += each.message.splitlines()
        title = f"{each.name}: {each.what_if}" if each.what_if else each.name
        details.append("\n  ".join([title, *(part for line in lines for part in _wrapped(line))]))
    has_ties = any(map(comparison.is_tie, comparison.scenarios))
    blocks = [
        "\n".join(filter(None, [*intro, *_wrapped(saving_sentence(comparison))])),
        str(table_of("", columns, notes=[*every.notes, *[_TIES] * has_ties])),
        "\n".join(robust_sentences(comparison)),
        "\n".join(details),
    ]
    return "\n\n".join(filter(None, blocks))
