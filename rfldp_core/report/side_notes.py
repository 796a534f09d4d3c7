"""A panel of text beside a plot."""

import textwrap
from collections.abc import Sequence

from matplotlib.axes import Axes

from rfldp_core.report.style import INK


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
