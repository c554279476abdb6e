"""A cluster's nodes. Each offers its cores as a resource named after its build, so no other build's task runs there."""

import contextlib
import hashlib
import socket
import sys
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from portfolio.race.cluster.addresses import TOKEN_VARIABLE, Head, cluster_token
from portfolio.race.cluster.folders import temporary_folder, working_in
from portfolio.race.cluster.guard import import_ray, object_store_bytes
from portfolio.race.cluster.tasks import ClusterError

BUILD_PREFIX = "shoprace-"
RACER = "racer"  # the resource of a node without cores, through which one race uses the cluster
ANSWER_SECONDS = 4
RAY_SETTINGS = {
    "idle_worker_killing_time_threshold_ms": 120_000,  # or races that take turns would load their kernels each time
    "max_direct_call_object_size": 2000,  # a larger result stays on its node. By default, 100 kB go to the coordinator
    # By default a node that is cut off counts as alive for a minute. With these it is about 6 s.
    "health_check_initial_delay_ms": 2000,
    "health_check_period_ms": 1000,
    "health_check_timeout_ms": 1000,
    "health_check_failure_threshold": 3,
}


class Node(NamedTuple):
    """One living node of a cluster, as the head lists it."""

    id: str
    address: str
    is_head: bool
    is_racer: bool
    build: str | None
    cores: int


@cache
def own_build() -> str:
    """Solvers travel as pickles, so nodes need the same code and not just the same version number."""
    root = Path(__file__).resolve().parents[3]
    digest = hashlib.sha256()
    for source in sorted(path for package in ("portfolio", "solvers") for path in (root / package).rglob("*.py")):
        digest.update(source.read_bytes())
    digest.update(repr((sys.version_info[:2], *map(version, ("numba", "numpy", "ray")))).encode())
    return f"{BUILD_PREFIX}{version('shoprace')}-{digest.hexdigest()[:8]}"


def _node(node: Any) -> Node:
    resources = node.resources_total
    build = next((name for name in resources if name.startswith(BUILD_PREFIX)), None)
    cores = int(resources.get("CPU", 0))
    return Node(node.node_id.hex(), node.node_manager_address, node.is_head_node, RACER in resources, build, cores)


class NodeList:
    """The head's list of living nodes. Raises ClusterError if the head does not answer, or refuses."""

    def __init__(self, head: Head) -> None:
        token = cluster_token()
        try:
            with socket.create_connection((socket.gethostbyname(head.host), head.port), ANSWER_SECONDS) as probe:
                self.head = Head(*probe.getpeername())
        except OSError as error:
            remedy = "Check the address, and start the head with `shoprace node`."
            raise ClusterError(f"No head answers at {head} ({error.strerror or error}). {remedy}") from None
        self.ray = import_ray(token)
        with self._asking():
            self._client = self.ray._raylet.GcsClient(address=str(self.head))

    @contextlib.contextmanager
    def _asking(self) -> Iterator[None]:
        try:
            yield
        except self.ray.exceptions.AuthenticationError:
            raise ClusterError(f"The head at {self.head} refused the token. Set {TOKEN_VARIABLE} to its own.") from None
        except (self.ray.exceptions.RayError, OSError) as error:
            cause = f"The head at {self.head} does not answer as one ({type(error).__name__})"
            raise ClusterError(f"{cause}. Check the address, and the head's log.") from None

    def members(self) -> list[Node]:
        with self._asking():
            nodes = self._client.get_all_node_info(timeout=ANSWER_SECONDS).values()
        return [_node(node) for node in nodes if node.state == node.ALIVE]

    def check_build(self) -> None:
        theirs = next((member.build for member in self.members() if member.is_head), own_build())
        if theirs != own_build():
            cause = f"The head at {self.head} runs {theirs or 'a Ray that shoprace did not start'}"
            remedy = "Install the same release, with the same constraints.txt and Python, on every node."
            raise ClusterError(f"{cause}, and this machine runs {own_build()}. {remedy}")


def _end(node: Any) -> None:
    offspring = []
    for own in node.all_processes.get("raylet", []):
        with contextlib.suppress(psutil.NoSuchProcess):
            offspring += psutil.Process(own.process.pid).children(recursive=True)
    node.kill_all_processes(check_alive=False, allow_graceful=True, wait=True)  # so the raylet signs off
    for process in offspring:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()


@contextlib.contextmanager
def running_node(
    interface: str, head: Head, cores: int, is_head: bool = False, is_racer: bool = False
) -> Iterator[Any]:
    """On the main thread: Ray's processes die with the thread that starts them."""
    ray = import_ray(cluster_token())
    if is_head:
        try:
            socket.create_server(("" if interface != "127.0.0.1" else interface, head.port)).close()
        except OSError as error:
            raise ClusterError(f"Cannot listen on {head} ({error.strerror}). Choose another --port.") from None
    role = {"gcs_server_port": head.port, "_system_config": RAY_SETTINGS} if is_head else {"gcs_address": str(head)}
    with temporary_folder() as folder, working_in(folder):
        parameters = ray._private.parameter.RayParams(
            node_ip_address=interface,
            node_name=interface,
            num_cpus=cores,
            num_gpus=0,
            resources={"TPU": 0, RACER if is_racer else own_build(): max(1, cores)},
            object_store_memory=object_store_bytes(cores),
            temp_dir=folder,
            include_dashboard=False,
            **role,
        )
        try:
            node = ray._private.node.Node(parameters, head=is_head, shutdown_at_exit=False)
        except Exception as error:  # Ray raises plain ones
            raise ClusterError(f"Ray's node did not start: {error}") from error
        try:
            yield node
        finally:
            _end(node)
