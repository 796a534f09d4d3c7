"""The sheets of one period's plan: those that are read back, and those that follow from it."""

import math
import re
from collections.abc import Sequence
from functools import partial

import attrs
import numpy as np

from rfldp_core.analysis.flows import Flows
from rfldp_core.analysis.playbook import Playbook, playbook
from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.plan import NONE, RELIABLE, Plan, Supply
from rfldp_core.domain.pricing import Evaluation
from rfldp_core.domain.risk import Failure
from rfldp_core.domain.supply_chain import PLANT
from rfldp_core.io.result_tables import json_cells
from rfldp_core.io.tables.output.destinations import MODEL_PREFIX
from rfldp_core.io.tables.output.result_columns import Columns
from rfldp_core.summary import Wording, chain_tables, service_figures
from rfldp_core.summary.model_parts import despite_plugins, model_tables
from rfldp_core.summary.plan_tables import site_rows
from rfldp_core.table import Table, pairs_table

_LONGEST_NAME = 27  # of the 31 letters that a sheet's name may have, with room for a number
_NO_PLAN = Plan(design=[], site=[])
_WHOLE_YEAR = "If this state lasted a whole year."
_MOST_NAMED = 200


def plan_sheets(
    words: Wording, given: Plan | None, evaluation: Evaluation | None, *, with_transfers: bool
) -> list[Table]:
    """The plan itself, with the model's own tables. Without a plan, the sheets have no rows."""
    plan, parts = given or _NO_PLAN, words.problem.definition.plan_fields
    sheets = [_sites(plan, evaluation, words), _assignments(plan, words)]
    if "transfers" in parts or with_transfers:
        sheets.append(_transfers(plan, words))
    is_supplied = "shipments" in parts and (PLANT in words.problem.role or plan.shipments)
    if is_supplied:
        sheets.append(_shipments(Columns(words), plan.shipments).sheet("shipments"))
    if "responses" in parts:
        sheets.append(_responses(plan, words))
    if is_supplied and "responses" in parts:
        sheets.append(_response_shipments(plan, words))
    if plan.extras:
        pairs = [(name, cell) for name, value in plan.extras.items() for cell in json_cells(value)]
        sheets.append(pairs_table("extras", pairs))
    return sheets + ([] if given is None else _named_apart(model_tables(words.problem, given)))


def derived_sheets(words: Wording, plan: Plan) -> list[Table]:
    """What is worked out from the plan. A part that fails is left out, with a warning."""
    parts = {"flows": _chain_sheets, "service": _service_sheets, "playbook": _playbook_sheets}
    sheets = []
    for part, derive in parts.items():
        task = f"work out the {part}"
        sheets += despite_plugins(words.problem, partial(derive, plan, words), task) or []
    return sheets


def as_sheet(table: Table, name: str) -> Table:
    """A table of the summary under a sheet's name, with its notes as the first column's tip."""
    first = table.columns[0]._replace(help=" ".join(table.notes))
    return attrs.evolve(table, title=name, columns=[first, *table.columns[1:]], notes=())


def _chain_sheets(plan: Plan, words: Wording) -> list[Table]:
    if not chain_tables.has_tiers_or_products(words):
        return []
    flows = Flows(words.problem, plan)
    tables = {
        "flows": chain_tables.flow_table(words, flows),
        "tier_costs": chain_tables.tier_table(words, plan, flows),
        "plant_output": chain_tables.plant_table(words, flows),
        "cost_to_serve": chain_tables.cost_to_serve_table(words, plan, flows),
    }
    return [as_sheet(table, name) for name, table in tables.items() if list(table)]


def _service_sheets(plan: Plan, words: Wording) -> list[Table]:
    service = service_figures(words.problem, plan)
    if service is None or not (bands := service.bands):
        return []
    table = Columns(words)
    table.distance("within", (limit for limit, _ in bands))
    tip = "Of all demand, served from a site this near in normal operation."
    table.add("share_of_demand", (share for _, share in bands), tip, "percent", 1)
    table.quantity("demand", (share * service.total for _, share in bands))
    return [table.sheet("service")]


def _sites(plan: Plan, evaluation: Evaluation | None, words: Wording) -> Table:
    rows = [] if evaluation is None else site_rows(words.problem, plan, evaluation)
    rows.sort(key=lambda row: row.site)
    table = Columns(words)
    table.sites("id", sites := [row.site for row in rows])
    tiered = len(set(words.problem.role)) > 1
    if tiered:
        table.add("role", map(words.role, sites))
    kinds = ("reliable" if row.option == RELIABLE else "unreliable" for row in rows)
    tip = "reliable is hardened, and unreliable is standard. Add a row to open a site."
    table.add("type", kinds, tip=tip)
    table.add("level", (row.option - RELIABLE or None for row in rows))
    table.add("customers", (row.customers for row in rows))
    table.quantity("serves", (row.served for row in rows), "In normal operation.")
    if tiered:
        table.quantity("ships", (row.ships for row in rows), "To customers and to other sites.")
    table.quantity("reserves", (row.reserved for row in rows), "Kept for failures elsewhere.")
    table.quantity("capacity", (r.capacity if r.capacity < math.inf else "unlimited" for r in rows))
    table.add("used", (row.used for row in rows), "", "percent", 1)
    table.money("opening_cost", (row.fixed_cost for row in rows), "Its fixed cost for a year.")
    table.labels("site", sites)
    return table.sheet("sites")


def _assignments(plan: Plan, words: Wording) -> Table:
    problem, table = words.problem, Columns(words)
    parts = problem.definition.plan_fields
    table.lines(plan.customer.tolist())
    table.sites("site", plan.site.tolist(), serving=True)
    if "backup" in parts:
        table.sites("backup", plan.backup.tolist())
    if "link" in parts:
        links = (None if at == NONE else problem.links[at].id for at in plan.link.tolist())
        table.add("link", links, tip="Empty is the safe link.")
    _add_amounts(table, words, plan.customer, plan.site, plan.share)
    if chain_tables.has_tiers_or_products(words) and len(plan.site):
        unit = Flows(problem, plan).unit_costs[:, :-1].sum(axis=1)
        tip = "In a normal year, from the plant onwards, and without fixed costs."
        table.money(
            "cost_to_serve", (unit * problem.demand[plan.customer] * plan.share).tolist(), tip
        )
    if (problem.current_site != NONE).any():
        table.sites("today", problem.current_site[plan.customer].tolist())
    table.labels("customer", plan.customer.tolist())
    return table.sheet("assignments")


def _responses(plan: Plan, words: Wording) -> Table:
    customer, site, share = (
        np.concatenate([getattr(each, name) for each in (_NO_PLAN, *plan.responses)])
        for name in ("customer", "site", "share")
    )
    table = Columns(words)
    events = (each.event for each in plan.responses for _ in each.site)
    table.add("event", events, tip="Customers without a row keep their normal service.")
    table.lines(customer.tolist())
    table.sites("site", site.tolist(), serving=True)
    _add_amounts(table, words, customer, site, share)
    return table.sheet("responses")


def _add_amounts(table: Columns, words: Wording, customer: Ints, site: Ints, share: Floats) -> None:
    """What is read back has no number format, which saving as CSV would round it to."""
    problem = words.problem
    if problem.splittable.any() or (share != 1).any():
        tip = "Of the customer's demand. To move demand, edit this, and not the demand column."
        table.add("share", np.minimum(share, 1.0).tolist(), tip=tip)
    table.units("demand", ((problem.demand / problem.size)[customer] * share).tolist())
    if (apart := problem.lane_distance) is not None:
        table.distance("distance", np.where(site == NONE, np.nan, apart[customer, site]).tolist())


def _shipments(table: Columns, shipments: Sequence[Supply]) -> Columns:
    table.sites("from", [each.source for each in shipments])
    table.sites("to", [each.target for each in shipments])
    table.products(each.product for each in shipments)
    table.add("amount", (each.amount for each in shipments), tip="In the product's own units.")
    return table


def _response_shipments(plan: Plan, words: Wording) -> Table:
    """An event in which nothing is shipped has one row, with an amount of 0."""
    nothing = [each._replace(amount=0.0) for each in plan.shipments[:1]]
    changed = (each for each in plan.responses if each.shipments is not None)
    rows = [(each.event, sent) for each in changed for sent in each.shipments or nothing]
    table, tip = Columns(words), "An event's rows replace all the normal shipments."
    table.add("event", (event for event, _ in rows), tip=tip)
    return _shipments(table, [sent for _, sent in rows]).sheet("response_shipments")


def _transfers(plan: Plan, words: Wording) -> Table:
    table = Columns(words)
    table.sites("from", [each.source for each in plan.transfers])
    table.sites("to", [each.target for each in plan.transfers])
    tip = "Sent when the receiving site fails."
    table.add("amount", (each.amount for each in plan.transfers), tip=tip)
    return table.sheet("transfers")


def _playbook_sheets(plan: Plan, words: Wording) -> list[Table]:
    if (book := playbook(words.problem, plan)) is None:
        return []
    failures = sorted(book.failures, key=lambda each: -each.probability * each.extra_cost)
    title = "event" if book.exclusive else "failure"
    sheets = [_states(book, failures, title, words)] if failures else []
    if any(each.moves or each.shipments for each in failures):
        sheets.append(_moves(failures, title, words))
    return sheets


def _states(book: Playbook, failures: Sequence[Failure], title: str, words: Wording) -> Table:
    position = {name: at for at, name in enumerate(book.problem.site_ids)}
    chance, extra = book.risk.lane_failures(book.plan)
    lanes = [on_lanes] if (on_lanes := math.fsum(chance * extra)) else []
    gaps = [None] * len(lanes)

    def column(name: str) -> list[float | None]:
        return [*(getattr(each, name) for each in failures), *gaps]

    def sites(name: str) -> list[str | None]:
        lists = ([position[site] for site in getattr(each, name)] for each in failures)
        return [*(words.sites(each, _MOST_NAMED) or None for each in lists), *gaps]

    moves = [[move for move in each.moves if move.backup is not None] for each in failures]
    expected = [each.probability * each.extra_cost for each in failures]
    table = Columns(words)
    table.add(title, [*(each.name for each in failures), *("(transport)" for _ in lanes)])
    table.add("sites_hit", sites("failed"))
    how_likely = "share_of_year" if book.exclusive else "probability"
    table.add(how_likely, column("probability"), "", "percent", 3)
    tip = f"{how_likely} times extra_cost. These and a normal year's cost sum to the expected cost."
    table.money("expected_extra_cost", [*expected, *lanes], tip)
    table.money("extra_cost", column("extra_cost"), _WHOLE_YEAR)
    table.add("customers_moved", [*(len({m.customer for m in each}) for each in moves), *gaps])
    moved = [math.fsum(move.demand for move in each) for each in moves]
    table.quantity("demand_moved", [*moved, *gaps], _WHOLE_YEAR)
    if any(each.shipments for each in failures):
        sent = [math.fsum(one.amount for one in each.shipments) for each in failures]
        table.quantity("transferred", [*sent, *gaps], _WHOLE_YEAR)
    table.quantity("demand_lost", column("lost_demand"), _WHOLE_YEAR)
    table.add("sites_that_run_full", sites("full_sites"))
    return table.sheet("playbook")


def _moves(failures: Sequence[Failure], title: str, words: Wording) -> Table:
    problem = words.problem
    site = {name: at for at, name in (*enumerate(problem.site_ids), (NONE, None))}
    customer = {name: at for at, name in enumerate(problem.customer_ids)}
    rows: list[tuple[str, str, str | None, int, int, int, float, float]] = []
    for each in failures:
        for move in each.moves:
            ends = customer.get(move.customer, NONE), site[move.site], site[move.backup]
            action = "lose" if move.backup is None else "move"
            units = move.demand / words.size_of(move.product)
            rows.append((each.name, action, move.product, *ends, units, move.extra_cost))
        for sent in each.shipments:
            ends = NONE, site[sent.source], site[sent.target]
            units = sent.amount / words.size_of(sent.product)
            rows.append((each.name, "transfer", sent.product, *ends, units, sent.extra_cost))
    names, actions, products, customers, sources, targets, amounts, costs = zip(*rows, strict=True)
    table = Columns(words)
    table.add(title, names)
    table.add("action", actions)
    table.customers(customers)
    if problem.products:
        table.add("product", products)
    table.sites("from", sources, serving=True)
    table.sites("to", targets, serving=True)
    table.units("demand", amounts, _WHOLE_YEAR)
    table.money("extra_cost", costs, _WHOLE_YEAR)
    return table.sheet("playbook_moves")


def _named_apart(tables: Sequence[Table]) -> list[Table]:
    """Under names that suit a sheet and a file, and that no reader takes for part of a plan."""
    named: dict[str, Table] = {}
    for number, table in enumerate(tables, start=1):
        name = MODEL_PREFIX + "_".join(re.findall(r"\w+", table.title.casefold()))
        name = name[:_LONGEST_NAME]
        while name in named:
            name += f"_{number}"
        named[name] = attrs.evolve(table, title=name)
    return list(named.values())
