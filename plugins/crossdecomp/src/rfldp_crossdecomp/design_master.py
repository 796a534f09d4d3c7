"""The primal master over designs: the design that the stored cuts price lowest."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rfldp_core import NONE, Problem
from rfldp_core.toolkit import Floats, Ints, ModelBuilder, covering_row
from rfldp_crossdecomp import tuning
from rfldp_crossdecomp.context import Context
from rfldp_crossdecomp.cuts import Exclusion
from rfldp_crossdecomp.master import Master
from rfldp_crossdecomp.periods import Periods

_NEED = 1e3  # the total demand, in the covering row's units


class Answer(NamedTuple):
    bound: float
    """For the designs that are not excluded."""
    designs: list[Ints]
    """Those that the engine met on its way, the best last."""


def solve_design_master(
    context: Context, exclusions: Iterable[Exclusion], nodes: int, periods: Periods | None = None
) -> Answer:
    offered, builder = context.relaxation.options, ModelBuilder()
    master = Master(context, builder, origin=max(context.tracker.lower_bound, 0.0))
    columns = builder.add_columns(np.zeros(offered.shape), upper=offered, integer=True)
    builder.add_entries(builder.add_rows(len(columns), lower=1, upper=1)[:, None], columns)
    for values, limit in zip(context.site_rules.table, context.site_rules.limit, strict=True):
        builder.add_row(columns, values, upper=limit)
    add_covering_row(builder, context.problem, np.where(offered, columns, NONE))
    master.add_benders_cuts(columns, total := master.add_estimate(), np.ones(1))
    if periods is not None:
        periods.add_to(master, columns, total)
    for exclusion in exclusions:
        builder.add_row(columns[offered & ~exclusion.region], lower=1)

    found: list[Floats] = []
    result, bound = master.solve(
        gap=tuning.Primal.master_gap, node_limit=nodes, on_solution=found.append
    )
    if result.values is not None and not (found and np.array_equal(found[-1], result.values)):
        found.append(result.values)
    return Answer(bound, [values[columns].argmax(axis=1) for values in found])


def add_covering_row(builder: ModelBuilder, problem: Problem, option_columns: Ints) -> None:
    """What survives when all unreliable sites fail covers the demand."""
    cover, need = covering_row(problem)
    if need > 0:
        shares = np.where(cover > 0, np.maximum(cover / need, 1e-9), 0.0)
        builder.add_row(option_columns, shares * _NEED, lower=_NEED * (1 - 1e-9))
