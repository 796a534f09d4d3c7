"""The figures of one result, and of the studies of its risk."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.plan import NONE, RELIABLE
from rfldp_core.domain.pricing import check
from rfldp_core.report import palette, style
from rfldp_core.report.layout import LABEL_SIZE, WIDTH, StillMap, has_map
from rfldp_core.report.page_charts import has_trace, trace_of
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
_POINTS = 0.72  # to a pixel of the layout, at 100 pixels an inch
_COLOURS = {"reliable": palette.RELIABLE_COLOUR, "unreliable": palette.UNRELIABLE_COLOUR}


def cost_figure(result: Result) -> Figure:
    """The expected cost by component.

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
    return figure


def capacity_figure(result: Result) -> Figure:
    """Each open site's load against its capacity.

    Args:
        result: A solve's result, with a plan.

    Returns:
        A matplotlib figure.

    Example:
        >>> figure = capacity_figure(result)
    """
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


def map_figure(result: Result, *, backups: bool | None = None) -> Figure:
    """Sites by kind and load, customers and lanes. Backup lanes show unless they would crowd it.

    Args:
        result: A result whose problem has coordinates.
        backups: Whether to draw backup lanes. None leaves that to the number of customers.

    Returns:
        A matplotlib figure.

    Example:
        >>> figure = map_figure(result)
    """
    if not has_map(result.problem):
        raise InputError(
            f"{result.problem.name!r} has no coordinates, so it has no map; "
            "give its customers and sites lat and lon, or x and y."
        )
    still = StillMap(result.problem, result.plan)
    figure, (axes,) = style.new_figure(width=WIDTH / 100, height=still.height / 100 + 0.4)
    axes.set(xlim=(0, WIDTH), ylim=(still.height, 0), aspect="equal", xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
    axes.set_facecolor(palette.SEA if result.problem.geographic else palette.LAND)
    outlines = still.layout.projection.countries()
    axes.add_collection(PolyCollection(outlines, fc=palette.LAND, ec=palette.BORDER, lw=0.6))
    _draw_sites(axes, still)
    _draw_customers(axes, still)
    _draw_lanes(axes, still, not still.layout.crowded if backups is None else backups)
    figure.legend(loc="outside lower center", ncols=8, frameon=False, fontsize=9, columnspacing=1.1)
    return figure


def _draw_sites(axes: Axes, still: StillMap) -> None:
    reliable = "Reliable site" if still.words.has_kinds else "Open site"
    for label, kind, marker, edge in (
        (reliable, "reliable", "s", palette.INK),
        ("Unreliable site", "unreliable", "o", palette.INK),
        ("Not open", "closed", "D", palette.MUTED),
    ):
        if sites := still.sites_of(kind):
            area = _area(still.layout.site_radius[sites]) * {"o": 1, "s": 0.8, "D": 0.6}[marker]
            face = _COLOURS.get(kind, "white")
            look: dict[str, Any] = {"marker": marker, "facecolors": face, "edgecolors": edge}
            x, y = still.sites[sites].T
            axes.scatter(x, y, s=area, zorder=5 - (marker == "D"), **look)
            axes.scatter([], [], s=30 if marker == "D" else 90, label=label, **look)
    for name, (x, y) in still.labels():
        axes.text(
            x,
            y,
            style.literal(name),
            size=LABEL_SIZE * _POINTS * 0.92,
            weight="bold",
            color=palette.INK,
            ha="center",
            va="center",
            zorder=6,
            path_effects=[withStroke(linewidth=2.5, foreground=palette.LAND)],
        )


def _draw_customers(axes: Axes, still: StillMap) -> None:
    axes.scatter([], [], s=12, color=palette.MUTED, label="Customer")
    for kind, colour in ({"closed": palette.MUTED} | _COLOURS | {"lost": palette.RED}).items():
        if len(chosen := still.customers_of(kind)):
            x, y = still.customers[chosen].T
            area = _area(still.layout.customer_radius[chosen])
            label = "Not all served" if kind == "lost" else None
            axes.scatter(x, y, s=area, color=colour, linewidths=0, zorder=3, label=label)


def _draw_lanes(axes: Axes, still: StillMap, backups: bool) -> None:
    width, alpha = (0.4, 0.3) if still.layout.crowded else (1.0, 0.65)
    for kind, colour in _COLOURS.items():
        lanes = list(still.usual_lanes(kind))
        axes.add_collection(LineCollection(lanes, color=colour, lw=width, alpha=alpha, zorder=2.5))
    if (still.plan.site != NONE).any():
        axes.plot([], [], color=palette.MUTED, lw=1.2, label="Usual lane")
    if backups and len(lanes := list(still.backup_lanes())):
        dashed = LineCollection(lanes, color=palette.MUTED, linestyle=(0, (4, 3)), lw=0.6 * width)
        dashed.set(alpha=0.7 * alpha, label="Backup lane")
        axes.add_collection(dashed)
    colour = palette.TRANSFER_COLOUR
    kinds = style.literal(", ".join(dict.fromkeys(arc.label for arc in still.arcs)), 40)
    for count, bow in enumerate(still.arc_lanes()):
        label = None if count else kinds
        axes.plot(*bow.T, color=colour, lw=1.6, zorder=3.5, label=label)
        arrow = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", tuple(bow[11]), tuple(bow[10]), arrowprops=arrow, size=13, zorder=3.5)


def _area(radii: Floats) -> Floats:
    return (2 * radii * _POINTS) ** 2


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
    for value, label, colour, dashes in (
        (stress.mean, "Mean", palette.INK, "-"),
        (stress.p95, f"1 {period} in 20", palette.ORANGE, "--"),
        (stress.p99, f"1 {period} in 100", palette.RED, ":"),
    ):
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
