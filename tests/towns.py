"""Three towns and three sites, small enough to price by hand, and a solver to script."""

from math import inf

from rfldp_core import NONE, Link, Plan, Problem, Registry, Solver, solve

NORTH, SOUTH, EAST = range(3)

FACILITY = Problem(
    name="towns",
    customer_ids=["Avon", "Bath", "Cork"],
    demand=[10, 20, 0],
    site_ids=["North", "South", "East"],
    failure_probability=[0.5, 0.1, 0.2],
    reliable_cost=[1000, 2000, inf],
    reliable_capacity=[30, 50, 50],
    holding_cost=[0.5, 0.25, 0],
    level_cost=[[inf, inf], [100, 150], [70, inf]],
    level_capacity=[[0, 0], [15, 24], [40, 0]],
    capacity_loss=[[1, 1], [1, 0.25], [0.5, 1]],
    primary=[[1, 5, 6], [9, 2, 7], [3, 4, inf]],
    backup=[[2, 6, 7], [11, 3, 8], [4, 5, 9]],
)
LINK = FACILITY.replace(
    model="link",
    transfer=[[0, 4, inf], [6, 0, 1], [1, 1, 0]],
    links=[Link("rail", [[1, 1, 1], [1, 1.5, 1], [1, inf, 1]], 0.2)],
)

# North is reliable and serves Avon and Cork. South, at level 2, serves Bath.
_SHARED = {"design": [1, 3, 0], "site": [NORTH, SOUTH, NORTH]}
FACILITY_PLAN = Plan(**_SHARED, backup=[NONE, NORTH, NONE])  # costs 1228
LINK_PLAN = Plan(**_SHARED, link=[NONE, 0, NONE], transfers=[(NORTH, SOUTH, 2)])  # costs 1196.8
BEST_PLAN = Plan(design=[1, 0, 0], site=[NORTH] * 3)  # costs 1190, in the facility model


class Scripted(Solver):
    """Calls a function with the tracker."""

    name = "scripted"
    proves_bounds = True

    def __init__(self, script):
        self.script = script

    def solve(self, problem, run):
        return self.script(run.tracker)


def run_script(script, problem=FACILITY, **settings):
    return solve(problem, Scripted(script), registry=Registry(installed=False), **settings)


def offering(*offers):
    """A script that offers these plans and bounds in turn."""

    def script(tracker):
        for offer in offers:
            (tracker.offer_plan if isinstance(offer, Plan) else tracker.offer_bound)(offer)

    return script


def install_plugin(folder, name, source, distribution="stranger"):
    """Put a module and its entry point in `folder`, which is then ready to go on the path."""
    module = f"{folder.name}_{distribution}_{name}"
    (folder / f"{module}.py").write_text(source)
    about = folder / f"{module}-2.5.dist-info"
    about.mkdir()
    (about / "METADATA").write_text(f"Name: {distribution}\nVersion: 2.5\n")
    (about / "entry_points.txt").write_text(f"[rfldp]\n{name} = {module}\n")


def plugin_source(name, body="pass"):
    """A plugin with one solver, whose `solve` is `body`."""
    return f"""
import time
from rfldp_core import Plan, Solver, hookimpl

RFLDP_API = 1

class Simple(Solver):
    name = {name!r}

    def solve(self, problem, run):
        plan = Plan(design=[1, 0, 0], site=[0, 0, 0])
        {body}

@hookimpl
def rfldp_solvers():
    return [Simple()]
"""
