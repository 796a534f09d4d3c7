"""Figures of a comparison of solvers, and of a sweep."""

import math
from collections.abc import Iterable, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, PercentFormatter

from rfldp_core.domain.limits import OPTIMAL_GAP
from rfldp_core.report.palette import (
    BLUE,
    GREEN,
    INK,
    MUTED,
    RED,
    RELIABLE_COLOUR,
    SERIES,
    UNRELIABLE_COLOUR,
)
from rfldp_core.report.style import literal, new_figure, plain_numbers, write_notes
from rfldp_core.result import Progress
from rfldp_core.studies.ledger import Row
from rfldp_core.studies.measures import best_known, grouped
from rfldp_core.studies.sweeping import rank_parameters

_MOST_PANELS = 24
_SITE_KINDS = {"reliable_sites": "Hardened sites", "unreliable_sites": "Standard sites"}
_INSTANT = 1e-3  # seconds; shorter times are noise, and 0 has no place on a log scale


def convergence_figure(rows: Iterable[Row]) -> Figure:
    """Each run's best plan and bound over time, with a panel an instance, for up to 24.

    Args:
        rows: What `studies.compare` returns.

    Returns:
        A matplotlib figure.

    Example:
        >>> figure = convergence_figure(rfldp.studies.compare(problem, "lagrangian", gap=0.1))
    """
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

    Args:
        rows: What `studies.compare` returns.
        gap: The relative gap that counts as good, and as proved.

    Returns:
        A matplotlib figure.

    Example:
        >>> figure = profile_figure(rfldp.studies.compare(problem, "lagrangian", gap=0.1), gap=0.1)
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


def sweep_figure(rows: Iterable[Row]) -> Figure:
    """The cost, the open sites and any unsafe links against the factor: a row a parameter.

    Args:
        rows: What `studies.sweep` returns.

    Returns:
        A matplotlib figure.

    Example:
        >>> figure = sweep_figure(rfldp.studies.sweep(problem, "demand", [0.9, 1], gap=0.1))
    """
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
        for axes, label in zip(own, ("Cost", "Open sites", "Unsafe links"), strict=False):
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
    """The parameters of a sweep by their impact, beside how far each moves the cost.

    Args:
        rows: What `studies.sweep` returns.

    Returns:
        A matplotlib figure.

    Example:
        >>> figure = ranking_figure(rfldp.studies.sweep(problem, "demand", [0.9, 1], gap=0.1))
    """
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
    factors, label = [row["factor"] for row in steps], _SITE_KINDS.get(column)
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
