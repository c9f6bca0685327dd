import os
from pathlib import Path

import pytest
import structlog
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parent.parent

# Property tests are seeded, so that a run repeats, and never timed.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real market data, which is not part of the project."""
    folder = Path(os.environ.get("BZXSIM_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("real market data is not here: set BZXSIM_DATA to its folder")
    return folder


@pytest.fixture(autouse=True)
def _logging_as_found():
    """A command configures structlog for its process, which here would reach the next test."""
    yield
    structlog.reset_defaults()
