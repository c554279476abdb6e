"""What a race asks of its cores."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

Task = Any  # a reference to a task's result, or to a stored value


class ClusterError(RuntimeError):
    """Ray cannot be started safely, or a cluster cannot be joined."""


class TaskFailed(Exception):  # noqa: N818 - it reads as a sentence where it is caught
    """A task raised, or its process died."""


class TaskLost(TaskFailed):
    """A task did not come back from a cluster, which need not be its own fault."""


class Cluster(Protocol):
    """Cores that run tasks. The coordinator needs no more of Ray than this."""

    @property
    def workers(self) -> int:
        """The cores to use now."""

    @property
    def is_remote(self) -> bool: ...

    def put(self, value: object) -> Task:
        """Store a value once for many tasks. Its arrays may arrive read-only."""

    def submit(self, function: Callable[..., object], *arguments: object) -> Task: ...

    def submit_keeping(self, kept: int, function: Callable[..., object], *arguments: object) -> list[Task]:
        """For a function that returns its result and then that many more values, which stay on its node.

        Returns the task, and then those values. They can be arguments of later tasks, and last while they are held.
        One that was lost with a whole cluster arrives as None.
        """

    def fetch(self, kept: Task) -> Any:
        """A value that a finished task has left on its node. Raises TaskFailed."""

    def first_done(self, tasks: Sequence[Task], timeout: float) -> Task | None: ...

    def result(self, task: Task) -> Any:
        """Raises TaskFailed."""

    def kill(self, task: Task) -> None: ...
