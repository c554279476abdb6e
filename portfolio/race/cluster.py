"""A private Ray on this machine. This is the only module that imports Ray.

A plain `ray.init()` asks cloud metadata addresses who it is, finds its own address through a public one and listens
on every interface. The start below touches loopback only.
"""

import contextlib
import logging
import os
import secrets
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

import psutil

LONGEST_TEMP_PATH = 40  # Ray's socket names must fit in 107 bytes
OBJECT_STORE_BYTES = 128 << 20
NODE_START_SECONDS = 10  # after this, Ray's own wait takes over

Task = Any  # a reference to a task's result


class ClusterError(RuntimeError):
    """Ray cannot be started safely."""


class TaskFailed(Exception):  # noqa: N818 - it reads as a sentence where it is caught
    """A task raised, or its process died."""


def _notice_the_node_sooner(ray: Any) -> None:
    """Ray looks for its new node once a second, which wastes most of a second at every start."""
    services, get_node = ray._private.services, ray._private.services.get_node

    def get_node_when_there(gcs_address: str, node_id: str) -> Any:
        state, deadline = ray._private.state.GlobalState(), time.monotonic() + NODE_START_SECONDS
        state._initialize_global_state(services._get_gcs_client_options(gcs_address))
        while not state.node_table() and time.monotonic() < deadline:
            time.sleep(0.02)
        state.disconnect()
        return get_node(gcs_address, node_id)

    services.get_node = get_node_when_there


@cache
def _import_ray() -> Any:
    if "ray" in sys.modules:
        raise ClusterError("Ray was imported before shoprace could keep it on loopback. Solve in a process of its own.")
    os.environ.update(
        RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER="0",
        RAY_USAGE_STATS_ENABLED="0",
        RAY_ENABLE_UV_RUN_RUNTIME_ENV="0",
        RAY_AUTH_MODE="token",
        RAY_AUTH_TOKEN=secrets.token_hex(32),
        RAY_ROTATION_MAX_BYTES=str(8 << 20),
        RAY_ROTATION_BACKUP_COUNT="1",
    )
    os.environ.pop("RAY_REDIS_ADDRESS", None)
    import ray
    import ray._private.node
    import ray._private.services

    if not hasattr(ray._private.services, "start_api_server"):
        raise ClusterError(
            f"Ray {ray.__version__} cannot be kept from calling out. Install the version that shoprace asks for."
        )
    ray._private.services.start_api_server = lambda *args, **kwargs: (None, None)  # the process that calls out
    # One machine has nothing to autoscale and no logs are forwarded, yet each of these would import Ray anew.
    ray._private.node.Node.start_monitor = ray._private.node.Node.start_log_monitor = lambda node: None
    _notice_the_node_sooner(ray)
    return ray


class Cluster:
    def __init__(self, ray: Any, workers: int) -> None:
        self._ray, self.workers = ray, workers
        self._call = ray.remote(max_retries=0, num_cpus=1)(lambda function, *arguments: function(*arguments))

    def put(self, value: object) -> Task:
        """Store a value once for many tasks. Its arrays arrive read-only."""
        return self._ray.put(value)

    def submit(self, function: Callable[..., object], *arguments: object) -> Task:
        return self._call.remote(function, *arguments)

    def first_done(self, tasks: Sequence[Task], timeout: float) -> Task | None:
        done, _ = self._ray.wait(list(tasks), num_returns=1, timeout=timeout)
        return done[0] if done else None

    def result(self, task: Task) -> Any:
        errors = self._ray.exceptions
        try:
            return self._ray.get(task)
        except errors.RayTaskError as error:
            raise TaskFailed(f"it raised {type(error.cause).__name__}: {error.cause}") from error
        except errors.RayError as error:
            raise TaskFailed(f"its process died ({type(error).__name__})") from error

    def kill(self, task: Task) -> None:
        self._ray.cancel(task, force=True)  # compiled loops ignore anything gentler


def _shut_down(ray: Any) -> None:
    """Ray would wait a second for its raylet and then kill it anyway. Nothing in there needs saving."""
    node = ray._private.worker._global_node
    if node is not None:
        kill_all = node.kill_all_processes

        def kill_at_once(**options: Any) -> None:
            offspring = []
            for own in node.all_processes.get("raylet", []):
                with contextlib.suppress(psutil.NoSuchProcess):
                    offspring += psutil.Process(own.process.pid).children(recursive=True)
            kill_all(**options | {"allow_graceful": False})
            for process in offspring:
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()

        node.kill_all_processes = kill_at_once
    ray.shutdown(wait_for_processes=True)


_running: list[Cluster] = []
_one_at_a_time = threading.RLock()


@contextlib.contextmanager
def local_cluster(workers: int) -> Iterator[Cluster]:
    """Start Ray and leave nothing of it behind. Inside another such block, that one's Ray is used."""
    with _one_at_a_time:
        if _running:
            yield _running[0]
            return
        ray, on_terminate = _import_ray(), signal.getsignal(signal.SIGTERM)
        short_enough = len(tempfile.gettempdir()) + len("/shoprace-12345678") <= LONGEST_TEMP_PATH
        with tempfile.TemporaryDirectory(
            prefix="shoprace-", dir=None if short_enough else "/tmp", ignore_cleanup_errors=True
        ) as folder:
            try:
                # Workers import from the folder that Ray starts in, where a user's own solvers.py would shadow ours.
                with contextlib.chdir(folder):
                    ray.init(
                        address="local",
                        _node_ip_address="127.0.0.1",
                        include_dashboard=False,
                        num_cpus=workers,
                        num_gpus=0,
                        resources={"TPU": 0},
                        object_store_memory=OBJECT_STORE_BYTES,
                        _temp_dir=folder,
                        log_to_driver=False,
                        logging_level=logging.ERROR,
                    )
                if threading.current_thread() is threading.main_thread():
                    signal.signal(signal.SIGTERM, on_terminate)  # Ray has replaced the handler
                _running.append(Cluster(ray, workers))
                yield _running[0]
            finally:
                _running.clear()
                _shut_down(ray)
