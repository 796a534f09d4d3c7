"""The tuning constants that are not solver options."""

# The swarm

LAST_STEP = 1e-4  # the width of the random step in the last generation
SHARES = (0.03, 0.07, 0.12, 0.2, 0.35, 0.55, 0.8)  # of each kind of site, tried at the start
SIDESTEPS = 3  # the most sites that a firefly redraws to find a design of its own

# Local search

AROUND = 3  # sites to look at for each that differs from the best design, itself included
FULL_EFFORT = 4  # of the assignment search for a promising local optimum
