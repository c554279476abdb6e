"""A private Ray on this machine, which touches loopback only."""

import contextlib
import faulthandler
import logging
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

import psutil

from portfolio.race.cluster.folders import temporary_folder, working_in
from portfolio.race.cluster.guard import import_ray, object_store_bytes
from portfolio.race.cluster.tasks import Task, TaskFailed

START_SECONDS = 60


def _call(function: Callable[..., object], *arguments: object) -> object:
    return function(*arguments)


class LocalCluster:
    """This machine's cores, as a `Cluster` that runs each task on a private Ray."""

    is_remote = False

    def __init__(self, ray: Any, workers: int) -> None:
        self._ray = ray
        self.workers = workers
        self._returning = cache(lambda count: ray.remote(max_retries=0, num_cpus=1, num_returns=count)(_call))

    def put(self, value: object) -> Task:
        return self._ray.put(value)

    def submit(self, function: Callable[..., object], *arguments: object) -> Task:
        return self._returning(1).remote(function, *arguments)

    def submit_keeping(self, kept: int, function: Callable[..., object], *arguments: object) -> list[Task]:
        return list(self._returning(1 + kept).remote(function, *arguments))

    def fetch(self, kept: Task) -> Any:
        return self.result(kept)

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


@contextlib.contextmanager
def _or_exit(seconds: float) -> Iterator[None]:
    """If a worker dies before it has registered, Ray waits for ever and holds the GIL. This watchdog needs none."""
    faulthandler.dump_traceback_later(seconds, exit=True, file=2)
    try:
        yield
    finally:
        faulthandler.cancel_dump_traceback_later()


_running: list[LocalCluster] = []
_wanted: list[str] = []  # the folder of the Ray that is starting or running
_one_at_a_time = threading.RLock()


def wait_for_loss() -> None:
    """Until a private Ray's head or raylet has died. While it starts, Ray itself would take minutes to notice."""
    seen: dict[str, set[psutil.Process]] = {}
    while True:
        time.sleep(0.5)
        for folder in list(_wanted):
            own = seen.setdefault(folder, set())
            with contextlib.suppress(psutil.NoSuchProcess):
                own |= {each for each in psutil.Process().children() if each.name() in ("gcs_server", "raylet")}
            try:
                lost = any(each.status() == psutil.STATUS_ZOMBIE for each in own)
            except psutil.NoSuchProcess:
                lost = True
            if lost and folder in _wanted:
                return


@contextlib.contextmanager
def local_cluster(workers: int) -> Iterator[LocalCluster]:
    """Start Ray and leave nothing of it behind. Inside another such block, that one's Ray is used."""
    with _one_at_a_time:
        if _running:
            yield _running[0]
            return
        ray = import_ray()
        on_terminate = signal.getsignal(signal.SIGTERM)
        with temporary_folder() as folder:
            try:
                _wanted.append(folder)
                # Workers import from the folder that Ray starts in, where a user's own solvers.py would shadow ours.
                with working_in(folder), _or_exit(START_SECONDS):
                    ray.init(
                        address="local",
                        _node_ip_address="127.0.0.1",
                        include_dashboard=False,
                        num_cpus=workers,
                        num_gpus=0,
                        resources={"TPU": 0},
                        object_store_memory=object_store_bytes(workers),
                        _temp_dir=folder,
                        log_to_driver=False,
                        logging_level=logging.ERROR,
                    )
                if threading.current_thread() is threading.main_thread():
                    signal.signal(signal.SIGTERM, on_terminate)  # Ray has replaced the handler
                _running.append(LocalCluster(ray, workers))
                yield _running[0]
            finally:
                _running.clear()
                _wanted.clear()
                _shut_down(ray)
