"""The words that the studies and the report share."""

from __future__ import annotations

import math
import textwrap
from collections import defaultdict
from itertools import groupby

import numpy as np

from rfldp_core.analysis.baseline import changes_between
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.result import Result
from rfldp_core.studies.risk.distribution import Distribution
from rfldp_core.summary import Wording
from rfldp_core.summary.what_ifs import describe_asked
from rfldp_core.table import Table, Value, texts


def figure(value: float) -> str:
    """A cost for a sentence, with as many decimals as a table would give it."""
    return texts(Table("", [("", "amount")], [[value]]))[1][0]


def year_table(stress: Distribution, title: str = "") -> Table:
    """Each kind of year, with its cost and its rise over a normal year."""
    simulated = {
        "Average year (simulated mean)": stress.mean,
        "1 year in 20 (95th percentile)": stress.p95,
        "Mean of the worst 5% of years": stress.tail_mean,
        "1 year in 100 (99th percentile)": stress.p99,
    }
    if stress.timed:
        simulated["Worst simulated year"] = float(stress.years.max())
    else:
        simulated["Worst case (exact)"] = stress.worst_case
    exact = {
        "Average year": stress.mean,
        "Yearly rate on 1 day in 20": stress.p95,
        "Yearly rate on the worst 5% of days": stress.tail_mean,
        "Yearly rate on 1 day in 100": stress.p99,
        "Yearly rate in the worst event": stress.worst_case,
    }
    rows: list[list[Value]] = [["Normal year, when nothing fails", stress.normal, ""]]
    rows += [
        [label, value, f"{value / stress.normal - 1:+z.1%}" if stress.normal else ""]
        for label, value in (exact if stress.exact else simulated).items()
    ]
    return Table(title, ["Year", ("Cost", "amount"), ("Rise", "percent")], rows)


def describe_interval(stress: Distribution) -> str:
    """How exact the figures are, and why a bad year is below the average, if it is."""
    if stress.exact:
        text = "These are exact. A yearly rate is what a whole year of such days would cost."
    else:
        low, high, exact = map(figure, (*stress.mean_interval, stress.expected))
        text = f"The mean's 95% confidence interval is {low} to {high}; the exact mean is {exact}."
    return f"{text} {why_below_average(stress)}".rstrip()


def why_below_average(stress: Distribution) -> str:
    if not _is_below(stress.p95, stress):
        return ""
    period = "day" if stress.exact else "year"
    return (
        f"The figure for 1 {period} in 20 is below the average, because the failures that "
        "cost the most are rarer than that. The average counts them too."
    )


def bad_year(stress: Distribution) -> tuple[float, str] | None:
    """The commonest bad year that is not below the average, and how often it comes."""
    years = [(stress.p95, "1 year in 20"), (stress.p99, "1 year in 100")]
    bad = (year for year in years if year[0] > stress.normal and not _is_below(year[0], stress))
    return None if stress.exact else next(bad, None)


def _is_below(cost: float, stress: Distribution) -> bool:
    return cost < stress.expected * (1 - TOLERANCE)


def describe_proof(result: Result) -> str:
    if result.status == "optimal":
        return "proved best"
    return "no bound" if result.gap is None else f"within {math.ceil(result.gap * 1e4) / 100:g}%"


def why_no_plan(result: Result) -> str:
    if result.proved_infeasible:
        return f"no such plan exists. {result.explanation or ''}".strip()
    if result.stop_reason == "error":
        return f"it could not be solved: {result.explanation}"
    if result.stop_reason == "interrupted":
        return "it was interrupted before a plan was found."
    return "no plan was found, but one may exist. Try a longer time limit."


def heading(problem: Problem, subject: str) -> str:
    """A study's first line, with the what-ifs and the warnings that bear on it."""
    what_ifs = describe_asked(problem)
    lines = [f"What if: {what_ifs}."] if what_ifs else []
    lines += [f"Warning: {warning}" for warning in problem.warnings]
    return "\n".join([f"{problem.name}: {subject}", *map(wrapped, lines)])


def wrapped(text: str, indent: str = "") -> str:
    hanging = indent and indent + "  "
    return textwrap.fill(
        text, 96, initial_indent=indent, subsequent_indent=hanging, break_on_hyphens=False
    )


def describe_sites(problem: Problem, plan: Plan) -> str:
    """Such as "Hardened: Hub. Standard: North, South."."""
    if plan.periods:
        first = f"{problem.periods[0].id}. {describe_sites(problem.in_period(0), plan.periods[0])}"
        later = Plan.of_periods([plan.periods[0], *plan.periods[:-1]])
        steps = _by_period(problem, later, plan, NONE)
        return " ".join([first, *(f"{name}. {text}" for name, text in steps if text)])
    words, groups = Wording(problem), defaultdict(list)
    for site in sorted(np.flatnonzero(plan.design).tolist(), key=lambda site: plan.design[site]):
        groups[words.option(site, int(plan.design[site])).capitalize()].append(words.site(site))
    return _line(groups) or "No site is open."


def describe_site_changes(problem: Problem, before: Plan, after: Plan, without: int = NONE) -> str:
    """Such as "Opens: Hub. Is hardened: North.", or nothing if the sites are the same."""
    if after.periods:  # each run of periods with the same differences is told once
        runs = groupby(_by_period(problem, before, after, without), key=lambda pair: pair[1])
        spans = [(text, [name for name, _ in run]) for text, run in runs if text]
        if spans and len(spans[0][1]) == len(problem.periods):
            return str(spans[0][0])
        return " ".join(
            f"{' to '.join(dict.fromkeys([at[0], at[-1]]))}. {text}" for text, at in spans
        )
    words, changes = Wording(problem), changes_between(problem, before, after).sites

    def name(site: int) -> str:
        hard = before.design[site] == CLOSED and after.design[site] == RELIABLE
        return words.site(site) + " as a hardened site" * bool(hard and words.has_kinds)

    named = {label: [name(at) for at in sites if at != without] for label, sites in changes.items()}
    return _line({label: names for label, names in named.items() if names})


def _by_period(problem: Problem, before: Plan, after: Plan, without: int) -> list[tuple[str, str]]:
    return [
        (period.id, describe_site_changes(problem.in_period(at), old, new, without))
        for at, (period, old, new) in enumerate(
            zip(problem.periods, before.periods, after.periods, strict=True)
        )
    ]


def _line(groups: dict[str, list[str]]) -> str:
    return " ".join(f"{label}: {', '.join(names)}." for label, names in groups.items())
