import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from portfolio.race.cluster import local_cluster

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent
# Ray's workers import the misbehaving solvers of tests/support.
os.environ["PYTHONPATH"] = str(ROOT)
for name in [name for name in os.environ if name.startswith("SHOPRACE_") and name != "SHOPRACE_CACHE"]:
    del os.environ[name]


@pytest.fixture(scope="session")
def kernels():
    from solvers.warmup import warm_up

    warm_up()


@pytest.fixture(scope="module")
def ray(kernels):
    """One Ray for all the races of a module."""
    with local_cluster(2) as cluster:
        yield cluster
