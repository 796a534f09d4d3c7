import itertools
import json

import numpy as np
import pytest
from risk_support import nearest_site_result, scattered

from rfldp_core import Plan
from rfldp_core.report.layout import Layout
from rfldp_core.report.map_data import base_map, plan_map


@pytest.mark.parametrize(("customers", "sites"), [(2, 0), (5, 1), (7, 0), (40, 3), (300, 7)])
def test_places_that_share_a_spot_do_not_overlap(customers, sites):
    problem = scattered(
        customers,
        sites + 1,
        customer_coordinates=5,
        site_coordinates=[[5, 5]] * sites + [[50, 50]],
    )
    layout = Layout(problem, nearest_site_result(problem).plan)
    centres = np.vstack(
        [layout.customers + layout.customer_nudge, layout.sites + layout.site_nudge]
    )
    radii = np.concatenate([layout.customer_radius, layout.site_radius])
    for one, other in itertools.combinations(range(len(radii)), 2):
        assert np.hypot(*centres[one] - centres[other]) >= radii[one] + radii[other]
    assert abs(layout.customer_nudge).max() < 70


def test_a_plan_that_breaks_rules_is_drawn_as_strict_json():
    problem = scattered(3, 2, distances=[[1, np.inf]] * 3, primary=1)
    data = plan_map(problem, Plan(design=[2, 0], site=[0, 1, -1]))
    json.dumps([data, base_map(problem)], allow_nan=False)
    assert data["assignments"]["distance"] == [1, None, None]
