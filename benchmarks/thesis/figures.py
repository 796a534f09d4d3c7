"""The one figure that no command draws."""

import math

from rfldp_core.report.style import new_figure
from rfldp_core.studies.measures import grouped

from .tables import by_instance


def rising_figure(rows):
    """Each solver's time, and its cost over the better of the two, with a column an instance."""
    bases = grouped(rows, "base")
    figure, panels = new_figure(
        rows=2, columns=len(bases), width=3.2 * len(bases), height=5.5, sharex=True, sharey="row"
    )
    for times, costs, (name, own) in zip(panels, panels[len(bases) :], bases.items(), strict=False):
        factors, lines = list(grouped(own, "factor")), by_instance(own)
        for solver, marker in (("crossdecomp", "s"), ("firefly", "o")):
            seconds = [line[solver]["seconds"] or math.nan for line in lines]
            gaps = [line[solver]["gap_to_best_plan"] for line in lines]
            times.plot(factors, seconds, marker=marker, label=solver)
            costs.plot(factors, [math.nan if g is None else 100 * g for g in gaps], marker=marker)
        times.set_title(name, loc="left", fontsize=10)
        costs.set_xlabel("Factor on failure probability")
    panels[0].set(ylabel="Seconds", ylim=(0, None))
    lowest = panels[len(bases)]
    highest = max(lowest.get_ylim()[1], 0.1)
    lowest.set(ylabel="Gap to the better plan, %", ylim=(-0.05 * highest, highest))
    figure.legend(handles=panels[0].lines, loc="outside lower center", ncols=2, frameon=False)
    return figure
