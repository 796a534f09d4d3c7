"""The map as a figure."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.plan import NONE
from rfldp_core.domain.supply_chain import ROLES
from rfldp_core.report import palette, style
from rfldp_core.report.layout import OUTLINES, WIDTH, has_map, position_of
from rfldp_core.report.map_data import period_marks
from rfldp_core.report.still_map import LABEL_SIZE, StillMap
from rfldp_core.result import Result

_POINTS = 0.72  # to a pixel of the layout, at 100 pixels an inch
_COLOURS = {"reliable": palette.RELIABLE_COLOUR, "unreliable": palette.UNRELIABLE_COLOUR}
_DEPOT_MARKERS = {"unreliable": ("o", 1.0), "reliable": ("s", 0.8), "closed": ("D", 0.6)}
_MOST_PANELS = 6
_PANEL_SCALE = 0.62


def map_figure(
    result: Result,
    *,
    backups: bool | None = None,
    product: str | None = None,
    period: str | None = None,
) -> Figure:
    """Sites by role, kind and load, with customers, their lanes, and supply lanes by volume.

    A horizon has a panel for its first period, and for each in which a site changes, up to six.

    Args:
        result: A result whose problem has coordinates.
        backups: Whether to draw backup lanes. None leaves that to the number of customers.
        product: The id of the one product to draw.
        period: The id of the one period to draw.

    Returns:
        A matplotlib figure.

    Example:
        >>> figure = map_figure(result)
    """
    problem, plan = result.problem, result.plan
    if not has_map(problem):
        raise InputError(
            f"{problem.name!r} has no coordinates, so it has no map; "
            "give its customers and sites lat and lon, or x and y."
        )
    which = None if product is None else position_of(product, problem.products, "product")
    chosen = [] if period is None else [position_of(period, problem.periods, "period")]
    if plan is None or not problem.periods:
        panels = [(StillMap(problem, plan, which), "", dict[int, str]())]
    else:
        marks = period_marks(problem, plan)
        chosen = chosen or [at for at, own in enumerate(marks) if own or not at]
        panels = [
            (
                StillMap(problem.in_period(at), plan.periods[at], which),
                problem.periods[at].id,
                marks[at],
            )
            for at in chosen[:_MOST_PANELS]
        ]
    scale, columns = (
        (1.0, 1) if len(panels) == 1 else (_PANEL_SCALE, 3 if len(panels) in (3, 5, 6) else 2)
    )
    rows = math.ceil(len(panels) / columns)
    figure, grid = style.new_figure(
        rows=rows,
        columns=columns,
        width=columns * scale * WIDTH / 100,
        height=rows * (scale * panels[0][0].height / 100 + 0.2) + 0.4,
    )
    for axes, (still, title, own) in zip(grid, panels, strict=False):
        axes.set_title(style.literal(", ".join(filter(None, [title, product])), 60), loc="left")
        _Drawing(axes, still, scale).draw(own, backups)
    for axes in grid[len(panels) :]:
        axes.set_axis_off()
    if len(chosen) > _MOST_PANELS:
        figure.suptitle(f"The first {_MOST_PANELS} of {len(chosen)} periods with a change")
    keys = {
        label: key
        for axes in grid
        for key, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    look: dict[str, Any] = {"frameon": False, "fontsize": 9, "columnspacing": 1.1}
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=8, **look)
    return figure


def _marker(role: str) -> Path:
    corners = np.array(OUTLINES[role]) * [1, -1]
    return Path([*corners, corners[0]], closed=True)


class _Drawing:
    """One panel, at `scale` times the full size."""

    def __init__(self, axes: Axes, still: StillMap, scale: float) -> None:
        self.axes, self.still, self.scale = axes, still, scale

    def draw(self, marks: Mapping[int, str], backups: bool | None) -> None:
        axes, still = self.axes, self.still
        axes.set(xlim=(0, WIDTH), ylim=(still.height, 0), aspect="equal", xticks=[], yticks=[])
        axes.spines[:].set_visible(False)
        axes.set_facecolor(palette.SEA if still.problem.geographic else palette.LAND)
        outlines = still.layout.projection.countries()
        axes.add_collection(PolyCollection(outlines, fc=palette.LAND, ec=palette.BORDER, lw=0.6))
        for role in reversed(ROLES):
            self._sites(role)
        self._names(marks)
        self._customers()
        self._lanes(not still.layout.crowded if backups is None else backups)
        self._between_sites()

    def _sites(self, role: str) -> None:
        still = self.still
        noun = role if len(set(still.problem.role)) > 1 else "site"
        labels = {
            "unreliable": f"Standard {noun}",
            "reliable": f"{'Hardened' if still.words.has_kinds else 'Open'} {noun}",
            "closed": None if role in OUTLINES else "Not open",
        }
        for kind, (marker, fill) in _DEPOT_MARKERS.items():
            if sites := still.sites_of(kind, role=role):
                is_open = kind != "closed"
                look: dict[str, Any] = {
                    "marker": _marker(role) if role in OUTLINES else marker,
                    "facecolors": _COLOURS.get(kind, "white"),
                    "edgecolors": palette.INK if is_open else palette.MUTED,
                }
                area = self._area(still.layout.site_radius[sites]) * (role in OUTLINES or fill)
                x, y = still.sites[sites].T
                self.axes.scatter(x, y, s=area, zorder=4 + is_open, **look)
                self.axes.scatter([], [], s=90 if is_open else 30, label=labels[kind], **look)

    def _names(self, marks: Mapping[int, str]) -> None:
        for site, name, (x, y) in self.still.labels(marks, LABEL_SIZE / self.scale):
            self.axes.text(
                x,
                y,
                style.literal(name, 40),
                size=LABEL_SIZE * _POINTS * 0.92,
                weight="bold",
                color=palette.TRANSFER_COLOUR if site in marks else palette.INK,
                ha="center",
                va="center",
                zorder=6,
                path_effects=[withStroke(linewidth=2.5, foreground=palette.LAND)],
            )

    def _customers(self) -> None:
        axes, still = self.axes, self.still
        axes.scatter([], [], s=12, color=palette.MUTED, label="Customer")
        for kind, colour in ({"closed": palette.MUTED} | _COLOURS | {"lost": palette.RED}).items():
            if len(chosen := still.customers_of(kind)):
                x, y = still.customers[chosen].T
                area = self._area(still.layout.customer_radius[chosen])
                label = "Not all served" if kind == "lost" else None
                axes.scatter(x, y, s=area, color=colour, linewidths=0, zorder=3, label=label)

    def _lanes(self, backups: bool) -> None:
        axes, still = self.axes, self.still
        width, alpha = (0.4, 0.3) if still.layout.crowded else (1.0, 0.65)
        for kind, colour in _COLOURS.items():
            usual = LineCollection(list(still.usual_lanes(kind)), color=colour, lw=width)
            axes.add_collection(usual).set(alpha=alpha, zorder=2.5)
        if (still.plan.site != NONE).any():
            axes.plot([], [], color=palette.MUTED, lw=1.2, label="Usual lane")
        if backups and len(lanes := list(still.backup_lanes())):
            dashed = LineCollection(lanes, color=palette.MUTED, linestyle=(0, (4, 3)))
            axes.add_collection(dashed).set(lw=0.6 * width, alpha=0.7 * alpha, label="Backup lane")

    def _between_sites(self) -> None:
        still = self.still
        kinds = style.literal(", ".join(dict.fromkeys(arc.label for arc in still.arcs)), 40)
        for bow in still.arc_lanes():
            self._arrow(bow, palette.TRANSFER_COLOUR, lw=1.6, label=kinds)
        supply = list(still.supply_lanes())
        for bow, pixels in supply:
            width = pixels * _POINTS * self.scale
            self._arrow(bow, palette.SUPPLY_COLOUR, lw=width, alpha=0.45)
        if supply:
            label = "Supply, by volume"
            self.axes.plot([], [], color=palette.SUPPLY_COLOUR, lw=4, alpha=0.45, label=label)

    def _arrow(self, bow: Floats, colour: str, **look: Any) -> None:
        self.axes.plot(*bow.T, color=colour, zorder=3.5, **look)
        head = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
        size = 10 + 2 * look["lw"]
        self.axes.annotate(
            "", tuple(bow[11]), tuple(bow[10]), arrowprops=head, size=size, zorder=3.5
        )

    def _area(self, radii: Floats) -> Floats:
        return np.asarray((2 * radii * _POINTS * self.scale) ** 2)
