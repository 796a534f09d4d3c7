"""Every test here that takes `solver` runs on each installed solver.

Like cases are `spread` instead, so that each solver gets its share of them.
"""

import attrs
import pytest

import rfldp_core as rfldp

REGISTRY = rfldp.Registry()
SOLVERS = REGISTRY.solvers
QUICK_OPTIONS = {"generations": 5}  # for whichever heuristic has an option of that name


@pytest.fixture(params=sorted(SOLVERS))
def solver(request):
    SOLVERS[request.param].prepare()
    return SOLVERS[request.param]


@pytest.fixture(params=sorted(name for name in SOLVERS if SOLVERS[name].exact))
def exact_solver(request):
    return SOLVERS[request.param]


@pytest.fixture
def quick_options(solver):
    known = () if solver.exact else attrs.fields_dict(solver.Options)
    return {name: value for name, value in QUICK_OPTIONS.items() if name in known}


@pytest.fixture
def solve(solver, quick_options):
    """Solves to the end with an exact solver, and briefly with a heuristic."""
    limit = 60 if solver.exact else 2 if quick_options else 0.3

    def run(problem, **settings):
        usual = {"gap": 0, "time_limit": limit, "options": quick_options, "registry": REGISTRY}
        return rfldp.solve(problem, solver, **usual | settings)

    return run
