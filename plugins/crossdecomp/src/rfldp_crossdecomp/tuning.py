"""The solver's tuning constants. None of them bears on whether a bound or a plan is right."""


class Primal:
    """The Benders master, and the plans for its designs."""

    master_nodes = 1000  # doubled whenever the master finds nothing
    master_gap = 0.1  # of the master's rise above the lower bound
    thesis_master_gap = 0.1  # of the run's gap so far
    most_thesis_lanes = 200_000  # in the thesis's master, which has two binaries for each
    runners_up = 4  # of a master's designs, kept to be tested before it is solved again
    efforts = (1, 4, 16)  # of the assignment searches for a design...
    least_headroom = 0.6  # ...while the best plan leaves room for this share of the packing loss


class DeepCut:
    """The dual ascent that makes a cut deeper."""

    target = 1.002  # times the goal: past it, so that similar designs are cut too
    cutoff = 1.001
    updates = 150
    step_factor = 0.3
    window = 20  # it ends when so many updates...
    least_gain = 0.1  # ...gain so little of the way


class Dual:
    """The Lagrangian side, and the box around its master's multipliers."""

    stretch = 200  # iterations of the warm-up between two reports of its bound
    first_radius = 0.02  # as a share of the mean multiplier
    growth = 1.5  # of the box, after a gain
    shrinkage = 0.8  # otherwise
    least_gain = 0.01  # of the way to the goal: a master that promises less has converged
    most_cuts = 40  # the lowest at the centre; the others seldom bind within the box


class Finish:
    """The exact search of each design that is left."""

    nodes = 200  # this and the next for a design's first attempt
    ways = 400
    growth = 5  # of both, from one attempt to the next
    most_attempts = 8  # after this many the limits are lifted
