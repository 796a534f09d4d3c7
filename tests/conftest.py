from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from rfldp_core.domain.errors import as_flag, speaking

# `make quick` leaves out these files, each of which takes about ten seconds or more.
SLOW = (
    "app/test_asking.py",
    "app/test_browser.py",
    "app/test_loading.py",
    "app/test_safety.py",
    "app/test_state.py",
    "authoring/test_new_plugin.py",
    "authoring/test_outside_plugins.py",
    "authoring/test_own_fields.py",
    "authoring/test_pages.py",
    "authoring/test_planted_faults.py",
    "cli/test_overwriting.py",
    "cli/test_stored_what_ifs.py",
    "io/tables/test_cases.py",
    "io/tables/test_chain.py",
    "io/tables/test_limits.py",
    "io/tables/test_resaving.py",
    "io/tables/test_round_trip.py",
    "io/tables/test_towns.py",
    "models/test_conformance.py",
    "plugins/test_crossdecomp.py",
    "plugins/test_events_solving.py",
    "plugins/test_firefly.py",
    "plugins/test_lagrangian.py",
    "plugins/test_network_solving.py",
    "report/test_browser.py",
    "solvers/test_awkward_data.py",
    "solvers/test_conformance.py",
    "solvers/test_new_features.py",
    "solvers/test_periods.py",
    "solvers/test_stopping.py",
    "studies/scenarios/test_against_solves.py",
    "studies/test_chains_and_horizons.py",
    "studies/test_cluster.py",
    "studies/test_comparing.py",
    "test_docs.py",
    "test_docstrings.py",
    "test_packaging.py",
    "test_testing.py",
    "toolkit/test_allotment.py",
    "toolkit/test_formulation.py",
    "toolkit/test_plain_kernels.py",
    "toolkit/test_relaxation.py",
)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_itemcollected(item):
    if any(item.path == Path(__file__).parent / name for name in SLOW):
        item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True)
def flags():
    """Tests read messages as the command line words them; test_errors.py has the other voices."""
    with speaking(as_flag):
        yield


@pytest.fixture(autouse=True, scope="session")
def data_folder(tmp_path_factory):
    """The app saves its projects here, and not in the user's own data folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RFLDP_DATA_DIR", str(tmp_path_factory.mktemp("data")))
        yield
