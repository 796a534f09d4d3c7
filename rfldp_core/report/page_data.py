"""The plan as the page's tables and scripts take it."""

from typing import Any

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.plan import RELIABLE
from rfldp_core.domain.result import Result
from rfldp_core.domain.summary import amount, describe_option
from rfldp_core.report.map_data import base_map, plan_map
from rfldp_core.studies.risk.exposure import usual_unit_cost
from rfldp_core.studies.risk.wording import rounded


def site_rows(result: Result) -> list[dict[str, Any]]:
    """The open sites: reliable ones first, and the busiest first within a kind."""
    problem, plan, used = result.problem, result.plan, result.evaluation
    if plan is None or used is None:
        return []
    money = rounded(used.objective)
    opened = np.flatnonzero(plan.design)
    rows = []
    for site in opened[np.lexsort((-used.served[opened], plan.design[opened] != RELIABLE))]:
        option = plan.design[site]
        capacity = problem.option_capacity[site, option]
        rows.append(
            {
                "index": int(site),
                "id": problem.site_ids[site],
                "kind": "reliable" if option == RELIABLE else "unreliable",
                "option": describe_option(option),
                "cost": money(problem.option_cost[site, option]),
                "customers": f"{np.count_nonzero(plan.site == site):,}",
                "serves": amount(used.served[site]),
                "reserves": amount(used.reserved[site]) if used.reserved[site] else "-",
                "capacity": amount(capacity),
                "used": f"{used.load[site] / capacity:.0%}" if 0 < capacity < np.inf else "-",
            }
        )
    return rows


def script_data(result: Result) -> dict[str, Any]:
    """Customers column by column, which keeps a large page small, and what hovering shows."""
    problem, plan = result.problem, result.plan
    customers: dict[str, Any] = {"id": problem.customer_ids, "demand": _figures(problem.demand)}
    sites: dict[str, Any] = {"id": problem.site_ids}
    if plan is not None:
        customers["site"] = plan.site.tolist()
        customers["cost"] = _figures(problem.demand * usual_unit_cost(problem, plan))
        if problem.model == "facility":
            customers["backup"] = plan.backup.tolist()
        else:
            names = [*(link.id for link in problem.links), "safe link"]  # NONE picks the last
            exposed = (plan.design[plan.site] > RELIABLE).tolist()
            links = zip(plan.link.tolist(), exposed, strict=True)
            customers["link"] = [names[link] if used else "direct" for link, used in links]
    return {
        "customers": customers,
        "sites": sites,
        "base": base_map(problem),
        "plan": plan_map(problem, plan),
    }


def _figures(values: Floats) -> list[float]:
    """To the cent, or to four digits where that is finer."""
    return [round(each, 2) if each >= 1 else float(f"{each:.4g}") for each in values.tolist()]
