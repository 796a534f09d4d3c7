"""What can be said of the plan for a single period, by itself."""

import math
from collections import Counter
from functools import cached_property

import attrs
import numpy as np

from rfldp_core.analysis.flows import Flows
from rfldp_core.analysis.playbook import Playbook, playbook, worst_days_rate
from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.plan import NONE, RELIABLE, Plan
from rfldp_core.domain.pricing import Evaluation
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.risk import Failure
from rfldp_core.formatting import count_of, listed
from rfldp_core.summary import chain_tables
from rfldp_core.summary.failures import felt_failures
from rfldp_core.summary.model_parts import despite_plugins, extras_tables, model_tables
from rfldp_core.summary.plan_tables import (
    cost_table,
    rule_table,
    service_figures,
    site_rows,
    site_table,
)
from rfldp_core.summary.remarks import assumption, remarks
from rfldp_core.summary.wording import Wording
from rfldp_core.table import Table

_MOST_NAMED = 4


class PlanStory:
    def __init__(self, problem: Problem, plan: Plan, evaluation: Evaluation) -> None:
        self.problem, self.plan, self.evaluation = problem, plan, evaluation
        self.words = Wording(problem)
        self.site_rows = site_rows(problem, plan, evaluation)
        self.sites = site_table(self.words, self.site_rows)
        self.costs = cost_table(evaluation.costs, self.words)
        self.service = service_figures(problem, plan)
        bands = self.service.bands if self.service else []
        self.bands = [(self.words.distance(limit), share) for limit, share in bands]
        self.rules = rule_table(self.words, plan)

    @property
    def decision(self) -> str:
        return f"Open {self.network}."

    @property
    def site_count(self) -> str:
        """Such as "6 sites", or "2 plants and 5 depots"."""
        roles = Counter(self.words.role(row.site) for row in self.site_rows)
        if not roles or len(set(self.problem.role)) == 1:
            return count_of(roles.total(), "site") if roles else "no site"
        return listed(count_of(count, role) for role, count in roles.items())

    @property
    def network(self) -> str:
        """`site_count`, and which of them are hardened."""
        count = len(self.site_rows)
        hardened = [row.site for row in self.site_rows if row.option == RELIABLE]
        if not count or not self.words.has_kinds:
            return self.site_count
        if count == 1:
            return f"{self.site_count}, {'' if hardened else 'not '}hardened against failure"
        how_many = {0: "none", count: "both" if count == 2 else "all"}.get(len(hardened))
        names = "" if how_many else f": {self.words.sites(hardened, _MOST_NAMED)}"
        share = how_many or len(hardened)
        return f"{self.site_count}, {share} of them hardened against failure{names}"

    @property
    def expected_cost(self) -> float:
        """The objective, without what risk aversion adds to it."""
        if self.problem.risk_weight and self.book is not None:
            return self.book.expected_cost
        return self.evaluation.objective

    @property
    def risk_aversion(self) -> str:
        """What the objective is made of, where it is more than an expected cost."""
        problem, money = self.problem, self.words.money
        if not problem.risk_weight or self.book is None:
            return ""
        tail = f"{100 * problem.risk_tail:g}% of the time" if problem.risk_tail else "event"
        return (
            f"The expected cost is {money(self.book.expected_cost)}. In the worst {tail}, costs "
            f"run at {money(worst_days_rate(self.book))} a year, which is given a weight of "
            f"{100 * problem.risk_weight:g}%. That is a rate on the worst days, and not the cost "
            "of a bad year."
        )

    @property
    def unserved(self) -> float:
        """The demand that is not served even when nothing fails."""
        plan = self.plan
        return float((self.problem.demand[plan.customer] * plan.share)[plan.site == NONE].sum())

    @cached_property
    def flows(self) -> Flows:
        return Flows(self.problem, self.plan)

    @cached_property
    def chain_tables(self) -> list[Table]:
        """Flows by tier and product, costs by tier, and what each plant makes."""
        words = self.words
        if not chain_tables.has_tiers_or_products(words):
            return []
        tables = (
            chain_tables.flow_table(words, self.flows),
            chain_tables.tier_table(words, self.plan, self.flows),
            chain_tables.plant_table(words, self.flows),
        )
        return [table for table in tables if list(table)]

    @cached_property
    def cost_to_serve(self) -> Table | None:
        if not self.chain_tables:
            return None
        return chain_tables.cost_to_serve_table(self.words, self.plan, self.flows)

    @property
    def unit_cost(self) -> Floats:
        """By assignment: the cost of a unit in normal operation, with what it cost to bring in."""
        if self.book is not None:
            return self.book.unit_cost
        return np.asarray(self.flows.unit_costs[:, :-1].sum(axis=1))

    @cached_property
    def book(self) -> Playbook | None:
        def worked_out() -> Playbook | None:
            book = playbook(self.problem, self.plan)
            return book if book is not None and math.isfinite(book.expected_cost) else None

        return despite_plugins(self.problem, worked_out)

    @cached_property
    def failures(self) -> list[Failure]:
        return [] if self.book is None else felt_failures(self.book)

    def own_tables(self, most: int) -> list[Table]:
        """The model's, each cut to `most` rows."""
        tables = model_tables(self.problem, self.plan) or extras_tables(self.plan)
        return [first_rows(each, most) for each in tables]

    @property
    def assumption(self) -> str:
        """What the money for hardening or backups rests on, and how to test it."""
        return assumption(self.words, self.plan, self.book)

    @cached_property
    def remarks(self) -> list[str]:
        return remarks(self.words, self.plan, self.evaluation, self.book)


def first_rows(table: Table, most: int) -> Table:
    if len(rows := list(table)) <= most:
        return table
    note = f"These are the first {most} of {len(rows):,} rows. A workbook of the plan has all."
    return attrs.evolve(table, rows=rows[:most], notes=[*table.notes, note])
