"""The process through which one race uses a cluster.

A Ray driver dies with its head, so the race itself must not be one. The relay joins as a node without cores, passes
tasks on, and says twice a second what the race's share is. It ends when its connection closes.
"""

import logging
import os
import pickle
import queue
import sys
import threading
import time
from collections.abc import Sequence
from functools import cache, partial
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from portfolio.race.cluster.addresses import address_towards, head_at
from portfolio.race.cluster.nodes import Node, NodeList, own_build, running_node
from portfolio.race.cluster.tasks import ClusterError, TaskFailed, TaskLost

SHARE_SECONDS = 0.5
FETCH_SECONDS = 3  # for a value from another node. The race hands out nothing meanwhile


class StoredValue(NamedTuple):
    """Stands for a value in the cluster's object store, among a task's arguments."""

    key: int


class ClusterShare(NamedTuple):
    """How many of a cluster's cores a race may use now."""

    share: int  # of the cores
    strangers: list[str]  # the nodes with another build


class TaskResult(NamedTuple):
    """What came of a task, and on which node it ran."""

    key: int
    node: str | None
    value: Any  # or the TaskFailed


def share_of(members: Sequence[Node], own_id: str) -> ClusterShare:
    """Equal shares for all races. Where there are more races than cores, Ray interleaves their slices."""
    racers = sorted({own_id, *(member.id for member in members if member.is_racer)})
    cores = sum(member.cores for member in members if member.build == own_build())
    each, spare = divmod(cores, len(racers))
    strangers = sorted({member.address for member in members if member.cores and member.build != own_build()})
    share = each + 1 if racers.index(own_id) < spare else each
    return ClusterShare(max(share, min(1, cores)), strangers)


def _perform(call: bytes, keys: list[int], keeps: bool, *values: bytes) -> object:
    """On a worker. What it is given stays pickled until here, so that the relay need not load the solvers."""
    function, arguments = pickle.loads(call)
    stored = dict(zip(keys, values, strict=True))
    result = function(
        *(pickle.loads(stored[each.key]) if isinstance(each, StoredValue) else each for each in arguments)
    )
    node = sys.modules["ray"].util.get_node_ip_address()
    return ((node, result[0]), *map(pickle.dumps, result[1:])) if keeps else (node, result)


class Relay:
    """Turns the race's messages into Ray calls, and puts each task's result in the outbox."""

    def __init__(self, node_list: NodeList, outbox: "queue.SimpleQueue[object]") -> None:
        self.ray = node_list.ray
        self.outbox = outbox
        options = {"max_retries": 0, "num_cpus": 1, "resources": {own_build(): 1}}
        self.returning = cache(lambda count: self.ray.remote(num_returns=count, **options)(_perform))
        self.stored: dict[int, Any] = {}
        self.out: dict[int, Any] = {}

    def put(self, key: int, value: bytes) -> None:
        self.stored[key] = self.ray.put(value)

    def drop(self, keys: list[int]) -> None:
        for key in keys:
            del self.stored[key]

    def submit(self, key: int, call: bytes, keys: list[int], kept_keys: list[int]) -> None:
        values = map(self.stored.__getitem__, keys)
        returned = self.returning(1 + len(kept_keys)).remote(call, keys, bool(kept_keys), *values)
        self.out[key], *kept = returned if kept_keys else [returned]
        self.stored.update(zip(kept_keys, kept, strict=True))
        self.out[key].future().add_done_callback(partial(self._report, key))

    def fetch(self, key: int, stored_key: int) -> None:
        """On a thread, since Ray waits for long before it takes a node for dead."""

        def get(stored: Any) -> None:
            try:
                self.outbox.put(TaskResult(key, None, self.ray.get(stored, timeout=FETCH_SECONDS)))
            except self.ray.exceptions.RayError as error:
                self.outbox.put(TaskResult(key, None, TaskLost(f"its result was lost ({type(error).__name__})")))

        threading.Thread(target=get, args=[self.stored[stored_key]], daemon=True).start()

    def kill(self, key: int) -> None:
        if task := self.out.get(key):
            self.ray.cancel(task, force=True)

    def _report(self, key: int, future: Any) -> None:
        self.out.pop(key, None)
        if (error := future.exception()) is None:
            self.outbox.put(TaskResult(key, *future.result()))
        elif isinstance(getattr(error, "cause", None), self.ray.exceptions.RayError):  # Ray's own, about an argument
            self.outbox.put(TaskResult(key, None, TaskLost(f"its input was lost ({type(error.cause).__name__})")))
        elif isinstance(error, self.ray.exceptions.RayTaskError):
            self.outbox.put(TaskResult(key, None, TaskFailed(f"it raised {type(error.cause).__name__}: {error.cause}")))
        else:
            self.outbox.put(TaskResult(key, None, TaskLost(f"its process died ({type(error).__name__})")))


def _relay(address: str, inbox: "queue.SimpleQueue[Any]", outbox: "queue.SimpleQueue[object]") -> None:
    node_list = NodeList(head_at(address))
    node_list.check_build()
    interface = address_towards(node_list.head)
    with running_node(interface, node_list.head, 0, is_racer=True) as node:
        own = {"_node_ip_address": interface, "_temp_dir": node.get_temp_dir_path()}
        node_list.ray.init(address=str(node_list.head), log_to_driver=False, logging_level=logging.ERROR, **own)

        def keep_reporting_share() -> None:
            while True:
                try:
                    outbox.put(share_of(node_list.members(), node.node_id))
                except ClusterError as error:
                    outbox.put(error)
                time.sleep(SHARE_SECONDS)

        threading.Thread(target=keep_reporting_share, daemon=True).start()
        relay = Relay(node_list, outbox)
        for verb, *arguments in iter(inbox.get, None):
            getattr(relay, verb)(*arguments)
        node_list.ray.shutdown()


def main() -> None:
    connection = Connection(int(sys.argv[2]))
    inbox = queue.SimpleQueue[Any]()
    outbox = queue.SimpleQueue[object]()

    def listen() -> None:
        try:
            while True:
                inbox.put(connection.recv())
        except (EOFError, OSError):
            inbox.put(None)
            time.sleep(5)  # Ray may be waiting for a head that is gone
            os._exit(1)

    def tell() -> None:
        while True:
            connection.send(outbox.get())

    for work in (listen, tell):
        threading.Thread(target=work, daemon=True).start()
    try:
        _relay(sys.argv[1], inbox, outbox)
    except ClusterError as error:
        outbox.put(error)
        for _ in iter(inbox.get, None):
            pass
    os._exit(0)
