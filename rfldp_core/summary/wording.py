"""A problem's money, quantities and places, in its owner's terms."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.formatting import amount, brief, listed, percent

_NAMING = ("name", "city", "town")
_MOST_PRODUCTS = 3


class Wording:
    """Words for one problem. Sites and customers are given by position."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def money(self, value: float, digits: int = 3) -> str:
        """Rounded for a sentence: €25.7 M, or EUR 25.7 M."""
        return self.in_currency(brief(value, digits))

    def exact_money(self, value: float) -> str:
        return self.in_currency(amount(value))

    def quantity(self, value: float) -> str:
        """Of demand or capacity, rounded for a sentence: 1,250 pallets."""
        return brief(value) if math.isinf(value) else self.in_units(brief(value))

    def in_units(self, figure: str) -> str:
        return f"{figure} {self.problem.unit}".rstrip()

    def units(self, demand: float, product: int) -> str:
        """An amount of `demand` in its product's own units: 40 units of chilled."""
        if not self.problem.products:
            return self.quantity(demand)
        own = self.problem.products[product]
        unit = (own.size == 1 and self.problem.unit) or "units"
        return f"{brief(demand / own.size)} {unit} of {own.id}"

    def goods(self, amounts: Iterable[tuple[float, str | None]]) -> str:
        """The sum of each product's units, from pairs of an amount of demand and a product's id."""
        sums: dict[int, float] = defaultdict(float)
        for demand, product in amounts:
            sums[self._product_at[product]] += demand
        return listed((self.units(sums[at], at) for at in sorted(sums)), _MOST_PRODUCTS)

    def size_of(self, product: str | None) -> float:
        return 1.0 if product is None else self.problem.products[self._product_at[product]].size

    def line_of(self, customer: str, product: str | None) -> int:
        """The demand line with these ids."""
        return self._lines[customer, self._product_at[product]]

    def share_of_demand(self, demand: float, decimals: int = 1) -> str:
        return percent(demand / (float(self.problem.demand.sum()) or 1.0), decimals)

    @property
    def cost_name(self) -> str:
        """What the objective is called. With risk aversion it is more than an expected cost."""
        if self.problem.periods:
            return f"{'Risk-adjusted net' if self.problem.risk_weight else 'Net'} present cost"
        return "Risk-adjusted cost" if self.problem.risk_weight else "Expected cost"

    def distance(self, value: float) -> str:
        if not math.isfinite(value):
            return "no road" if math.isinf(value) else "-"
        figure = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
        return f"{figure} {self.distance_unit}".rstrip()

    def money_header(self, title: str) -> str:
        return _headed(title, self.problem.currency)

    def quantity_header(self, title: str) -> str:
        return _headed(title, self.problem.unit)

    def units_header(self, title: str) -> str:
        """For products' own units. The problem's unit names those only if every size is 1."""
        same = all(each.size == 1 for each in self.problem.products)
        return self.quantity_header(title) if same else title

    def distance_header(self, title: str) -> str:
        return _headed(title, self.distance_unit)

    @property
    def distance_unit(self) -> str:
        """Known only for distances on the globe; a table of distances does not state one."""
        return "km" if self.problem.geographic and self.problem.distances is None else ""

    @cached_property
    def site_names(self) -> tuple[str, ...]:
        """Each site's id, with its name beside it where it has one."""
        return _named(self.problem.site_ids, self.problem.site_labels)

    @cached_property
    def short_site_names(self) -> tuple[str, ...]:
        """For a map: a site's name alone, or its id if the name is missing or shared."""
        names = self.problem.site_labels.get("name", self.problem.site_ids)
        uses, pairs = Counter(names), zip(self.problem.site_ids, names, strict=True)
        return tuple(name if name and uses[name] == 1 else id for id, name in pairs)

    @cached_property
    def n_customers(self) -> int:
        """A customer counts once, however many products it buys."""
        return len(set(self.problem.customer_ids))

    @cached_property
    def customer_names(self) -> tuple[str, ...]:
        """By demand line, without the product."""
        return _named(self.problem.customer_ids, self.problem.customer_labels)

    def site(self, site: int) -> str:
        return "not served" if site == NONE else self.site_names[site]

    def by_id(self, name: str) -> str:
        """The site with this id; any other name, such as an event's, stays as it is."""
        return self._site_names_by_id.get(name, name)

    def customer(self, customer: int) -> str:
        return self.customer_names[customer]

    def line(self, line: int) -> str:
        """A customer, with the product where there are products."""
        products = self.problem.products
        product = f" ({products[self.problem.product[line]].id})" if products else ""
        return self.customer_names[line] + product

    def role(self, site: int) -> str:
        return self.problem.role[site]

    def sites(self, sites: Iterable[int], most: int = 12) -> str:
        return listed(map(self.site, sites), most)

    def customers(self, customers: Iterable[int], most: int = 12) -> str:
        return listed(dict.fromkeys(map(self.customer, customers)), most)

    @cached_property
    def has_kinds(self) -> bool:
        """Whether hardened and standard sites are worth telling apart."""
        return bool(np.isfinite(self.problem.level_cost).any())

    def option(self, site: int, option: int) -> str:
        """How a site stands. A level is named only above the first."""
        if option == CLOSED:
            return "closed"
        if option == RELIABLE:
            return "hardened" if self.has_kinds else "open"
        return "standard" if option == RELIABLE + 1 else f"standard, level {option - RELIABLE}"

    @cached_property
    def _product_at(self) -> dict[str | None, int]:
        return {None: 0, **{each.id: at for at, each in enumerate(self.problem.products)}}

    @cached_property
    def _lines(self) -> dict[tuple[str, int], int]:
        pairs = zip(self.problem.customer_ids, self.problem.product.tolist(), strict=True)
        return {pair: line for line, pair in enumerate(pairs)}

    @cached_property
    def _site_names_by_id(self) -> dict[str, str]:
        return dict(zip(self.problem.site_ids, self.site_names, strict=True))

    def in_currency(self, figure: str) -> str:
        currency = self.problem.currency
        if not currency or figure == amount(math.inf):
            return figure
        sign, size = ("-", figure[1:]) if figure.startswith("-") else ("", figure)
        return f"{sign}{currency}{' ' if currency[-1].isalnum() else ''}{size}"


def _headed(title: str, unit: str) -> str:
    return f"{title} ({unit})" if unit else title


def _named(ids: Sequence[str], labels: Mapping[str, Sequence[str]]) -> tuple[str, ...]:
    """Without names, a town says more than a number does."""
    by_header = {header.casefold(): column for header, column in labels.items()}
    names = next((by_header[header] for header in _NAMING if header in by_header), ids)
    return tuple(
        f"{name} ({id})" if name and name != id else id for id, name in zip(ids, names, strict=True)
    )
