"""The problem: customers, sites, lanes and settings."""

from __future__ import annotations

import hashlib
import json
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np
from attrs import field, frozen

from rfldp_core.model.arrays import (
    Bools,
    Floats,
    bit_patterns,
    read_only,
    unconverted,
)
from rfldp_core.model.errors import InputError, show, suggest
from rfldp_core.model.lanes import Lanes, Link, TimesPrimary
from rfldp_core.model.settling import settle

MODELS = ("facility", "link")

CLOSED = 0
RELIABLE = 1  # level k, counted from 1, is option RELIABLE + k


@frozen(kw_only=True, eq=False, repr=False)
class Problem:
    """A network to design. Build it by keyword from arrays, or `read` it from a file.

    One number stands for the same value everywhere. Infinity means "not offered" in a fixed
    cost, "unlimited" in a capacity and "forbidden" in a lane. Level arrays have a row a site and
    a column a level; lane matrices have a row a customer and a column a site. Coordinates are
    (x, y) rows, or (latitude, longitude) when `geographic` is true, and NaN where unknown.

    `primary`, `backup`, `transfer` and `links` keep lanes as they were given, rules included;
    `primary_cost` and its like are the full matrices.
    """

    name: str = "unnamed"
    description: str = ""
    model: str = "facility"

    customer_ids: tuple[str, ...] = field(default=(), converter=unconverted)
    demand: Floats = field(converter=unconverted)
    customer_coordinates: Floats = field(default=np.nan, converter=unconverted)

    site_ids: tuple[str, ...] = field(default=(), converter=unconverted)
    site_coordinates: Floats = field(default=np.nan, converter=unconverted)
    failure_probability: Floats = field(default=0.0, converter=unconverted)
    reliable_cost: Floats = field(default=np.inf, converter=unconverted)
    reliable_capacity: Floats = field(default=np.inf, converter=unconverted)
    holding_cost: Floats = field(default=0.0, converter=unconverted)
    must_open: Bools = field(default=False, converter=unconverted)
    level_cost: Floats = field(default=np.inf, converter=unconverted)
    level_capacity: Floats = field(default=np.inf, converter=unconverted)
    capacity_loss: Floats = field(default=1.0, converter=unconverted)

    primary: Lanes = field(converter=unconverted)
    backup: Lanes = field(default=TimesPrimary(1.0), converter=unconverted)
    transfer: Lanes | None = field(default=None, converter=unconverted)
    links: tuple[Link, ...] = field(default=(), converter=unconverted)

    geographic: bool = False
    direct_uses_capacity: bool = True
    max_sites: int | None = None
    notes: tuple[str, ...] = field(default=(), converter=unconverted)
    """How the input was understood, for the summary. Files do not keep these."""

    primary_cost: Floats = field(init=False)
    backup_cost: Floats = field(init=False)
    transfer_cost: Floats = field(init=False)
    link_cost: tuple[Floats, ...] = field(init=False)
    link_failure_probability: tuple[Floats, ...] = field(init=False)

    def __attrs_post_init__(self) -> None:
        if self.model not in MODELS:
            raise InputError(f"model is {show(self.model)}. {suggest(str(self.model), MODELS)}")
        settle(self)

    @property
    def n_customers(self) -> int:
        return len(self.customer_ids)

    @property
    def n_sites(self) -> int:
        return len(self.site_ids)

    @cached_property
    def option_cost(self) -> Floats:
        """The fixed cost of each site's options: closed, reliable, then the levels."""
        closed = np.where(self.must_open, np.inf, 0.0)
        return read_only(np.column_stack([closed, self.reliable_cost, self.level_cost]))

    @cached_property
    def option_capacity(self) -> Floats:
        """The capacity of each site's options, laid out as `option_cost`."""
        closed = np.zeros(self.n_sites)
        return read_only(np.column_stack([closed, self.reliable_capacity, self.level_capacity]))

    @cached_property
    def option_surviving_capacity(self) -> Floats:
        """What each option can still serve when every unreliable site has failed."""
        surviving = self.option_capacity.copy()
        if self.model == "link":
            surviving[:, RELIABLE + 1 :] *= 1 - self.capacity_loss
        else:
            surviving[:, RELIABLE + 1 :] = 0
        return read_only(surviving)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all the data but the name, the description and the notes.

        Lanes count to eight digits, because the last bits of a distance differ between machines.
        Result files hold this digest, so the recipe must never change.
        """
        ids = (self.customer_ids, self.site_ids, [link.id for link in self.links])
        settings = (self.model, self.geographic, self.direct_uses_capacity, self.max_sites)
        digest = hashlib.sha256(json.dumps((ids, settings)).encode())
        for array in (
            *(self.demand, self.customer_coordinates, self.site_coordinates),
            *(self.failure_probability, self.holding_cost, self.capacity_loss),
            *(self.option_cost, self.option_capacity),
        ):
            digest.update(bit_patterns(array))
        for matrix in self._lane_matrices():
            digest.update(bit_patterns(matrix, dropped=24))
        return digest.hexdigest()

    def replace(self, **changes: Any) -> Problem:
        """A copy with some constructor arguments changed. Lane rules are applied afresh."""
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
        """Pickle the constructor's arguments only: lane rules stay rules, and arrays read-only."""
        given = attrs.asdict(self, recurse=False, filter=lambda each, _: each.init)
        return partial(Problem, **given), ()

    def _lane_matrices(self) -> tuple[Floats, ...]:
        shared = (self.primary_cost, self.backup_cost, self.transfer_cost)
        return (*shared, *self.link_cost, *self.link_failure_probability)
