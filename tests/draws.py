"""What property tests pass to `problems` as `takes`."""

from rfldp_core.domain.problem import FEATURES

WAYS = ("facility", "link", *(FEATURES.keys() - {"periods"}))
"""Every feature, in the two models that have ways."""
