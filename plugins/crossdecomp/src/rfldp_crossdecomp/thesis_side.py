"""The primal side in the thesis's split for `link`: the master fixes every binary."""

import math

import numpy as np
from attrs import evolve

from rfldp_core import NONE, RELIABLE
from rfldp_core.toolkit import (
    Floats,
    Ints,
    ModelBuilder,
    PricedDesign,
    Sparse,
    assemble_plan,
    formulate,
)
from rfldp_crossdecomp import tuning
from rfldp_crossdecomp.context import Context
from rfldp_crossdecomp.design_master import add_covering_row
from rfldp_crossdecomp.master import LARGEST, Master
from rfldp_crossdecomp.transfers import TransferCut, Transfers


class ThesisSide:
    """A proposal is a value for each of the master's binaries: the design and the assignments."""

    def __init__(self, context: Context) -> None:
        self.context = context
        # Where nothing is lost nothing is transferred, which leaves the binaries and their rows.
        lossless = context.problem.replace(capacity_loss=0.0)
        self.binaries = formulate(lossless, options=context.relaxation.options, cover=False)
        self.transfers = Transfers(context, self.binaries)
        self.cuts: list[TransferCut] = []
        self._excluded: list[Floats] = []
        self._seen: set[bytes] = set()
        self._nodes = tuning.Primal.master_nodes

    def propose(self, design: Ints) -> Floats | None:
        """The design with assignments, if that passes the convergence test."""
        context, upper = self.context, self.context.tracker.objective
        chosen = None
        if all(cut.price(design) < upper for cut in context.benders_cuts):
            plan = context.designs.complete(design, seed=context.run.seed).plan
            chosen = None if plan is None else self.binaries.encode(evolve(plan, transfers=()))
        passed = chosen is not None and self._price(chosen) < upper
        return chosen if context.record_test("primal", passed) else None

    def master(self) -> Floats | None:
        """The binaries that the cuts price lowest; None when none are below the goal."""
        context, tracker = self.context, self.context.tracker
        while not tracker.should_stop():
            gap = tuning.Primal.thesis_master_gap * (
                1 - max(tracker.lower_bound, 0.0) / context.goal
            )
            result, bound = self._write_master().solve(gap=min(gap, 0.01), node_limit=self._nodes)
            context.offer_bound(bound)
            context.record("primal_master", bound=bound)
            if result.values is not None:
                return (result.values[: len(self.binaries.column_cost)] > 0.5).astype(float)
            if result.status == "infeasible":
                break
            self._nodes *= 2
        return None

    def subproblem(self, chosen: Floats, centre: Sparse | None) -> Sparse:
        """Give a plan, if transfers can cover the shortfalls, a cut, and multipliers.

        This split has no deep cuts, so it leaves `centre` unused.
        """
        context, binaries, tracker = self.context, self.binaries, self.context.tracker
        columns, ways = binaries.option_columns, binaries.ways[chosen[binaries.way_columns] > 0]
        design = ((columns != NONE) * chosen[columns]).argmax(axis=1)
        plan = assemble_plan(context.problem, design, ways.site[np.argsort(ways.customer)])
        if plan is not None:
            tracker.offer_plan(plan)
        cut = None
        if (key := np.flatnonzero(chosen).tobytes()) in self._seen:
            self._excluded.append(chosen)  # it slipped past its own cut, within a tolerance
            tracker.count("exclusion_cuts")
        elif cut := self.transfers.cut(chosen, feasible=plan is not None):
            self.cuts.append(cut)
            tracker.count("feasibility_cuts" if cut.feasibility else "benders_cuts")
        self._seen.add(key)
        context.record("primal_subproblem", feasible=plan is not None)
        return self._multipliers(design, cut)

    def _multipliers(self, design: Ints, cut: TransferCut | None) -> Sparse:
        capacity, shortfall = np.zeros((2, len(design)))
        if cut is not None and not cut.feasibility:
            capacity, shortfall = cut.capacity_price, cut.shortfall_price
        priced = PricedDesign(
            design=design,
            bound=0.0,
            capacity_price=capacity * (design == RELIABLE),
            surviving_price=shortfall,
        )
        return self.context.relaxation.multipliers_for(priced)

    def _price(self, chosen: Floats) -> float:
        """What the transfer cuts say that these binaries, which have a plan, cost at least."""
        if np.flatnonzero(chosen).tobytes() in self._seen:
            return math.inf
        transfers = [float(cut.values @ chosen) for cut in self.cuts if not cut.feasibility]
        return float(self.binaries.column_cost @ chosen + max([0.0, *transfers]))

    def _write_master(self) -> Master:
        context, binaries = self.context, self.binaries
        master = Master(context, ModelBuilder())
        cost = np.minimum(binaries.column_cost, 2 * master.goal) / master.unit
        builder = master.builder = ModelBuilder(evolve(binaries.model, cost=cost))
        columns = np.append(np.arange(len(cost)), master.add_estimate())
        add_covering_row(builder, context.problem, binaries.option_columns)
        master.add_benders_cuts(binaries.option_columns, columns, np.append(cost, 1.0))
        for cut in self.cuts:
            if (largest := np.abs(cut.values).max()) == 0:
                continue
            unit = largest / 1e3 if cut.feasibility else max(master.unit, largest / LARGEST)
            estimate = 0.0 if cut.feasibility else -1.0
            builder.add_row(columns, np.append(cut.values / unit, estimate), upper=0)
        for chosen in self._excluded:
            builder.add_row(columns[:-1], 2 * chosen - 1, upper=chosen.sum() - 1)
        return master
