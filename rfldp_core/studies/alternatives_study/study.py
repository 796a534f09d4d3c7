"""`alternatives`: what it costs to decide each site the other way, and what takes its place."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from attrs import frozen

from rfldp_core.domain.errors import Message, Remedy
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.formatting import count_of, gap_percent, paragraphs
from rfldp_core.hooks import hookimpl
from rfldp_core.registry import Registry, load_observer
from rfldp_core.result import Result
from rfldp_core.run.limits import SMALLEST_GAP, Limits, require, whole_number
from rfldp_core.run.solver_choice import choose_engine
from rfldp_core.run.solving import without_unavoidable
from rfldp_core.run.supervision import Job
from rfldp_core.run.tracker import BoundTracker, Observers
from rfldp_core.studies.alternatives_study.search import Screening, Sides, is_open
from rfldp_core.studies.risk.wording import (
    describe_proof,
    describe_site_changes,
    heading,
    why_no_plan,
    wrapped,
)
from rfldp_core.studies.runner import Runner, improved
from rfldp_core.summary import Wording
from rfldp_core.table import Heading, Table, aligned
from rfldp_core.toolkit import compile_kernels, lacking, unrolled

Verdict = Literal["tie", "unproved", "firm", "required"]

_USUAL_SOLVES, _FEW_SITES = 12, 30
_ROUGH = "An extra cost is that of the best alternative found. A better one may exist."
_SHARE_OF_TIME = 0.3  # of what is left, for one solve that others still follow


@frozen(kw_only=True, eq=False)
class Alternative:
    """One site, decided the other way. Costs are beyond those of the study's plan.

    Args:
        site: The site's id.
        is_open: Whether the plan opens it, so that the alternative closes it.
        extra_cost: What the best known alternative adds. None if none is known.
        at_least: No alternative adds less. None if it is proved that there is none.
        verdict: "tie" if the extra cost lies within the gap, "firm" if every alternative is proved
            dearer, "required" if there is none, and otherwise "unproved".
        instead: What else changes, in words.
        plan: The best known alternative.

    Example:
        >>> small = rfldp.Problem(demand=[10], reliable_cost=[5, 50], primary=[[1, 2]])
        >>> rfldp.studies.alternatives(small)["S2"].verdict
        'firm'
    """

    site: str
    is_open: bool
    extra_cost: float | None
    at_least: float | None
    verdict: Verdict
    instead: str
    plan: Plan | None

    def to_dict(self) -> dict[str, Any]:
        """Its row of the CSV file."""
        return {
            "site": self.site,
            "in_plan": "open" if self.is_open else "closed",
            **{name: getattr(self, name) for name in _FIGURES},
        }


_FIGURES = ("extra_cost", "at_least", "verdict", "instead")


@frozen(kw_only=True, eq=False, repr=False)
class Alternatives:
    """Each site decided the other way, the closest call first. Print it, or index it by site id.

    Args:
        result: The plan that they are measured against.
        sites: An `Alternative` for each site. There is none if `result` has no plan.
        gap: The share of the plan's cost within which an alternative is a tie.
        solves: How many sites took a solve of their own.
        interrupted: Whether it was told to stop.

    Example:
        >>> small = rfldp.Problem(demand=[10], reliable_cost=[5, 50], primary=[[1, 2]])
        >>> [each.extra_cost for each in rfldp.studies.alternatives(small).sites]
        [50.0, 55.0]
    """

    result: Result
    sites: tuple[Alternative, ...]
    gap: float
    solves: int = 0
    interrupted: bool = False

    def __getitem__(self, site: str) -> Alternative:
        return {each.site: each for each in self.sites}[site]

    def table(self) -> Table:
        """A row for each site, as people read it. Its notes explain the verdicts."""
        words = Wording(self.result.problem)
        columns = [
            *("Site", "In the plan", "Verdict"),
            Heading(words.money_header("Extra cost"), "difference"),
            Heading("Share", "percent", decimals=2),
            Heading("Proved at least", "difference"),
            "What else changes",
        ]
        whole = self.result.objective or math.nan
        rows = [
            [
                *(words.by_id(each.site), "open" if each.is_open else "closed", each.verdict),
                each.extra_cost,
                None if each.extra_cost is None else each.extra_cost / whole,
                "exact" if _is_exact(each, whole) else each.at_least,
                each.instead,
            ]
            for each in self.sites
        ]
        return Table("Each site decided the other way", columns, rows, list(_verdicts(self, words)))

    def to_dict(self) -> dict[str, Any]:
        """What `rfldp alternatives --json` prints."""
        return {
            "instance": self.result.problem.name,
            **{name: getattr(self.result, name) for name in ("status", "objective", "lower_bound")},
            "gap": self.gap,
            "solves": self.solves,
            "sites": [each.to_dict() for each in self.sites],
        }

    def __str__(self) -> str:
        return _described(self)

    def __repr__(self) -> str:
        return f"<Alternatives for {self.result.problem.name!r}: {len(self.sites)} sites>"


def alternatives(
    instance: Problem | Result,
    *,
    solves: int | None = None,
    gap: float | str = 0.001,
    time_limit: float | None = 60,
    should_stop: Callable[[], bool] | None = None,
    **settings: Any,
) -> Alternatives:
    """Find what it costs to open each closed site, and to close each open one.

    Bounds and a local search give every site a figure. The figures that are furthest from being
    within the gap then get a solve of their own.

    Args:
        instance: A problem, which is solved first, or a result, whose plan is taken as it is.
        solves: The most sites to solve for. By default it is 12. It is all of them if there are
            at most 30, if the gap is 0, or if the model has no relaxation.
        gap: How exact a figure should be, as a share of the plan's cost. A smaller one is a tie.
        time_limit: Seconds for all the alternatives together. The first solve has as many again.
        should_stop: Is asked often, and ends the study as Ctrl-C does.
        **settings: Keywords for each solve, such as `solver` and `seed`.

    Returns:
        The alternatives. After Ctrl-C or at the time limit, it has what was found so far.

    Example:
        >>> small = rfldp.Problem(demand=[10], reliable_cost=[5, 50], primary=[[1, 2]])
        >>> rfldp.studies.alternatives(small)["S1"].instead
        'Opens: S2.'
    """
    require("instance", instance, (Problem, Result), "a Problem, or the Result of its solve")
    limits = Limits(gap=gap, time_limit=time_limit, seed=settings.get("seed", 0), threads=1)
    solves = None if solves is None else whole_number(solves, "solves", 0)
    runner = Runner(settings | {"gap": gap, "time_limit": time_limit}, should_stop=should_stop)
    result = instance if isinstance(instance, Result) else runner.solve(instance)
    if result.plan is None:
        return Alternatives(result=result, sites=(), gap=limits.gap, interrupted=runner.interrupted)
    problem = result.problem
    unavoidable = without_unavoidable(problem)[1]  # as in a solve, the gap is of what is left
    asked = limits.gap * (1 - unavoidable / (result.objective or 1.0))
    gap = max(asked, SMALLEST_GAP)
    sides = Sides(problem, result.plan, result.lower_bound, keep=result is instance)
    engine = choose_engine(settings.get("registry") or Registry(), settings.get("engine"))
    screens = lacking(problem, engine, "relaxation") is None
    if screens and not runner.interrupted:
        Job(lambda: compile_kernels(unrolled(problem))).run_to_end()
    audience = Observers([load_observer(_Stop(runner))])
    clock = BoundTracker(problem, "alternatives", False, limits, audience)
    if screens and not runner.interrupted:
        job = Job(lambda: Screening(sides, gap, clock, engine, limits.seed).run())
        job.run_within(clock)
        if job.error is not None:
            raise job.error
        if clock.stop_reason == "interrupted":
            runner.stop()
    if solves is None:
        is_rationed = screens and limits.gap and problem.n_sites > _FEW_SITES
        solves = _USUAL_SOLVES if is_rationed else 2 * problem.n_sites
    done = _solve_for(sides, runner, clock, gap, solves)
    return Alternatives(
        result=improved(result, [sides.plan]),
        sites=_ranked(sides, gap),
        gap=asked,
        solves=done,
        interrupted=runner.interrupted,
    )


@frozen
class _Stop:
    runner: Runner

    @hookimpl
    def rfldp_should_stop(self) -> bool:
        return self.runner.interrupted


def _solve_for(sides: Sides, runner: Runner, clock: BoundTracker, gap: float, most: int) -> int:
    """Solve for the sites whose figures are not yet within the gap, and count them."""
    done: set[tuple[int, int]] = set()
    while len(done) < most and clock.remaining and not runner.interrupted:
        waiting = [each for each in sides.unsettled(gap) if each not in done]
        if not waiting:
            break
        done.add(turn := waiting[0])
        share = max(_SHARE_OF_TIME, 1 / len(waiting))
        found = runner.solve(sides.variant(*turn), sides.plans[turn], share * clock.remaining)
        sides.offer(found.plan)
        sides.raise_bound(turn, math.inf if found.proved_infeasible else found.lower_bound or 0.0)
    return len(done)


def _ranked(sides: Sides, gap: float) -> tuple[Alternative, ...]:
    problem, base, margin = sides.problem, sides.objective, gap * sides.objective
    found = []
    for site, side in sorted(sides.turns(), key=lambda turn: sides.cost[turn]):
        plan, extra = sides.plans[site, side], float(sides.cost[site, side] - base)
        least = min(float(sides.bound[site, side] - base), extra)
        verdict: Verdict = "tie" if extra <= margin else "firm" if least > 0 else "unproved"
        found.append(
            Alternative(
                site=problem.site_ids[site],
                is_open=bool(is_open(sides.plan)[site]),
                extra_cost=None if plan is None else extra,
                at_least=None if math.isinf(least) else least,
                verdict="required" if math.isinf(least) else verdict,
                instead=_instead(sides, site, side),
                plan=plan,
            )
        )
    return tuple(found)


def _instead(sides: Sides, site: int, side: int) -> str:
    if (plan := sides.plans[site, side]) is not None:
        changes = describe_site_changes(sides.problem, sides.plan, plan, without=site)
        return changes or "No other site changes."
    if not sides.offered[site, side]:
        return "It is ruled out." if side else "It must be open."
    if np.isinf(sides.bound[site, side]):
        return f"No plan exists {'with' if side else 'without'} it."
    return "No alternative has been found."


def _is_exact(each: Alternative, whole: float) -> bool:
    if each.extra_cost is None or each.at_least is None:
        return False
    return each.extra_cost - each.at_least <= 10 * SMALLEST_GAP * (whole + each.extra_cost)


def _verdicts(study: Alternatives, words: Wording) -> list[str]:
    """A sentence for each verdict that some site has."""
    margin = f"{gap_percent(study.gap)} more" if study.gap else "nothing more"
    sentences = {
        "tie": f"A tie costs {'at most ' * bool(study.gap)}{margin} the other way, so other "
        "reasons may decide it",
        "unproved": "An unproved decision has no cheap alternative so far, but one may exist",
        "firm": "A firm decision is proved to cost more the other way",
        "required": "A required decision allows no plan the other way",
    }
    counts = {name: sum(each.verdict == name for each in study.sites) for name in sentences}
    is_rough = any(_is_rough(study, each) for each in study.sites)
    return [_ROUGH] * is_rough + [
        f"{text} ({count_of(n, 'site')})."
        for name, text in sentences.items()
        if (n := counts[name])
    ]


def _described(study: Alternatives) -> str:
    result, words = study.result, Wording(study.result.problem)
    if result.objective is None:
        return heading(result.problem, why_no_plan(result))
    table = study.table()
    figures = Table("", table.columns[:-1], [row[:-1] for row in table])
    header, *lines = aligned(figures)
    rows = [f"{a}\n{wrapped(b.instead, ' ' * 6)}" for a, b in zip(lines, study.sites, strict=True)]
    loose = sum(_is_rough(study, each) for each in study.sites)
    more = Message(
        f"For {count_of(loose, 'site')}, the extra cost is not yet known to within the gap. ",
        *("To narrow it, raise ", Remedy("solves", blank="N")),
        *(" or ", Remedy("time_limit", blank="S"), "."),
    )
    return paragraphs(
        heading(result.problem, table.title.lower()),
        f"The plan costs {words.money(result.objective)} ({describe_proof(result)}).",
        "\n".join([header, *rows]),
        "\n".join(map(wrapped, table.notes)),
        "Interrupted, so some figures are rough."
        if study.interrupted
        else wrapped(more) * bool(loose),
    )


def _is_rough(study: Alternatives, each: Alternative) -> bool:
    """Whether its extra cost is not known to within the gap."""
    if each.at_least is None or each.extra_cost is None:
        return each.at_least is not None
    cost = (study.result.objective or 0.0) + each.extra_cost
    return each.extra_cost - each.at_least > (study.gap + 10 * SMALLEST_GAP) * cost
