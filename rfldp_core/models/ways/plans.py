"""From a design and its assignments to a whole plan: the links and the transfers follow."""

import numpy as np

from rfldp_core.domain.arrays import Ints
from rfldp_core.domain.plan import NONE, Plan
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem
from rfldp_core.models.ways.rates import Rates, rates_of
from rfldp_core.models.ways.transport import Router, route


def assemble_plan(
    problem: Problem, design: Ints, site: Ints, backup: Ints | None = None
) -> Plan | None:
    """The cheapest plan with this design and these assignments; None if it breaks a rule."""
    rates = rates_of(problem)
    backup = np.full(len(site), NONE) if backup is None or rates.pooled else backup
    return finished(rates, Plan(design=design, site=site, backup=backup))


def finished(rates: Rates, plan: Plan, router: Router = route) -> Plan | None:
    wholes = rates.finished(plan, router)
    return next((whole for whole in wholes if check(rates.problem, whole).feasible), None)
