import pytest
from hypothesis import HealthCheck, settings

from rfldp_core.domain.errors import as_flag, speaking

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def flags():
    """Tests read messages as the command line words them; test_errors.py has the other voices."""
    with speaking(as_flag):
        yield
