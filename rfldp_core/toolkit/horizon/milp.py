"""The MILP of a horizon: each period's own, side by side, tied by a flow through each site.

With `move[t, j, a, b]` for site j having option a before period t and option b in it:

    sum_ab move[t, j, a, b] = 1
    sum_b  move[t, j, a, b] = open[t - 1, j, a]
    sum_a  move[t, j, a, b] = open[t, j, b]

This is the tightest linear form of the one-off costs (Jena, Cordeau and Gendron, 2015).
"""

import numpy as np
from attrs import evolve, frozen

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.horizon import Horizon
from rfldp_core.domain.plan import CLOSED, NONE, Plan
from rfldp_core.toolkit.milp.builder import CostScaling, ModelBuilder
from rfldp_core.toolkit.milp.design_milp import Cut, Milp, MilpBuilder, write_milp


@frozen(kw_only=True, eq=False)
class HorizonMilp(Milp):
    parts: tuple[Milp, ...]
    columns: tuple[Ints, ...]
    """Where each part's columns are."""
    moves: Ints
    """Laid out as `Horizon.transition`, with `NONE` where there is no column."""

    def decode(self, values: Floats) -> Plan | None:
        plans = []
        for part, columns in zip(self.parts, self.columns, strict=True):
            if (plan := part.decode(values[columns])) is None:
                return None
            plans.append(plan)
        return Plan.of_periods(plans)

    def encode(self, plan: Plan) -> Floats | None:
        values = np.zeros(len(self.column_cost) + 1)  # the last takes what has no column
        before = np.full(self.moves.shape[1], CLOSED)
        for at, (part, own) in enumerate(zip(self.parts, plan.periods, strict=True)):
            if (encoded := part.encode(own)) is None:
                return None
            values[self.columns[at]] = encoded
            values[self.moves[at, np.arange(len(before)), before, own.design]] = 1
            before = own.design
        return values[:-1]

    def _reads_fractions(self) -> bool:
        return any(part._reads_fractions() for part in self.parts)

    def _cuts(self, values: Floats) -> list[Cut]:
        """A period's own cuts hold only if its part of the solution is no plan."""
        cuts = super()._cuts(values)
        for part, columns in zip(self.parts, self.columns, strict=True):
            if not part._reads_fractions() and part.decode(values[columns]) is None:
                place = np.append(columns, NONE)
                cuts += [
                    cut._replace(columns=place[cut.columns], unless=place[cut.unless])
                    for cut in part._cuts(values[columns])
                ]
        return cuts


def write_horizon(horizon: Horizon, asked: MilpBuilder) -> HorizonMilp:
    options, builder = horizon.by_period(asked.options), ModelBuilder()
    parts = tuple(
        write_milp(period, options=own, tight=asked.tight, cover=asked.cover, costs=asked.costs)
        for period, own in zip(horizon.periods, options, strict=True)
    )
    columns = tuple(
        builder.add_model(evolve(part.model, cost=weight * part.column_cost))
        for part, weight in zip(parts, horizon.weight, strict=True)
    )
    opens = np.array(
        [np.append(at, NONE)[part.option_columns] for part, at in zip(parts, columns, strict=True)]
    )
    moves = _add_moves(builder, horizon.transition * asked.costs, options, opens)
    model = builder.build()
    scaling = CostScaling(float(horizon.weight @ [part.cost_scaling.reference for part in parts]))
    return HorizonMilp(
        problem=horizon.problem,
        model=evolve(model, cost=scaling.apply(model.cost)),
        options=asked.options,
        option_columns=opens.reshape(asked.options.shape),
        column_cost=model.cost,
        cost_scaling=scaling,
        parts=parts,
        columns=columns,
        moves=moves,
    )


def _add_moves(builder: ModelBuilder, cost: Floats, options: Bools, opens: Ints) -> Ints:
    """Sites that change for nothing need no flow. Today counts as the one option `CLOSED`."""
    today = np.broadcast_to(np.arange(options.shape[2]) == CLOSED, options[:1].shape)
    before = np.concatenate([today, options[:-1]])
    possible = before[..., None] & options[:, :, None]
    tied = (possible & (cost > 0)).any(axis=(2, 3))
    possible &= tied[..., None, None]
    moves = np.full(cost.shape, NONE)
    moves[possible] = builder.add_columns(cost[possible])
    whole = builder.add_rows(int(tied.sum()), lower=1, upper=1)
    builder.add_entries(whole[:, None, None], moves[tied])
    opened_before = np.concatenate([np.full_like(opens[:1], NONE), opens[:-1]])
    for ends, flows in ((opened_before, moves), (opens, moves.swapaxes(2, 3))):
        needed = tied[..., None] & (ends != NONE)
        rows = builder.add_rows(int(needed.sum()), lower=0, upper=0)
        builder.add_entries(rows[:, None], flows[needed])
        builder.add_entries(rows, ends[needed], -1)
    return moves
