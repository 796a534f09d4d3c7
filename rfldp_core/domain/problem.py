"""The problem: customers, sites, lanes and settings."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Mapping
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np
from attrs import field, frozen

from rfldp_core.domain import arguments, lookup
from rfldp_core.domain.arrays import Bools, Floats, Ints, bit_patterns, read_only, unconverted
from rfldp_core.domain.chain_arguments import chain_fields, period_fields, product_lanes
from rfldp_core.domain.errors import InputError, show, suggest
from rfldp_core.domain.frames import located, matched_by_label
from rfldp_core.domain.horizon import Horizon
from rfldp_core.domain.lanes import Lanes, Link, TimesPrimary, distances
from rfldp_core.domain.model import Model
from rfldp_core.domain.plan import CLOSED, NONE
from rfldp_core.domain.rule import MaxSites, OneReliableSite, Rule, RuleRows, rule_fields
from rfldp_core.domain.schema import FIELDS, Declared, used_fields
from rfldp_core.domain.supply_chain import DEPOT, PLANT, Period, Product

FEATURES = {
    **{
        each.needs: each.needs.replace("_cost", " costs").replace("_", " ")
        for each in FIELDS.values()
        if each.needs
    },
    "lost_demand_cost": "lost demand",
    "supply_chain": "plants, products or risk aversion",
    "site_rules": "rules on sites",
    "lane_rules": "rules on what sites serve",
    "links": "links and costs.transfer",
}
"""What a problem may use beyond the basics, and so what a model or a solver must say it takes."""

IN_EVERY_MODEL = ("closing_cost", "site_rules", "periods")
_SETTLING = (
    *(arguments.typed_settings, matched_by_label, located, arguments.typed_arrays),
    *(arguments.place_fields, chain_fields, arguments.lane_fields, product_lanes),
    *(arguments.baseline_fields, period_fields),
    arguments.model_fields,
)
"""The steps from the arguments to the fields. Each may raise an error that names an argument."""
_LANE_BITS = 24  # dropped, which leaves eight digits: a distance's last bits differ by machine

WITHOUT_PERIODS: Mapping[str, Any] = {
    **{name: each.default for name, each in FIELDS.items() if each.needs == "periods"},
    "periods": (),
    "demand_in": np.nan,
    "from_period": 0,
    "decisions": (),
}
"""The arguments that take a horizon away."""


@frozen(kw_only=True, eq=False, repr=False)
class Problem(Declared):
    """A network to design. Build it by keyword from arrays, or `read` it from a file.

    One number stands for the same value everywhere. Infinity means "not offered" in a fixed cost,
    "unlimited" in a capacity and "forbidden" in a lane, and so does a mask on a fixed cost or a
    lane. Series and data frames are matched by label or refused, so pass `.to_numpy()` to match
    by position. A float32 is its printed decimal. Each plain field of the schema, such as
    `demand`, is an argument too. All arguments are kept, with arrays read-only and of full size.

    Args:
        model: A model's name, or a `Model` that is not installed.
        customer_ids: The customers' ids. By default they are C1, C2 and so on.
        customer_coordinates: A pair for each customer, with NaN where unknown. Columns named lon
            and lat go by name, and geometries by their coordinate system: in km, unless one
            true-to-scale projection has its own unit.
        site_ids: The sites' ids. By default they are S1, S2 and so on.
        site_coordinates: A pair for each site, likewise.
        level_cost: The fixed cost of opening unhardened, with a row a site and a column a level.
        level_capacity: The capacity at each level.
        capacity_loss: The share of each level's capacity that a failure takes away.
        primary: The unit cost of each lane, with a row a customer and a column a site. It may be
            a formula such as `PerDistance`, or None if each product has its own.
        backup: The unit cost of each lane in a failure, likewise.
        transfer: The unit cost from site to site, in the `link` model.
        links: Each `Link` of the `link` model.
        distances: By road, where infinity is no road. They take the place of the coordinates'.
        products: Each `Product`. A "customer" is then a demand line: one customer's demand for one
            product. Its id repeats in `customer_ids`, and `demand` is its units times their size.
        product: Each demand line's product, by id or position.
        role: Each site's, which is "depot", "hub" or "plant".
        supply: The unit cost of the lanes between sites, with a row for the one that sends.
        handles: By site and product, whether the site makes or handles it.
        product_capacity: By site and product, the most units of it that the site ships.
        product_cost: By site and product, the cost of each unit of it that the site ships.
        periods: Each `Period` of a horizon, in order.
        demand_in: By customer and period. NaN is `demand` times the period's `demand_factor`.
        from_period: The first period in which each site may be open, by id or position.
        decisions: Each is a site's id, "open", "close" or "harden", and the id of the period from
            which the site must do so. It holds until the site's next one.
        geographic: Whether coordinates are (latitude, longitude), and not (x, y).
        rules: Each is a `Rule`, or a dict as in JSON.
        extras: The model's own `fields`, as JSON holds them.
        current_site: Who serves each customer today: a site's id or position, or None.
        current: Each site's option today. True or `NONE` is its first level, or else reliable.
            Today's network constrains no plan.
        customer_labels: Columns of text for the outputs, by header. "name" shows beside the id.
        site_labels: The same for sites.
        notes: How the input was understood, for the summary. Instance files do not keep these.
        warnings: Doubts about the input that bear on the answer. Results keep them.
        what_ifs: The arguments of each `what_if` that led here.

    Attributes:
        primary_cost: The full matrix of `primary`, which itself stays as it was given.
        backup_cost: The full matrix of `backup`.
        transfer_cost: The full matrix of `transfer`.
        supply_cost: By product, sending site and receiving site. Like `primary_cost` it is for a
            unit of size, includes the freight factor, and is infinite where a product cannot go.
        link_cost: The full matrix of each link's cost.
        link_failure_probability: The full matrix of each link's chance of failing.
        rule_rows: The rows of all its rules.
        data: What the model made of the problem when it checked it.

    Example:
        >>> Problem(demand=[120, 80], reliable_cost=[900, 700], primary=[[5, 40], [30, 4]])
        <Problem 'unnamed': facility model, 2 customers, 2 sites>
    """

    model: str = field(default="facility", converter=unconverted)

    customer_ids: tuple[str, ...] = field(default=(), converter=unconverted)
    customer_coordinates: Floats = field(default=np.nan, converter=unconverted)

    site_ids: tuple[str, ...] = field(default=(), converter=unconverted)
    site_coordinates: Floats = field(default=np.nan, converter=unconverted)
    level_cost: Floats = field(default=np.inf, converter=unconverted)
    level_capacity: Floats = field(default=np.inf, converter=unconverted)
    capacity_loss: Floats = field(default=1.0, converter=unconverted)

    primary: Lanes = field(converter=unconverted)
    backup: Lanes = field(default=TimesPrimary(1.0), converter=unconverted)
    transfer: Lanes | None = field(default=None, converter=unconverted)
    links: tuple[Link, ...] = field(default=(), converter=unconverted)
    distances: Floats | None = field(default=None, converter=unconverted)

    products: tuple[Product, ...] = field(default=(), converter=unconverted)
    product: Ints = field(default=0, converter=unconverted)
    role: tuple[str, ...] = field(default=DEPOT, converter=unconverted)
    supply: Lanes | None = field(default=None, converter=unconverted)
    handles: Bools = field(default=True, converter=unconverted)
    product_capacity: Floats = field(default=np.inf, converter=unconverted)
    product_cost: Floats = field(default=0.0, converter=unconverted)

    periods: tuple[Period, ...] = field(default=(), converter=unconverted)
    demand_in: Floats = field(default=np.nan, converter=unconverted)
    from_period: Ints = field(default=0, converter=unconverted)
    decisions: tuple[tuple[str, str, str], ...] = field(default=(), converter=unconverted)

    geographic: bool = False
    rules: tuple[Rule, ...] = field(default=(), converter=unconverted)
    extras: Mapping[str, Any] = field(factory=dict)

    current_site: Ints = field(default=NONE, converter=unconverted)
    current: Ints = field(default=CLOSED, converter=unconverted)
    customer_labels: Mapping[str, tuple[str, ...]] = field(factory=dict)
    site_labels: Mapping[str, tuple[str, ...]] = field(factory=dict)

    notes: tuple[str, ...] = field(default=(), converter=unconverted)
    warnings: tuple[str, ...] = field(default=(), converter=unconverted)
    what_ifs: tuple[Mapping[str, Any], ...] = ()

    # Arguments only so that a copy keeps them: the problem before any what-if, and its model.
    _original: Problem | None = field(default=None, alias="_original")
    _definition: Model = field(default=None, alias="_definition")
    # A period keeps the levels' columns of its horizon, even those that no site offers in it.
    _least_levels: int = field(default=0, alias="_least_levels")

    primary_cost: Floats = field(init=False)
    backup_cost: Floats = field(init=False)
    transfer_cost: Floats = field(init=False)
    supply_cost: Floats = field(init=False)
    link_cost: tuple[Floats, ...] = field(init=False)
    link_failure_probability: tuple[Floats, ...] = field(init=False)
    rule_rows: RuleRows = field(init=False)
    data: Any = field(init=False)

    def __attrs_post_init__(self) -> None:
        given = {each.name: getattr(self, each.name) for each in attrs.fields(Problem) if each.init}
        model = self._model()
        given |= {"model": model.name, "_definition": model}
        for step in _SETTLING:
            given |= step(given)
        for name, value in given.items():
            object.__setattr__(self, name, value)
        object.__setattr__(self, "rule_rows", RuleRows(self, self._all_rules()))
        for name in sorted(self.features - {*model.takes, *IN_EVERY_MODEL}):
            raise InputError(
                f"the {model.name} model does not take {FEATURES[name]}; "
                f"remove them, or choose {_taking(name)}."
            )
        object.__setattr__(self, "data", model.settle(self))

    @property
    def definition(self) -> Model:
        """The model that `model` names."""
        return self._definition

    @property
    def n_customers(self) -> int:
        """The number of customers."""
        return len(self.customer_ids)

    @property
    def n_sites(self) -> int:
        """The number of sites."""
        return len(self.site_ids)

    @cached_property
    def option_cost(self) -> Floats:
        """The fixed cost of each site's options: closed, reliable, then the levels."""
        closed = np.where(self.must_open, np.inf, self.closing_cost)
        return read_only(np.column_stack([closed, self.reliable_cost, self.level_cost]))

    @cached_property
    def option_capacity(self) -> Floats:
        """The capacity of each site's options, laid out as `option_cost`."""
        closed = np.zeros(self.n_sites)
        return read_only(np.column_stack([closed, self.reliable_capacity, self.level_capacity]))

    @cached_property
    def option_surviving_capacity(self) -> Floats:
        """What each option can still serve when every unreliable site has failed."""
        return read_only(self.definition.surviving_capacity(self))

    @cached_property
    def splittable(self) -> Bools:
        """Whether each customer may be served in several ways."""
        chosen = np.where(np.isnan(self.split), self.split_demand, self.split > 0)
        return read_only(chosen | self.definition.splits_freely)

    @cached_property
    def size(self) -> Floats:
        """By demand line: its product's size, which `demand` has been multiplied by."""
        return read_only(np.array([each.size for each in self.products] or [1.0])[self.product])

    @cached_property
    def unit_loss(self) -> Floats:
        """By demand line: the cost of losing a unit of `demand`. Infinite if none may be lost."""
        usual = np.inf if self.lost_demand_cost is None else self.lost_demand_cost
        own = [usual if (cost := each.lost_demand_cost) is None else cost for each in self.products]
        return read_only(np.array(own or [usual])[self.product] / self.size)

    @cached_property
    def horizon(self) -> Horizon:
        """The periods' problems, their weights in the objective, and the one-off costs."""
        if not self.periods:
            raise InputError(f"{self.name!r} has no periods; give it some, or use it as it is.")
        return Horizon(self, tuple(map(self._single_period, range(len(self.periods)))))

    def in_period(self, period: int) -> Problem:
        """The single-period problem at this position in `periods`, without closing costs."""
        return self.horizon.periods[period]

    def _single_period(self, period: int) -> Problem:
        stated, later = self.demand_in[:, period], self.from_period > period
        must = np.full(self.n_sites, "", object)
        so_far = [each.id for each in self.periods[: period + 1]]
        for site, verb, _ in (each for each in self.decisions if each[2] in so_far):
            must[self.site_ids.index(site)] = verb
        shut = later | (must == "close")
        return self.replace(
            demand=np.where(
                np.isnan(stated), self.demand * self.periods[period].demand_factor, stated
            ),
            must_open=(self.must_open | (must != "")) & ~shut,
            reliable_cost=np.where(shut, np.inf, self.reliable_cost),
            level_cost=np.where((shut | (must == "harden"))[:, None], np.inf, self.level_cost),
            closing_cost=0.0,
            _least_levels=self.level_cost.shape[1],
            **WITHOUT_PERIODS,
        )

    @cached_property
    def lane_distance(self) -> Floats | None:
        """The `distances`, or else the coordinates'. None if some place has no coordinates."""
        ends = (self.customer_coordinates, self.site_coordinates)
        if self.distances is not None or any(np.isnan(places).any() for places in ends):
            return self.distances
        return read_only(distances(*ends, self.geographic) * self.circuity)

    @cached_property
    def features(self) -> frozenset[str]:
        """What it uses beyond the basics, by the names that `Solver.takes` has for them."""
        rows = self.rule_rows
        used = {
            **{each.needs: True for each in used_fields(self) if each.needs},
            "split_demand": self.splittable.any() and not self.definition.splits_freely,
            "site_rules": any(
                not on_lanes and not isinstance(rule, OneReliableSite | MaxSites)
                for (rule, _), on_lanes in zip(rows.sources, rows.on_lanes, strict=True)
            ),
            "lane_rules": rows.on_lanes.any(),
            "lost_demand_cost": np.isfinite(self.unit_loss).any(),
            "supply_chain": is_chain(self),
            "periods": self.periods,
            "links": self.links or self.transfer is not None,
        }
        return frozenset(name for name, is_used in used.items() if is_used)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all the data that bears on a plan."""
        return _fingerprint(self)

    def site_mask(self, ids: Iterable[str] | None) -> Bools:
        """The sites with these ids, or all for None. An unknown or repeated id is an error."""
        mask = np.full(self.n_sites, ids is None)
        for name in () if ids is None else ids:
            if name not in self.site_ids:
                raise InputError(f"there is no site {show(name)}. {suggest(name, self.site_ids)}")
            if mask[site := self.site_ids.index(name)]:
                raise InputError(f"site {name!r} is listed twice; keep one.")
            mask[site] = True
        if not mask.any():
            raise InputError("its list of sites is empty; name some, or leave it out for all.")
        return mask

    def replace(self, **changes: Any) -> Problem:
        """A copy with some constructor arguments changed. Lane formulas are applied afresh."""
        return attrs.evolve(self, **changes)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Problem)
            and self.fingerprint == other.fingerprint
            and all(map(np.array_equal, self._lane_matrices(), other._lane_matrices()))
        )

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        return (
            f"<Problem {self.name!r}: {self.model} model, "
            f"{self.n_customers} customers, {self.n_sites} sites>"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the constructor's arguments only: formulas stay so, and arrays read-only."""
        given = attrs.asdict(self, recurse=False, filter=lambda each, _: each.init)
        return partial(type(self), **given), ()

    def _lane_matrices(self) -> tuple[Floats, ...]:
        shared = (self.primary_cost, self.backup_cost, self.transfer_cost)
        supply = (self.supply_cost,) if PLANT in self.role else ()
        return (*shared, *self.link_cost, *self.link_failure_probability, *supply)

    def _subclass_fields(self) -> dict[str, Any]:
        own = attrs.fields_dict(Problem)
        return attrs.asdict(self, filter=lambda each, _: each.init and each.name not in own)

    def _model(self) -> Model:
        given: object = self.model
        if isinstance(given, Model):
            return given
        if not isinstance(given, str):
            raise InputError(f"model is {show(given)}; give a model's name, such as 'facility'.")
        known = self.definition is not None and self.definition.name == given
        return self.definition if known else lookup.find("models", given)

    def _all_rules(self) -> list[tuple[str, Rule]]:
        rules: list[Rule] = [OneReliableSite()] if self.definition.needs_reliable_site(self) else []
        rules += [] if self.max_sites is None else [MaxSites(most=min(self.max_sites, 10**9))]
        listed = [(f"rules[{index}]", rule) for index, rule in enumerate(self.rules)]
        return [("the problem", rule) for rule in rules] + listed


def _fingerprint(problem: Problem) -> str:
    """Version 1's recipe, and then each later field that the problem uses.

    Result files hold it, so what it gives for a problem must never change.
    """
    subclass = problem._subclass_fields()
    levels = int(np.isfinite(problem.level_cost).any(axis=0).sum())
    ids = (problem.customer_ids, problem.site_ids, [link.id for link in problem.links])
    settings = (problem.model, problem.geographic, problem.direct_uses_capacity, problem.max_sites)
    digest = hashlib.sha256(json.dumps((ids, settings)).encode())
    for array in (
        *(problem.demand, problem.customer_coordinates, problem.site_coordinates),
        *(problem.failure_probability, problem.holding_cost, problem.capacity_loss[:, :levels]),
        *(problem.option_cost[:, : 2 + levels], problem.option_capacity[:, : 2 + levels]),
    ):
        digest.update(bit_patterns(array))
    for matrix in problem._lane_matrices():
        digest.update(bit_patterns(matrix, dropped=_LANE_BITS))
    later = {
        "handling_cost": problem.handling_cost.any() and problem.handling_cost,
        "lost_demand_cost": problem.lost_demand_cost is not None and [problem.lost_demand_cost],
        "split": "split_demand" in problem.features and problem.splittable,
        "rules": bool(problem.rules)
        and [{"type": rule.type, **rule_fields(rule)} for rule in problem.rules],
        "extras": bool(problem.extras) and problem.extras,
        "products": bool(problem.products)
        and [
            *([each.id, each.size, each.lost_demand_cost] for each in problem.products),
            *(problem.product, problem.handles, problem.product_capacity, problem.product_cost),
        ],
        "role": PLANT in problem.role and problem.role,
        "periods": bool(problem.periods)
        and [
            *map(attrs.astuple, problem.periods),
            *(problem.demand_in, problem.from_period, problem.current, problem.closing_cost),
        ],
        "decisions": bool(problem.decisions) and problem.decisions,
        "subclass": bool(subclass) and subclass,
        **{
            each.name: [getattr(problem, each.name)]
            for each in used_fields(problem)
            if each.since > 2 and each.name != "outage_days"  # which bears on no plan
        },
    }
    for name, value in later.items():
        if not isinstance(value, bool | np.bool_):
            digest.update(json.dumps([name, _canonical(value)], sort_keys=True).encode())
    if problem.distances is not None and (problem.rules or problem.extras):
        digest.update(bit_patterns(problem.distances, dropped=_LANE_BITS))
    return digest.hexdigest()


def _canonical(value: Any) -> Any:
    """The same for 1 and 1.0, and for a list and an array."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _canonical(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_canonical(item) for item in value]
    if isinstance(value, int | float):
        return float(value) + 0.0
    return value if isinstance(value, str | None) else repr(value)


def repriced(problem: Problem, **costs: Any) -> Problem:
    """A copy with other costs and the same plans: a rule that goes by costs keeps its rows."""
    copy = problem.replace(**costs)
    object.__setattr__(copy, "rule_rows", problem.rule_rows)
    return copy


def is_chain(problem: Problem) -> bool:
    """Whether it has plants, products or another field that only a supply chain has."""
    plain = any(each.needs == "supply_chain" for each in used_fields(problem))
    return plain or bool(problem.products) or PLANT in problem.role


def line_name(problem: Problem, line: Any) -> str:
    """A customer's id in quotes, for a message, with the product if there are several."""
    product = f" ({problem.products[problem.product[line]].id})" if problem.products else ""
    return f"{problem.customer_ids[line]!r}{product}"


def _taking(feature: str) -> str:
    names = [repr(model.name) for model in lookup.all_models() if feature in model.takes]
    return f"the model {' or '.join(names)}" if names else "another model"
