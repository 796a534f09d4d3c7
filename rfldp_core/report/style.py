"""What every figure shares: its look, and how it is saved."""

import io
import os
import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter

from rfldp_core.domain.errors import InputError
from rfldp_core.formatting import shortened
from rfldp_core.io.files import atomic, check_writable
from rfldp_core.report.palette import GRID, INK, MUTED, SERIES

_LONGEST_LABEL = 32


class _Figure(Figure):
    """A figure that shows itself in a notebook without pyplot."""

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=110)


def new_figure(
    *, rows: int = 1, columns: int = 1, width: float = 7.0, height: float = 4.0, **grid: Any
) -> tuple[Figure, list[Axes]]:
    """A figure, sized in inches, and its axes row by row. `grid` goes to `Figure.subplots`."""
    figure = _Figure(figsize=(width, height), layout="constrained", facecolor="white")
    panels = list(figure.subplots(rows, columns, squeeze=False, **grid).flat)
    for axes in panels:
        axes.set_prop_cycle(color=SERIES)
        axes.set_axisbelow(True)
        axes.grid(color=GRID, linewidth=0.8)
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color("#9aa5b1")
        axes.tick_params(which="both", length=0, pad=5, labelcolor=INK)
        axes.xaxis.label.set_color(MUTED)
        axes.yaxis.label.set_color(MUTED)
    return figure, panels


def new_chart(height: float = 3.5) -> tuple[Figure, Axes]:
    """A figure of the size that fills half the page, or the whole of a phone."""
    figure, (axes,) = new_figure(width=5.2, height=height)
    return figure, axes


def legend_below(figure: Figure, columns: int) -> None:
    figure.legend(loc="outside lower center", ncols=columns, frameon=False, handlelength=1.4)


def write_notes(axes: Axes, title: str, notes: Sequence[str], width: int, lines: int) -> None:
    """Fit `notes` into so many `lines` of `width` letters, cutting the longest short."""
    shown = notes[:lines]
    for most in range(lines, 0, -1):
        wrapped = [
            line
            for note in shown
            for line in textwrap.wrap(
                note, width, subsequent_indent="    ", max_lines=most, placeholder=" …"
            )
        ]
        if len(wrapped) <= lines:
            break
    if len(shown) < len(notes):
        wrapped[-1] = f"… and {len(notes) - len(shown) + 1} more"
    axes.set_axis_off()
    axes.set_title(title, loc="left", fontsize=10)
    text = axes.text(0, 1, "\n".join(wrapped), va="top", fontsize=8, color=INK, parse_math=False)
    text.set(transform=axes.transAxes, linespacing=1.4, in_layout=False)


def literal(name: str, longest: int = _LONGEST_LABEL) -> str:
    """An id or a name as a label: cut to fit, and with `$` not taken for mathematics."""
    return shortened(name, longest).replace("$", r"\$")


def plain_numbers(axis: Axis) -> None:
    """Label an axis with whole figures, or in millions and billions, never with an offset."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: short_number(value)))


def short_number(value: float, digits: int = 9) -> str:
    value = float(f"{value:z.{digits}g}")
    for unit, suffix in ((1e9, "bn"), (1e6, "M")):
        if unit <= abs(value) < 1e13:
            return f"{value / unit:,.9g}{suffix}"
    return f"{value:,.9g}"


def check_figure_path(path: Path) -> None:
    """Refuse, before any work is done, a path that `save_figure` could not write."""
    if path.suffix.lower() not in (".png", ".svg"):
        raise InputError(f"{path}: cannot draw {path.suffix!r} files; use .png or .svg.")
    check_writable(path)


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a figure as PNG or SVG, by the path's extension, all at once or not at all.

    Args:
        figure: Any matplotlib figure.
        path: It ends in `.png` or `.svg`.

    Example:
        >>> save_figure(rfldp.report.cost_figure(result), "costs.svg")
    """
    target = Path(path)
    check_figure_path(target)
    picture = render(figure, target.suffix.lower()[1:])
    with atomic(target) as scratch:
        scratch.write_bytes(picture)


def render(figure: Figure, kind: str, dpi: int = 150) -> bytes:
    """The bytes of a `png` or `svg` file, which are the same each time."""
    buffer = io.BytesIO()
    undated = dict.fromkeys(("Date", "Creator", "Format", "Type")) if kind == "svg" else None
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # the user's may ask for LaTeX, which may be missing
        matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "rfldp"})
        for text in figure.findobj(Text):
            text.set_usetex(False)
        if kind == "svg":  # its text is drawn by the viewer, whose fonts cover more scripts
            warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does")
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=undated)
    return buffer.getvalue()
