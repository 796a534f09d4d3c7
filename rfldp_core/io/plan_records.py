"""Plans by id, as files hold them, to and from plans by position."""

from typing import Any

import numpy as np

from rfldp_core.io.documents import Node
from rfldp_core.model.errors import suggest
from rfldp_core.model.plan import NONE, Plan
from rfldp_core.model.pricing import Violation
from rfldp_core.model.problem import CLOSED, RELIABLE, Problem


def plan_records(problem: Problem, plan: Plan) -> dict[str, list[dict[str, Any]]]:
    ids = problem.site_ids
    sites: list[dict[str, Any]] = [
        {"id": ids[site], "type": "reliable"}
        if option == RELIABLE
        else {"id": ids[site], "type": "unreliable", "level": option - RELIABLE}
        for site, option in enumerate(plan.design.tolist())
        if option != CLOSED
    ]
    assignments = [
        {"customer": customer, "site": ids[site]}
        | ({} if backup == NONE else {"backup": ids[backup]})
        | ({} if link == NONE else {"link": problem.links[link].id})
        for customer, site, backup, link in zip(
            problem.customer_ids, plan.site, plan.backup, plan.link, strict=True
        )
        if site != NONE
    ]
    transfers = [
        {"from": ids[source], "to": ids[target], "amount": amount}
        for source, target, amount in plan.transfers
    ]
    return {"sites": sites, "assignments": assignments, "transfers": transfers}


class _Positions:
    def __init__(self, kind: str, ids: tuple[str, ...]) -> None:
        self.kind, self.index = kind, {name: position for position, name in enumerate(ids)}

    def __call__(self, node: Node) -> int:
        if node.text() not in self.index:
            hint = suggest(node.value, self.index, most=5).removesuffix(".")
            node.refuse(f"the instance has no such {self.kind}. {hint}")
        return self.index[node.value]


def parse_plan(problem: Problem, node: Node) -> tuple[Plan, list[Violation]]:
    """The plan in `node`, and the broken rules that a `Plan` has no way to hold."""
    node.fields(("sites", "assignments", "transfers"))
    site_at = _Positions("site", problem.site_ids)
    customer_at = _Positions("customer", problem.customer_ids)
    link_at = _Positions("link", tuple(link.id for link in problem.links))
    repeats = []

    design = np.full(problem.n_sites, CLOSED)
    for row in node["sites"]:
        position = site_at(row.fields(("id", "type", "level"))["id"])
        if design[position] != CLOSED:
            repeats.append(Violation("repeat", f"Site {row['id'].value!r} opens more than once."))
        elif row["type"].one_of(("reliable", "unreliable")) == "reliable":
            design[position] = RELIABLE
        else:
            design[position] = RELIABLE + row["level"].whole_number(least=1)

    site, backup, link = np.full((3, problem.n_customers), NONE)
    for row in node["assignments"]:
        position = customer_at(row.fields(("customer", "site", "backup", "link"))["customer"])
        if site[position] != NONE:
            message = f"Customer {row['customer'].value!r} is served more than once."
            repeats.append(Violation("repeat", message))
            continue
        site[position] = site_at(row["site"])
        backup[position] = site_at(row["backup"]) if "backup" in row else NONE
        link[position] = link_at(row["link"]) if "link" in row else NONE

    rows = [row.fields(("from", "to", "amount")) for row in node.get("transfers", [])]
    transfers = [
        (site_at(row["from"]), site_at(row["to"]), row["amount"].number(-1e100, 1e100))
        for row in rows
    ]
    return Plan(design=design, site=site, backup=backup, link=link, transfers=transfers), repeats
