"""The solver's tuning constants. None of them bears on whether a bound or a plan is right.

Work is counted in multiplier updates, so that no decision depends on the clock.
"""

from typing import NamedTuple


class Climb(NamedTuple):
    """An ascent ends when `window` updates gain little, and halves its step after `patience`."""

    window: int
    patience: int


# The root

ROOT = Climb(window=30, patience=4)
ROOT_UPDATES, PLAIN_ROOT_UPDATES = 2000, 300
ROOT_STEP = 0.1  # the first step factor
STRETCH = 100  # updates between two roundings
SETTLED = 0.1  # a stretch that gains less than this share of the way to the best plan is the last
ROOT_LEAST_GAIN = 0.01  # the same, for a window within a stretch
FURTHEST_PLAN = 1.1  # times the bound: a dearer plan says nothing about how far there is to go
EARLY_DIVE_WORK = 50  # what is left of the dive beside the root, when the root ends
RESTART_GAP = 2.0  # times the requested gap: a root that ends further off also starts from zero...
RESTART_FIXED_SHARE = 0.8  # ...if fixed costs are this much of its bound

# The tree

NODE, LEAF, GUIDE = Climb(12, 3), Climb(60, 6), Climb(20, 3)
WINDOWS = 7  # the most in one ascent
NODE_STEP = 0.6  # the first step factor
NODE_LEAST_GAIN = 0.1  # of the way to the cutoff, in a window
BRANCH_GAIN = 0.006  # about the share by which one branch can raise a bound
WORTH_WHOLE = 0.15  # the share of a node's way to the cutoff that 0-1 knapsacks must gain...
LONGEST_WAY = 0.01  # ...where that way counts as at most this share of its bound
GUIDE_WHOLE = 0.004  # the share of the bound that they must gain to be used in dives too
NODE_WORK, NODE_OVERHEAD = 50, 5  # what a node is expected to take, and what it adds to its updates
MOST_MULTIPLIERS = 30_000_000  # kept in waiting nodes; later ones start from the root's
PLACES = 2  # jobs under way, for each thread

# Exact searches of a leaf, or in a small problem of all designs with the same reliable sites

LEAF_NODES, LEAF_GROWTH = 50, 8  # the node limit, and its growth with each visit
MOST_VISITS = 10
LEAF_EFFORT = 16  # of the assignment search that comes first
SMALL_LANES = 1200  # the most customers times sites in a small problem
SMALL_PATIENCE = 300  # the tree's work before a small problem's regions go to the engine

# Plans

FULL_SHARE, LEAST_SHARE = 1.0, 0.1  # of the tree's work: while the searches succeed, and at least
FADING = 0.9  # of that share, after each failure
NOTABLE = 0.01  # the share of the gap that a success closes
FIRST_SPARE = 0.1  # capacity on top, for the first plan
SPARES = (
    0.0,
    0.01,
    0.03,
)  # the same, for a design that cannot be packed while the best plan is poor
POOR = 0.03  # the gap of such a plan
MOST_MISSES = 3  # sites in a row that are opened in vain before a rounding is topped up no more
EFFORTS = (4, 16)  # of further assignment searches...
CAN_WIN = 0.6  # ...while the best plan leaves room for this share of the packing loss...
PACKING_MATTERS = 0.25  # ...and that loss is this share of the gap
SPREAD, FEW_A_SITE = 20, 10  # with so many open sites, of so few customers, packing goes by region
DIVE_STEPS = 12
DIVE_DOUBT = (0.1, 0.85)  # a site whose share is between these is undecided
DIVE_PACE = 3  # a step opens one in so many of the undecided mass
DIVE_NOISE = 0.5
REGION = 16  # sites that a rebuild frees, or twice as many
SITES_A_REBUILD = 25  # a turn has one rebuild for so many sites
DIVE_WORK, REBUILD_WORK, TRIAL_WORK, ANNEAL_WORK, FEASIBILITY_WORK = 300, 150, 5, 15, 500
FIRST_ANNEAL, LAST_ANNEAL = 8, 1024  # the effort of the best design's first and longest search
TRIALS, LAST_TRIALS = 2, 20  # of a local search, for each site: beside the tree, and without one
REPACK_SITES = 10  # open ones, from which the best plan is searched by region
REPACK_EFFORT = 3  # of each regional search of the best plan's assignments
POLISH_AFTER, POLISH_NODES = 64, 200  # the effort from which a sub-MIP follows, and its nodes
POLISH_WAYS, MOST_POLISH_WAYS = 8, 400  # for each open site, and in all
FEASIBILITY_NODES, MOST_FEASIBILITY_COLUMNS = 100, 300_000


def milp_work(customers: int, nodes: float) -> float:
    """About what a small MILP of so many nodes costs."""
    return 3000 * (50 + nodes) / (customers + 30)
