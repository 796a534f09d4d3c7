"""Assignments with split demand: a design's LP over the few ways that its prices leave in play."""

import numpy as np

from rfldp_core.domain.arrays import Ints
from rfldp_core.domain.linear import EngineRequest
from rfldp_core.domain.plan import Plan
from rfldp_core.models.ways.listing import Ways
from rfldp_core.models.ways.milp_writer import write_ways
from rfldp_core.models.ways.rates import Rates
from rfldp_core.protocols import Engine
from rfldp_core.toolkit.milp.milp_builder import MilpBuilder
from rfldp_core.toolkit.milp.restriction import solve_around
from rfldp_core.toolkit.milp.solve import solve_formulation
from rfldp_core.toolkit.site_options import only

_GAP = 1e-3  # of the MILP that makes whole the customers that may not be split


def share_out(
    rates: Rates, engine: Engine, design: Ints, ways: Ways, request: EngineRequest
) -> Plan | None:
    """The best plan over `ways`, or nearly so where some customers must stay whole."""
    problem = rates.problem
    milp = write_ways(rates, MilpBuilder(problem, only(problem, design)), ways)
    origin, fixed = milp.model.lower.copy(), milp.model.lower == milp.model.upper
    settled = milp.way_columns[np.bincount(ways.customer)[ways.customer] == 1]
    origin[settled], fixed[settled] = milp.model.upper[settled], True
    relaxed = solve_around(engine, milp.model, origin, fixed, request)
    if relaxed.values is None:
        return None
    plan = milp.decode(relaxed.values)
    if (
        plan is not None
        and (abs(relaxed.values - np.rint(relaxed.values)) < 1e-6)[milp.model.integer].all()
    ):
        return plan
    found = solve_formulation(
        engine, milp, gap=_GAP, node_limit=request.node_limit, should_stop=request.should_stop
    )
    return found.plan or plan
