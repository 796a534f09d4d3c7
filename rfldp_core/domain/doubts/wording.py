"""Naming the customers and sites that a doubt is about."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from rfldp_core.domain.summary.figures import listed

_MOST_NAMED = 5


def named(kind: str, ids: Sequence[str], chosen: ArrayLike) -> str:
    """Such as "customers 'A', 'B' and 'C'", or nothing if none is chosen."""
    names = [repr(ids[at]) for at in np.flatnonzero(chosen).tolist()]
    return f"{kind}{'s' * (len(names) > 1)} {listed(names, _MOST_NAMED)}" if names else ""
