"""A small supply chain with a plan made by hand, in one year and over three, for the reports."""

import numpy as np
from risk_support import result_of

from rfldp_core import PerDistance, Plan, Problem
from rfldp_core.domain.supply_chain import Product

INF = np.inf


def chain_problem(**changes):
    """Mill makes dry goods and Dairy cold ones. East has no cold store."""
    given = {
        "name": "chain",
        "model": "network",
        "products": [Product("dry", lost_demand_cost=90), Product("cold", 2, lost_demand_cost=200)],
        "customer_ids": ["Avon", "Avon", "Bath"],
        "product": ["dry", "cold", "dry"],
        "demand": [730, 730, 365],
        "customer_coordinates": [[0, 0], [0, 0], [40, 0]],
        "site_ids": ["Mill", "Dairy", "Cross", "West", "East"],
        "role": ["plant", "plant", "hub", "depot", "depot"],
        "site_coordinates": [[30, 30], [0, 30], [20, 20], [5, 8], [35, 5]],
        "handles": [[1, 0], [0, 1], [1, 1], [1, 1], [1, 0]],
        "level_cost": 100,
        "primary": PerDistance(1),
        "supply": PerDistance(0.1),
    }
    return Problem(**given | changes)


def chain_plan(east):
    """Bath is served from East if that is open, and otherwise from West."""
    depot = 4 if east else 3
    shipments = [(0, 2, 0, 1095), (1, 3, 1, 365), (2, 3, 0, 730 if east else 1095)]
    return Plan(
        design=[2, 2, 2, 2, 2 * east],
        site=[3, 3, depot],
        shipments=shipments + [(2, 4, 0, 365)] * east,
    )


def chain_result(**changes):
    return result_of(chain_problem(**changes), chain_plan(east=True))


def rollout_result():
    """East opens in the second of three years."""
    problem = chain_problem(
        periods=["2027", "2028", "2029"],
        opening_cost=500,
        current=[2, 2, 2, 2, 0],
        current_site=["West"] * 3,
    )
    return result_of(problem, Plan.of_periods(map(chain_plan, (False, True, True))))
