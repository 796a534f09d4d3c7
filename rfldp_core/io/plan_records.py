"""Plans by id, as files hold them, to and from plans by position."""

from typing import Any, NamedTuple

import numpy as np

from rfldp_core.domain.errors import InputError, show, suggest
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan, Response, Supply
from rfldp_core.domain.pricing import Violation, in_period, needs_assignment
from rfldp_core.domain.problem import Problem, line_name
from rfldp_core.io.documents import Node

_CORE_FIELDS = ("backup", "link", "transfers", "responses", "shipments")


def plan_records(problem: Problem, plan: Plan) -> dict[str, Any]:
    if problem.periods:
        periods = zip(problem.periods, problem.horizon.periods, plan.periods, strict=True)
        return {"periods": [{"id": each.id, **plan_records(p, own)} for each, p, own in periods]}
    ids = problem.site_ids
    sites: list[dict[str, Any]] = [
        {"id": ids[site], "type": "reliable"}
        if option == RELIABLE
        else {"id": ids[site], "type": "unreliable", "level": option - RELIABLE}
        for site, option in enumerate(plan.design.tolist())
        if option != CLOSED
    ]
    assignments = _assignment_records(problem, plan)
    for record, backup, link in zip(assignments, plan.backup, plan.link, strict=True):
        record |= {} if backup == NONE else {"backup": ids[backup]}
        record |= {} if link == NONE else {"link": problem.links[link].id}
    if np.isinf(problem.unit_loss).all():
        assignments = [record for record in assignments if record["site"] is not None]
    responses = [
        {"event": response.event, "assignments": _assignment_records(problem, response)}
        | _shipment_records(problem, response.shipments)
        for response in plan.responses
    ]
    transfers = [
        {"from": ids[source], "to": ids[target], "amount": amount}
        for source, target, amount in plan.transfers
    ]
    records = {"sites": sites, "assignments": assignments, "transfers": transfers}
    records |= (
        _shipment_records(problem, plan.shipments)
        if "shipments" in problem.definition.plan_fields
        else {}
    )
    return records | ({"responses": responses} if responses else {}) | dict(plan.extras)


def _assignment_records(problem: Problem, part: Plan | Response) -> list[dict[str, Any]]:
    ids = [*problem.site_ids, None]  # NONE picks the last
    return [
        {
            "customer": problem.customer_ids[customer],
            **_product_key(problem, problem.product[customer]),
            "site": ids[site],
        }
        | ({} if share == 1 else {"share": share})
        for customer, site, share in zip(part.customer, part.site, part.share.tolist(), strict=True)
    ]


def _product_key(problem: Problem, product: int) -> dict[str, str]:
    return {"product": problem.products[product].id} if problem.products else {}


def _shipment_records(problem: Problem, shipments: tuple[Supply, ...] | None) -> dict[str, Any]:
    ids = problem.site_ids
    records = [
        {"from": ids[source], "to": ids[target], **_product_key(problem, product), "amount": amount}
        for source, target, product, amount in shipments or ()
    ]
    return {} if shipments is None else {"shipments": records}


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
    if problem.periods:
        return _parse_periods(problem, node)
    if "periods" in node.fields():
        raise InputError(
            f"{node.place} is for several periods, and the instance has none; give the instance "
            "that it was made for."
        )
    extra_keys = [key for key in problem.definition.plan_fields if key not in _CORE_FIELDS]
    node.fields(("sites", "assignments", "transfers", "responses", "shipments", *extra_keys))
    site_at = _Positions("site", problem.site_ids)
    customer_at = _Positions("customer", problem.customer_ids)
    link_at = _Positions("link", tuple(link.id for link in problem.links))
    product_at = _Positions("product", tuple(each.id for each in problem.products))
    lines = {
        pair: at
        for at, pair in enumerate(zip(problem.customer_ids, problem.product.tolist(), strict=True))
    }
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

    def product(row: Node) -> int:
        return product_at(row["product"]) if problem.products or "product" in row else 0

    def line(row: Node) -> int:
        pair = problem.customer_ids[customer_at(row["customer"])], product(row)
        if pair not in lines:
            row["product"].refuse(f"customer {pair[0]!r} has no demand for that; leave it out")
        return lines[pair]

    def shipments(part: Node) -> list[Supply]:
        rows = (
            row.fields(("from", "to", "product", "amount")) for row in part.get("shipments", [])
        )
        return [
            Supply(
                site_at(row["from"]),
                site_at(row["to"]),
                product(row),
                row["amount"].number(-1e100, 1e100),
            )
            for row in rows
        ]

    def assignment(row: Node, *more: str) -> _Assignment:
        row.fields(("customer", "product", "site", "share", *more))
        share = row["share"].number(most=1 + TOLERANCE) if "share" in row else 1.0
        if share == 0:
            row["share"].refuse("give a share above 0, or leave the assignment out")
        return _Assignment(
            customer=line(row),
            site=NONE if row["site"].value is None else site_at(row["site"]),
            backup=site_at(row["backup"]) if "backup" in row else NONE,
            link=link_at(row["link"]) if "link" in row else NONE,
            share=share,
        )

    def response(each: Node) -> Response:
        event = each.fields(("event", "assignments", "shipments"))["event"].text()
        rows = [assignment(row) for row in each["assignments"]]
        columns = {n: [getattr(row, n) for row in rows] for n in ("customer", "site", "share")}
        sent = shipments(each) if "shipments" in each else None
        return Response(event=event, shipments=sent, **columns)

    listed = [assignment(row, "backup", "link") for row in node["assignments"]]
    arrays, twice = _plan_arrays(problem, listed)
    responses = [response(each) for each in node.get("responses", [])]
    rows = [row.fields(("from", "to", "amount")) for row in node.get("transfers", [])]
    transfers = [
        (site_at(row["from"]), site_at(row["to"]), row["amount"].number(-1e100, 1e100))
        for row in rows
    ]
    extras = {key: node.value[key] for key in extra_keys if key in node}
    plan = Plan(
        design=design,
        **arrays,
        transfers=transfers,
        responses=responses,
        shipments=shipments(node),
        extras=extras,
    )
    return plan, repeats + twice


def _parse_periods(problem: Problem, node: Node) -> tuple[Plan, list[Violation]]:
    ids = [period.id for period in problem.periods]
    if "periods" not in node.fields():
        raise InputError(
            f"{node.place} is for a single period, and the instance has {len(ids)}; give a plan "
            "with periods, or the instance that this one was made for."
        )
    rows = [row.fields() for row in node.fields(("periods",))["periods"]]
    if (stated := [row["id"].text() for row in rows]) != ids:
        raise InputError(
            f"{node.place}.periods are {show(stated)}, and the instance's are {show(ids)}; give "
            "a plan for each of those, in their order."
        )
    plans, broken = [], []
    for at, row in enumerate(rows):
        own = Node({key: value for key, value in row.value.items() if key != "id"}, row.place)
        plan, violations = parse_plan(problem.in_period(at), own)
        plans.append(plan)
        broken += [in_period(problem, at, violation) for violation in violations]
    return Plan.of_periods(plans), broken


class _Assignment(NamedTuple):
    customer: int
    site: int = NONE
    backup: int = NONE
    link: int = NONE
    share: float = 1.0


def _plan_arrays(
    problem: Problem, listed: list[_Assignment]
) -> tuple[dict[str, Any], list[Violation]]:
    """A plan's arrays in the customers' order, and the whole assignments that were repeats."""
    kept, whole, repeats = [], set(), []
    for each in listed:
        if each.share == 1 and each.customer in whole:
            message = f"Customer {line_name(problem, each.customer)} is served more than once."
            repeats.append(Violation("repeat", message))
            continue
        kept.append(each)
        whole |= {each.customer} if each.share == 1 else set()
    missing = sorted(set(range(problem.n_customers)) - {each.customer for each in kept})
    may_pass_for_lost = needs_assignment(problem) & np.isfinite(problem.unit_loss)
    for customer in missing:
        if may_pass_for_lost[customer]:
            message = f"Customer {line_name(problem, customer)} has no assignment."
            repeats.append(Violation("share", message))
    kept = sorted([*kept, *map(_Assignment, missing)], key=lambda each: each.customer)
    return dict(zip(_Assignment._fields, zip(*kept, strict=True), strict=True)), repeats
