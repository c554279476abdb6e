"""Jobs and operations while they are being worked on."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from portfolio.faults import operation_place, quote, suggestion
from portfolio.rescheduling.events.base import EventNotApplicable
from portfolio.snapshot.data import JobData, OperationData

Key = tuple[str, str]  # an operation's job, and its id there


@dataclass(eq=False, slots=True)
class JobState:
    """A job as events have left it."""

    fields: JobData[int]  # its list of operations stays empty
    operations: dict[str, "OperationState"] = field(default_factory=dict)
    on_hold: bool = False
    material: int = 0  # when it is there, if it was reported late. The release is the snapshot's

    @property
    def id(self) -> str:
        return self.fields["id"]

    @property
    def finished(self) -> bool:
        return all(operation.state == "done" for operation in self.operations.values())


@dataclass(eq=False, slots=True)
class OperationState:
    """An operation as the floor and the events have left it."""

    job: JobState
    id: str
    fields: OperationData[int]  # without its id, its predecessors and its state
    before: list["OperationState"] = field(default_factory=list, repr=False)
    after: list["OperationState"] = field(default_factory=list, repr=False)
    state: Literal["open", "running", "done"] = "open"
    scale: Fraction | int = 1  # of its durations, after a new quantity or estimate
    share: Fraction | int = 1  # of its work that is left; below 1 once it has been interrupted
    machine: str = ""  # where it runs, or ran last
    worker: str | None = None
    attended: bool = True  # False while it runs and waits for a worker to carry it on
    since: int = 0  # when `left` was true
    left: int = 0
    end: int = 0  # if it is running, when `left` will have been worked
    reported: int | None = None  # when the floor last said that it had started or finished
    implied_by: str | None = None  # the later operation of its job whose report showed that it is done
    material: int = 0  # as a job's
    is_estimated: bool = False  # the floor has said how long it will take

    def __str__(self) -> str:
        return operation_place(*self.key)

    @property
    def key(self) -> Key:
        return self.job.id, self.id

    @property
    def begun(self) -> bool:
        return self.state != "open" or self.share != 1

    @property
    def batches(self) -> int:
        return self.fields.get("batches", 1)

    @property
    def tools(self) -> tuple[str, ...]:
        return tuple(sorted(self.fields.get("tools", ())))

    @property
    def size(self) -> int:
        return self.fields.get("size", 1)


Unlinked = list[tuple[OperationState, list[Key]]]  # new operations, each with the predecessors that it names


def link(before: OperationState, after: OperationState) -> None:
    if before not in after.before:
        after.before.append(before)
        before.after.append(after)


def unlink(operation: OperationState) -> None:
    """Cut an operation off from all its predecessors and successors."""
    for before in operation.before:
        before.after.remove(operation)
    for after in operation.after:
        after.before.remove(operation)
    operation.before = []
    operation.after = []


def reachable(
    start: Iterable[OperationState], neighbours: Callable[[OperationState], Iterable[OperationState]]
) -> list[OperationState]:
    """The operations at the start, and all that their neighbours lead to."""
    found = list(start)
    seen = set(found)
    for operation in found:
        fresh = [other for other in neighbours(operation) if other not in seen]
        seen.update(fresh)
        found += fresh
    return found


class WorkInProgress:
    """All jobs of the shop during a replay, with what their durations have become."""

    def __init__(self, jobs: list[JobData[int]], twins: dict[str, str]) -> None:
        """`twins` has, for each added machine, the one that it is like."""
        self.twins = twins
        self.pace: dict[str, Fraction] = {}  # by machine: its speed now, over the one that its durations allow for
        self.jobs: dict[str, JobState] = {}
        self.held: set[JobState] = set()
        self.add(jobs)

    def add(self, jobs: list[JobData[int]]) -> None:
        """Take in jobs, which must be valid."""
        unlinked = []
        for given in jobs:
            job = self.jobs[given["id"]] = JobState(given | {"operations": []})
            unlinked += self.extend(job, given["operations"])
        self.connect(unlinked)

    @staticmethod
    def extend(job: JobState, operations: list[OperationData[int]]) -> Unlinked:
        """Append operations to a job. `connect` links them, once all that they name are there."""
        unlinked = []
        previous = [(job.id, name) for name in job.operations][-1:]
        for given in operations:
            fields = given.copy()
            operation = OperationState(job, fields.pop("id", str(len(job.operations) + 1)), fields)
            if done := fields.pop("done", None):
                operation.state = "done"
                operation.machine = done["machine"]
                operation.end = done["end"]
            elif running := fields.pop("running", None):
                operation.state = "running"
                operation.machine = running["machine"]
                operation.worker = running.get("worker")
                operation.left = running["remaining"]
            predecessors = previous
            if "after" in fields:
                predecessors = [
                    (job.id, named) if isinstance(named, str) else (named["job"], named["operation"])
                    for named in fields.pop("after")
                ]
            unlinked.append((operation, predecessors))
            job.operations[operation.id] = operation
            previous = [operation.key]
        return unlinked

    def connect(self, unlinked: Unlinked) -> None:
        for operation, predecessors in unlinked:
            for job, name in predecessors:
                link(self.jobs[job].operations[name], operation)

    def operations(self) -> Iterator[OperationState]:
        return (operation for job in self.jobs.values() for operation in job.operations.values())

    def get(self, job: str, operation: str) -> OperationState | None:
        found = self.jobs.get(job)
        return found.operations.get(operation) if found else None

    def job(self, name: str) -> JobState:
        """The job that an event names. Raises EventNotApplicable."""
        if name not in self.jobs:
            remedy = suggestion(name, self.jobs, "Add it first, with job_added.")
            raise EventNotApplicable(f"unknown job {quote(name)}. {remedy}")
        return self.jobs[name]

    def operation(self, job: str, name: str) -> OperationState:
        """The operation that an event names. Raises EventNotApplicable."""
        operations = self.job(job).operations
        if name not in operations:
            remedy = f"Name one of {quote(list(operations))}."
            raise EventNotApplicable(f"job {quote(job)} has no operation {quote(name)}. {remedy}")
        return operations[name]

    def durations(self, operation: OperationState, whole: bool = False) -> dict[str, int]:
        """By machine: how long the rest of an operation that is not running takes or, if asked, all of it."""
        given = operation.fields["machines"]
        for twin, like in self.twins.items():
            if like in given and twin not in given:
                given = given | {twin: given[like]}
        factor = operation.scale * (1 if whole else operation.share)
        if factor == 1 and not self.pace:
            return given
        return {name: math.ceil(Fraction(time * factor) / self.pace.get(name, 1)) for name, time in given.items()}

    def note_holds(self) -> None:
        """Work out which jobs are held: those on hold, and all that need one of them."""
        found = [job for job in self.jobs.values() if job.on_hold and not job.finished]
        self.held = set(found)
        for job in found:
            successors = (after for operation in job.operations.values() for after in operation.after)
            needing = {after.job for after in successors if after.state != "done"}
            found += needing - self.held
            self.held |= needing
