"""The largest input that rfldp takes, and the tolerances that everything shares."""

from rfldp_core.domain.errors import InputError

MAX_CUSTOMERS = 200_000
MAX_SITES = 2_000
MAX_LANES = 20_000_000
MAX_LEVELS = 20
MAX_LINKS = 20
MAX_LINK_LANES = 100_000_000
MAX_FILE_BYTES = 2**30
MAX_NESTING = 16
MAX_NUMBER = 1e30  # products and sums of such numbers cannot overflow

TOLERANCE = 1e-9  # the share by which a load, a rule or a sum of shares may pass its limit
OPTIMAL_GAP = 1e-6  # a plan this close to a bound is optimal; a bound this far above it is wrong


def check_size(customers: int, sites: int, levels: int = 0, links: int = 0) -> None:
    """Refuse a problem past the limits. Call it before allocating anything of that size."""
    for count, most, what in (
        (customers, MAX_CUSTOMERS, "customers"),
        (sites, MAX_SITES, "sites"),
        (customers * sites, MAX_LANES, "lanes (customers times sites)"),
        (levels, MAX_LEVELS, "levels at one site"),
        (links, MAX_LINKS, "links"),
        (customers * sites * links, MAX_LINK_LANES, "link lanes (lanes times links)"),
    ):
        if count > most:
            raise InputError(
                f"there are {count:,} {what}, and the limit is {most:,}; "
                "merge some, or split the network into regions."
            )
