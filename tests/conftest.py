import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from intsq import _core

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "thorough", settings.get_profile("seeded"), derandomize=False, max_examples=1500
)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(20080101)


@pytest.fixture(params=_core.vector_paths())
def vector_path(request):
    """Runs a test on each vector path that this machine has."""
    _core.force_vector_path(request.param)
    yield request.param
    _core.force_vector_path(_core.vector_paths()[0])
