"""The map as a figure."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from rfldp_core.domain.errors import InputError
from rfldp_core.domain.plan import CLOSED, RELIABLE
from rfldp_core.domain.result import Result
from rfldp_core.report import style
from rfldp_core.report.layout import LABEL_SIZE, Layout, has_map

_POINTS = 0.72  # to a pixel of the layout, at 100 pixels an inch
_COLOURS = {"reliable": style.RELIABLE_COLOUR, "unreliable": style.UNRELIABLE_COLOUR}


def map_figure(result: Result, *, backups: bool | None = None) -> Figure:
    """Sites by kind and load, customers and lanes. Backup lanes show unless they would crowd it."""
    if not has_map(result.problem):
        raise InputError(
            f"{result.problem.name!r} has no coordinates, so it has no map; "
            "give its customers and sites lat and lon, or x and y."
        )
    layout = Layout(result)
    figure, (axes,) = style.new_figure(width=layout.width / 100, height=layout.height / 100 + 0.4)
    axes.set(xlim=(0, layout.width), ylim=(layout.height, 0), aspect="equal", xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
    axes.set_facecolor(style.SEA if result.problem.geographic else style.LAND)
    land = PolyCollection(layout.countries, fc=style.LAND, ec=style.BORDER, linewidths=0.6)
    axes.add_collection(land)
    _draw_sites(axes, layout)
    _draw_customers(axes, layout)
    _draw_lanes(axes, layout, not layout.crowded if backups is None else backups)
    figure.legend(
        loc="outside lower center", ncols=7, frameon=False, fontsize=9.5, columnspacing=1.4
    )
    return figure


def _draw_sites(axes: Axes, layout: Layout) -> None:
    order = np.array(layout.site_order, dtype=int)
    design = layout.plan.design[order]
    for label, sites, marker, face, edge in (
        ("Reliable site", order[design == RELIABLE], "s", _COLOURS["reliable"], style.INK),
        ("Unreliable site", order[design > RELIABLE], "o", _COLOURS["unreliable"], style.INK),
        ("Not opened", order[design == CLOSED], "D", "none", style.MUTED),
    ):
        if len(sites):
            area = (2 * layout.site_radius[sites] * _POINTS) ** 2 * (1 if marker == "o" else 0.8)
            look: dict[str, Any] = {"marker": marker, "facecolors": face, "edgecolors": edge}
            x, y = layout.sites[sites].T
            axes.scatter(x, y, s=area, zorder=5 - (marker == "D"), **look)
            axes.scatter([], [], s=30 if marker == "D" else 90, label=label, **look)
    for site, name in layout.labels.items():
        if name.fits:
            x, y = layout.sites[site] + name.offset
            axes.text(
                x,
                y,
                style.literal(name.text),
                size=LABEL_SIZE * _POINTS * 0.92,
                weight="bold",
                color=style.INK,
                ha="center",
                va="center",
                zorder=6,
                path_effects=[withStroke(linewidth=2.5, foreground=style.LAND)],
            )


def _draw_customers(axes: Axes, layout: Layout) -> None:
    for kind, colour in (_COLOURS | {"unserved": style.MUTED}).items():
        chosen = layout.customers_of(kind)
        area = (2 * layout.customer_radius[chosen] * _POINTS) ** 2
        x, y = layout.customers[chosen].T
        axes.scatter(x, y, s=area, color=colour, linewidths=0, zorder=3)
    axes.scatter([], [], s=12, color=style.MUTED, label="Customer")


def _draw_lanes(axes: Axes, layout: Layout, backups: bool) -> None:
    width, alpha = (0.4, 0.3) if layout.crowded else (1.0, 0.65)
    for kind, colour in _COLOURS.items():
        lanes = list(layout.primary_lanes(kind))
        axes.add_collection(LineCollection(lanes, color=colour, lw=width, alpha=alpha, zorder=2.5))
    if len(layout.labels):
        axes.plot([], [], color=style.MUTED, lw=1.2, label="Primary lane")
    if backups and len(lanes := list(layout.backup_lanes())):
        dashed = LineCollection(lanes, color=style.MUTED, linestyle=(0, (4, 3)), lw=0.6 * width)
        dashed.set(alpha=0.7 * alpha, label="Backup lane")
        axes.add_collection(dashed)
    for count, (_, bow) in enumerate(layout.transfer_lanes()):
        label = None if count else "Transfer after a failure"
        axes.plot(*bow.T, color=style.TRANSFER_COLOUR, lw=1.6, zorder=3.5, label=label)
        arrow = {"arrowstyle": "-|>", "color": style.TRANSFER_COLOUR, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", tuple(bow[11]), tuple(bow[10]), arrowprops=arrow, size=13, zorder=3.5)
