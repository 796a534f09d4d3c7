"""A plan over periods as a figure: which sites are open when, and what each period costs."""

from itertools import groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rfldp_core.domain.errors import InputError, Remedy
from rfldp_core.domain.plan import CLOSED, RELIABLE
from rfldp_core.domain.supply_chain import DEPOT
from rfldp_core.report import palette, style
from rfldp_core.result import Result
from rfldp_core.studies.risk.stress_study import feasible_plan
from rfldp_core.summary import Wording, brief
from rfldp_core.summary.plan_tables import capacity_in_force
from rfldp_core.summary.rollout import Rollout
from rfldp_core.summary.story import Story

_MOST_SITES = 40
_MOST_LABELS = 12  # of periods


def rollout_figure(result: Result) -> Figure:
    """Each site over the periods of a horizon, above each period's cost against today's network.

    Of more than 40 sites it shows 40, and those that change come first.

    Args:
        result: A solve's result, with a plan over periods.

    Returns:
        A matplotlib figure.

    Example:
        >>> small = rfldp.Problem(demand=[10], reliable_cost=[5], primary=1, periods=["1", "2"])
        >>> figure = rollout_figure(rfldp.solve(small, "exact_scip"))
    """
    problem, plan, story = result.problem, feasible_plan(result), Story(result)
    if story.rollout is None:
        remedy = Remedy("settings", "years", blank="N")
        raise InputError(
            f"{problem.name!r} has one period, so it has no roll-out; solve it with ", remedy, "."
        )
    designs = np.column_stack([problem.current, *(each.design for each in plan.periods)])
    used = np.flatnonzero(designs.any(axis=1)).tolist()
    sites = sorted(used, key=lambda site: np.ptp(designs[site]) == 0)[:_MOST_SITES]
    high = 0.3 * len(sites) + 0.5
    figure, (above, below) = style.new_figure(
        rows=2, width=9, height=high + 3.4, height_ratios=[high, 2.2], sharex=True
    )
    _draw_sites(above, story.words, {site: designs[site].tolist() for site in sites})
    _draw_costs(below, story.words, story.rollout)
    part = f", {len(sites)} of {len(used)} sites" * (len(sites) < len(used))
    above.set_title(
        f"Sites and their capacities in {style.literal(problem.name)}{part}", loc="left"
    )
    names = ["Today", *(style.literal(each.id, 12) for each in problem.periods)]
    step = len(names) // _MOST_LABELS + 1
    below.set_xticks(range(0, len(names), step), names[::step])
    below.set_xlim(-0.5, len(names) - 0.5)
    above.tick_params(labeltop=True)
    style.legend_below(figure, 3)
    return figure


def _draw_sites(axes: Axes, words: Wording, options: dict[int, list[int]]) -> None:
    """A bar for each stretch in which a site stays as it is."""
    for row, (site, own) in enumerate(options.items()):
        start = -0.5
        for option, run in groupby(own):
            length = len(list(run))
            if option != CLOSED:
                hardened = option == RELIABLE
                colour = palette.RELIABLE_COLOUR if hardened else palette.UNRELIABLE_COLOUR
                axes.barh(row, length, 0.74, start, color=colour, alpha=0.3, ec="white", lw=2)
                label = style.literal(
                    _standing(words, site, option), max(110 * length // len(own), 3)
                )
                axes.text(start + length / 2, row, label, ha="center", va="center", size=8.5)
            start += length
    roles = {site: words.problem.role[site] for site in options}
    names = [
        style.literal(words.short_site_names[site], 20) + f" ({role})" * (role != DEPOT)
        for site, role in roles.items()
    ]
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(max(len(names), 1) - 0.5, -0.5)
    axes.grid(False)
    axes.spines[:].set_visible(False)


def _standing(words: Wording, site: int, option: int) -> str:
    """A capacity says more than the number of a level."""
    capacity = capacity_in_force(words.problem)[site, option]
    if np.isinf(capacity):
        return words.option(site, option)
    kind = words.option(site, option) if option == RELIABLE else "standard"
    return f"{kind}, {brief(capacity)}"


def _draw_costs(axes: Axes, words: Wording, rollout: Rollout) -> None:
    at = np.arange(len(rollout.running)) + 1
    axes.bar(at, rollout.running, 0.6, color="#7d9bb8", label="Running cost")
    axes.bar(at, rollout.one_off, 0.6, rollout.running, color=palette.PURPLE, label="One-off spend")
    today = np.array(rollout.today_running or [], dtype=float)
    if np.isfinite(today).any():
        axes.hlines(today, at - 0.4, at + 0.4, palette.INK, lw=2, label="Today's network")
    axes.set_ylabel(style.literal(words.money_header("Cost"), 40))
    axes.grid(False, axis="x")
    axes.use_sticky_edges = False
    axes.set_ylim(bottom=0)
    style.plain_numbers(axes.yaxis)
