"""A plan against today's network, in words."""

from rfldp_core.analysis.baseline import Baseline, Changes
from rfldp_core.domain.plan import Plan
from rfldp_core.formatting import count_of, percent
from rfldp_core.summary.plan_tables import service_figures
from rfldp_core.summary.wording import Wording
from rfldp_core.table import Column, Table, table_of

_UNKNOWN = "not known"
_AT_RISK = "At risk is the most demand that failures can leave undelivered at once."
_NO_DIFFERENCE = 1e-9


def basis_of(baseline: Baseline) -> str:
    """What its savings are measured in, for the end of a phrase."""
    return "in a normal year" if baseline.measure == "normal_cost" else "in expected cost"


def describe_saving(words: Wording, baseline: Baseline) -> str:
    """What the plan saves, or costs, and what it does to the demand at risk."""
    today, best, saving = baseline.today, baseline.best, baseline.saving
    if best is None:
        return ""
    share = baseline.saving_share
    when = basis_of(baseline)
    if saving is None:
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


def change_lines(words: Wording, changes: Changes) -> list[tuple[str, str]]:
    """Headings such as "Opens", each with its sites, and how many customers move."""
    lines = [(heading, words.sites(sites)) for heading, sites in changes.sites.items()]
    if changes.moves:
        share = percent(changes.moved_demand / words.problem.demand.sum())
        movers = count_of(changes.moved_customers, "customer")
        lines.append(("Changes site", f"{movers}, with {share} of demand"))
    return lines or [("Changes", "none")]


def steps_table(words: Wording, baseline: Baseline) -> Table:
    steps, money, unit = baseline.steps, words.money_header, words.quantity_header

    def figures(title: str, name: str) -> Column:
        values = [getattr(step, name) for step in steps]
        shown = [_UNKNOWN if each is None else each for each in values]
        return (title, "amount"), shown if any(values) else []

    measure = "Normal saving" if baseline.measure == "normal_cost" else "Expected saving"
    columns: list[Column] = [
        ("Network", [step.label for step in steps]),
        (("Sites", "count"), [int((step.plan.design > 0).sum()) for step in steps]),
        figures(money("Normal year"), "normal_cost"),
        figures("Expected cost", "expected_cost"),
        ((measure, "amount"), [None, *map(baseline.saving_of, steps[1:])]),
        figures(unit("At risk"), "demand_at_risk"),
        figures("Not served", "unserved_demand"),
        (("Mean distance", "number"), [_mean_distance(words, step.plan) for step in steps]),
    ]
    notes = [_AT_RISK] * any(step.demand_at_risk for step in steps) + list(baseline.assumptions)
    title = "Against today" if baseline.best else "Today's network"
    return table_of(title, columns, without_empty=True, notes=notes)


def _mean_distance(words: Wording, plan: Plan) -> str | None:
    service = service_figures(words.problem, plan)
    return None if service is None or service.mean is None else words.distance(service.mean)
