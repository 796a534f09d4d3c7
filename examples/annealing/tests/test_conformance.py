from rfldp_annealing import Annealing

from rfldp_core.testing import SolverConformance


class TestConformance(SolverConformance):
    solver = Annealing()
    options = {"steps": 30}  # noqa: RUF012
