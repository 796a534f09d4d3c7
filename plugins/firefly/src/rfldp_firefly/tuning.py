"""The tuning constants that are not solver options."""


class Swarm:
    """Where the fireflies start, and how they move."""

    last_step = 1e-4  # the width of the random step in the last generation
    shares = (0.03, 0.07, 0.12, 0.2, 0.35, 0.55, 0.8)  # of each kind of site, tried at the start
    sidesteps = 3  # the most sites that a firefly redraws to find a design of its own


class Polish:
    """The local search from a firefly's design."""

    sites_around = 3  # to look at for each that differs from the best design, itself included
    effort = 4  # of the assignment search for a promising local optimum
