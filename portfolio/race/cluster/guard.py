"""Ray, kept from calling out. This is the only module that imports it.

A plain `ray.init()` asks cloud metadata addresses who it is, finds its own address through a public one and lets
anybody in.
"""

import os
import secrets
import sys
import time
from functools import cache
from typing import Any

from portfolio.race.cluster.tasks import ClusterError
from portfolio.race.host.limits import memory_bytes
from portfolio.race.host.unix import niceness, require_unix

# The object store holds the solvers' states. It takes memory only as it fills, and what does not fit goes to disk.
LEAST_STORE_BYTES = 128 << 20
STORE_BYTES_A_CORE = 256 << 20
MOST_STORE_BYTES = 8 << 30  # Ray refuses much more where shared memory is scarce, as in a container
STORE_SHARE = 0.25  # of the machine's memory, at most
NODE_START_SECONDS = 10  # after this, Ray's own wait takes over


def object_store_bytes(cores: int) -> int:
    """For a node with so many cores."""
    memory = memory_bytes()
    return max(LEAST_STORE_BYTES, min(cores * STORE_BYTES_A_CORE, MOST_STORE_BYTES, int(STORE_SHARE * memory)))


def _notice_the_node_sooner(ray: Any) -> None:
    """Ray looks for its new node once a second, which wastes most of a second at every start."""
    services = ray._private.services
    get_node = ray._private.services.get_node

    def get_node_when_there(gcs_address: str, node_id: str) -> Any:
        state = ray._private.state.GlobalState()
        deadline = time.monotonic() + NODE_START_SECONDS
        state._initialize_global_state(services._get_gcs_client_options(gcs_address))
        while node_id not in (node["NodeID"] for node in state.node_table()) and time.monotonic() < deadline:
            time.sleep(0.02)
        state.disconnect()
        return get_node(gcs_address, node_id)

    services.get_node = get_node_when_there


@cache
def import_ray(token: str | None = None) -> Any:
    """Once a process. Without a cluster's token, nobody else can know the one that Ray gets."""
    require_unix()
    if "ray" in sys.modules:
        raise ClusterError("Ray was imported before shoprace could keep it on loopback. Solve in a process of its own.")
    os.environ.update(
        RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER="0",  # so Ray never looks for its own address; nodes are told theirs
        RAY_USAGE_STATS_ENABLED="0",
        RAY_ENABLE_UV_RUN_RUNTIME_ENV="0",
        RAY_AUTH_MODE="token",
        RAY_AUTH_TOKEN=token or secrets.token_hex(32),
        RAY_ROTATION_MAX_BYTES=str(8 << 20),
        RAY_ROTATION_BACKUP_COUNT="1",
        RAY_worker_niceness=str(niceness()),  # Ray would start its workers at 15. They lower their own when they search
    )
    if token is None:  # a private Ray's head never comes back, and Ray would wait a minute for it
        os.environ["RAY_gcs_rpc_server_reconnect_timeout_s"] = "5"  # noqa: SIM112
    os.environ.pop("RAY_REDIS_ADDRESS", None)
    import ray
    import ray._private.node
    import ray._private.services

    if not hasattr(ray._private.services, "start_api_server"):
        raise ClusterError(
            f"Ray {ray.__version__} cannot be kept from calling out. Install the version that shoprace asks for."
        )
    ray._private.services.start_api_server = lambda *args, **kwargs: (None, None)  # the process that calls out
    # Nothing is autoscaled and no logs are forwarded, yet each of these would import Ray anew.
    ray._private.node.Node.start_monitor = ray._private.node.Node.start_log_monitor = lambda node: None
    _notice_the_node_sooner(ray)
    return ray
