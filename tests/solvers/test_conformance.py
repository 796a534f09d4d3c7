import pytest

from rfldp_core.testing import SolverConformance


class TestInstalledSolver(SolverConformance):
    examples = 60

    @pytest.fixture(autouse=True)
    def _choose(self, solver, quick_options):
        self.solver, self.options = solver, quick_options
