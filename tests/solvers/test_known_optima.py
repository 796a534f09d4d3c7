import pytest
from spreading import spread
from support import OPTIMA, SMALL

import rfldp_core as rfldp


@spread("instance", OPTIMA, "exact_solver")
def test_an_exact_solver_proves_the_known_optimum(exact_solver, instance):
    result = rfldp.solve(rfldp.read(SMALL / f"{instance}.json"), exact_solver, gap=0)
    optimum = OPTIMA[instance]
    if optimum is None:
        assert result.status == "infeasible"
        assert result.explanation
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(optimum, rel=1e-6)
        assert all((point.lower_bound or 0) <= optimum * (1 + 1e-6) for point in result.trace)
