"""A race's share of a cluster. If the cluster is lost, the race goes on with this machine's cores."""

import contextlib
import itertools
import os
import pickle
import queue
import socket
import subprocess
import sys
import threading
import time
import weakref
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import Connection
from typing import Any

from portfolio.race.cluster.folders import sweep
from portfolio.race.cluster.local import local_cluster
from portfolio.race.cluster.relay import ClusterShare, StoredValue, TaskResult
from portfolio.race.cluster.tasks import Cluster, ClusterError, Task, TaskFailed, TaskLost
from portfolio.race.host.unix import kill_group

JOIN_SECONDS = 30  # for the relay to start and hear from the head
SILENT_SECONDS = 6  # then the cluster counts as lost; less falls back sooner, and also on a mere hiccup
LEAVE_SECONDS = 2  # for the relay to sign off before it is killed
POLL_SECONDS = 0.1  # the longest wait for a message before the silence is measured again
FELL_BACK = "the race ran on this machine's cores"  # begins the warning


class HeldValue:
    """A value in the cluster's object store, which is dropped there once nobody holds this."""

    def __init__(self, key: int, dropped: deque[int], value: object = None) -> None:
        self.key = key
        self.value = value  # if it was put from here, for when the cluster is lost
        self.here: Task | None = None  # in the private Ray, from then on
        weakref.finalize(self, dropped.append, key)


class RemoteCluster:
    """A `Cluster` that sends tasks through the relay process, and to a private Ray once the cluster is lost."""

    def __init__(self, address: str, own_cores: int, prepare: Callable[[Cluster], None]) -> None:
        """`prepare` readies this machine's cores, should they be needed."""
        self.address = address
        self.own_cores = own_cores
        self.prepare = prepare
        self.slices = Counter[str]()  # by node
        self._share = ClusterShare(0, [])
        self._loss = ""
        self._keys = itertools.count()
        self._dropped = deque[int]()  # the keys of values that the relay has yet to be told of
        self._results: dict[int, TaskResult | None] = {}  # of the tasks that went to the cluster
        self._heard = queue.SimpleQueue[object]()
        self._heard_at = time.monotonic()
        self._local: Cluster | None = None
        self._stack = contextlib.ExitStack()
        self._socket, theirs = socket.socketpair()
        self._connection = Connection(os.dup(self._socket.fileno()))
        with theirs:
            program = f"from {TaskResult.__module__} import main; main()"
            self._relay = subprocess.Popen(
                [sys.executable, "-P", "-c", program, address, str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _listen(self) -> None:
        with contextlib.suppress(EOFError, OSError):
            while True:
                self._heard.put(self._connection.recv())
        self._heard.put(ClusterError(f"The connection to the cluster at {self.address} broke. See the head's log."))

    def _send(self, *message: object) -> None:
        with contextlib.suppress(OSError):  # the listener tells
            self._connection.send(message)

    def _lose(self, reason: str) -> None:
        self._loss = reason
        self._relay.kill()
        for key, done in self._results.items():
            self._results[key] = done or TaskResult(key, None, TaskLost("the cluster was lost"))

    def _hear(self, timeout: float, silence: float = SILENT_SECONDS) -> None:
        try:
            message = self._heard.get(timeout=max(0.0, timeout))
        except queue.Empty:
            if time.monotonic() > self._heard_at + silence:
                self._lose(f"The cluster at {self.address} did not answer for {silence} s. Check the way to its head.")
            return
        self._heard_at = time.monotonic()
        if isinstance(message, TaskResult) and message.key in self._results:
            self._results[message.key] = message
        elif isinstance(message, ClusterShare):
            self._share = message
            if not message.share:
                self._lose(f"No node of the cluster at {self.address} has cores for this build. Start a worker.")
        elif isinstance(message, ClusterError):
            self._lose(str(message))

    def join(self) -> None:
        while not (self._loss or self._share.share):
            self._hear(POLL_SECONDS, JOIN_SECONDS)

    @property
    def workers(self) -> int:
        return self.own_cores if self._loss else self._share.share

    @property
    def is_remote(self) -> bool:
        return not self._loss

    def warnings(self) -> list[str]:
        refused = "runs another build of shoprace, and got no work. Install the head's release there."
        lost = [f"{FELL_BACK}{' in the end' if self.slices else ''}: {self._loss}"] if self._loss else []
        return [*lost, *(f"node {address} {refused}" for address in self._share.strangers)]

    def _here(self) -> Cluster:
        if self._local is None:
            self._local = self._stack.enter_context(local_cluster(self.own_cores))
            self.prepare(self._local)
        return self._local

    def _argument_here(self, argument: object) -> object:
        if not isinstance(argument, HeldValue):
            return argument
        if argument.here is None and argument.value is not None:
            argument.here = self._here().put(argument.value)
        return argument.here

    def put(self, value: object) -> Task:
        held = HeldValue(next(self._keys), self._dropped, value)
        self._send("put", held.key, pickle.dumps(value))
        return held

    def _new_task(self) -> int:
        key = next(self._keys)
        self._results[key] = None
        return key

    def _submit(self, kept: int, function: Callable[..., object], arguments: Sequence[object]) -> list[Task]:
        if dropped := [self._dropped.popleft() for _ in range(len(self._dropped))]:
            self._send("drop", dropped)
        task = self._new_task()
        held = [HeldValue(next(self._keys), self._dropped) for _ in range(kept)]
        keys = [each.key for each in arguments if isinstance(each, HeldValue)]
        plain = [StoredValue(each.key) if isinstance(each, HeldValue) else each for each in arguments]
        self._send("submit", task, pickle.dumps((function, plain)), keys, [each.key for each in held])
        return [task, *held]

    def submit(self, function: Callable[..., object], *arguments: object) -> Task:
        if self._loss:
            return self._here().submit(function, *map(self._argument_here, arguments))
        return self._submit(0, function, arguments)[0]

    def submit_keeping(self, kept: int, function: Callable[..., object], *arguments: object) -> list[Task]:
        if self._loss:
            return self._here().submit_keeping(kept, function, *map(self._argument_here, arguments))
        return self._submit(kept, function, arguments)

    def fetch(self, kept: Task) -> Any:
        if not isinstance(kept, HeldValue):
            return self._here().fetch(kept)
        if self._loss:
            raise TaskLost("the cluster was lost")
        task = self._new_task()
        self._send("fetch", task, kept.key)
        while (done := self._results[task]) is None:
            self._hear(POLL_SECONDS)
        del self._results[task]
        if isinstance(done.value, TaskFailed):
            raise done.value
        return pickle.loads(done.value)

    def first_done(self, tasks: Sequence[Task], timeout: float) -> Task | None:
        deadline = time.monotonic() + timeout
        while (done := next((task for task in tasks if self._results.get(task)), None)) is None:
            if self._loss:
                return self._here().first_done(tasks, timeout)
            if time.monotonic() > deadline and self._heard.empty():
                break
            self._hear(min(POLL_SECONDS, deadline - time.monotonic()))
        return done

    def result(self, task: Task) -> Any:
        if (done := self._results.pop(task, None)) is None:
            return self._here().result(task)
        if isinstance(done.value, TaskFailed):
            raise done.value
        self.slices[str(done.node)] += 1
        return done.value

    def kill(self, task: Task) -> None:
        if task not in self._results:
            self._here().kill(task)
        elif self._results.pop(task) is None:
            self._send("kill", task)

    def leave(self) -> None:
        with self._stack, self._socket, self._connection:
            with contextlib.suppress(OSError):
                self._socket.shutdown(socket.SHUT_RDWR)
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._relay.wait(LEAVE_SECONDS)
            kill_group(self._relay.pid)
            self._relay.wait()
            self._listener.join()
        sweep()


@contextlib.contextmanager
def remote_cluster(address: str, own_cores: int, prepare: Callable[[Cluster], None]) -> Iterator[RemoteCluster]:
    cluster = RemoteCluster(address, own_cores, prepare)
    try:
        cluster.join()
        yield cluster
    finally:
        cluster.leave()
