"""The charts of one result: costs, capacity and bounds."""

import numpy as np
from matplotlib.figure import Figure

from rfldp_core.domain.errors import InputError
from rfldp_core.domain.plan import RELIABLE
from rfldp_core.domain.pricing import check
from rfldp_core.report import palette, style
from rfldp_core.report.page_charts import has_trace, trace_of
from rfldp_core.result import Result
from rfldp_core.studies.risk.stress_study import feasible_plan
from rfldp_core.summary import Wording, percent
from rfldp_core.summary.plan_tables import capacity_in_force, cost_parts

_MOST_NAMED_BARS = 24
_RESERVED_COLOUR = "#8fb8de"
_COMPONENT_COLOURS = {
    "reliable_sites": palette.RELIABLE_COLOUR,
    "direct_service": palette.RELIABLE_COLOUR,
    "unreliable_sites": palette.UNRELIABLE_COLOUR,
    "unreliable_service": palette.UNRELIABLE_COLOUR,
}


def cost_figure(result: Result) -> Figure:
    """The expected cost by component."""
    costs = check(result.problem, feasible_plan(result)).costs
    words = Wording(result.problem)
    parts = cost_parts(costs, words)
    values = [cost for _, cost in parts.values()]
    figure, axes = style.new_chart(max(3.5, 0.55 * len(parts)))
    colours = [_COMPONENT_COLOURS.get(name, palette.PURPLE) for name in parts]
    axes.barh(range(len(parts)), values, height=0.36, color=colours)
    for row, (label, cost) in enumerate(parts.values()):
        axes.text(0, row - 0.25, style.literal(label, 60), color=palette.INK)
        share = f" ({percent(cost / costs.total)})" if costs.total else ""
        text = style.literal(f"  {words.money(cost)}{share}")
        axes.text(max(cost, 0), row, text, va="center", color=palette.MUTED)
    axes.set(yticks=[], ylim=(max(len(parts), 4) - 0.6, -0.7), xticks=[])
    axes.set_xlim(min([0.0, *values]), 1.5 * max(map(abs, values), default=1.0))
    axes.spines[:].set_visible(False)
    return figure


def capacity_figure(result: Result) -> Figure:
    """Each open site's load against its capacity."""
    problem, plan = result.problem, feasible_plan(result)
    used = check(problem, plan)
    sites = np.flatnonzero(plan.design)
    sites = sites[np.lexsort((-used.load[sites], plan.design[sites] != RELIABLE))]
    capacity = capacity_in_force(problem)[sites, plan.design[sites]]
    load, reserved, reliable = (
        used.load[sites],
        used.reserved[sites],
        plan.design[sites] == RELIABLE,
    )
    named = len(sites) <= _MOST_NAMED_BARS
    figure, axes = style.new_chart(max(3.5, 1.1 + 0.22 * len(sites)) if named else 3.5)
    rows = np.arange(len(sites))
    for label, colour, start, size in (
        ("Serves (reliable)", palette.RELIABLE_COLOUR, 0, (load - reserved) * reliable),
        ("Serves (unreliable)", palette.UNRELIABLE_COLOUR, 0, load * ~reliable),
        ("Reserved for failures", _RESERVED_COLOUR, load - reserved, reserved),
        ("Spare", "#d9dee3", load, np.where(np.isinf(capacity), 0, capacity - load)),
    ):
        if (size > 0).any():
            draw = axes.barh if named else axes.bar
            draw(rows, size, 0.7 if named else 0.85, start, color=colour, label=label)
    if named:
        for row, (full, limit) in enumerate(zip(load, capacity, strict=True)):
            note = "no limit" if np.isinf(limit) else f"{full / limit:.0%}" if limit else ""
            end = full if np.isinf(limit) else limit
            axes.text(end, row, f" {note}", va="center", color=palette.MUTED, size=9)
        names = Wording(problem).short_site_names
        axes.set_yticks(rows, [style.literal(names[site], 18) for site in sites])
        axes.set_ylim(max(len(sites), 4) - 0.4, -0.6)
        axes.set_xlim(0, 1.17 * np.where(np.isinf(capacity), load, capacity).max(initial=0.0) or 1)
        axes.locator_params(axis="x", nbins=4)
    else:
        axes.set(xticks=[], xlabel=f"The {len(sites)} open sites, by kind and load")
        axes.margins(x=0.01)
    axes.grid(False, axis="y" if named else "x")
    style.plain_numbers(axes.xaxis if named else axes.yaxis)
    if axes.containers:
        style.legend_below(figure, 2)
    return figure


def bounds_figure(result: Result) -> Figure:
    """The best plan's cost and the lower bound while the solver ran."""
    if not has_trace(result):
        raise InputError(
            f"the result for {result.problem.name!r} holds no trace of its bounds; solve it again."
        )
    points, shown = trace_of(result)
    seconds, plans, bounds = points.T
    figure, axes = style.new_chart()
    for values, label, colour in (
        (plans, "Best plan's cost", palette.INK),
        (bounds, "Lower bound", palette.GREEN),
    ):
        if not np.isnan(values).all():
            (line,) = axes.step(seconds, values, where="post", label=label, color=colour)
            line.set(marker="o", markersize=4, markevery=[-1])
    axes.fill_between(seconds, bounds, plans, step="post", color=palette.GREEN, alpha=0.08, lw=0)
    axes.set_ylim(*shown)
    axes.set_xlabel("Seconds")
    axes.set_xlim(left=0)
    style.plain_numbers(axes.yaxis)
    style.legend_below(figure, 2)
    return figure
