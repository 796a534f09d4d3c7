from itertools import cycle

import pytest

from rfldp_core import Registry


def spread(name, cases, fixture="solver"):
    """Parametrize a test in tests/solvers so that the solvers take the cases in turn."""
    solvers = Registry().solvers
    names = sorted(each for each in solvers if fixture == "solver" or solvers[each].exact)
    pairs = list(zip(cycle(names), cases, strict=False))
    return pytest.mark.parametrize((fixture, name), pairs, indirect=[fixture])
