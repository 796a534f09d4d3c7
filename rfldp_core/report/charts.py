"""The charts of one result: costs, capacity and bounds."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rfldp_core.domain.errors import InputError
from rfldp_core.domain.plan import RELIABLE
from rfldp_core.domain.pricing import check
from rfldp_core.domain.result import Result
from rfldp_core.domain.summary import Wording, percent
from rfldp_core.domain.summary.costs import cost_parts
from rfldp_core.domain.summary.sites import capacity_in_force
from rfldp_core.report import style
from rfldp_core.report.page_charts import has_trace, trace_of
from rfldp_core.studies.risk.stress_study import feasible_plan

_MOST_NAMED_BARS = 24
_RESERVED_COLOUR = "#8fb8de"
_COMPONENT_COLOURS = {
    "reliable_sites": style.RELIABLE_COLOUR,
    "direct_service": style.RELIABLE_COLOUR,
    "unreliable_sites": style.UNRELIABLE_COLOUR,
    "unreliable_service": style.UNRELIABLE_COLOUR,
}


def new_chart(height: float = 3.5) -> tuple[Figure, Axes]:
    """A figure of the size that fills half the page, or the whole of a phone."""
    figure, (axes,) = style.new_figure(width=5.2, height=height)
    return figure, axes


def legend_below(figure: Figure, columns: int) -> None:
    figure.legend(loc="outside lower center", ncols=columns, frameon=False, handlelength=1.4)


def cost_figure(result: Result) -> Figure:
    """The expected cost by component."""
    costs = check(result.problem, feasible_plan(result)).costs
    words = Wording(result.problem)
    parts = cost_parts(costs, words)
    values = [cost for _, cost in parts.values()]
    figure, axes = new_chart(max(3.5, 0.55 * len(parts)))
    colours = [_COMPONENT_COLOURS.get(name, style.PURPLE) for name in parts]
    axes.barh(range(len(parts)), values, height=0.36, color=colours)
    for row, (label, cost) in enumerate(parts.values()):
        axes.text(0, row - 0.25, style.literal(label, 60), color=style.INK)
        share = f" ({percent(cost / costs.total)})" if costs.total else ""
        text = style.literal(f"  {words.money(cost)}{share}")
        axes.text(max(cost, 0), row, text, va="center", color=style.MUTED)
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
    figure, axes = new_chart(max(3.5, 1.1 + 0.22 * len(sites)) if named else 3.5)
    rows = np.arange(len(sites))
    for label, colour, start, size in (
        ("Serves (reliable)", style.RELIABLE_COLOUR, 0, (load - reserved) * reliable),
        ("Serves (unreliable)", style.UNRELIABLE_COLOUR, 0, load * ~reliable),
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
            axes.text(end, row, f" {note}", va="center", color=style.MUTED, size=9)
        names = Wording(problem).short_site_names
        axes.set_yticks(rows, [style.literal(names[site], 18) for site in sites])
        axes.set_ylim(max(len(sites), 4) - 0.4, -0.6)
        axes.set_xlim(0, 1.17 * np.where(np.isinf(capacity), load, capacity).max() or 1)
        axes.locator_params(axis="x", nbins=4)
    else:
        axes.set(xticks=[], xlabel=f"The {len(sites)} open sites, by kind and load")
        axes.margins(x=0.01)
    axes.grid(False, axis="y" if named else "x")
    style.plain_numbers(axes.xaxis if named else axes.yaxis)
    if axes.containers:
        legend_below(figure, 2)
    return figure


def bounds_figure(result: Result) -> Figure:
    """The best plan's cost and the lower bound while the solver ran."""
    if not has_trace(result):
        raise InputError(
            f"the result for {result.problem.name!r} holds no trace of its bounds; solve it again."
        )
    points, shown = trace_of(result)
    seconds, plans, bounds = points.T
    figure, axes = new_chart()
    for values, label, colour in (
        (plans, "Best plan's cost", style.INK),
        (bounds, "Lower bound", style.GREEN),
    ):
        if not np.isnan(values).all():
            (line,) = axes.step(seconds, values, where="post", label=label, color=colour)
            line.set(marker="o", markersize=4, markevery=[-1])
    axes.fill_between(seconds, bounds, plans, step="post", color=style.GREEN, alpha=0.08, lw=0)
    axes.set_ylim(*shown)
    axes.set_xlabel("Seconds")
    axes.set_xlim(left=0)
    style.plain_numbers(axes.yaxis)
    legend_below(figure, 2)
    return figure
