"""The figures of one result, and of the studies of its risk."""

import numpy as np
from matplotlib.figure import Figure

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.plan import RELIABLE
from rfldp_core.domain.pricing import check
from rfldp_core.report import palette, style
from rfldp_core.report.layout import one_period, product_sizes
from rfldp_core.report.page_charts import bad_spells, has_trace, trace_of
from rfldp_core.result import Result
from rfldp_core.studies.risk import Distribution, Frontier, Stress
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
    """The cost by component. Over a horizon, each is discounted.

    Args:
        result: A solve's result, with a plan.

    Returns:
        A matplotlib figure.

    Example:
        >>> figure = cost_figure(result)
    """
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
    axes.set_title(style.literal(f"{words.cost_name} {words.money(costs.total)}", 60), loc="left")
    return figure


def capacity_figure(result: Result, *, period: str | None = None) -> Figure:
    """Each open site's load against its capacity.

    Args:
        result: A solve's result, with a plan.
        period: The id of a horizon's period. By default it is the last.

    Returns:
        A matplotlib figure.

    Example:
        >>> figure = capacity_figure(result)
    """
    problem, plan, title = one_period(result.problem, feasible_plan(result), period)
    used, words = check(problem, plan), Wording(problem)
    sites = np.flatnonzero(plan.design)
    sites = sites[np.lexsort((-used.load[sites], plan.design[sites] != RELIABLE))]
    by_product = np.where(problem.handles, problem.product_capacity * product_sizes(problem), 0.0)
    capacity = np.minimum(
        capacity_in_force(problem)[sites, plan.design[sites]], by_product[sites].sum(axis=1)
    )
    load, reserved, reliable = (
        used.load[sites],
        used.reserved[sites],
        plan.design[sites] == RELIABLE,
    )
    named = len(sites) <= _MOST_NAMED_BARS
    figure, axes = style.new_chart(max(3.5, 1.1 + 0.22 * len(sites)) if named else 3.5)
    rows = np.arange(len(sites))
    for label, colour, start, size in (
        (
            "Ships (hardened)" if words.has_kinds else "Ships",
            palette.RELIABLE_COLOUR,
            0,
            (load - reserved) * reliable,
        ),
        ("Ships (standard)", palette.UNRELIABLE_COLOUR, 0, load * ~reliable),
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
        names = words.short_site_names
        axes.set_yticks(rows, [style.literal(names[site], 18) for site in sites])
        axes.set_ylim(max(len(sites), 4) - 0.4, -0.6)
        axes.set_xlim(0, 1.17 * np.where(np.isinf(capacity), load, capacity).max(initial=0.0) or 1)
        axes.locator_params(axis="x", nbins=4)
    else:
        axes.set(xticks=[], xlabel=f"The {len(sites)} open sites, by kind and load")
        axes.margins(x=0.01)
    axes.set_title(style.literal(title), loc="left")
    axes.grid(False, axis="y" if named else "x")
    style.plain_numbers(axes.xaxis if named else axes.yaxis)
    if axes.containers:
        style.legend_below(figure, 2)
    return figure


def bounds_figure(result: Result) -> Figure:
    """The best plan's cost and the lower bound while the solver ran.

    Args:
        result: A solve's result, with its trace, which a workbook does not keep.

    Returns:
        A matplotlib figure.

    Example:
        >>> figure = bounds_figure(result)
    """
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


def distribution_figure(stress: Distribution) -> Figure:
    """How the cost of a year is spread, from the result of `stress`.

    Args:
        stress: What `studies.risk.stress` returns.

    Returns:
        A matplotlib figure.

    Example:
        >>> from rfldp_core.studies.risk import stress
        >>> figure = distribution_figure(stress(result, samples=100))
    """
    figure, axes = style.new_chart()
    low, high = float(stress.years.min()), float(stress.years.max())
    if high - low <= 1e-9 * high:
        reach = 0.05 * high or 1.0
        low, high = low - reach, high + reach
    counts, edges = np.histogram(stress.years, bins=45, range=(low, high))
    shares = counts / len(stress.years)
    axes.bar(edges[:-1], shares, np.diff(edges), align="edge", color="#7d9bb8", ec="white", lw=0.4)
    period = "day" if stress.exact else "year"
    axes.axvline(stress.mean, color=palette.INK, linewidth=1.4, label="Mean")
    looks = (palette.ORANGE, "--"), (palette.RED, ":")
    for (value, label), (colour, dashes) in zip(bad_spells(stress), looks, strict=False):
        axes.axvline(value, color=colour, linestyle=dashes, linewidth=1.4, label=label)
    cost = "Cost, as a yearly rate" if stress.exact else "Cost of a year"
    if isinstance(stress, Stress):
        cost = style.literal(Wording(stress.result.problem).money_header(cost), 60)
    axes.set(xlabel=cost, ylabel=f"Share of {period}s")
    axes.grid(False, axis="x")
    axes.locator_params(nbins=5)
    axes.yaxis.set_major_formatter(lambda share, _: f"{share * 100:g}%")
    style.plain_numbers(axes.xaxis)
    style.legend_below(figure, 3)
    return figure


def frontier_figure(frontier: Frontier) -> Figure:
    """The plans of `frontier`, numbered as in its table.

    Args:
        frontier: What `studies.risk.frontier` returns.

    Returns:
        A matplotlib figure.

    Example:
        >>> from rfldp_core.studies.risk import frontier
        >>> figure = frontier_figure(frontier(problem, solves=3, gap=0.1))
    """
    points = frontier.points
    if not points:
        raise InputError(f"the frontier of {frontier.problem.name!r} has no plan to draw.")
    figure, (axes, side) = style.new_figure(columns=2, width=11, height=4.8, width_ratios=[3, 2])
    notes = [
        f"{number}. {point.site_changes or 'The same sites.'}"
        for number, point in enumerate(points[1:], 2)
    ]
    style.write_notes(
        side, "Sites, from each plan to the next", [f"1. {points[0].sites}", *notes], 66, 26
    )
    places = [(point.normal_cost, point.extra_cost) for point in points]
    axes.plot(*zip(*places, strict=True), "o-", color=palette.BLUE, linewidth=1, label="Plans")
    for run in _clusters(np.array(places)):
        text = ", ".join(str(index + 1) for index in run)
        axes.annotate(text, places[run[0]], (7, 5), textcoords="offset points", color=palette.INK)
    best = min(places, key=sum)
    axes.plot(*best, "*", color=palette.ORANGE, markersize=16, label="Least expected cost")
    titles = ("Cost in a normal year", "Expected extra cost from failures")
    across, up = (style.literal(Wording(frontier.problem).money_header(t), 60) for t in titles)
    axes.set(xlabel=across, ylabel=up)
    axes.set_title(f"The price of protection: {style.literal(frontier.problem.name)}", loc="left")
    axes.margins(0.08)
    axes.locator_params(axis="x", nbins=6)
    style.plain_numbers(axes.xaxis)
    style.plain_numbers(axes.yaxis)
    axes.legend(frameon=False)
    return figure


def _clusters(places: Floats) -> list[list[int]]:
    """Runs of neighbours that lie too close together for a label each."""
    close = 0.04 * np.ptp(places, axis=0)
    runs = [[0]]
    for index in range(1, len(places)):
        if (abs(places[index] - places[runs[-1][0]]) < close).all():
            runs[-1].append(index)
        else:
            runs.append([index])
    return runs
