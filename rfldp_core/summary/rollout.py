"""A plan over periods as a roll-out: what changes when, what it costs, and when it pays back."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from rfldp_core.analysis.baseline import Baseline, Changes, changes_between
from rfldp_core.domain.errors import Message
from rfldp_core.domain.plan import CLOSED, Plan
from rfldp_core.domain.pricing import Evaluation
from rfldp_core.domain.problem import Problem
from rfldp_core.formatting import count_of, listed
from rfldp_core.summary.plan_story import PlanStory
from rfldp_core.summary.plan_tables import cost_table
from rfldp_core.summary.saving import changed_sites
from rfldp_core.summary.wording import Wording
from rfldp_core.table import Column, Table, table_of

_CHANGES = {
    "opened": ("open", "opens"),
    "closed": ("close", "closes"),
    "hardened": ("harden", "is hardened"),
    "softened": ("stop hardening", "is no longer hardened"),
    "grown": ("enlarge", "grows"),
    "shrunk": ("shrink", "shrinks"),
    "relevelled": ("change the level of", "changes level"),
}
"""Each kind of change as an instruction, and as what the site does."""
_MONTHS, _MOST_MONTHS = 12, 36
_DUST = 1e-9  # of all that is spent


class Rollout:
    """Lists are by period. Their costs are for the whole period, and are not discounted."""

    def __init__(
        self, problem: Problem, plan: Plan, evaluation: Evaluation, baseline: Baseline | None = None
    ) -> None:
        self.problem, self.words, self._baseline = problem, Wording(problem), baseline
        stages = zip(problem.horizon.periods, plan.periods, evaluation.periods, strict=True)
        self.periods = [PlanStory(*stage) for stage in stages]
        self.net_present_cost = evaluation.objective
        self.costs = cost_table(evaluation.costs, self.words)
        self.one_off = [each.total for each in evaluation.one_off]
        self.running = self._whole([each.expected_cost for each in self.periods])
        """Expected costs. What risk aversion adds is not money that is spent."""
        self._ids = [each.id for each in problem.periods]
        self._designs = np.vstack([problem.current, *(each.design for each in plan.periods)])
        """Today's, and then each period's."""

    @property
    def decision(self) -> str:
        first, last = self.periods[0], self.periods[-1]
        if (self._designs[1:] == self._designs[1]).all():
            span = (
                f"From {self._ids[0]} to {self._ids[-1]}" if self._ids[1:] else f"In {self._ids[0]}"
            )
            return f"{span}, run {last.network}."
        return f"In {self._ids[0]}, run {first.site_count}. By {self._ids[-1]}, run {last.network}."

    @cached_property
    def changes(self) -> list[Changes]:
        """Against the period before. The first is against today."""
        today = Plan(design=self.problem.current, site=[])
        if self._baseline is not None:
            site = self._baseline.today.plan.periods[0].site
            today = Plan(design=self.problem.current, site=site)
        before = [today, *(each.plan for each in self.periods)]
        pairs = zip(before, self.periods, strict=False)
        return [changes_between(each.problem, old, each.plan) for old, each in pairs]

    @property
    def lines(self) -> list[tuple[str, str]]:
        """Each period in which a site changes, and how."""
        lines = []
        for period, changes in zip(self._ids, self.changes, strict=True):
            text = "; ".join(
                f"{verb} {changed_sites(self.words, changes, sites)}"
                for name, (verb, _) in _CHANGES.items()
                if (sites := getattr(changes, name))
            )
            lines += [(period, text[0].upper() + text[1:])] if text else []
        return lines

    @cached_property
    def site_order(self) -> list[int]:
        """The sites that are ever open, in the order in which they open and then close."""
        is_open = self._designs != CLOSED
        ever = np.flatnonzero(is_open.any(axis=0)).tolist()
        return sorted(ever, key=lambda site: (is_open[:, site].argmax(), -is_open[:, site].sum()))

    @property
    def sites(self) -> Table:
        words, order = self.words, self.site_order
        columns: list[Column] = [("Site", [words.site(site) for site in order])]
        if len(set(self.problem.role)) > 1:
            columns.append(("Role", [words.role(site) for site in order]))
        for at, name in enumerate(["Today", *self._ids]):
            columns.append((name, [self._cell(site, at) for site in order]))
        return table_of("Sites by period", columns)

    def _cell(self, site: int, at: int) -> str | None:
        option = int(self._designs[at, site])
        state = None if option == CLOSED else self.words.option(site, option)
        marks = [
            mark
            for name, (_, mark) in _CHANGES.items()
            if at and site in getattr(self.changes[at - 1], name)
        ]
        if marks == ["opens"] and self.words.has_kinds:
            return f"opens, {state}"
        return " and ".join(marks) or state

    @property
    def today_cost(self) -> float | None:
        """The net present cost of keeping today's network, if it is known in full."""
        if (baseline := self._baseline) is None or baseline.measure in (None, "normal_cost"):
            return None
        return float(getattr(baseline.today, str(baseline.measure)))

    @cached_property
    def today_running(self) -> list[float] | None:
        if self._baseline is None or self.today_cost is None:
            return None
        return self._whole([each.expected_cost or 0.0 for each in self._baseline.today.periods])

    @cached_property
    def payback(self) -> float | None:
        """The years after which the savings on today, undiscounted, stay above the one-off spend.

        It is None if nothing is spent, or if that does not happen within the horizon.
        """
        if self.today_running is None or not any(self.one_off):
            return None
        balance, years, dust = 0.0, 0.0, _DUST * sum(self.one_off)
        for at, period in enumerate(self.problem.periods):
            balance -= self.one_off[at]
            saved = self.today_running[at] - self.running[at]
            if balance < -dust <= balance + saved:
                years = float(self.problem.horizon.start[at]) - period.length * balance / saved
            balance += saved
        return years if balance >= -dust else None

    @property
    def payback_text(self) -> str:
        if (years := self.payback) is None:
            return ""
        months = max(int(np.ceil(years * _MONTHS - 1e-6)), 1)
        return count_of(months, "month") if months <= _MOST_MONTHS else f"{years:.1f} years"

    @property
    def spending(self) -> str:
        """A sentence on the one-off spend and its payback."""
        if not any(self.one_off):
            return ""
        spend = f"The one-off spend is {self.words.money(sum(self.one_off))}"
        if self.payback is not None:
            if not np.any(self.one_off, where=self.problem.horizon.start >= self.payback):
                return f"{spend}, and it pays back in {self.payback_text}."
            return (
                f"{spend}. It pays back in {self.payback_text}, and savings cover all later spend."
            )
        if self._baseline is None or self.today_running is None or self._baseline.today.overload:
            return f"{spend}."
        return f"{spend}, and it does not pay back within these periods."

    @property
    def money(self) -> Table:
        words, horizon = self.words, self.problem.horizon
        rates = [each.evaluation.objective for each in self.periods]
        present = horizon.weight * rates + horizon.discount * self.one_off

        def totalled(values: Sequence[float]) -> list[float | None]:
            return [value or None for value in (*values, sum(values))]

        allowance = np.subtract(self._whole(rates), self.running) * bool(self.problem.risk_weight)
        demand = [float(each.problem.demand.sum()) for each in self.periods]
        columns: list[Column] = [
            ("Period", [*self._ids, "Total"]),
            (("Sites", "count"), [*(len(each.site_rows) for each in self.periods), None]),
            ((words.quantity_header("Demand a year"), "amount"), [*demand, None]),
            ((words.money_header("Running cost"), "amount"), totalled(self.running)),
            (("One-off spend", "amount"), totalled(self.one_off)),
            (("For the worst days", "amount"), totalled(allowance.tolist())),
            (("Present value", "amount"), totalled(present.tolist())),
        ]
        rate = f"{100 * self.problem.discount_rate:g}%"
        notes = [f"Present values are discounted at {rate} a year. The other columns are not."]
        if self.today_running is not None:
            saved = np.cumsum(np.subtract(self.today_running, self.running) - self.one_off)
            columns.append((("Keeping today's", "amount"), totalled(self.today_running)))
            if self._baseline is not None and (saved[-1] >= 0 or not self._baseline.today.overload):
                columns.append((("Saved so far", "amount"), [*saved.tolist(), None]))
        notes = notes if self.problem.discount_rate else []
        return table_of("Cost by period", columns, without_empty=True, notes=notes)

    @cached_property
    def remarks(self) -> list[str]:
        """Those on the whole horizon, and then those on the last period."""
        last = Message(f"In {self._ids[-1]}: ")
        lost = [
            f"{name} ({self.words.quantity(unserved)})"
            for name, each in zip(self._ids[:-1], self.periods, strict=False)
            if (unserved := each.unserved) > 0
        ]
        earlier = [f"Some demand is not served even when nothing fails in {listed(lost)}."]
        return [
            *self._reopenings(),
            *(earlier if lost else ()),
            *(last + remark for remark in self.periods[-1].remarks),
        ]

    def _reopenings(self) -> list[str]:
        sentences = []
        for site in self.site_order:
            closes = [at for at, each in enumerate(self.changes) if site in each.closed]
            opens = [at for at, each in enumerate(self.changes) if site in each.opened]
            if closes and (again := [at for at in opens if at > closes[0]]):
                sentences.append(
                    f"{self.words.site(site)} closes in {self._ids[closes[0]]} and opens again in "
                    f"{self._ids[again[0]]}. If that is not realistic, check its opening and "
                    "closing costs."
                )
        return sentences

    def _whole(self, rates: Sequence[float]) -> list[float]:
        return [rate * each.length for rate, each in zip(rates, self.problem.periods, strict=True)]
