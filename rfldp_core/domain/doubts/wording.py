"""Naming the customers and sites that a doubt is about."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

_MOST_NAMED = 5


def named(kind: str, ids: Sequence[str], chosen: ArrayLike) -> str:
    """Such as "customers 'A', 'B' and 'C'", or nothing if none is chosen."""
    names = [repr(ids[at]) for at in np.flatnonzero(chosen).tolist()]
    if len(names) <= 1:
        return "".join(f"{kind} {name}" for name in names)
    if len(names) > _MOST_NAMED + 1:
        names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED:,} more"]
    return f"{kind}s {', '.join(names[:-1])} and {names[-1]}"
