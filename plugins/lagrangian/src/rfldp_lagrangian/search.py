"""The run: a first plan, the root, and then the tree."""

from functools import partial

from attrs import evolve

from rfldp_core import Problem, Run
from rfldp_lagrangian import tuning
from rfldp_lagrangian.bounding import Bounder
from rfldp_lagrangian.branch_and_bound import BranchAndBound
from rfldp_lagrangian.by_period import ByPeriod
from rfldp_lagrangian.context import Context
from rfldp_lagrangian.feasibility import first_plan
from rfldp_lagrangian.heuristics import Heuristics
from rfldp_lagrangian.incumbent import Incumbent
from rfldp_lagrangian.root import Root
from rfldp_lagrangian.stalling import suits_engine
from rfldp_lagrangian.thread_pool import ThreadPool


def search(problem: Problem, run: Run, *, exact: bool = True) -> None:
    """Unless it is `exact`, the engine only completes designs, and so no job takes long."""
    engine, run = run.engine, run if exact else evolve(run, engine=None)
    with ThreadPool(run.threads) as pool:
        building = pool.submit(partial(Bounder, problem, run)) if pool.is_parallel else None
        heuristics = Heuristics(problem, run, engine)
        incumbent = Incumbent(run, first_plan(problem, run, heuristics))
        if run.tracker.should_stop():
            return
        bounder = building.result() if building else Bounder(problem, run)
        context = Context(problem, run, bounder, heuristics, incumbent)
        root = Root(context, pool).solve()
        by_period = "periods" in problem.features and not suits_engine(problem, run)
        if by_period and root.bound > 0 and run.options.branch and not run.tracker.should_stop():
            ByPeriod(context, root, pool, partial(search, exact=False)).improve()
        if run.options.branch and not run.tracker.should_stop():
            BranchAndBound(context, root, pool).explore()
        while not pool.idle and run.tracker.lower_bound < run.tracker.cutoff:
            pool.finish_next()  # a job that was cut short may still hold a better plan
        if run.options.branch or run.tracker.should_stop():
            return
    hopeful = bounder.relaxation.options & (root.forced_bound < incumbent.best.cost)
    trials = tuning.Polish.last_trials * problem.n_sites
    found = heuristics.local_search(hopeful, trials, incumbent.standing())
    incumbent.take("local_search", found)
