"""The figures of the risk studies."""

import numpy as np
from matplotlib.figure import Figure

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import InputError
from rfldp_core.report import palette, style
from rfldp_core.studies.risk import Distribution, Frontier, Stress
from rfldp_core.summary import Wording


def distribution_figure(stress: Distribution) -> Figure:
    """How the cost of a year is spread, from the result of `stress`."""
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
    """The plans of `frontier`, numbered as in its table."""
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
