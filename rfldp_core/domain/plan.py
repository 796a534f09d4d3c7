"""The plan: what opens, and who serves whom."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from attrs import Factory, asdict, cmp_using, converters, field, frozen

from rfldp_core.domain.arrays import Floats, Ints, float_array, read_only
from rfldp_core.domain.errors import InputError, show

NONE = -1
"""In a plan: no site, no backup, or the safe link."""
CLOSED = 0
"""The option of a site that is not open."""
RELIABLE = 1
"""The option of a hardened site. Level k, counted from 1, is option `RELIABLE + k`."""


class Transfer(NamedTuple):
    """What a reliable site sends to an unreliable one when that fails, in the `link` model.

    Args:
        source: The position of the site that sends.
        target: The position of the site that fails.
        amount: The units sent.

    Example:
        >>> plan = Plan(design=[RELIABLE, RELIABLE + 1], site=[1], transfers=[Transfer(0, 1, 40)])
    """

    source: int
    target: int
    amount: float


class Supply(NamedTuple):
    """A shipment between two sites of a supply chain.

    Args:
        source: The position of the site that sends.
        target: That of the site that receives.
        product: That of the product, or 0 where the problem lists none.
        amount: In units of that product.

    Example:
        >>> Supply(source=3, target=0, product=0, amount=120.0).amount
        120.0
    """

    source: int
    target: int
    product: int
    amount: float


def _shipments(rows: Iterable[tuple[int, int, int, float]]) -> tuple[Supply, ...]:
    try:
        return tuple(
            Supply(int(a), int(b), int(product), float(amount)) for a, b, product, amount in rows
        )
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"a plan's shipments is {show(rows)}; give a list of (source, target, product, "
            "amount), with the sites and the product by position."
        ) from None


def _indices(values: object) -> Ints:
    try:
        array = np.asarray(values)
    except ValueError:  # rows of unequal length
        array = np.array(None)
    if array.ndim != 1 or (array.dtype.kind not in "iu" and array.size):
        raise InputError(f"a plan holds flat arrays of whole numbers, not {show(values)}.")
    return read_only(array.astype(np.int64))


def _shares(values: object) -> Floats:
    array = float_array(values, "a plan's share")
    if array.ndim != 1:
        raise InputError(f"a plan's share is {show(values)}; give a flat array of numbers.")
    return array


def _transfers(rows: Iterable[tuple[int, int, float]]) -> tuple[Transfer, ...]:
    try:
        return tuple(Transfer(int(source), int(to), float(amount)) for source, to, amount in rows)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"a plan's transfers is {show(rows)}; give a list of (source, target, amount), "
            "with the sites by position."
        ) from None


_SAME_ARRAY = cmp_using(eq=np.array_equal)
_NONE_FOR_ALL = Factory(lambda plan: np.full(len(plan.site), NONE), takes_self=True)
_IN_ORDER = Factory(lambda plan: np.arange(len(plan.site)), takes_self=True)
_WHOLE = Factory(lambda plan: np.ones(len(plan.site)), takes_self=True)


@frozen(kw_only=True, unsafe_hash=False)
class Response:
    """Service during one event: every share of each customer whose service then differs.

    Args:
        event: The event's id.
        site: The site of each assignment, or `NONE` for demand that is lost.
        customer: The customer of each assignment.
        share: The share of that customer's demand. By default it is all.
        shipments: Each `Supply` during the event, or None if they are the normal ones.

    Example:
        >>> flood = Response(event="flood", customer=[3, 3], site=[0, NONE], share=[0.8, 0.2])
    """

    event: str
    site: Ints = field(converter=_indices, eq=_SAME_ARRAY)
    customer: Ints = field(converter=_indices, eq=_SAME_ARRAY)
    share: Floats = field(default=_WHOLE, converter=_shares, eq=_SAME_ARRAY)

    shipments: tuple[Supply, ...] | None = field(
        default=None, converter=converters.optional(_shipments)
    )


def _responses(responses: Iterable[Response]) -> tuple[Response, ...]:
    given = tuple(responses) if isinstance(responses, Iterable) else (responses,)
    if not all(isinstance(each, Response) for each in given):
        raise InputError(
            f"a plan's responses is {show(responses)}; give a list of Response objects."
        )
    return given


def _periods(plans: Iterable["Plan"]) -> tuple["Plan", ...]:
    given = tuple(plans) if isinstance(plans, Iterable) else (plans,)
    if not all(isinstance(each, Plan) for each in given):
        raise InputError(f"a plan's periods is {show(plans)}; give a list of Plan objects.")
    return given


@frozen(kw_only=True, unsafe_hash=False)
class Plan:
    """A plan by position in the problem's lists. Only `check` says whether it is feasible.

    An assignment is a share of one customer's demand. Without `customer` and `share` there is one
    assignment for each customer, in their order.

    Args:
        design: Each site's option: `CLOSED`, `RELIABLE`, or `RELIABLE + level`.
        site: The site of each assignment, or `NONE` for demand that is lost.
        backup: The site that takes over each assignment in a failure, or `NONE`.
        link: The unsafe link of each assignment, or `NONE`.
        customer: The customer of each assignment.
        share: Each assignment's share of its customer's demand.
        transfers: Each `Transfer`.
        responses: A `Response` for each event.
        shipments: Each `Supply` between sites in normal operation.
        extras: The parts that the model adds, as JSON holds them.
        periods: For a horizon, a plan for each `problem.in_period`. See `of_periods`.

    Example:
        >>> Plan(design=[RELIABLE, CLOSED], site=[0, 0, 0]).share.tolist()
        [1.0, 1.0, 1.0]
    """

    design: Ints = field(converter=_indices, eq=_SAME_ARRAY)
    site: Ints = field(converter=_indices, eq=_SAME_ARRAY)
    backup: Ints = field(default=_NONE_FOR_ALL, converter=_indices, eq=_SAME_ARRAY)
    link: Ints = field(default=_NONE_FOR_ALL, converter=_indices, eq=_SAME_ARRAY)
    customer: Ints = field(default=_IN_ORDER, converter=_indices, eq=_SAME_ARRAY)
    share: Floats = field(default=_WHOLE, converter=_shares, eq=_SAME_ARRAY)
    transfers: tuple[Transfer, ...] = field(default=(), converter=_transfers)
    responses: tuple[Response, ...] = field(default=(), converter=_responses)
    shipments: tuple[Supply, ...] = field(default=(), converter=_shipments)
    extras: Mapping[str, Any] = field(factory=dict)
    periods: tuple["Plan", ...] = field(default=(), converter=_periods)

    @classmethod
    def of_periods(cls, plans: Iterable["Plan"]) -> "Plan":
        """The plan for a horizon. Its `design` is the periods' in turn, and it holds no more."""
        periods = _periods(plans)
        design = np.concatenate([np.zeros(0, np.int64), *(each.design for each in periods)])
        return cls(design=design, site=(), periods=periods)

    def __hash__(self) -> int:
        return hash((self.design.tobytes(), self.site.tobytes(), self.backup.tobytes()))

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Plan, **asdict(self, recurse=False)), ()
