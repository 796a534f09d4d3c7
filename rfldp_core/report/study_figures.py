"""Figures of a comparison of solvers."""

import math
from collections.abc import Iterable, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter

from rfldp_core.domain.limits import OPTIMAL_GAP
from rfldp_core.report.palette import MUTED, SERIES
from rfldp_core.report.style import literal, new_figure, plain_numbers
from rfldp_core.result import Progress
from rfldp_core.studies.ledger import Row
from rfldp_core.studies.measures import best_known, grouped

_MOST_PANELS = 24
_INSTANT = 1e-3  # seconds; shorter times are noise, and 0 has no place on a log scale


def convergence_figure(rows: Iterable[Row]) -> Figure:
    """Each run's best plan and bound over time, with a panel an instance, for up to 24."""
    rows = list(rows)
    colours, instances = _colours(rows), grouped(rows, "instance")
    shown = list(instances.items())[:_MOST_PANELS]
    columns = min(math.ceil(math.sqrt(len(shown))), 4) or 1
    lines = math.ceil(len(shown) / columns) or 1
    figure, panels = new_figure(
        rows=lines, columns=columns, width=max(4.2 * columns, 7), height=3 * lines + 1
    )
    for axes, (name, runs) in zip(panels, shown, strict=False):
        axes.set_title(literal(name, 44), loc="left", fontsize=10)
        _draw_runs(axes, runs, colours)
    for axes in panels[len(shown) :]:
        axes.set_axis_off()
    if len(instances) > len(shown):
        figure.suptitle(f"The first {len(shown)} of {len(instances)} instances")
    kinds = [("best plan", "-"), ("lower bound", "--")]
    _legend(figure, colours, [Line2D([], [], color=MUTED, label=k, ls=ls) for k, ls in kinds])
    return figure


def profile_figure(rows: Iterable[Row], *, gap: float = 0.001) -> Figure:
    """Performance profiles (Dolan and Moré, 2002) of the time to a good plan, and to a proof.

    A curve gives the share of instances and seeds on which a solver took at most so many times
    as long as the quickest. A good plan is within `gap` of the best known.
    """
    rows = list(rows)
    colours, tolerance = _colours(rows), max(gap, OPTIMAL_GAP)
    figure, panels = new_figure(columns=2, width=10, height=4.4, sharey=True)
    titles = (f"A plan within {100 * gap:g}% of the best known", f"A proof of {100 * gap:g}%")
    for axes, title, proof in zip(panels, titles, (False, True), strict=True):
        ratios = time_ratios(rows, tolerance, proof)
        reached = [ratio for own in ratios.values() for ratio in own if math.isfinite(ratio)]
        widest = 1.5 * max([2.0, *reached])
        for solver, own in ratios.items():
            steps = [1.0, *sorted(ratio for ratio in own if 1 < ratio < math.inf), widest]
            shares = [sum(ratio <= step for ratio in own) / len(own) for step in steps]
            axes.step(steps, shares, where="post", color=colours[solver], linewidth=2, alpha=0.85)
        axes.set(xlim=(1, widest), ylim=(-0.03, 1.03), xlabel="Time, over the quickest solver's")
        axes.set_title(title, loc="left", fontsize=11)
        axes.set_xscale("log", base=2 if widest < 200 else 10)
        plain_numbers(axes.xaxis)
    panels[0].set_ylabel("Share of runs")
    panels[0].yaxis.set_major_formatter(PercentFormatter(1))
    _legend(figure, colours, [])
    return figure


def time_ratios(rows: Sequence[Row], gap: float, proof: bool) -> dict[str, list[float]]:
    """Each solver's times over the quickest for the same instance and seed; infinite if never."""
    ratios: dict[str, list[float]] = {solver: [] for solver in grouped(rows, "solver")}
    for runs in grouped(rows, "instance").values():
        best, _ = best_known(runs)
        for rivals in grouped(runs, "seed").values() if best is not None else ():
            times = [_time_to(row, gap, None if proof else best) for row in rivals]
            for row, time in zip(rivals, times, strict=True):
                ratios[row["solver"]].append(time / min(times) if time < math.inf else time)
    return {solver: own for solver, own in ratios.items() if own}


def _time_to(row: Row, gap: float, best: float | None) -> float:
    """When a run came within `gap` of `best`, or without that, of its own bound."""
    if best is None and row.get("contradiction"):
        return math.inf
    for point in _points(row):
        distance = (point if best is None else point._replace(lower_bound=best)).gap
        if distance is not None and distance <= gap:
            return point.seconds
    return math.inf


def _points(row: Row) -> list[Progress]:
    if row["status"] in ("error", "declined"):
        return []
    points = [*row.get("trace", ()), (row["seconds"], row["objective"], row["lower_bound"])]
    return [Progress(max(seconds, _INSTANT), plan, bound) for seconds, plan, bound in points]


def _draw_runs(axes: Axes, runs: Sequence[Row], colours: dict[str, str]) -> None:
    finals = []
    for row in runs:
        for column, style in (("objective", "-"), ("lower_bound", "--")):
            known = [(p.seconds, getattr(p, column)) for p in _points(row)]
            if known := [point for point in known if point[1] is not None]:
                times, values = zip(*known, strict=True)
                colour = colours[row["solver"]]
                axes.step(times, values, style, where="post", color=colour, alpha=0.85)
                axes.plot(times[-1], values[-1], "o" if style == "-" else "|", color=colour, ms=4)
                finals.append(values[-1])
    if not finals:
        axes.text(0.5, 0.5, "No plan or bound", ha="center", color=MUTED, transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    # First plans and bounds can be far out; keep the view on where the runs end.
    margin = max((max(finals) - min(finals)) / 4, 0.05 * max(finals)) or 1
    low, high = axes.get_ylim()
    axes.set_ylim(max(low, min(finals) - margin), min(high, max(finals) + margin))
    axes.set(xscale="log", xlabel="Seconds", ylabel="Cost")
    first, last = axes.get_xlim()
    axes.set_xlim(min(first, last / 4), last)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if last < 100 * first else (1,)))
    axes.xaxis.set_minor_formatter(NullFormatter())
    plain_numbers(axes.xaxis)
    plain_numbers(axes.yaxis)


def _colours(rows: Sequence[Row]) -> dict[str, str]:
    return {name: SERIES[n % len(SERIES)] for n, name in enumerate(grouped(rows, "solver"))}


def _legend(figure: Figure, colours: dict[str, str], others: Sequence[Line2D]) -> None:
    names = {literal(name, 60): colour for name, colour in colours.items()}
    handles = [Line2D([], [], color=colour, lw=2, label=name) for name, colour in names.items()]
    entry_width = 0.7 + 0.08 * max(map(len, [*names, "lower bound"]))
    columns = max(int(figure.get_figwidth() / entry_width), 1)
    figure.legend(
        handles=[*handles, *others], loc="outside lower center", ncols=columns, frameon=False
    )
