"""Running each peer on a linear model. Each tells a `Watch`, and returns its best solution."""

import json
import math
import time

import attrs
import numpy as np

import rfldp_core as rfldp

OPTIMAL_GAP = 1e-6
TRANSFER_STEPS = 10**6  # CP-SAT's grid has at least this many steps up to the largest transfer


def _print(state):
    print(json.dumps(state), flush=True)


class Watch:
    """Notes when each gap is first proved, by (objective - bound) / objective.

    It sends its state when the clock starts and after each improvement, so that a run which has
    to be killed still tells how far it came.
    """

    def __init__(self, gaps, send=_print, cost_scale=1.0):
        self.gaps, self.send, self.cost_scale = gaps, send, cost_scale
        self.started, self.ended = 0.0, False
        self.objective, self.bound, self.proved = math.inf, -math.inf, {}

    def start(self):
        self.report(0.0)
        self.started = time.perf_counter()

    def see(self, objective=math.inf, bound=-math.inf, last=False):
        seconds = time.perf_counter() - self.started
        self.ended = last
        if objective < self.objective or bound > self.bound or last:
            self.objective, self.bound = min(objective, self.objective), max(bound, self.bound)
            for gap in self.gaps:
                if self.bound >= self.objective * (1 - max(gap, OPTIMAL_GAP)):
                    self.proved.setdefault(str(gap), seconds)
            self.report(seconds)

    def report(self, seconds):
        state = {"seconds": seconds, "proved": self.proved}
        for name in ("objective", "bound"):
            value = getattr(self, name) / self.cost_scale
            state[name] = value if math.isfinite(value) else None
        self.send(state)


def run_highs(model, gap, limit, threads, watch):
    import highspy

    highs = highspy.Highs()
    options = {
        "output_flag": False,
        "mip_rel_gap": gap,
        "time_limit": float(limit),
        "threads": threads,
    }
    for name, value in options.items():
        highs.setOptionValue(name, value)
    count = len(model.cost)
    every = np.arange(count, dtype=np.int32)
    highs.addVars(count, model.lower, model.upper)
    highs.changeColsCost(count, every, model.cost)
    highs.changeColsIntegrality(count, every, model.integer.astype(np.uint8))
    highs.addRows(
        *(len(model.row_lower), model.row_lower, model.row_upper, len(model.values)),
        *(model.starts[:-1].astype(np.int32), model.columns.astype(np.int32), model.values),
    )
    for callback in (highs.cbMipInterrupt, highs.cbMipImprovingSolution):
        callback.subscribe(
            lambda event: watch.see(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)
        )
    watch.start()
    highs.run()
    info = highs.getInfo()
    objective = info.objective_function_value if highs.getSolution().value_valid else math.inf
    watch.see(objective, info.mip_dual_bound, last=True)
    return np.array(highs.getSolution().col_value) if objective < math.inf else None


def run_scip(model, gap, limit, threads, watch):
    import pyscipopt

    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParam("limits/gap", gap / (1 - gap))  # SCIP divides by the bound
    variables = [
        scip.addVar(vtype="I" if whole else "C", lb=lower, ub=upper, obj=cost)
        for cost, lower, upper, whole in zip(
            model.cost, model.lower, model.upper, model.integer, strict=True
        )
    ]
    for columns, values, lower, upper in rows_of(model):
        terms = pyscipopt.quicksum(
            value * variables[column]
            for column, value in zip(columns, values.tolist(), strict=True)
        )
        sides = (side if math.isfinite(side) else None for side in (lower, upper))
        scip.addCons(pyscipopt.ExprCons(terms, *sides))

    def look(*_event, last=False):
        if watch.ended:  # freeing its tree makes SCIP announce a bound that it has not proved
            return
        objective = scip.getSolObjVal(scip.getBestSol()) if scip.getNSols() else math.inf
        bound = scip.getDualbound()
        watch.see(objective, -math.inf if scip.isInfinity(-bound) else bound, last)

    events = pyscipopt.SCIP_EVENTTYPE
    scip.attachEventHandlerCallback(look, [events.BESTSOLFOUND, events.DUALBOUNDIMPROVED])
    scip.setParam("limits/time", limit)
    watch.start()
    scip.optimize()
    look(last=True)
    return np.array([scip.getVal(each) for each in variables]) if scip.getNSols() else None


def run_cp_sat(model, gap, limit, threads, watch):
    from ortools.sat.python import cp_model

    largest = model.upper[~model.integer].max(initial=1.0)
    steps = np.where(model.integer, 1.0, 10.0 ** math.ceil(math.log10(TRANSFER_STEPS / largest)))
    sat = cp_model.CpModel()
    variables = [
        sat.new_int_var(math.ceil(lower), math.ceil(upper), "")
        for lower, upper in zip(model.lower * steps, model.upper * steps, strict=True)
    ]
    for columns, values, lower, upper in rows_of(model):
        values = values / steps[columns]
        scale = whole_scale(values)
        terms = cp_model.LinearExpr.weighted_sum(
            [variables[column] for column in columns], np.rint(values * scale).astype(int).tolist()
        )
        sat.add_linear_constraint(
            terms,
            math.ceil(lower * scale - 1e-6) if math.isfinite(lower) else cp_model.INT_MIN,
            math.floor(upper * scale + 1e-6) if math.isfinite(upper) else cp_model.INT_MAX,
        )
    cost = model.cost / steps  # CP-SAT scales an objective in floats by itself
    cost = np.rint(cost).astype(int) if whole_scale(cost) == 1 else cost
    sat.minimize(cp_model.LinearExpr.weighted_sum(variables, cost.tolist()))

    class Solutions(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            watch.see(self.objective_value, self.best_objective_bound)

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = limit
    solver.parameters.relative_gap_limit = gap
    solver.parameters.num_workers = threads
    if threads < 8:  # with few workers it would leave out the search that has the whole LP
        solver.parameters.linearization_level = 2
        solver.parameters.subsolvers.append("max_lp")
    solver.best_bound_callback = lambda bound: watch.see(bound=bound)
    watch.start()
    status = solver.solve(sat, Solutions())
    if status in (cp_model.MODEL_INVALID, cp_model.INFEASIBLE):
        raise RuntimeError(f"CP-SAT says {solver.status_name(status)}")
    objective = math.inf if status == cp_model.UNKNOWN else solver.objective_value
    watch.see(objective, solver.best_objective_bound, last=True)
    return [solver.value(each) for each in variables] / steps if objective < math.inf else None


def whole_scale(values):
    """The smallest power of ten, up to a million, that makes `values` whole numbers."""
    for digits in range(6):
        scaled = values * 10**digits
        if np.allclose(scaled, np.rint(scaled), rtol=1e-12, atol=0):
            return 10**digits
    return 10**6


def rows_of(model):
    for row, (start, end) in enumerate(zip(model.starts[:-1], model.starts[1:], strict=True)):
        sides = float(model.row_lower[row]), float(model.row_upper[row])
        yield model.columns[start:end].tolist(), model.values[start:end], *sides


def in_own_units(formulation):
    """The model with nothing scaled and no transfer a share, and each column's unit.

    Its numbers are the instance's own decimals, which CP-SAT can make whole.
    """
    model, row_scale = formulation.model, formulation.row_scale
    unit, used = np.ones(len(model.cost)), formulation.transfer_columns != rfldp.NONE
    unit[formulation.transfer_columns[used]] = formulation.transfer_limit[used]
    return attrs.evolve(
        model,
        cost=model.cost / unit,
        upper=model.upper * unit,
        row_lower=model.row_lower / row_scale,
        row_upper=model.row_upper / row_scale,
        values=model.values / np.repeat(row_scale, np.diff(model.starts)) / unit[model.columns],
    ), unit
