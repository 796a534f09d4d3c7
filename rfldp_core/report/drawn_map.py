"""The map as a figure."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.plan import NONE
from rfldp_core.report import palette, style
from rfldp_core.report.layout import has_map
from rfldp_core.report.projection import WIDTH
from rfldp_core.report.still_map import LABEL_SIZE, StillMap
from rfldp_core.result import Result

_POINTS = 0.72  # to a pixel of the layout, at 100 pixels an inch
_COLOURS = {"reliable": palette.RELIABLE_COLOUR, "unreliable": palette.UNRELIABLE_COLOUR}


def map_figure(result: Result, *, backups: bool | None = None) -> Figure:
    """Sites by kind and load, customers and lanes. Backup lanes show unless they would crowd it."""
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
    for count, bow in enumerate(still.transfer_lanes()):
        label = None if count else "Transfer after a failure"
        axes.plot(*bow.T, color=colour, lw=1.6, zorder=3.5, label=label)
        arrow = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", tuple(bow[11]), tuple(bow[10]), arrowprops=arrow, size=13, zorder=3.5)


def _area(radii: Floats) -> Floats:
    return (2 * radii * _POINTS) ** 2
