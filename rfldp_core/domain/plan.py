"""The plan: what opens, and who serves whom."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from attrs import Factory, asdict, cmp_using, field, frozen

from rfldp_core.domain.arrays import Floats, Ints, float_array, read_only
from rfldp_core.domain.errors import InputError, show

NONE = -1  # no site, no backup, or the safe link

CLOSED = 0
RELIABLE = 1  # level k, counted from 1, is option RELIABLE + k


class Transfer(NamedTuple):
    """What reliable site `source` sends to unreliable site `target` when that fails."""

    source: int
    target: int
    amount: float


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
    """Service during one `event`: every share of each customer whose service then differs."""

    event: str
    site: Ints = field(converter=_indices, eq=_SAME_ARRAY)
    customer: Ints = field(converter=_indices, eq=_SAME_ARRAY)
    share: Floats = field(default=_WHOLE, converter=_shares, eq=_SAME_ARRAY)


def _responses(responses: Iterable[Response]) -> tuple[Response, ...]:
    given = tuple(responses) if isinstance(responses, Iterable) else (responses,)
    if not all(isinstance(each, Response) for each in given):
        raise InputError(
            f"a plan's responses is {show(responses)}; give a list of Response objects."
        )
    return given


@frozen(kw_only=True, unsafe_hash=False)
class Plan:
    """A plan by position in the problem's lists. Nothing here says that it is feasible.

    `design` holds each site's option: `CLOSED`, `RELIABLE`, or `RELIABLE + level`. The other
    arrays have an entry for each assignment: a `share` of a `customer`'s demand, with its `site`,
    `backup` site and unsafe `link`, or `NONE`. Without `customer` and `share` there is one whole
    assignment for each customer, in their order.
    """

    design: Ints = field(converter=_indices, eq=_SAME_ARRAY)
    site: Ints = field(converter=_indices, eq=_SAME_ARRAY)
    backup: Ints = field(default=_NONE_FOR_ALL, converter=_indices, eq=_SAME_ARRAY)
    link: Ints = field(default=_NONE_FOR_ALL, converter=_indices, eq=_SAME_ARRAY)
    customer: Ints = field(default=_IN_ORDER, converter=_indices, eq=_SAME_ARRAY)
    share: Floats = field(default=_WHOLE, converter=_shares, eq=_SAME_ARRAY)
    transfers: tuple[Transfer, ...] = field(default=(), converter=_transfers)
    responses: tuple[Response, ...] = field(default=(), converter=_responses)
    extras: Mapping[str, Any] = field(factory=dict)
    """The parts that the model adds, as JSON holds them."""

    def __hash__(self) -> int:
        return hash((self.design.tobytes(), self.site.tobytes(), self.backup.tobytes()))

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Plan, **asdict(self, recurse=False)), ()
