"""Products and periods: the lists that an instance of format version 3 may have."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np
from attrs import field, frozen

from rfldp_core.domain.errors import InputError, naming, show, suggest
from rfldp_core.domain.fields import convert_fields
from rfldp_core.domain.lanes import as_lanes
from rfldp_core.domain.limits import check_ids

DEPOT, HUB, PLANT = ROLES = ("depot", "hub", "plant")
DECISIONS = ("open", "close", "harden")


def _lanes_or_none(given: object) -> Any:
    return None if given is None else as_lanes(given, "a product's costs")


@frozen(eq=False)
class Product:
    """One of the goods in the `network` model.

    Args:
        id: Its name.
        size: How many units of capacity, handling and freight one unit of it counts as.
        freight_factor: What every lane's cost is multiplied by, for this product.
        lost_demand_cost: Of one unit of it, in place of the problem's.
        primary: Its own lanes to customers. A matrix has a row for each of its demand lines.
        supply: Its own lanes between sites.

    Example:
        >>> Product("chilled", size=2, freight_factor=1.3).size
        2.0
    """

    id: str = field(metadata={"help": "The product's name."})
    size: float = field(
        default=1.0, metadata={"help": "The units of capacity and freight that one unit takes."}
    )
    freight_factor: float = field(
        default=1.0, metadata={"help": "What its lanes cost, as a multiple of the usual."}
    )
    lost_demand_cost: float | None = field(
        default=None, metadata={"help": "The harm of not delivering a unit of it."}
    )
    primary: Any = field(default=None, converter=_lanes_or_none)
    supply: Any = field(default=None, converter=_lanes_or_none)

    def __attrs_post_init__(self) -> None:
        convert_fields(self)
        if not self.size:
            raise InputError("size is 0; give a number above 0.")


@frozen
class Period:
    """One stretch of a horizon, during which the network stays as it is.

    Args:
        id: Its name, such as "2027".
        length: In years, or in whatever time demands and fixed costs are rates of.
        demand_factor: What demand is multiplied by, where a customer states none for this period.

    Example:
        >>> Period("2028", demand_factor=1.03).length
        1.0
    """

    id: str = field(metadata={"help": "The period's name, such as 2027."})
    length: float = field(
        default=1.0, metadata={"help": "How long it lasts, in years.", "unit": "years"}
    )
    demand_factor: float = field(
        default=1.0, metadata={"help": "What demand is multiplied by in it."}
    )

    def __attrs_post_init__(self) -> None:
        convert_fields(self)
        if not self.length:
            raise InputError("length is 0; give a number above 0.")


def records_of(kind: Any, given: Iterable[Any], name: str) -> tuple[Any, ...]:
    """Products or periods, each from itself, from its id, or from a dict of its fields."""
    known, records = attrs.fields_dict(kind), []
    for index, each in enumerate(given):
        with naming(f"{name}[{index}]"):
            stated = each if isinstance(each, Mapping | kind) else {"id": each}
            if isinstance(stated, Mapping):
                for key in stated.keys() - known.keys():
                    raise InputError(f"there is no field {show(key)}. {suggest(str(key), known)}")
                stated = kind(**{"id": None} | {k: v for k, v in stated.items() if v is not None})
            records.append(stated)
    check_ids([each.id for each in records], name)
    return tuple(records)


def units_of(demand: float, size: float) -> float:
    """The units of a product in a line's `demand`, as they were given: the shortest that fit."""
    units = float(demand / size)
    near = (float(f"{units:.15g}"), units, *np.nextafter(units, [0, np.inf]).tolist())
    return next((each for each in near if each * size == demand), units)
