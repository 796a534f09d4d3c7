"""All that there is to say about a result, and the summary that lays it out as text."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Protocol

import attrs
import numpy as np

from rfldp_core.analysis.baseline import Baseline
from rfldp_core.analysis.playbook import Playbook, playbook
from rfldp_core.domain.plan import RELIABLE, Plan
from rfldp_core.domain.pricing import Evaluation
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.risk import Failure
from rfldp_core.formatting import amount, count_of, gap_percent, paragraphs, rounded_up
from rfldp_core.summary.failures import describe_response, failure_table, felt_failures, remarks
from rfldp_core.summary.model_parts import despite_plugins, extras_tables, model_tables
from rfldp_core.summary.plan_tables import (
    cost_table,
    rule_table,
    service_figures,
    site_rows,
    site_table,
)
from rfldp_core.summary.saving import change_lines, describe_saving, steps_table
from rfldp_core.summary.wording import Wording
from rfldp_core.table import Table, aligned
from rfldp_core.what_ifs.record import describe_what_ifs

_STOPS = {
    "gap": "reached the requested gap",
    "time_limit": "stopped at the time limit",
    "iterations": "used all its iterations",
    "finished": "finished",
    "interrupted": "was interrupted",
    "error": "failed",
}
_MOST_FAILURES, _MOST_ROWS = 5, 20


class Outcome(Protocol):
    """What the summary reads of a `Result`, which imports the summary."""

    @property
    def problem(self) -> Problem: ...
    @property
    def plan(self) -> Plan | None: ...
    @property
    def evaluation(self) -> Evaluation | None: ...
    @property
    def baseline(self) -> Baseline | None: ...
    @property
    def status(self) -> str: ...
    @property
    def lower_bound(self) -> float | None: ...
    @property
    def gap(self) -> float | None: ...
    @property
    def explanation(self) -> str | None: ...
    @property
    def solver(self) -> str: ...
    @property
    def stop_reason(self) -> str: ...
    @property
    def seconds(self) -> float: ...


class PlanStory:
    """What can be said of a plan by itself."""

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
        count = len(self.site_rows)
        reliable = int(np.count_nonzero(self.plan.design == RELIABLE))
        if not count or not self.words.has_kinds:
            return f"Open {count_of(count, 'site') if count else 'no site'}."
        if count == 1:
            return f"Open 1 site, {'' if reliable else 'not '}hardened against failure."
        how_many = {0: "none", count: "both" if count == 2 else "all"}.get(reliable, reliable)
        return f"Open {count:,} sites, {how_many} of them hardened against failure."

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
        return [_first_rows(each, most) for each in tables]

    @cached_property
    def remarks(self) -> list[str]:
        return remarks(self.words, self.plan, self.evaluation, self.book)


class Story:
    """A result for its reader. A sentence that does not apply is empty."""

    def __init__(self, result: Outcome) -> None:
        self.result, self.problem = result, result.problem
        self.words = Wording(self.problem)
        plan, evaluation = result.plan, result.evaluation
        self.plan = None
        """None without a plan, and for one that breaks a rule."""
        if plan is not None and evaluation is not None and evaluation.feasible:
            self.plan = PlanStory(self.problem, plan, evaluation)

    @property
    def scope(self) -> str:
        problem = self.problem
        return (
            f"{count_of(problem.n_customers, 'customer')}, "
            f"{count_of(problem.n_sites, 'candidate site')}, {problem.model} model"
        )

    @property
    def what_ifs(self) -> str:
        asked = describe_what_ifs(self.problem.what_ifs)
        return asked and f"What if: {asked}."

    @property
    def notes(self) -> list[str]:
        """How the input was read, without what `what_ifs` says."""
        repeats = ("What if: ", "Set ") if self.what_ifs else ()
        return [note for note in self.problem.notes if not note.startswith(repeats)]

    @property
    def decision(self) -> str:
        result = self.result
        if self.plan is not None:
            return self.plan.decision
        if result.evaluation is not None:
            first = result.evaluation.violations[0].message
            return f"This plan breaks the problem's rules, so it has no cost. {first}"
        if result.status == "infeasible":
            return "No plan exists."
        advice = " Try a longer time limit." if result.stop_reason == "time_limit" else ""
        return f"No plan was found, but one may exist.{advice}"

    @cached_property
    def baseline(self) -> Baseline | None:
        if self.plan is None and self.result.plan is not None:
            return None
        return despite_plugins(self.problem, lambda: self.result.baseline)

    @property
    def saving(self) -> str:
        return "" if self.baseline is None else describe_saving(self.words, self.baseline)

    @property
    def cost(self) -> str:
        if self.plan is None:
            return ""
        return f"Expected cost {self.words.money(self.plan.evaluation.objective)}."

    @property
    def quality(self) -> str:
        return "" if self.plan is None else describe_quality(self.result)

    @property
    def caution(self) -> str:
        """What introduces the problem's warnings."""
        if not (count := len(self.problem.warnings)):
            return ""
        doubts = "this doubt" if count == 1 else f"these {count} doubts"
        claim = "That holds for the data as it was read. " * (self.result.status != "unknown")
        return f"{claim}Check {doubts} first:"

    @property
    def ending(self) -> str:
        result = self.result
        return f"{result.solver} {_STOPS[result.stop_reason]} after {result.seconds:.2f} s."


def describe_quality(result: Outcome) -> str:
    """How far from the best possible plan this one can be."""
    if result.status == "optimal":
        return "This plan is proved optimal."
    if result.gap is None or result.lower_bound is None or result.evaluation is None:
        return "No lower bound was proved, so a cheaper plan may exist."
    left = rounded_up(result.evaluation.objective - result.lower_bound, digits=3)
    return (
        f"It is proved within {gap_percent(result.gap)} of optimal: "
        f"no plan is more than {Wording(result.problem).money(left)} cheaper."
    )


def _first_rows(table: Table, most: int) -> Table:
    if len(rows := list(table)) <= most:
        return table
    note = f"These are the first {most} of {len(rows):,} rows. A workbook of the plan has all."
    return attrs.evolve(table, rows=rows[:most], notes=[*table.notes, note])


def describe_result(result: Outcome) -> str:
    """The decision first, then the detail, and how the input was read last."""
    story, problem = Story(result), result.problem
    changes = story.baseline and story.baseline.changes
    changed = change_lines(story.words, changes) if changes else []
    return paragraphs(
        _lines(f"{problem.name}: {story.scope}", story.what_ifs),
        _lines(
            f"{story.decision} {story.saving}".rstrip(),
            *(f"  {heading}: {which}" for heading, which in changed),
            f"{story.cost} {story.quality}".strip(),
        ),
        result.explanation or "",
        _bullets(story.caution, problem.warnings),
        _bullets("Worth knowing", story.plan.remarks) if story.plan else "",
        _against_today(story),
        _details(story.plan) if story.plan else "",
        _bullets("About the data", filter(None, [problem.description, *story.notes])),
        _lines(f"Status: {result.status}. {story.ending}", _exact_figures(story)),
    )


def describe_plan(problem: Problem, plan: Plan, evaluation: Evaluation) -> str:
    story = PlanStory(problem, plan, evaluation)
    return paragraphs(story.decision, _bullets("Worth knowing", story.remarks), _details(story))


def _against_today(story: Story) -> str:
    if (baseline := story.baseline) is None:
        return ""
    breaks = _bullets("Today's network breaks these rules:", baseline.today.breaks)
    return _lines(str(steps_table(story.words, baseline)), breaks)


def _details(story: PlanStory) -> str:
    return paragraphs(
        str(story.sites) if story.site_rows else "",
        *map(str, story.own_tables(_MOST_ROWS)),
        str(story.costs),
        _service(story),
        str(story.rules or ""),
        _failures(story),
    )


def _service(story: PlanStory) -> str:
    service, words = story.service, story.words
    if service is None or service.mean is None or service.longest is None:
        return ""
    mean, longest = words.distance(service.mean), words.distance(service.longest)
    title = f"Service: mean distance {mean}, longest {longest}"
    return str(Table(title, ["Within", ("Demand", "percent", "", 1)], story.bands, sideways=True))


def _failures(story: PlanStory) -> str:
    if story.book is None or not story.failures:
        return ""
    shown = story.failures[:_MOST_FAILURES]
    table = failure_table(story.words, story.book, shown)
    if len(shown) < len(story.failures):
        title = f"{table.title} (the {len(shown)} dearest of {len(story.failures):,})"
        table = attrs.evolve(table, title=title)
    header, *rows = aligned(table)
    lines = (
        f"{row}\n      {describe_response(story.words, failure)}"
        for row, failure in zip(rows, shown, strict=False)
    )
    return _lines(table.title, header, *lines, *table.notes)


def _exact_figures(story: Story) -> str:
    if story.plan is None:
        return ""
    bound = story.result.lower_bound
    shown = (
        ""
        if bound is None or story.result.status == "optimal"
        else f", lower bound {amount(bound)}"
    )
    return f"Objective {amount(story.plan.evaluation.objective)}{shown}."


def _bullets(title: str, items: Iterable[str]) -> str:
    lines = [f"  - {item}" for item in items]
    return _lines(title, *lines) if lines else ""


def _lines(*lines: str) -> str:
    return "\n".join(filter(None, lines))
