"""The words that the risk studies and the report share."""

from __future__ import annotations

import math
import textwrap
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from rfldp_core.domain.summary import Wording, amount, in_column, listed
from rfldp_core.domain.what_if import describe_what_ifs

if TYPE_CHECKING:
    from rfldp_core.domain.problem import Problem
    from rfldp_core.domain.result import Result
    from rfldp_core.domain.risk import Failure
    from rfldp_core.studies.risk import Stress

_MOST_NAMED = 12


class Names(Wording):
    """Words for the places of a `Failure`, which gives them by id."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.of_customer = dict(zip(problem.customer_ids, self.customer_names, strict=True))
        self.of_site: dict[str | None, str] = {None: "not served"}
        self.of_site.update(zip(problem.site_ids, self.site_names, strict=True))


def rounded(largest: float) -> Callable[[float], str]:
    """A format for a column of figures up to `largest`: all with the same, useful decimals."""
    return partial(in_column, largest=largest)


def percent(share: float) -> str:
    return f"{share * 100:.3g}%"


def year_rows(stress: Stress) -> list[list[str]]:
    """Each kind of year, with its cost and its rise over a normal year."""
    cost = rounded(stress.worst_case)
    simulated = {
        "Average year (simulated mean)": stress.mean,
        "1 year in 20 (95th percentile)": stress.p95,
        "Mean of the worst 5% of years": stress.tail_mean,
        "1 year in 100 (99th percentile)": stress.p99,
        "Worst case (exact)": stress.worst_case,
    }
    exact = {
        "Average year": stress.mean,
        "Yearly rate on 1 day in 20": stress.p95,
        "Yearly rate on the worst 5% of days": stress.tail_mean,
        "Yearly rate on 1 day in 100": stress.p99,
        "Yearly rate in the worst event": stress.worst_case,
    }
    return [["Normal year, when nothing fails", cost(stress.normal), ""]] + [
        [label, cost(value), f"{value / stress.normal - 1:+z.1%}" if stress.normal else ""]
        for label, value in (exact if stress.exact else simulated).items()
    ]


def describe_interval(stress: Stress) -> str:
    if stress.exact:
        return "These are exact. A yearly rate is what a whole year of such days would cost."
    low, high, exact = map(rounded(stress.worst_case), (*stress.mean_interval, stress.expected))
    return f"The mean's 95% confidence interval is {low} to {high}; the exact mean is {exact}."


def responses(failure: Failure, names: Names | None = None) -> list[str]:
    """What happens in a failure: a line for each site that steps in, and one for what is lost."""

    def site(name: str) -> str:
        return names.of_site[name] if names else name

    moving: dict[str | None, dict[str, None]] = defaultdict(dict)
    for move in sorted(failure.moves, key=lambda move: -move.demand):
        moving[move.backup][names.of_customer[move.customer] if names else move.customer] = None
    left = _some(list(moving.pop(None, ())))
    lines = [f"To {site(backup)}: {_some(list(who))}" for backup, who in moving.items() if backup]
    lines += [f"Draws {amount(each.amount)} from {site(each.source)}" for each in failure.shipments]
    if failure.lost_demand > 0:
        lost = (names.quantity if names else amount)(failure.lost_demand)
        lines.append(f"Loses {lost}{f': {left}' if left else ''}")
    elif left:
        lines.append(f"Not served: {left}")
    if lines and failure.full_sites:
        lines.append(f"At full capacity: {listed(map(site, failure.full_sites))}")
    return lines or ["No customer moves, and no transfer is needed"]


def describe_proof(result: Result) -> str:
    if result.status == "optimal":
        return "proved best"
    return "no bound" if result.gap is None else f"within {math.ceil(result.gap * 1e4) / 100:g}%"


def why_no_plan(result: Result) -> str:
    if result.proved_infeasible:
        return f"no such plan exists. {result.explanation or ''}".strip()
    return "no plan was found, but one may exist. Try a longer time limit."


def heading(problem: Problem, subject: str) -> str:
    """A study's first line, with the what-ifs and the warnings that bear on it."""
    what_ifs = describe_what_ifs(problem.what_ifs)
    lines = [f"What if: {what_ifs}."] if what_ifs else []
    lines += [f"Warning: {warning}" for warning in problem.warnings]
    return "\n".join([f"{problem.name}: {subject}", *map(wrapped, lines)])


def wrapped(text: str, indent: str = "") -> str:
    hanging = indent and indent + "  "
    return textwrap.fill(
        text, 96, initial_indent=indent, subsequent_indent=hanging, break_on_hyphens=False
    )


def paragraphs(*parts: str) -> str:
    return "\n\n".join(filter(None, parts))


def _some(names: list[str]) -> str:
    if len(names) <= _MOST_NAMED:
        return ", ".join(names)
    return f"{', '.join(names[:5])} and {len(names) - 5:,} more"
