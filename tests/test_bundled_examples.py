import numpy as np
import pytest

import rfldp_core as rfldp


@pytest.mark.parametrize(("name", "model"), [("us-cities", "facility"), ("us-cities-link", "link")])
def test_the_best_plan_mixes_both_kinds_of_site(name, model):
    problem = rfldp.read(name)
    assert (problem.model, problem.n_customers, problem.n_sites) == (model, 100, 25)
    assert "GeoNames" in problem.description
    assert "illustrative" in problem.description
    result = rfldp.solve(problem, gap=0.01)
    assert result.gap <= 0.01
    assert np.count_nonzero(result.plan.design == rfldp.RELIABLE) >= 2
    assert np.count_nonzero(result.plan.design > rfldp.RELIABLE) >= 2
