"""The types of event. Each declares its fields, its form and its traits here; `replay/handlers.py` applies it."""

from typing import Annotated, Literal, TypeVar, get_args

from pydantic import Field, StrictBool

from portfolio.rescheduling.events.base import (
    Event,
    EventData,
    FloorReport,
    OnJob,
    OnOperation,
    OnResource,
    OnWork,
    OutageEnd,
    OutageStart,
)
from portfolio.rescheduling.events.fields import (
    END_OF_OUTAGE,
    LIMIT,
    AnyMachine,
    AnyWorker,
    Asked,
    BackFrom,
    IsMoment,
    MachineId,
    ToolId,
    Units,
    Until,
    WorkerId,
)
from portfolio.rescheduling.events.subjects import JobField, Kind, Subject, of_resource
from portfolio.shop.resources import ResourceId
from portfolio.snapshot.model import Amount, Job, Machine, Moment, Name, Operation, Quantity, Speed, Worker

E = TypeVar("E", bound=Event)
EVENT_TYPES: dict[str, type[Event]] = {}
"""Every type of event by its name, in the order of this module."""


def event_type(declared: type[E]) -> type[E]:
    """Enter a class in `EVENT_TYPES`, under the one value that its field `type` takes."""
    (name,) = get_args(declared.model_fields["type"].annotation)
    EVENT_TYPES[name] = declared
    return declared


@event_type
class OperationStarted(FloorReport):
    """Work on an operation has begun."""

    title = "A step has started"

    type: Literal["operation_started"]
    machine: AnyMachine = None
    worker: AnyWorker = None


@event_type
class OperationProgress(FloorReport):
    """An operation has this much work left, or has made so many pieces. It also gives a new estimate."""

    title = "A step takes longer or less"

    type: Literal["operation_progress"]
    remaining: Annotated[Amount | None, Asked("Work that remains", "duration")] = None
    quantity: Annotated[Quantity | None, Asked("Or pieces done so far", "number")] = None

    def ends_operation(self) -> bool:
        return self.remaining == 0


@event_type
class OperationFinished(FloorReport):
    """An operation is done."""

    title = "A step is finished"

    type: Literal["operation_finished"]

    def ends_operation(self) -> bool:
        return True


@event_type
class QualityRejected(OnOperation):
    """An operation's output is faulty, so it is done again, and perhaps earlier ones too."""

    title = "Quality was rejected"
    tells_progress = True
    calls_for_remedy = True
    changes_route = True

    type: Literal["quality_rejected"]
    redo_from: Annotated[Name | None, Asked("Redo from step")] = None
    quantity: Annotated[Quantity | None, Asked("Pieces, unless all", "number")] = None

    def subjects(self) -> list[Subject]:
        return [Subject("progress", self.job, self.operation)]


@event_type
class OperationPinned(OnOperation):
    """Plans must keep an operation's machine, start or worker."""

    title = "Pin a step"

    type: Literal["operation_pinned"]
    machine: AnyMachine = None
    start: Annotated[Moment | None, IsMoment(), Asked("Start", "moment")] = None
    worker: AnyWorker = None

    def subjects(self) -> list[Subject]:
        return [Subject("pin", self.job, self.operation)]


@event_type
class OperationUnpinned(OnOperation):
    """Plans may move an operation again."""

    title = "Unpin a step"

    type: Literal["operation_unpinned"]

    def subjects(self) -> list[Subject]:
        return [Subject("pin", self.job, self.operation)]


@event_type
class Outsourced(OnOperation):
    """An operation is done outside the shop, and takes this long with shipping."""

    title = "A step is outsourced"
    changes_route = True

    type: Literal["outsourced"]
    duration: Annotated[Amount, Asked("Duration", "duration")]

    def subjects(self) -> list[Subject]:
        return [Subject("outsourcing", self.job, self.operation)]


@event_type
class JobAdded(OnWork):
    """A new job has come in, such as a rush order."""

    title = "A new or rush order"
    calls_for_remedy = True
    rank = 1

    type: Literal["job_added"]
    job: Annotated[
        Job,
        Asked("Its id", part="id"),
        Asked("Item", part="item", required=False),
        Asked("Quantity", "number", part="quantity", required=False),
        Asked("Due", "moment", part="due", required=False),
        Asked("Weight", "number", part="weight", required=False),
        Asked("Steps", "route", part="operations"),
    ]

    def subjects(self) -> list[Subject]:
        return [Subject("order", self.job.id)]


@event_type
class JobChanged(OnJob):
    """A job has new dates, a new weight or quantity, or is put on hold or let go."""

    title = "An order has changed"

    type: Literal["job_changed"]
    due: Annotated[Moment | None, LIMIT, Asked("Due", "moment")] = None
    deadline: Annotated[Moment | None, LIMIT, Asked("Deadline", "moment", place=2)] = None
    weight: Annotated[Amount | None, Asked("Weight", "number")] = None
    release: Annotated[Moment | None, IsMoment(rounds_up=True), Asked("Release", "moment", place=1)] = None
    quantity: Annotated[Quantity | None, Asked("Quantity", "number")] = None
    on_hold: Annotated[StrictBool | None, Asked("On hold", "flag", place=3)] = None

    def subjects(self) -> list[Subject]:
        changed = [Subject(field, self.job) for field in get_args(JobField) if getattr(self, field) is not None]
        return changed if self.on_hold is None else [*changed, Subject("hold", self.job)]


@event_type
class JobSplit(OnJob):
    """A part of a job's quantity goes ahead as a job of its own. It takes the pieces that have come furthest."""

    title = "An order is split"
    changes_route = True

    type: Literal["job_split"]
    quantity: Annotated[Quantity, Asked("Pieces that go ahead", "number")]
    into: Annotated[Name, Asked("Their new id")]
    due: Annotated[Moment | None, LIMIT, Asked("Their due date", "moment")] = None

    def subjects(self) -> list[Subject]:
        return [Subject("order", self.into), Subject("quantity", self.job)]


@event_type
class JobCancelled(OnJob):
    """A job is no longer wanted."""

    title = "An order is cancelled"
    changes_route = True

    type: Literal["job_cancelled"]

    def subjects(self) -> list[Subject]:
        return [Subject("order", self.job)]


@event_type
class RouteChanged(OnJob):
    """These operations replace those of a job that have not started."""

    title = "A route has changed"
    changes_route = True

    type: Literal["route_changed"]
    operations: Annotated[list[Operation], Asked("The steps that have not started", "route")]

    def subjects(self) -> list[Subject]:
        return [Subject("route", self.job)]


@event_type
class MaterialLate(OnJob):
    """A job, or one of its operations, has no usable material until a moment."""

    title = "Material is late"
    calls_for_remedy = True

    type: Literal["material_late"]
    operation: Annotated[Name | None, Asked("Step")] = None
    until: Annotated[Moment, END_OF_OUTAGE, Asked("Until", "moment")]

    def subjects(self) -> list[Subject]:
        return [Subject("material", self.job, self.operation or "")]


@event_type
class MachineSlowed(OnWork):
    """A machine runs at this share of its normal speed."""

    title = "A machine is slower"
    calls_for_remedy = True

    type: Literal["machine_slowed"]
    machine: MachineId
    speed: Annotated[Speed, Asked("Speed, with 1 as normal", "number")]

    def subjects(self) -> list[Subject]:
        return [of_resource("speed", ResourceId("machine", self.machine))]


@event_type
class MachineDown(OutageStart):
    """A machine has broken down or is blocked."""

    title = "A machine is down"

    type: Literal["machine_down"]
    machine: MachineId
    until: Until = None

    @property
    def resource(self) -> ResourceId:
        return ResourceId("machine", self.machine)


@event_type
class WorkerAbsent(OutageStart):
    """A worker is sick or on leave."""

    title = "A worker is absent"

    type: Literal["worker_absent"]
    worker: WorkerId
    until: Until = None

    @property
    def resource(self) -> ResourceId:
        return ResourceId("worker", self.worker)


@event_type
class MachineUp(OutageEnd):
    """A machine's stop ends, now or at `until`."""

    title = "A machine works again"

    type: Literal["machine_up"]
    machine: MachineId
    until: BackFrom = None

    @property
    def resource(self) -> ResourceId:
        return ResourceId("machine", self.machine)


@event_type
class WorkerBack(OutageEnd):
    """A worker's absence ends, now or at `until`."""

    title = "A worker is back"

    type: Literal["worker_back"]
    worker: WorkerId
    until: BackFrom = None

    @property
    def resource(self) -> ResourceId:
        return ResourceId("worker", self.worker)


@event_type
class ToolDown(OutageStart):
    """Units of a tool, or copies of a fixture, are broken or away. Without `units`, all are."""

    title = "A tool or die is down"

    type: Literal["tool_down"]
    tool: ToolId
    units: Units = None
    until: Until = None

    @property
    def unit_count(self) -> int | None:
        return self.units

    @property
    def resource(self) -> ResourceId:
        return ResourceId("tool", self.tool)


@event_type
class ToolUp(OutageEnd):
    """Units of a tool, or copies of a fixture, are back, now or at `until`. Without `units`, all are."""

    title = "A tool or die is back"

    type: Literal["tool_up"]
    tool: ToolId
    units: Units = None
    until: BackFrom = None

    @property
    def unit_count(self) -> int | None:
        return self.units

    @property
    def resource(self) -> ResourceId:
        return ResourceId("tool", self.tool)


@event_type
class MachineAdded(OnResource):
    """The shop has a new machine, which can do all that the one named in `like` can."""

    title = "A new machine"
    rank = 0

    type: Literal["machine_added"]
    machine: Annotated[Machine, Asked("Its id", part="id")]
    like: Annotated[Name | None, Asked("It is like", "machine")] = None

    def subjects(self) -> list[Subject]:
        return [of_resource("newcomer", ResourceId("machine", self.machine.id))]


@event_type
class WorkerAdded(OnResource):
    """The shop has a new worker, for good or until a moment."""

    title = "A new or temporary worker"
    rank = 0

    type: Literal["worker_added"]
    worker: Annotated[
        Worker,
        Asked("Their id", part="id"),
        Asked("Skills and grades, as welding=2", "pairs", part="skills"),
        Asked("Calendar", "calendar", part="calendar", required=False),
    ]
    until: Until = None

    def subjects(self) -> list[Subject]:
        worker = ResourceId("worker", self.worker.id)
        newcomer = of_resource("newcomer", worker)
        return [newcomer] if self.until is None else [newcomer, of_resource("last day", worker)]


@event_type
class Overtime(OnResource):
    """Some machines and workers also work in this interval."""

    title = "Overtime"

    type: Literal["overtime"]
    machines: Annotated[list[Name], Asked("Machines", "list")] = Field(default=[])
    workers: Annotated[list[Name], Asked("Workers", "list")] = Field(default=[])
    from_: Annotated[Moment, IsMoment(rounds_up=True), Asked("From", "moment")] = Field(alias="from")
    to: Annotated[Moment, IsMoment(ends_something=True, not_before="from"), Asked("To", "moment")]

    def subjects(self) -> list[Subject]:
        return [Subject("overtime", str(self.id))]


@event_type
class EventWithdrawn(Event):
    """An earlier event was a mistake, and counts as if it had never been sent."""

    title = "Withdraw an event"

    type: Literal["event_withdrawn"]
    event: Annotated[Name, Asked("Its id")]

    def subjects(self) -> list[Subject]:
        return []


@event_type
class ContradictionSettled(Event):
    """Says who is right where the snapshot contradicts an earlier event."""

    title = "Settle a contradiction"

    type: Literal["contradiction_settled"]
    event: Annotated[Name | None, Asked("The event's id, unless all")] = None
    about: Annotated[Kind | None, Asked("What of it, unless all")] = None
    keep: Annotated[Literal["report", "export"], Asked("Which is right", "side")]

    def subjects(self) -> list[Subject]:
        return []


def event_from(data: EventData) -> Event:
    """The event of data that is known to be valid. `reading.parse_events` takes any other."""
    return EVENT_TYPES[data["type"]].model_validate(data)
