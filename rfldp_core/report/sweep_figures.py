"""Figures of a sweep."""

import math
from collections.abc import Iterable, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from rfldp_core.report.palette import BLUE, GREEN, INK, RED, RELIABLE_COLOUR, UNRELIABLE_COLOUR
from rfldp_core.report.style import literal, new_figure, plain_numbers, write_notes
from rfldp_core.studies.influence import rank_parameters
from rfldp_core.studies.ledger import Row
from rfldp_core.studies.measures import grouped


def sweep_figure(rows: Iterable[Row]) -> Figure:
    """The cost, the open sites and any unsafe links against the factor: a row a parameter."""
    rows = list(rows)
    sweeps = [
        (instance, parameter, sorted(steps, key=lambda row: row["factor"]))
        for instance, own in grouped(rows, "instance").items()
        for parameter, steps in grouped(own, "parameter").items()
    ]
    plots = 3 if any(row["unsafe_links"] for row in rows) else 2
    columns = plots + any(row.get("site_changes") for row in rows)
    figure, panels = new_figure(
        rows=len(sweeps) or 1, columns=columns, width=3.9 * columns, height=2.6 * len(sweeps) + 0.7
    )
    for index, (instance, parameter, steps) in enumerate(sweeps):
        own = panels[index * columns :][:plots]
        if columns > plots:
            notes = [f"At {r['factor']:g}. {r['site_changes']}" for r in steps if r["site_changes"]]
            side = panels[index * columns + plots]
            write_notes(side, "Sites that change", notes or ["None."], 58, 14)
        own[0].set_title(literal(instance, 44), loc="left", fontsize=10)
        _draw(own[0], steps, "objective", INK, "o")
        _draw(own[1], steps, "reliable_sites", RELIABLE_COLOUR, "s")
        _draw(own[1], steps, "unreliable_sites", UNRELIABLE_COLOUR, "o")
        for axes in own[2:]:
            _draw(axes, steps, "unsafe_links", GREEN, "o")
        for axes, label in zip(own, ("Expected cost", "Open sites", "Unsafe links"), strict=False):
            axes.set(xlabel=f"Factor on {parameter.replace('_', ' ')}", ylabel=label)
            _mark_gaps(axes, steps)
        plain_numbers(own[0].yaxis)
        for axes in own[1:]:
            most = max(axes.get_ylim()[1], 1)
            axes.set_ylim(-0.05 * most, 1.05 * most)
            axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    if sweeps:
        figure.legend(
            handles=panels[1].lines[:2], loc="outside lower center", ncols=2, frameon=False
        )
    return figure


def ranking_figure(rows: Iterable[Row]) -> Figure:
    """The parameters of a sweep by their impact, beside how far each moves the cost."""
    ranking = rank_parameters(rows)[::-1]
    names = [line["parameter"].replace("_", " ") for line in ranking]
    figure, panels = new_figure(columns=2, width=9, height=0.36 * len(names) + 1.2, sharey=True)
    for axes, column, label, style in (
        (panels[0], "impact", "Impact: share of all changes", "{:.2f}"),
        (panels[1], "cost_range", "Range of the cost", "{:.1%}"),
    ):
        bars = axes.barh(names, [line[column] or 0 for line in ranking], color=BLUE, height=0.65)
        axes.bar_label(bars, fmt=style, padding=3, color=INK)
        axes.set_xlabel(label)
        axes.margins(x=0.18)
        axes.grid(axis="y", visible=False)
    panels[1].xaxis.set_major_formatter(PercentFormatter(1))
    return figure


def _draw(axes: Axes, steps: Sequence[Row], column: str, colour: str, marker: str) -> None:
    values = [
        row[column] if row["status"] in ("optimal", "feasible") else math.nan for row in steps
    ]
    factors, label = [row["factor"] for row in steps], column.replace("_", " ")
    axes.plot(factors, values, color=colour, marker=marker, markersize=5, label=label)


def _mark_gaps(axes: Axes, steps: Sequence[Row]) -> None:
    """Say why a factor has no point."""
    for row in steps:
        if row["status"] not in ("optimal", "feasible"):
            axes.axvline(row["factor"], color=RED, linestyle=":", linewidth=1)
            axes.update_datalim([(row["factor"], 0)], updatey=False)
            axes.autoscale_view(scaley=False)
            place = axes.get_xaxis_transform()
            axes.text(
                row["factor"],
                0.5,
                row["status"],
                color=RED,
                rotation=90,
                va="center",
                transform=place,
            )
