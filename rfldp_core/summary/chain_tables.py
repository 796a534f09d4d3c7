"""A supply chain's tables: its flows, its tiers' costs, its plants and each customer's cost."""

from collections.abc import Iterable
from itertools import product as pairs_of

import numpy as np

from rfldp_core.analysis.flows import Flows, customer_of_line
from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.plan import CLOSED, NONE, Plan
from rfldp_core.domain.supply_chain import DEPOT, HUB, PLANT
from rfldp_core.summary.wording import Wording
from rfldp_core.table import Heading, Table, Value, table_of

TIERS = (PLANT, HUB, DEPOT)
"""The roles, in the order in which goods pass them."""
_CUSTOMER = "customer"
_MOST_PRODUCTS = 6  # that get a column each


def has_tiers_or_products(words: Wording) -> bool:
    return bool(words.problem.products) or PLANT in words.problem.role


def flow_table(words: Wording, flows: Flows) -> Table:
    role = np.array([*words.problem.role, _CUSTOMER])  # NONE picks the last
    sender, receiver, rows = role[flows.source], role[flows.target], list[list[Value]]()
    for source, target in pairs_of(TIERS, (HUB, DEPOT, _CUSTOMER)):
        between = (sender == source) & (receiver == target) & (flows.amount > 0)
        for product in np.unique(flows.product[between]).tolist():
            own = between & (flows.product == product)
            units = float(flows.amount[own].sum() / flows.size[product])
            freight, flow = float(flows.freight[own].sum()), f"{source.title()}s to {target}s"
            rows.append([flow, _product(words, product), units, freight, freight / units])
    headings = [
        *("Flow", "Product", (words.units_header("Units"), "amount")),
        *((words.money_header("Freight"), "amount"), ("Freight a unit", "amount")),
    ]
    return _filled("Flows in a normal year", headings, rows)


def tier_table(words: Wording, plan: Plan, flows: Flows) -> Table:
    problem, shipped = words.problem, flows.shipped
    by_site = np.column_stack(
        [
            flows.fixed_costs,
            (shipped / flows.size * problem.product_cost).sum(axis=1),
            shipped.sum(axis=1) * problem.handling_cost,
            np.bincount(flows.source, flows.freight, problem.n_sites),
        ]
    )
    is_open, role = plan.design != CLOSED, np.array(problem.role)
    tiers = {f"{tier.title()}s": is_open & (role == tier) for tier in TIERS}
    tiers = {name: sites for name, sites in tiers.items() if sites.any()}
    rows: list[list[Value]] = []
    for name, sites in (tiers | ({"Total": is_open} if len(tiers) > 1 else {})).items():
        costs = by_site[sites].sum(axis=0).tolist()
        rows.append([name, int(sites.sum()), *(cost or None for cost in costs), sum(costs)])
    money = (words.money_header("Fixed costs"), "Product costs", "Handling", "Freight out", "Total")
    headings = ["Tier", ("Sites", "count"), *((name, "amount") for name in money)]
    note = "Failures, lost demand and closing costs are not in these."
    return _filled("Cost by tier in a normal year", headings, rows, note)


def plant_table(words: Wording, flows: Flows) -> Table:
    problem, units = words.problem, flows.shipped / flows.size
    rows: list[list[Value]] = []
    for site, product in np.argwhere(units > 0).tolist():
        if problem.role[site] == PLANT:
            made, limit = (
                float(units[site, product]),
                float(problem.product_capacity[site, product]),
            )
            room = [limit, made / limit] if 0 < limit < np.inf else [None, None]
            share = made / float(units[np.array(problem.role) == PLANT, product].sum())
            cost = made * float(problem.product_cost[site, product])
            rows.append(
                [words.site(site), _product(words, product), made, share, *room, cost or None]
            )
    headings = [
        *("Plant", "Product", (words.units_header("Makes"), "amount")),
        *(("Share of product", "percent"), ("Capacity for it", "amount"), ("Used", "percent")),
        (words.money_header("Product costs"), "amount"),
    ]
    return _filled("What each plant makes", headings, rows)


def cost_to_serve_table(words: Wording, plan: Plan, flows: Flows) -> Table:
    """A row for each customer that is served, with the dearest for its volume first."""
    problem, owner = words.problem, customer_of_line(words.problem)
    amount = np.where(plan.site == NONE, 0.0, problem.demand[plan.customer] * plan.share)

    def summed(values: Floats) -> Floats:
        return np.bincount(owner[plan.customer], values, words.n_customers).astype(float)

    volume, parts = summed(amount), [summed(amount * each) for each in flows.unit_costs.T]
    running = np.sum(parts[:-1], axis=0)
    a_unit = running / np.where(volume > 0, volume, np.inf)
    order = [at for at in np.argsort(-a_unit, kind="stable").tolist() if volume[at] > 0]
    names = dict(zip(owner.tolist(), words.customer_names, strict=True))
    figures = {words.quantity_header("Volume"): volume}
    for at, each in enumerate(problem.products if len(problem.products) <= _MOST_PRODUCTS else ()):
        figures[f"Units of {each.id}"] = (
            summed(amount * (problem.product[plan.customer] == at)) / each.size
        )
    figures |= zip(("Product costs", "Inbound", "Handling", "Outbound"), parts[:-1], strict=True)
    figures[words.money_header("Cost to serve")] = running
    figures |= {"A unit": a_unit, "With fixed costs": running + parts[-1]}
    columns = [
        (Heading(name, "amount"), [value or None for value in values[order].tolist()])
        for name, values in figures.items()
    ]
    note = (
        "These are for a normal year. Inbound is the mean freight to the customer's site. Volume "
        "is units times their size, and a site's fixed cost is shared out by volume."
    )
    first = (Heading("Customer"), [names[at] for at in order])
    return table_of("Cost to serve", [first, *columns], without_empty=bool(order), notes=[note])


def _product(words: Wording, product: int) -> str:
    return words.problem.products[product].id if words.problem.products else ""


def _filled(title: str, headings: Iterable[object], rows: list[list[Value]], *notes: str) -> Table:
    columns = ((heading, [row[at] for row in rows]) for at, heading in enumerate(headings))
    return table_of(title, columns, without_empty=bool(rows), notes=notes)
