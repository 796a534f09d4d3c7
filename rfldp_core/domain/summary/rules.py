"""Each rule beside what a plan makes of it."""

from itertools import groupby

import numpy as np

from rfldp_core.domain.plan import CLOSED, Plan
from rfldp_core.domain.site_limits import OneReliableSite
from rfldp_core.domain.summary.table import Table
from rfldp_core.domain.summary.wording import Wording

_AT_LIMIT, _NEAR_LIMIT = 1e-6, 0.005  # room, as a share of the limit

_CAVEAT = (
    "A rule binds when the plan is at its limit. Sites and customers come whole, so a rule with "
    "room may still cost something; solve without it to see."
)


def rule_table(words: Wording, plan: Plan) -> Table | None:
    """A line for each rule, on its row with the least room. A closed site's row does not count."""
    problem, rows = words.problem, words.problem.rule_rows
    values = rows.of_plan(plan)
    room, broken = np.minimum(values - rows.lower, rows.upper - values), rows.broken(values)
    limit = np.where(values - rows.lower < rows.upper - values, rows.lower, rows.upper)
    size = np.where(np.isfinite(limit), abs(limit), 0.0)
    step = np.full(len(rows), np.inf)
    np.minimum.at(step, rows.options.row, abs(rows.options.value))
    nearly = (room <= _NEAR_LIMIT * size) | (~rows.on_lanes & np.isfinite(step) & (room < step))
    verdicts = np.select(
        [broken, room <= _AT_LIMIT * size, nearly], ["broken", "yes", "nearly"], "no"
    )

    def counts(index: int) -> bool:
        site = rows.sources[index][1].site
        return site is None or plan.design[site] != CLOSED or bool(broken[index])

    lines = []
    for _, group in groupby(range(len(rows)), lambda index: id(rows.sources[index][0])):
        own = list(group)
        tightest = min(own, key=lambda index: (not counts(index), room[index] / (size[index] or 1)))
        rule, row = rows.sources[tightest]
        if isinstance(rule, OneReliableSite):
            continue
        if counts(tightest):
            at = "" if row.site is None else f" at {words.site(row.site)}"
            reached = rule.reached(problem, row, float(values[tightest])) + at
            lines.append([rule.asks(problem), reached, str(verdicts[tightest])])
        else:
            lines.append([rule.asks(problem), "none of them is open", "no"])
    notes = [_CAVEAT] * any(line[-1] in ("no", "nearly") for line in lines)
    return Table("Rules", ["Rule", "This plan", "Binds"], lines, 3, notes) if lines else None
