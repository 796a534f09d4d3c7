"""The solver's tuning constants. None of them bears on whether a bound or a plan is right."""

# The primal side

MASTER_NODES = 1000  # doubled whenever the master finds nothing
MASTER_GAP = 0.1  # of the master's rise above the lower bound
THESIS_MASTER_GAP = 0.1  # of the run's gap so far
MOST_THESIS_LANES = 200_000  # in the thesis's master, which has two binaries for each
RUNNERS_UP = 4  # of a master's designs, kept to be tested before it is solved again
EFFORTS = (1, 4, 16)  # of the assignment searches for a design...
CAN_WIN = 0.6  # ...while the best plan leaves room for this share of the packing loss

# A deep cut's climb

DEEP_TARGET, DEEP_CUTOFF = 1.002, 1.001  # times the goal: past it, so that relatives are cut too
DEEP_UPDATES, DEEP_STEP = 150, 0.3
DEEP_WINDOW, DEEP_LEAST_GAIN = 20, 0.1  # it ends when so many updates gain so little of the way

# The dual side

STRETCH = 200  # iterations of the warm-up between two reports of its bound
FIRST_RADIUS = 0.02  # of the master's box, as a share of the mean multiplier
GROW, SHRINK = 1.5, 0.8  # of that box: after a gain, and otherwise
LEAST_GAIN = 0.01  # of the way to the goal: a master that promises less has converged
MOST_DUAL_CUTS = 40  # the lowest at the centre; the others seldom bind within the box

# The exact finish

LEAF_NODES, LEAF_WAYS = 200, 400  # for a design's first attempt
LEAF_GROWTH = 5  # of both, from one attempt to the next
MOST_ATTEMPTS = 8  # after this many the limits are lifted
