"""The sheets that hold a plan, for any model, and those on its service."""

import math

import numpy as np

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.plan import NONE, RELIABLE, Plan
from rfldp_core.io.plan_tables.layout import json_cells
from rfldp_core.io.result_json import result_version
from rfldp_core.io.tables.output.columns import Columns
from rfldp_core.io.tables.output.sheet import PERCENT, Sheet
from rfldp_core.result import Result
from rfldp_core.summary import Wording, service_figures
from rfldp_core.summary.plan_tables import site_rows

_NO_PLAN = Plan(design=[], site=[])


def plan_sheets(result: Result, words: Wording) -> list[Sheet]:
    plan, parts = result.plan or _NO_PLAN, result.problem.definition.plan_fields
    sheets = [_sites(result, words), _assignments(plan, words)]
    if "transfers" in parts or result_version(result) == 1:
        sheets.append(_transfers(plan, words))
    if "responses" in parts:
        sheets.append(_responses(plan, words))
    if plan.extras:
        pairs = [(name, cell) for name, value in plan.extras.items() for cell in json_cells(value)]
        sheets.append(Sheet.of_pairs("extras", pairs))
    return sheets


def service_sheets(result: Result, words: Wording) -> list[Sheet]:
    service = None if result.plan is None else service_figures(result.problem, result.plan)
    if service is None or not (bands := service.bands):
        return []
    table = Columns(words)
    table.distance("within", (limit for limit, _ in bands))
    tip = "Of all demand, served from a site this near in normal operation."
    table.add("share_of_demand", (share for _, share in bands), PERCENT, tip)
    table.quantity("demand", (share * service.total for _, share in bands))
    return [table.sheet("service")]


def _sites(result: Result, words: Wording) -> Sheet:
    plan, evaluation = result.plan, result.evaluation
    rows = [] if plan is None or evaluation is None else site_rows(result.problem, plan, evaluation)
    rows.sort(key=lambda row: row.site)
    table = Columns(words)
    table.sites("id", sites := [row.site for row in rows])
    kinds = ("reliable" if row.option == RELIABLE else "unreliable" for row in rows)
    table.add("type", kinds, tip="reliable, unreliable or closed. Add a row to open a site.")
    table.add("level", (row.option - RELIABLE or None for row in rows))
    table.add("customers", (row.customers for row in rows))
    table.quantity("serves", (row.served for row in rows), "In normal operation.")
    table.quantity("reserves", (row.reserved for row in rows), "Kept for failures elsewhere.")
    table.quantity("capacity", (r.capacity if r.capacity < math.inf else "unlimited" for r in rows))
    table.add("used", (row.used for row in rows), PERCENT)
    table.money("opening_cost", (row.fixed_cost for row in rows))
    table.labels("site", sites)
    return table.sheet("sites")


def _assignments(plan: Plan, words: Wording) -> Sheet:
    problem, table = words.problem, Columns(words)
    parts = problem.definition.plan_fields
    table.customers(plan.customer.tolist())
    table.sites("site", plan.site.tolist(), serving=True)
    if "backup" in parts:
        table.sites("backup", plan.backup.tolist())
    if "link" in parts:
        links = (None if at == NONE else problem.links[at].id for at in plan.link.tolist())
        table.add("link", links, tip="Empty is the safe link.")
    _add_amounts(table, words, plan.customer, plan.site, plan.share)
    if (problem.current_site != NONE).any():
        table.sites("today", problem.current_site[plan.customer].tolist())
    table.labels("customer", plan.customer.tolist())
    return table.sheet("assignments")


def _responses(plan: Plan, words: Wording) -> Sheet:
    customer, site, share = (
        np.concatenate([getattr(each, name) for each in (_NO_PLAN, *plan.responses)])
        for name in ("customer", "site", "share")
    )
    table = Columns(words)
    events = (each.event for each in plan.responses for _ in each.site)
    table.add("event", events, tip="Customers without a row keep their normal service.")
    table.customers(customer.tolist())
    table.sites("site", site.tolist(), serving=True)
    _add_amounts(table, words, customer, site, share)
    return table.sheet("responses")


def _add_amounts(table: Columns, words: Wording, customer: Ints, site: Ints, share: Floats) -> None:
    """What is read back has no number format, which saving as CSV would round it to."""
    problem = words.problem
    if problem.splittable.any() or (share != 1).any():
        tip = "Of the customer's demand. To move demand, edit this, and not the demand column."
        table.add("share", np.minimum(share, 1.0).tolist(), tip=tip)
    table.quantity("demand", (problem.demand[customer] * share).tolist())
    if (apart := problem.lane_distance) is not None:
        table.distance("distance", np.where(site == NONE, np.nan, apart[customer, site]).tolist())


def _transfers(plan: Plan, words: Wording) -> Sheet:
    table = Columns(words)
    table.sites("from", [each.source for each in plan.transfers])
    table.sites("to", [each.target for each in plan.transfers])
    tip = "Sent when the receiving site fails."
    table.add("amount", (each.amount for each in plan.transfers), tip=tip)
    return table.sheet("transfers")
