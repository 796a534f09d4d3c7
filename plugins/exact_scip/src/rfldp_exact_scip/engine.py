"""The engine, which loads PySCIPOpt when it is first used."""

import time

from attrs import evolve

from rfldp_core import EngineRequest, EngineResult, LinearModel


class ScipEngine:
    """MILPs on SCIP and LPs on its simplex solver. Any number of threads may share one."""

    name = "scip"

    def solve_milp(self, model: LinearModel, request: EngineRequest) -> EngineResult:
        from rfldp_exact_scip.milp import solve_milp

        return solve_milp(model, _with_deadline(request))

    def solve_lp(self, model: LinearModel, request: EngineRequest) -> EngineResult:
        from rfldp_exact_scip.lp import solve_lp

        return solve_lp(model, _with_deadline(request))


def _with_deadline(request: EngineRequest) -> EngineRequest:
    """SCIP's own clock leaves out model building, and can overrun in presolve."""
    deadline = time.perf_counter() + request.time_limit
    return evolve(
        request, should_stop=lambda: time.perf_counter() >= deadline or request.should_stop()
    )
