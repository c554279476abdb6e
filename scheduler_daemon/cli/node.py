"""`shoprace node`."""

import logging
from pathlib import Path
from typing import Annotated

from typer import Option

from portfolio.faults import refuse
from portfolio.race.cluster.addresses import HEAD_PORT, Head, address_towards, cluster_token, head_at, interface_address
from portfolio.race.cluster.logs import trim_logs
from portfolio.race.cluster.nodes import NodeList, own_build, running_node
from portfolio.race.cluster.tasks import ClusterError
from portfolio.race.options import MOST_WORKERS, available_cores
from portfolio.race.solve import compile_kernels
from scheduler_daemon.cli.progress import Progress
from scheduler_daemon.cli.solve import stop_on_signal
from scheduler_daemon.cli.terminal import counted, err, say

LOOK_SECONDS = 2  # between two looks at the node's processes and logs, each of which takes about 20 ms


def node(
    head: Annotated[bool, Option("--head", help="Start a new cluster.")] = False,
    join: Annotated[str | None, Option(metavar="ADDRESS", help="Work for the head at this address.")] = None,
    interface: Annotated[
        str | None, Option(metavar="NAME|ADDRESS", help="By which other nodes reach this one. A head needs it.")
    ] = None,
    port: Annotated[int, Option(metavar="N", min=1, max=65535, help="Of a head.")] = HEAD_PORT,
    workers: Annotated[
        int | None, Option(metavar="N", min=0, max=MOST_WORKERS, help="Cores to offer; all by default.")
    ] = None,
) -> None:
    """Run a cluster's head or a worker, until it is stopped. SHOPRACE_RAY_TOKEN holds their shared token."""
    if head == bool(join):
        raise refuse("node", "it is either a head or a worker. Give --head, or --join with the head's address.")
    if head and interface is None:
        raise refuse("--interface", "a head does not guess its network. Name an interface, such as eth0.")
    cluster_token()
    own = interface and interface_address(interface)
    cores = available_cores() if workers is None else workers
    logging.getLogger("ray").disabled = True
    node_list = NodeList(head_at(join)) if join else None
    if node_list:
        node_list.check_build()
    address = node_list.head if node_list else Head(str(own), port)
    with stop_on_signal() as stop:
        if cores:
            with Progress() as progress:
                compile_kernels(stop, progress)
        with running_node(own or address_towards(address), address, cores, is_head=head) as running:
            role = "The head" if head else f"A worker at {running.node_ip_address}"
            say(err, f"{role} is ready, with {counted(cores, 'core')} and {own_build()}. Use --ray-address {address}")
            while not stop.wait(LOOK_SECONDS):
                trim_logs(Path(running.get_logs_dir_path()))
                if dead := running.dead_processes():
                    raise ClusterError(f"Ray's {dead[0][0]} has ended, as when the head is lost. Start the node again.")
