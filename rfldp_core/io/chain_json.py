"""Products, plants and periods in JSON, where a customer holds all of its demand lines."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import attrs
import numpy as np

from rfldp_core.domain.chain_arguments import needs_periods
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.limits import check_size
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.supply_chain import (
    DECISIONS,
    DEPOT,
    ROLES,
    Period,
    Product,
    records_of,
    units_of,
)
from rfldp_core.io.documents import Node, json_number

T = TypeVar("T")
RISK_AVERSION = ("risk_weight", "risk_tail")
"""The plain fields that stand together in one object."""
_ABOUT_PERIODS = (
    *("discount_rate", "opening_cost", "change_cost"),
    *("from_period", "decisions", "demand_in"),
)


class ChainDocument:
    """Reads them. `customer` and `product` give each demand line's positions in the file."""

    def __init__(self, root: Node, customers: list[Node], sites: list[Node]) -> None:
        self._sites = sites
        self._listed = _listed(
            root, "products", ("id", "size", "freight_factor", "lost_demand_cost", "costs")
        )
        periods = _listed(root, "periods", attrs.fields_dict(Period))
        check_size(0, 0, products=len(self._listed), periods=len(periods))
        plain = ({k: v for k, v in each.value.items() if k != "costs"} for each in self._listed)
        self._products = records_of(Product, plain, "products")
        self._periods = records_of(Period, (each.value for each in periods), "periods")
        self._product_at = {each.id: at for at, each in enumerate(self._products)}
        self._period_ids = [each.id for each in self._periods]
        for node in () if periods else (root, *sites, *customers):
            for name in _ABOUT_PERIODS:
                if name in node:
                    raise InputError(needs_periods(node[name].place))

        self.customer: list[int] = []
        self.product: list[int] = []
        self.demand: list[float] = []
        self._demand_in: list[list[float]] = []
        for position, customer in enumerate(customers):
            self._add_lines(position, customer)

    def by_line(self, by_customer: Sequence[T]) -> list[T]:
        return [by_customer[at] for at in self.customer]

    def arguments(self, lanes_of: Callable[[Node, int], Mapping[str, Any]]) -> dict[str, Any]:
        """Those of `Problem`. `lanes_of` gives a product's own lanes."""
        shape = (len(self._sites), len(self._products) or 1)
        handles, capacity, cost = np.ones(shape, bool), np.full(shape, np.inf), np.zeros(shape)
        for j, site in enumerate(self._sites):
            if "products" in site:
                handles[j] = False
                for name in site["products"].fields(self._product_at).value:
                    own, k = (
                        site["products"].get(name, {}).fields(("capacity", "cost")),
                        self._product_at[name],
                    )
                    handles[j, k] = True
                    capacity[j, k], cost[j, k] = (
                        own.number_or("capacity", math.inf),
                        own.number_or("cost", 0),
                    )
        return {
            "products": [
                attrs.evolve(each, **lanes_of(self._listed[at], at))
                for at, each in enumerate(self._products)
            ],
            "product": np.array(self.product),
            "role": [site.get("role", DEPOT).one_of(ROLES) for site in self._sites],
            "handles": handles,
            "product_capacity": capacity,
            "product_cost": cost,
            "periods": self._periods,
            "demand_in": self._demand_in if self._periods else math.nan,
            "from_period": [
                site["from_period"].one_of(self._period_ids) if "from_period" in site else None
                for site in self._sites
            ],
            "decisions": [
                (
                    site["id"].text(),
                    each.fields(("must", "from"))["must"].one_of(DECISIONS),
                    each["from"].one_of(self._period_ids),
                )
                for site in self._sites
                for each in site.get("decisions", [])
            ],
        }

    def _add_lines(self, position: int, customer: Node) -> None:
        usual, later = self._amounts(customer["demand"]), {}
        if "demand_in" in customer:
            stated = customer["demand_in"].fields(self._period_ids)
            later = {name: self._amounts(stated[name]) for name in stated.value if name in stated}
        for product in sorted(set(usual).union(*later.values())) or [0]:
            self.customer.append(position)
            self.product.append(product)
            self.demand.append(usual.get(product, 0.0))
            self._demand_in.append(
                [
                    later[name].get(product, 0.0) if name in later else math.nan
                    for name in self._period_ids
                ]
            )

    def _amounts(self, demand: Node) -> dict[int, float]:
        """By product, in units of size."""
        if not self._products:
            if isinstance(demand.value, dict):
                demand.refuse("give one number, or list the products at the top level")
            return {0: demand.number()}
        if not isinstance(demand.value, dict):
            demand.refuse(
                f'with products, give units by product, as in {{"{self._products[0].id}": 10}}'
            )
        named = (name for name in demand.fields(self._product_at).value if name in demand)
        return {
            (at := self._product_at[name]): demand[name].number() * self._products[at].size
            for name in named
        }


def _listed(root: Node, name: str, keys: Any) -> list[Node]:
    if name in root and not root[name].as_list():
        root[name].refuse("list at least one, or leave it out")
    return [each.fields(keys) for each in root.get(name, [])]


def lines_by_customer(problem: Problem) -> list[list[int]]:
    lines: dict[str, list[int]] = {}
    for line, name in enumerate(problem.customer_ids):
        lines.setdefault(name, []).append(line)
    return list(lines.values())


def demand_keys(problem: Problem, lines: list[int]) -> dict[str, Any]:
    """The `demand` and `demand_in` of the customer with these lines."""

    def amounts(values: Any) -> Any:
        if not problem.products:
            return json_number(values[lines[0]])
        return {
            problem.products[problem.product[at]].id: json_number(
                units_of(values[at], problem.size[at])
            )
            for at in lines
        }

    later = {
        period.id: amounts(
            np.where(np.isnan(stated), problem.demand * period.demand_factor, stated)
            if problem.products and np.isnan(stated[lines]).any()
            else stated
        )
        for period, stated in zip(problem.periods, problem.demand_in.T, strict=True)
        if not np.isnan(stated[lines]).all()
    }
    return {"demand": amounts(problem.demand)} | ({"demand_in": later} if later else {})


def site_keys(problem: Problem, site: int) -> dict[str, Any]:
    keys: dict[str, Any] = {} if problem.role[site] == DEPOT else {"role": problem.role[site]}
    handled = {}
    for at in np.flatnonzero(problem.handles[site]) if problem.products else ():
        own = {
            "capacity": json_number(problem.product_capacity[site, at]),
            "cost": json_number(problem.product_cost[site, at]) or None,
        }
        handled[problem.products[at].id] = {
            name: value for name, value in own.items() if value is not None
        }
    if len(handled) < len(problem.products) or any(handled.values()):
        keys["products"] = handled
    name = problem.site_ids[site]
    if decided := [
        {"must": verb, "from": at} for whose, verb, at in problem.decisions if whose == name
    ]:
        keys["decisions"] = decided
    first = problem.from_period[site]
    return keys | ({"from_period": problem.periods[first].id} if first else {})
