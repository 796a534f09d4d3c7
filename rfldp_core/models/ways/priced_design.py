"""A design with its prices."""

from attrs import frozen

from rfldp_core.domain.arrays import Floats, Ints


@frozen(kw_only=True, eq=False)
class PricedDesign:
    """A design with the duals of its assignment LP."""

    design: Ints
    bound: float
    """No plan with this design costs less. Infinite when it has no plan."""
    capacity_price: Floats
    """By site, for a unit of its capacity."""
    surviving_price: Floats
    """By site, for a unit of what survives a failure in `link`."""
