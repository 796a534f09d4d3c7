"""An engine: master problems and sub-MIPs on HiGHS instead of SCIP. It needs highspy."""

import math
import sys

import highspy
import numpy as np

import rfldp_core as rfldp
from rfldp_core import EngineRequest, EngineResult, LinearModel

RFLDP_API = 1

Status = highspy.HighsModelStatus


class HighsEngine:
    name = "highs"

    def solve_milp(self, model: LinearModel, request: EngineRequest) -> EngineResult:
        if not model.integer.any():
            return self.solve_lp(model, request)
        highs = _load(model, request, model.integer)
        highs.setOptionValue("mip_rel_gap", request.gap)
        highs.setOptionValue("mip_abs_gap", 0.0)
        highs.setOptionValue("objective_bound", request.cutoff)
        if request.node_limit is not None:
            highs.setOptionValue("mip_max_nodes", request.node_limit)
        if request.start is not None:
            highs.setSolution(len(model.cost), np.arange(len(model.cost)), request.start)
        if on_solution := request.on_solution:
            highs.cbMipImprovingSolution += lambda event: on_solution(
                np.array(event.data_out.mip_solution)
            )
        highs.run()

        info, status = highs.getInfo(), highs.getModelStatus()
        feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
        found = feasible and info.objective_function_value < request.cutoff
        if status in (Status.kInfeasible, Status.kObjectiveBound):
            return EngineResult(status="infeasible", bound=request.cutoff)
        # What HiGHS pruned at the cutoff is known only to cost that much.
        bound = min(info.mip_dual_bound, request.cutoff) if info.valid else -math.inf
        if not found:
            ruled_out = bound >= request.cutoff
            return EngineResult(status="infeasible" if ruled_out else "stopped", bound=bound)
        return EngineResult(
            status="optimal" if status == Status.kOptimal else "stopped",
            values=np.array(highs.getSolution().col_value),
            objective=info.objective_function_value,
            bound=bound,
        )

    def solve_lp(self, model: LinearModel, request: EngineRequest) -> EngineResult:
        highs = _load(model, request, np.zeros_like(model.integer))
        highs.run()
        status, objective = highs.getModelStatus(), highs.getObjectiveValue()
        solved = status == Status.kOptimal
        if status == Status.kInfeasible or (solved and objective >= request.cutoff):
            return EngineResult(status="infeasible", bound=request.cutoff)
        if not solved:
            return EngineResult(status="stopped")
        return EngineResult(
            status="optimal",
            values=np.array(highs.getSolution().col_value),
            objective=objective,
            bound=objective,
            duals=np.array(highs.getSolution().row_dual),
        )


def _load(model: LinearModel, request: EngineRequest, integer: np.ndarray) -> highspy.Highs:
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("time_limit", float(request.time_limit))
    highs.setOptionValue("random_seed", request.seed % 2**31)
    highs.addVars(len(model.cost), model.lower, model.upper)
    columns = np.arange(len(model.cost))
    highs.changeColsCost(len(columns), columns, model.cost)
    highs.changeColsIntegrality(len(columns), columns, integer.astype(np.uint8))
    highs.addRows(
        *(len(model.row_lower), model.row_lower, model.row_upper),
        *(len(model.values), model.starts[:-1], model.columns, model.values),
    )
    for moment in (highs.cbMipInterrupt, highs.cbSimplexInterrupt):
        moment.subscribe(lambda event: event.interrupt(request.should_stop()))
    return highs


@rfldp.hookimpl
def rfldp_engines() -> list[rfldp.Engine]:
    return [HighsEngine()]


if __name__ == "__main__":
    from rfldp_core.studies import generate

    registry = rfldp.Registry(disable=["exact_scip"])
    registry.register(sys.modules[__name__], "highs")
    problem = generate("planar", customers=20, sites=5)
    print(rfldp.solve(problem, "lagrangian", gap=0, engine="highs", registry=registry))
