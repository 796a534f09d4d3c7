"""Random numbers for kernels: Knuth's linear congruential generator, on a state that they keep."""

import numpy as np

from rfldp_core.toolkit.compiling import inlined


@inlined
def next_random(state: np.uint64) -> tuple[np.uint64, float]:
    """The next state, and a number between 0 and 1 that is neither."""
    state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return state, (np.int64(state >> np.uint64(12)) + 0.5) / 2.0**52
