"""The solver's tuning constants. None of them bears on whether a bound or a plan is right.

Work is counted in multiplier updates, so that no decision depends on the clock.
"""

from typing import NamedTuple


class Pace(NamedTuple):
    """An ascent ends when `window` updates gain little, and halves its step after `patience`."""

    window: int
    patience: int


class Root:
    """The dual ascent at the root."""

    pace = Pace(window=30, patience=4)
    updates = 2000
    plain_updates = 300  # with plain subgradient steps
    step_factor = 0.1  # the first
    stretch = 100  # updates between two roundings
    stretch_gain = 0.1  # a stretch that gains less of the way to the best plan is the last
    window_gain = 0.01  # the same, for a window within a stretch
    furthest_plan = 1.1  # times the bound: a dearer plan says nothing of how far there is to go
    restart_gap = 2.0  # times the requested gap: a root that ends further off restarts from zero...
    restart_fixed_share = 0.8  # ...if fixed costs are this much of its bound


class Tree:
    """The dual ascent at each node, and the nodes that wait."""

    node_pace = Pace(window=12, patience=3)
    leaf_pace = Pace(window=60, patience=6)
    dive_pace = Pace(window=20, patience=3)
    most_windows = 7  # in one ascent
    step_factor = 0.6  # the first
    window_gain = 0.1  # the least, as a share of the way to the cutoff
    branch_gain = 0.006  # about the share by which one branch can raise a bound
    binary_gain = 0.15  # the share of a node's way to the cutoff that 0-1 knapsacks must gain...
    longest_way = 0.01  # ...where that way counts as at most this share of its bound
    dive_binary_gain = 0.004  # the share of the bound that they must gain to be used in dives too
    most_multipliers = 30_000_000  # kept in waiting nodes; later ones start from the root's
    jobs_a_thread = 2  # under way at one time


class Exact:
    """Exact searches of a leaf, or in a small problem of all designs with its reliable sites."""

    node_limit = 50
    growth = 8  # of that limit, with each visit
    most_visits = 10
    packing_effort = 16  # of the assignment search that comes first
    small_lanes = 1200  # the most customers times sites in a small problem
    small_patience = 300  # the tree's work before a small problem's regions go to the engine
    feasibility_nodes = 100  # of the MILP that seeks any plan at all
    covering_nodes = 10_000  # of the small MILP that seeks the design which covers the most
    most_feasibility_columns = 300_000


class Work:
    """What each job is expected to take, and the heuristics' share of the tree's work."""

    node = 50
    node_overhead = 5  # what a node adds to its updates
    early_dive = 50  # what is left of the dive beside the root, when the root ends
    dive = 300
    rebuild = 150
    trial = 5
    anneal = 15
    feasibility = 500
    full_share = 1.0  # while the heuristics succeed
    least_share = 0.1
    fading = 0.9  # of their share, after each failure
    success = 0.01  # the share of the gap that a success closes


class Rounding:
    """From a design to a plan."""

    first_spare = 0.1  # capacity on top, for the first plan
    spares = (0.0, 0.01, 0.03)  # the same, for a design that cannot be packed...
    poor_gap = 0.03  # ...while the best plan has a gap above this
    most_misses = 3  # sites in a row that are opened in vain before a rounding is topped up no more
    efforts = (4, 16)  # of further assignment searches...
    least_headroom = 0.6  # ...while the best plan leaves room for this share of the packing loss...
    least_packing_loss = 0.25  # ...and that loss is this share of the gap
    regional_sites = 20  # with so many open sites...
    regional_customers = 10  # ...of fewer customers each, packing goes by region


class Dive:
    """Fixing sites step by step, in the whole network or in a region that is rebuilt."""

    steps = 12
    fractional = (0.1, 0.85)  # a site whose share is between these is undecided
    pace = 3  # a step opens one in so many of the undecided mass
    noise = 0.5
    region = 16  # sites that a rebuild frees, or twice as many
    sites_a_rebuild = 25  # a turn has one rebuild for so many sites


class Polish:
    """Improving the best plan."""

    first_effort = 8  # of the best design's assignment searches
    last_effort = 1024
    trials = 2  # of a local search beside the tree, for each site
    last_trials = 20  # the same, without a tree
    regional_sites = 10  # open ones, from which the best plan is searched by region
    regional_effort = 3
    milp_after = 64  # the effort from which a sub-MIP follows
    milp_nodes = 200
    milp_ways = 8  # for each open site
    most_milp_ways = 400


class Stall:
    """Handing a small problem to the engine, less the options that the root rules out."""

    most_columns = 5000  # of its MILP
    first_look = 1000  # the tree's work; a horizon's is over the square of its periods
    narrow_gap = 0.001  # the tree's leaves tend to close a gap below this...
    narrow_patience = 50_000  # ...so in one period it has this much work to do so
    left = 0.6  # the tree has stalled if this much of the gap is left since the last look
    node_limit = 200
    growth = 4  # of that limit, with each search


class Periods:
    """A horizon's rounds of single-period searches."""

    widest = 0.02  # of the root's bound: a wider gap counts as this
    slack = 0.25  # the share of the gap that the searches may leave, all together
    work = 2000  # of one search in the first round; each round adds as much
    step = 0.15  # the share of the way to the best plan that a step of the tolls aims for
    least_share = 0.01  # of the root's averaged solution, for an option to be tried in a move
    gain = 0.98  # a round that leaves more of the gap has failed
    most_failures = 2  # in a row
    most_rounds = 20


def milp_work(customers: int, nodes: float) -> float:
    """About what a small MILP of so many nodes costs."""
    return 3000 * (50 + nodes) / (customers + 30)
