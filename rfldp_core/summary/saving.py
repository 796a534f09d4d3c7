"""A plan against today's network, in words."""

from collections.abc import Iterable

import numpy as np

from rfldp_core.analysis.baseline import Baseline, Changes
from rfldp_core.domain.errors import Message
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import CLOSED, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.formatting import count_of, listed, percent
from rfldp_core.summary.plan_tables import service_figures
from rfldp_core.summary.wording import Wording
from rfldp_core.table import Column, Table, table_of

_UNKNOWN = "not known"
_AT_RISK = "At risk is the most demand that failures can leave undelivered at once."
_NO_SAME_SITES = 'There is no row "Same sites, best assignments"'
_NO_DIFFERENCE = 1e-9
_MOST_NAMED, _MOST_LISTED = 4, 12
_BASES = {
    "normal_cost": ("in a normal year", "in net present cost, if nothing fails"),
    "expected_cost": ("in expected cost", "in net present cost"),
    "risk_adjusted_cost": ("in risk-adjusted cost", "in risk-adjusted net present cost"),
}
"""By measure: for one period, and for a horizon."""


def basis_of(baseline: Baseline) -> str:
    """What its savings are measured in, for the end of a phrase."""
    return _BASES[baseline.measure or "expected_cost"][bool(baseline.today.periods)]


def describe_overload(words: Wording, baseline: Baseline) -> str:
    """That today's network cannot carry the demand, or when it runs out of capacity; else empty."""
    problem, today = words.problem, baseline.today
    if not today.overload and not today.unsupplied:
        return ""
    stages = problem.horizon.periods if problem.periods else (problem,)
    steps = today.periods or (today,)
    at, first = next(each for each in enumerate(steps) if each[1].overload or each[1].unsupplied)
    faults = []
    if first.overload:
        names = listed(map(words.by_id, first.overloaded), _MOST_NAMED)
        excess = words.quantity(first.overload) + " in all" * (len(first.overloaded) > 1)
        faults.append(f"{names} would be over capacity by {excess}")
    if first.unsupplied:
        faults.append(f"its plants could not supply {words.quantity(first.unsupplied)}")
    verdict = "cannot carry this demand"
    if today.periods:
        verdict = f"runs out of capacity in {problem.periods[at].id}"
    sentences = [f"Today's network {verdict}: with today's assignments, {', and '.join(faults)}."]
    if short := [at for at, each in enumerate(stages) if _is_too_small(each, steps[at].plan)]:
        when = f"In {problem.periods[short[0]].id} its" if today.periods else "Its"
        sentences.append(f"{when} sites are too small however customers are assigned.")
    if today.normal_cost is not None:
        sentences.append("Its cost is worked out as if it could ship everything, so it is too low.")
    return " ".join(sentences)


def _is_too_small(problem: Problem, plan: Plan) -> bool:
    serving = np.flatnonzero(
        (plan.design != CLOSED) & np.isfinite(problem.primary_cost).any(axis=0)
    )
    capacity = problem.option_capacity[serving, plan.design[serving]].sum()
    return bool(problem.demand.sum() > capacity * (1 + TOLERANCE))


def describe_saving(words: Wording, baseline: Baseline) -> str:
    """What the plan saves, or costs, and what it does to the demand at risk."""
    today, best, saving = baseline.today, baseline.best, baseline.saving
    if best is None:
        return ""
    share = baseline.saving_share
    when = basis_of(baseline)
    if saving is None and (baseline.measure is not None or today.unsupplied):
        sentence = "No saving is stated, because today's network cannot carry the demand."
    elif saving is None:
        sentence = "Today's network cannot be priced in full, so the saving is not known."
    elif abs(saving if share is None else share) < _NO_DIFFERENCE:
        sentence = f"This is the same as today's network {when}."
    else:
        size = words.money(abs(saving)) + ("" if share is None else f" ({percent(abs(share), 1)})")
        verb = "saves" if saving > 0 else "adds"
        sentence = f"Against today's network, this {verb} {size} {when}."
    for name, before, after in (
        ("Demand at risk from failures", today.demand_at_risk, best.demand_at_risk),
        ("Demand not served", today.unserved_demand, best.unserved_demand),
    ):
        if before is not None and after is not None:
            was, now = (words.quantity(each) if each > 0 else "none" for each in (before, after))
            if was != now:
                sentence += f" {name} {'falls' if after < before else 'rises'} from {was} to {now}."
    if today.breaks and saving is not None and saving < 0:
        sentence += " Today's network breaks rules that this plan keeps."
    return sentence


def changed_sites(words: Wording, changes: Changes, sites: Iterable[int]) -> str:
    """Their names. A new site that is hardened says so."""
    marked = changes.opened_hardened if words.has_kinds else ()
    return listed((words.site(at) + " (hardened)" * (at in marked) for at in sites), _MOST_LISTED)


def change_lines(words: Wording, changes: Changes) -> list[tuple[str, str]]:
    """Headings such as "Opens", each with its sites, and how many customers move."""
    lines = [(head, changed_sites(words, changes, at)) for head, at in changes.sites.items()]
    if changes.moves:
        share = percent(changes.moved_demand / _latest(words.problem).demand.sum())
        movers = count_of(changes.moved_customers, "customer")
        lines.append(("Changes site", f"{movers}, with {share} of demand"))
    return lines or [("Changes", "none")]


def steps_table(words: Wording, baseline: Baseline) -> Table:
    steps, money, unit = baseline.steps, words.money_header, words.quantity_header

    def figures(title: str, name: str) -> Column:
        values = [getattr(step, name) for step in steps]
        shown = [_UNKNOWN if each is None else each for each in values]
        return (title, "amount"), shown if any(values) else []

    spans = bool(baseline.today.periods)
    last = [step.plan.periods[-1] if spans else step.plan for step in steps]
    measure = {"normal_cost": "Normal saving", "expected_cost": "Expected saving"}
    columns: list[Column] = [
        ("Network", [step.label for step in steps]),
        (("Sites", "count"), [int((plan.design != CLOSED).sum()) for plan in last]),
        figures(money("If nothing fails" if spans else "Normal year"), "normal_cost"),
        figures("Expected cost", "expected_cost"),
        figures("Risk-adjusted cost", "risk_adjusted_cost"),
        (
            (measure.get(str(baseline.measure), "Saving"), "amount"),
            [None, *map(baseline.saving_of, steps[1:])],
        ),
        figures(unit("At risk"), "demand_at_risk"),
        figures("Not served", "unserved_demand"),
        figures("Over capacity", "overload"),
        (("Mean distance", "number"), [_mean_distance(words, plan) for plan in last]),
    ]
    title = "Against today" if baseline.best else "Today's network"
    return table_of(title, columns, without_empty=True, notes=_step_notes(words, baseline))


def missing_step(words: Wording, baseline: Baseline) -> list[str]:
    """Why there is no step between today and the plan, if today's faults may be the reason."""
    if baseline.same_sites is not None or baseline.best is None or not baseline.today.breaks:
        return []
    problem, today = _latest(words.problem), baseline.today.plan
    rows, design = problem.rule_rows, (today.periods or [today])[-1].design
    line, site = np.divmod(rows.lanes.cell, problem.n_sites)
    best = np.zeros((len(rows), problem.n_customers))
    np.maximum.at(best, (rows.lanes.row, line), rows.lanes.value * (design[site] != CLOSED))
    beyond = rows.on_lanes & (rows.of_design(design) + best.sum(axis=1) < rows.tolerant[0])
    if beyond.any():
        rule = rows.sources[int(beyond.argmax())][0].asks(problem)
        return [f"{_NO_SAME_SITES}, because today's sites cannot meet a rule ({rule})."]
    return [f"{_NO_SAME_SITES}: today's sites may allow no plan, or it was not solved."]


def _step_notes(words: Wording, baseline: Baseline) -> list[str]:
    today, middle = baseline.today, baseline.same_sites
    notes = [_AT_RISK] * any(step.demand_at_risk for step in baseline.steps)
    if today.periods:
        notes.append(
            "Costs are net present values. Sites and distances are those of the last period, and "
            "amounts of demand those of the worst."
        )
    notes += missing_step(words, baseline)
    if middle is not None and middle.breaks:
        notes.append(Message(f'"{middle.label}" breaks a rule. ', middle.breaks[0]))
    return [*notes, *baseline.assumptions]


def _latest(problem: Problem) -> Problem:
    return problem.in_period(-1) if problem.periods else problem


def _mean_distance(words: Wording, plan: Plan) -> str | None:
    service = service_figures(_latest(words.problem), plan)
    return None if service is None or service.mean is None else words.distance(service.mean)
