"""How a doubt names things."""

from collections.abc import Mapping, Sequence

import numpy as np
from attrs import field, frozen
from numpy.typing import ArrayLike

from rfldp_core.domain.errors import Place
from rfldp_core.formatting import listed

_MOST_NAMED = 5


@frozen(kw_only=True)
class Headers:
    """What the headers of tables say, which a problem does not keep."""

    length: str = ""
    """The unit of the lanes' distances, if it is stated or follows from the coordinates."""
    km: float = 1.0
    """The kilometres in that unit."""
    rate_length: str = ""
    """The unit of distance that a rate is for."""
    of_sites: Mapping[str, str] = field(factory=dict)
    """The header of each of the sites' columns."""
    one_off: Sequence[Place] = ()
    """The headers of the costs that are paid once."""


def named(kind: str, ids: Sequence[str], chosen: ArrayLike) -> str:
    """Such as "customers 'A', 'B' and 'C'", or nothing if none is chosen. Ids may repeat."""
    names = list(dict.fromkeys(repr(ids[at]) for at in np.flatnonzero(chosen).tolist()))
    return f"{kind}{'s' * (len(names) > 1)} {listed(names, _MOST_NAMED)}" if names else ""


def spelt(distance: float, geographic: bool) -> str:
    return f"{float(f'{distance:.3g}'):,.12g}{' km' if geographic else ''}"
