"""Tiny networks with plans worked out by hand, and a slow, plain way of playing a year."""

import itertools
import math

import numpy as np

from rfldp_core import NONE, RELIABLE, Link, PerDistance, Plan, Problem, Result

INF = np.inf


def result_of(problem, plan, **more):
    result = Result(problem=problem, plan=plan, solver="test", stop_reason="finished", **more)
    assert result.evaluation.feasible
    return result


def facility_result(**changes):
    """A normal year costs 1,330. North's failure adds 170, and South's saves 30."""
    given = {
        "customer_ids": ["a", "b", "c", "d"],
        "demand": [10, 20, 30, 40],
        "site_ids": ["Hub", "North", "South", "Shut"],
        "reliable_cost": [500, INF, INF, 900],
        "level_cost": [INF, 100, 200, 300],
        "failure_probability": [0.5, 0.2, 0.3, 0.1],
        "holding_cost": [2, 0, 0, 0],
        "primary": [[9, 1, 9, 9], [9, 2, 9, 9], [9, 9, 8, 9], [3, 9, 9, 9]],
        "backup": [[6, 9, 9, 9], [8, 9, 9, 9], [7, 9, 9, 9], [9, 9, 9, 9]],
    }
    plan = Plan(design=[1, 2, 2, 0], site=[1, 1, 2, 0], backup=[0, 0, 0, NONE])
    return result_of(Problem(**given | changes), plan)


def link_result(**changes):
    """A normal year costs 1,090. North's failure draws 18 from Hub, at 5 each."""
    given = {
        "model": "link",
        "customer_ids": ["a", "b", "c", "d"],
        "demand": [10, 20, 30, 40],
        "site_ids": ["Hub", "North", "South"],
        "reliable_cost": [500, INF, INF],
        "level_cost": [INF, 100, 200],
        "level_capacity": 48,
        "capacity_loss": [1, 0.75, 0.25],
        "failure_probability": [0.5, 0.2, 0.3],
        "primary": 3,
        "backup": [[9, 6, 9], [9, 8, 9], [9, 9, 4], [9, 9, 9]],
        "transfer": 5,
        "links": [Link("rail", 1, 0.25), Link("barge", 2, 0.1)],
    }
    plan = Plan(
        design=[1, 2, 2], site=[1, 1, 2, 0], link=[0, 1, NONE, NONE], transfers=[(0, 1, 18)]
    )
    return result_of(Problem(**given | changes), plan)


def play_year(problem, plan, down=(), cut=()):
    """The cost of a year in which the sites `down`, and the links of the customers `cut`, fail."""
    cost = sum(problem.option_cost[site, option] for site, option in enumerate(plan.design))
    for i, (site, backup, link) in enumerate(zip(plan.site, plan.backup, plan.link, strict=True)):
        if plan.design[site] == RELIABLE:
            unit = problem.primary_cost[i, site]
        elif problem.model == "facility":
            unit = problem.backup_cost[i, backup] if site in down else problem.primary_cost[i, site]
            unit += problem.holding_cost[backup]
        elif link == NONE or i in cut:
            unit = problem.backup_cost[i, site]
        else:
            unit = problem.link_cost[link][i, site]
        cost += problem.demand[i] * unit
    drawn = [each for each in plan.transfers if each.target in down]
    return cost + sum(problem.transfer_cost[source, to] * amount for source, to, amount in drawn)


def every_year(problem, plan):
    """The chance of each cost that a year can have."""
    events = [
        ("down", site, problem.failure_probability[site])
        for site in np.flatnonzero(plan.design > RELIABLE)
    ] + [
        ("cut", i, problem.link_failure_probability[plan.link[i]][i, plan.site[i]])
        for i in np.flatnonzero(plan.link != NONE)
    ]
    chances = {}
    for outcome in itertools.product([False, True], repeat=len(events)):
        failed, odds = {"down": [], "cut": []}, []
        for (kind, index, chance), fails in zip(events, outcome, strict=True):
            failed[kind] += [index] * fails
            odds.append(chance if fails else 1 - chance)
        if math.prod(odds):
            cost = round(play_year(problem, plan, **failed), 6)
            chances[cost] = chances.get(cost, 0) + math.prod(odds)
    return dict(sorted(chances.items()))


def nearest_site_result(problem, reliable_every=3, **more):
    """Open every site and serve from the nearest, for a problem without capacities."""
    design = np.where(np.arange(problem.n_sites) % reliable_every, RELIABLE + 1, RELIABLE)
    site = problem.primary_cost.argmin(axis=1)
    backup = np.where(design == RELIABLE, problem.backup_cost, INF).argmin(axis=1)
    plan = Plan(design=design, site=site, backup=np.where(design[site] == RELIABLE, NONE, backup))
    return result_of(problem, plan, **more)


def scattered(customers, sites, **changes):
    rng = np.random.default_rng(0)
    given = {
        "demand": rng.integers(1, 99, customers),
        "customer_coordinates": rng.uniform(0, 60, (customers, 2)),
        "site_coordinates": rng.uniform(0, 60, (sites, 2)),
        "reliable_cost": 900,
        "level_cost": 300,
        "failure_probability": 0.1,
        "primary": PerDistance(1),
    }
    return Problem(**given | changes)
