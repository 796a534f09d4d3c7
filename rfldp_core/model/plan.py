"""The plan: what opens, and who serves whom."""

from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from attrs import Factory, asdict, cmp_using, field, frozen

from rfldp_core.model.arrays import Ints, read_only
from rfldp_core.model.errors import InputError, show

NONE = -1  # no site, no backup, or the safe link


class Transfer(NamedTuple):
    """What reliable site `source` sends to unreliable site `target` when that fails."""

    source: int
    target: int
    amount: float


def _indices(values: object) -> Ints:
    array = np.asarray(values)
    if array.ndim != 1 or array.dtype.kind not in "iu":
        raise InputError(f"a plan holds flat arrays of whole numbers, not {show(values)}.")
    return read_only(array.astype(np.int64))


def _transfers(rows: Iterable[tuple[int, int, float]]) -> tuple[Transfer, ...]:
    return tuple(Transfer(int(source), int(to), float(amount)) for source, to, amount in rows)


_SAME_ARRAY = cmp_using(eq=np.array_equal)
_NONE_FOR_ALL = Factory(lambda plan: np.full(len(plan.site), NONE), takes_self=True)


@frozen(kw_only=True, unsafe_hash=False)
class Plan:
    """A plan by position in the problem's lists. Nothing here says that it is feasible.

    `design` holds each site's option: `CLOSED`, `RELIABLE`, or `RELIABLE + level`. `site`,
    `backup` and `link` hold each customer's site, backup site and unsafe link, or `NONE`.
    """

    design: Ints = field(converter=_indices, eq=_SAME_ARRAY)
    site: Ints = field(converter=_indices, eq=_SAME_ARRAY)
    backup: Ints = field(default=_NONE_FOR_ALL, converter=_indices, eq=_SAME_ARRAY)
    link: Ints = field(default=_NONE_FOR_ALL, converter=_indices, eq=_SAME_ARRAY)
    transfers: tuple[Transfer, ...] = field(default=(), converter=_transfers)

    def __hash__(self) -> int:
        return hash((self.design.tobytes(), self.site.tobytes(), self.backup.tobytes()))

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Plan, **asdict(self, recurse=False)), ()
