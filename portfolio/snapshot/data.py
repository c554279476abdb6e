"""A snapshot as plain JSON data. Each type here has the fields of its model in `model.py`, and a test holds them equal.

Code that changes a snapshot, or that must be quick on a large one, works on this data. A field that was not given is
absent. The parameter is the type of the moments: a number or a date-time by default, and `int` once all are numbers.
"""

from collections.abc import Iterator, Sequence
from typing import Any, Generic, Literal, Required, TypedDict

from typing_extensions import TypeVar

from portfolio.snapshot.objective import Term

M = TypeVar("M", default=int | str)
Day = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
TimeUnit = Literal["second", "minute", "hour"]

MachineKind = Literal["single", "oven", "unlimited"]

ResourceKind = Literal["machine", "worker", "tool", "fixture"]
RESOURCE_LISTS: dict[ResourceKind, Literal["machines", "workers", "tools"]] = {
    "machine": "machines",
    "worker": "workers",
    "tool": "tools",
}
"""The kinds of resource that have working hours, each with the field of the snapshot that lists them."""

ShiftData = TypedDict("ShiftData", {"days": list[Day], "from": str, "to": str})


class CalendarData(TypedDict, Generic[M], total=False):
    """A `Calendar` as data."""

    weekly: list[ShiftData]
    extra: list[list[M]]
    closed: list[list[M]]


class SetupTableData(TypedDict, total=False):
    """A `SetupTable` as data."""

    default: int
    times: dict[str, dict[str, int]]
    skill: str
    grade: int
    needs_part: bool
    forbidden: list[list[str]]


class ResourceData(TypedDict, Generic[M], total=False):
    """The fields that every kind of resource has."""

    id: Required[str]
    name: str
    calendar: str
    down: list[list[M]]


class MachineData(ResourceData[M], total=False):
    """A `Machine` as data."""

    workshop: str
    setup: str
    mounted: str
    speed: float
    kind: MachineKind
    capacity: int


class WorkerData(ResourceData[M], total=False):
    """A `Worker` as data."""

    skills: dict[str, int]


class ToolData(ResourceData[M], total=False):
    """A `Tool` as data."""

    count: int


class WithdrawalData(TypedDict, Generic[M], total=False):
    """A `Withdrawal` as data."""

    tool: Required[str]
    units: int
    during: Required[list[M]]


class LinkData(TypedDict):
    """A `Link` as data."""

    job: str
    operation: str


class PinData(TypedDict, Generic[M], total=False):
    """A `Pin` as data."""

    machine: str
    start: M
    worker: str


class BaselineData(TypedDict, Generic[M], total=False):
    """A `Baseline` as data."""

    machine: str
    start: M


class RunningData(TypedDict, total=False):
    """A `Running` as data."""

    machine: Required[str]
    worker: str
    remaining: Required[int]


class DoneData(TypedDict, Generic[M]):
    """A `Done` as data."""

    machine: str
    end: M


class OperationData(TypedDict, Generic[M], total=False):
    """An `Operation` as data."""

    id: str
    name: str
    machines: Required[dict[str, int]]
    after: list[str | LinkData]
    release: M
    min_wait: int
    max_wait: int
    batches: int
    family: str
    skill: str
    grade: int
    pausable: bool
    handover: bool
    tools: dict[str, int]
    size: int
    pin: PinData[M]
    baseline: BaselineData[M]
    running: RunningData
    done: DoneData[M]


class JobData(TypedDict, Generic[M], total=False):
    """A `Job` as data."""

    id: Required[str]
    name: str
    order: str
    item: str
    quantity: float
    release: M
    due: M
    deadline: M
    weight: int
    earliness_weight: int
    safety_time: int
    operations: Required[list[OperationData[M]]]


class SnapshotData(TypedDict, Generic[M], total=False):
    """A `Snapshot` as data."""

    version: int
    name: str
    start: str
    timezone: str
    time_unit: TimeUnit
    objective: Term | dict[Term, int]
    calendars: dict[str, CalendarData[M]]
    setups: dict[str, SetupTableData]
    transport: dict[str, dict[str, int]]
    machines: Required[list[MachineData[M]]]
    workers: list[WorkerData[M]]
    handover: bool
    tools: list[ToolData[M]]
    fixtures: dict[str, int]
    withdrawn: list[WithdrawalData[M]]
    jobs: Required[list[JobData[M]]]
    left_out: list[str]
    events: list[str]


def resources_of_kind(snapshot: SnapshotData[M], kind: ResourceKind) -> Sequence[ResourceData[M]]:
    return snapshot.get(RESOURCE_LISTS[kind], [])


def all_resources(snapshot: SnapshotData[M]) -> Iterator[ResourceData[M]]:
    return (resource for kind in RESOURCE_LISTS for resource in resources_of_kind(snapshot, kind))


def add_resource(snapshot: SnapshotData[M], kind: ResourceKind, resource: ResourceData[M]) -> None:
    listed: list[Any] = snapshot.setdefault(RESOURCE_LISTS[kind], [])
    listed.append(resource)


def operations_by_id(job: JobData[M]) -> Iterator[tuple[str, OperationData[M]]]:
    """A job's operations with their ids. One without an id goes by its position."""
    return ((each.get("id", str(position)), each) for position, each in enumerate(job["operations"], 1))


def has_started(operation: OperationData[M]) -> bool:
    return "done" in operation or "running" in operation


def bare_route(job: JobData[M]) -> list[OperationData[M]]:
    """A job's operations for a new job like it. They lose their moments, their state and their links to other jobs."""
    for operation in job["operations"]:
        operation.pop("release", None)
        operation.pop("pin", None)
        operation.pop("baseline", None)
        operation.pop("running", None)
        operation.pop("done", None)
        if "after" in operation:
            operation["after"] = [link for link in operation["after"] if isinstance(link, str)]
    return list(job["operations"])


def predecessors_in(job: JobData[M]) -> dict[str, list[tuple[str, str]]]:
    """By step: the job and the id of each step that it directly follows."""
    found: dict[str, list[tuple[str, str]]] = {}
    for name, operation in operations_by_id(job):
        links: list[str | LinkData] = [*operation.get("after", [*found][-1:])]
        found[name] = [
            (job["id"], link) if isinstance(link, str) else (link["job"], link["operation"]) for link in links
        ]
    return found


def earlier_steps(job: JobData[M], step: str) -> list[str]:
    """All those of its own job that must come before a step, in the order in which they are listed."""
    before = predecessors_in(job)
    reached = [step]
    for name in reached:
        reached += [other for owner, other in before.get(name, ()) if owner == job["id"] and other not in reached]
    return [name for name in before if name in reached[1:]]
