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


@pytest.mark.slow
def test_the_grocer_hardens_its_dairy_and_opens_a_depot_without_a_cold_store():
    problem = rfldp.read("eu-grocer")
    design = rfldp.solve(problem).plan.design
    assert not problem.warnings
    assert design[problem.site_ids.index("Kempten")] == rfldp.RELIABLE
    assert not problem.handles[(design > 0) & (problem.current == 0)].all()


@pytest.mark.slow
def test_over_five_years_the_grocer_opens_a_depot_later():
    problem = rfldp.read("eu-grocer-5y")
    first, *_, last = rfldp.solve(problem, gap=0.01).plan.periods
    assert not problem.warnings
    assert ((first.design == 0) & (last.design > 0)).any()
