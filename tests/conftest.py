import os
import subprocess
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

from portfolio.race.cluster.local import local_cluster
from scheduler_daemon.service.lifetime import opened_store
from scheduler_daemon.settings import Settings
from solvers.cache import kernel_folder
from tests.support.daemons import COMMAND, Served, until
from tests.support.postgres import INITDB, Postgres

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

    with FileLock(kernel_folder() / "tests.lock"):  # one process compiles, and the others load
        warm_up()


@pytest.fixture(scope="module")
def ray(kernels):
    """One Ray for all the races of a module."""
    with local_cluster(2) as cluster:
        yield cluster


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="Run the trials at full size.")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--long"):
        items[:] = [item for item in items if not item.get_closest_marker("long")]
    # Begun last, the longest test would keep one process busy for minutes while the other is idle.
    items.sort(key=lambda item: item.name != "test_two_days")


@pytest.fixture
def size(request):
    """Picks a trial's short or full size."""
    return lambda short, full: full if request.config.getoption("--long") else short


@pytest.fixture
def wait():
    return until


@pytest.fixture
def served(tmp_path, kernels):
    daemon = Served(tmp_path)
    yield daemon
    daemon.stop()


@pytest.fixture
def shoprace(tmp_path):
    def run(*words, **environment):
        options = {"cwd": tmp_path, "capture_output": True, "text": True, "timeout": 600}
        return subprocess.run([*COMMAND, *map(str, words)], env=os.environ | environment, check=False, **options)

    run.command = COMMAND
    return run


@pytest.fixture(scope="session")
def postgres():
    if INITDB is None:
        pytest.skip("it needs PostgreSQL")
    yield (server := Postgres())
    server.remove()


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request, tmp_path):
    """The URL of an empty one, of each kind in turn."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/test.db"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
def store(database, tmp_path):
    with opened_store(Settings(data=tmp_path / "data", database_url=database)) as opened:
        yield opened
