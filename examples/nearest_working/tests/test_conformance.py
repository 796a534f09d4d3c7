from rfldp_nearest_working import NearestWorking

from rfldp_core.testing import ModelConformance


class TestConformance(ModelConformance):
    model = NearestWorking()
    max_customers = 3  # so that every assignment is listed
