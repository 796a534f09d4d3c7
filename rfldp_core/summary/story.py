"""All that there is to say about a result, and the summary that lays it out as text."""

from collections.abc import Iterable
from functools import cached_property
from typing import Protocol

import attrs

from rfldp_core.analysis.baseline import Baseline
from rfldp_core.domain.errors import Message
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.pricing import Evaluation
from rfldp_core.domain.problem import Problem
from rfldp_core.formatting import amount, count_of, gap_percent, paragraphs, rounded_up
from rfldp_core.summary.failures import describe_response, failure_table
from rfldp_core.summary.model_parts import despite_plugins
from rfldp_core.summary.plan_story import PlanStory, first_rows
from rfldp_core.summary.rollout import Rollout
from rfldp_core.summary.saving import change_lines, describe_overload, describe_saving, steps_table
from rfldp_core.summary.what_ifs import describe_asked
from rfldp_core.summary.wording import Wording
from rfldp_core.table import Table, aligned

__all__ = [
    "PlanStory",
    "Story",
    "describe_plan",
    "describe_quality",
    "describe_result",
    "first_rows",
]

_STOPS = {
    "gap": "reached the requested gap",
    "time_limit": "stopped at the time limit",
    "iterations": "used all its iterations",
    "finished": "finished",
    "interrupted": "was interrupted",
    "error": "failed",
}
_MOST_FAILURES, _MOST_CUSTOMERS, _MOST_ROWS = 5, 5, 20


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


class Story:
    """A result for its reader. A sentence that does not apply is empty."""

    def __init__(self, result: Outcome) -> None:
        self.result, self.problem = result, result.problem
        self.words = Wording(self.problem)
        plan, evaluation = result.plan, result.evaluation
        self.plan: PlanStory | None = None
        """Of a horizon, its last period. None without a plan, and for one that breaks a rule."""
        self.rollout: Rollout | None = None
        self._has_broken_plan = evaluation is not None and not evaluation.feasible
        if plan is None or evaluation is None or self._has_broken_plan:
            return
        if self.problem.periods:
            self.rollout = Rollout(self.problem, plan, evaluation, self.baseline)
        self.plan = (
            self.rollout.periods[-1] if self.rollout else PlanStory(self.problem, plan, evaluation)
        )

    @property
    def scope(self) -> str:
        problem = self.problem
        counts = {
            "customer": self.words.n_customers,
            "candidate site": problem.n_sites,
            "product": len(problem.products),
            "period": len(problem.periods),
        }
        said = (count_of(count, noun) for noun, count in counts.items() if count)
        return ", ".join([*said, f"{problem.model} model"])

    @property
    def what_ifs(self) -> str:
        asked = describe_asked(self.problem)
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
            return (self.rollout or self.plan).decision
        if result.evaluation is not None:
            first = result.evaluation.violations[0].message
            return Message("This plan breaks the problem's rules, so it has no cost. ", first)
        if result.status == "infeasible":
            return "No plan exists."
        advice = " Try a longer time limit." if result.stop_reason == "time_limit" else ""
        return f"No plan was found, but one may exist.{advice}"

    @cached_property
    def baseline(self) -> Baseline | None:
        if self._has_broken_plan:
            return None
        return despite_plugins(self.problem, lambda: self.result.baseline)

    @property
    def alerts(self) -> list[str]:
        """What has to be read before any comparison with today."""
        overload = "" if self.baseline is None else describe_overload(self.words, self.baseline)
        return [overload] if overload else []

    @property
    def saving(self) -> str:
        saving = "" if self.baseline is None else describe_saving(self.words, self.baseline)
        return f"{saving} {self.rollout.spending if self.rollout else ''}".strip()

    @property
    def steps(self) -> Table | None:
        return None if self.baseline is None else steps_table(self.words, self.baseline)

    @property
    def cost(self) -> str:
        if self.plan is None or self.result.evaluation is None:
            return ""
        return f"{self.words.cost_name} {self.words.money(self.result.evaluation.objective)}."

    @property
    def risk_aversion(self) -> str:
        sentence = "" if self.plan is None else self.plan.risk_aversion
        return (
            f"In {self.problem.periods[-1].id}: {sentence}"
            if sentence and self.rollout
            else sentence
        )

    @property
    def remarks(self) -> list[str]:
        return [] if self.plan is None else (self.rollout or self.plan).remarks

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


def describe_result(result: Outcome) -> str:
    """The decision first, then the detail, and how the input was read last."""
    story, problem = Story(result), result.problem
    changes = story.baseline and story.baseline.changes
    changed = change_lines(story.words, changes) if changes else []
    if story.rollout is not None:
        changed = story.rollout.lines or [("Changes", "none")]
    return paragraphs(
        _lines(f"{problem.name}: {story.scope}", story.what_ifs),
        *story.alerts,
        _lines(
            f"{story.decision} {story.saving}".rstrip(),
            *(f"  {heading}: {which}" for heading, which in changed),
            f"{story.cost} {story.quality}".strip(),
            story.risk_aversion,
        ),
        result.explanation or "",
        _bullets(story.caution, problem.warnings),
        _bullets("Worth knowing", story.remarks),
        _against_today(story),
        _periods(story.rollout) if story.rollout else _details(story.plan) if story.plan else "",
        _bullets("About the data", filter(None, [problem.description, *story.notes])),
        _lines(f"Status: {result.status}. {story.ending}", _exact_figures(story)),
    )


def describe_plan(problem: Problem, plan: Plan, evaluation: Evaluation) -> str:
    if problem.periods:
        rollout = Rollout(problem, plan, evaluation)
        return paragraphs(
            rollout.decision, _bullets("Worth knowing", rollout.remarks), _periods(rollout)
        )
    story = PlanStory(problem, plan, evaluation)
    return paragraphs(
        _lines(story.decision, story.risk_aversion),
        _bullets("Worth knowing", story.remarks),
        _details(story),
    )


def _periods(rollout: Rollout) -> str:
    last = (
        f"The tables below are for the last period, {rollout.problem.periods[-1].id}. "
        "A workbook of the plan has every period."
    )
    tables = (rollout.sites, rollout.money, rollout.costs)
    return paragraphs(*map(str, tables), last, _details(rollout.periods[-1], with_costs=False))


def _against_today(story: Story) -> str:
    if (baseline := story.baseline) is None:
        return ""
    breaks = _bullets("Today's network breaks these rules:", baseline.today.breaks)
    return _lines(str(story.steps), breaks)


def _details(story: PlanStory, *, with_costs: bool = True) -> str:
    return paragraphs(
        str(story.sites) if story.site_rows else "",
        *map(str, story.own_tables(_MOST_ROWS)),
        *(str(first_rows(each, _MOST_ROWS)) for each in story.chain_tables),
        _cost_to_serve(story),
        str(story.costs) if with_costs else "",
        _service(story),
        str(story.rules or ""),
        _failures(story),
    )


def _cost_to_serve(story: PlanStory) -> str:
    if (table := story.cost_to_serve) is None:
        return ""
    title = f"{table.title}, with the dearest for its volume first"
    return str(first_rows(attrs.evolve(table, title=title), _MOST_CUSTOMERS))


def _service(story: PlanStory) -> str:
    service, words = story.service, story.words
    if service is None or service.mean is None or service.longest is None:
        return ""
    mean, longest = words.distance(service.mean), words.distance(service.longest)
    title = f"Service: mean distance {mean}, longest {longest}"
    if not story.bands:
        return title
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
    if story.plan is None or story.result.evaluation is None:
        return ""
    bound = story.result.lower_bound
    shown = (
        ""
        if bound is None or story.result.status == "optimal"
        else f", lower bound {amount(bound)}"
    )
    return f"Objective {amount(story.result.evaluation.objective)}{shown}."


def _bullets(title: str, items: Iterable[str]) -> str:
    lines = [f"  - {item}" for item in items]
    return _lines(title, *lines) if lines else ""


def _lines(*lines: str) -> str:
    return "\n".join(filter(None, lines))
