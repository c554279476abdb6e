"""What all types of event have in common, and the traits by which other code tells them apart."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Annotated, ClassVar, Required, TypedDict, TypeVar, cast

from pydantic import Field

from portfolio.rescheduling.events.fields import IsMoment, JobId, OperationId
from portfolio.rescheduling.events.subjects import Subject, of_resource
from portfolio.shop.resources import ResourceId
from portfolio.snapshot.data import JobData, MachineData, OperationData, WorkerData
from portfolio.snapshot.model import Moment, Record, Text

Marker = TypeVar("Marker")
_Begin = TypedDict("_Begin", {"from": int | str}, total=False)


class EventData(_Begin, total=False):
    """An event of any type as JSON data. It has the fields of all types, and a test holds it to them."""

    id: str
    type: Required[str]
    at: int | str
    note: str
    job: str | JobData
    operation: str
    operations: list[OperationData]
    machine: str | MachineData
    machines: list[str]
    worker: str | WorkerData
    workers: list[str]
    tool: str
    units: int
    event: str
    about: str
    keep: str
    into: str
    like: str
    redo_from: str
    remaining: int
    duration: int
    speed: float
    weight: int
    quantity: float
    on_hold: bool
    start: int | str
    due: int | str
    deadline: int | str
    release: int | str
    until: int | str
    to: int | str


class EventNotApplicable(Exception):  # noqa: N818 - it is a state of the event, not a failure of the program
    """An event does not fit the shop. The message has the cause and the remedy."""


class Event(Record):
    """Something that happened in a shop after its snapshot was taken."""

    title: ClassVar[str]  # of its form
    is_floor_report: ClassVar[bool] = False  # it is routine, so only the drift that it shows can call for a new plan
    tells_progress: ClassVar[bool] = False  # it says how far work has come
    calls_for_remedy: ClassVar[bool] = False  # it is a disruption that the strategies try to make up for
    changes_route: ClassVar[bool] = False  # afterwards, the job's open operations may not be those of the snapshot
    rank: ClassVar[int] = 2  # among the events of one instant: resources come first, then jobs, then all that uses them

    id: Annotated[str, Field(strict=True, min_length=1, max_length=200)] | None = None
    """Sending the same id again changes nothing."""
    type: str
    at: Annotated[Moment | None, IsMoment()] = None
    """When it happened; now by default."""
    note: Text | None = None

    def document(self) -> EventData:
        """As JSON data, with the fields that were given."""
        return cast(EventData, self._as_data())

    @abstractmethod
    def subjects(self) -> list[Subject]:
        """What it reports on. Each stands or falls by itself when the next snapshot comes."""


def marked_fields(event_type: type[Event], marker: type[Marker]) -> list[tuple[str, bool, Marker]]:
    """The markers of one kind on a type's fields, each after its field's JSON name and whether that is required."""
    return [
        (field.alias or name, field.is_required(), each)
        for name, field in event_type.model_fields.items()
        for each in field.metadata
        if isinstance(each, marker)
    ]


class OnWork(Event):
    """An event that changes jobs or their durations. It counts only once its time has come."""


class OnJob(OnWork):
    """An event about a job that the shop has."""

    job: JobId


class OnOperation(OnJob):
    """An event about one operation of a job."""

    operation: OperationId


class FloorReport(OnOperation):
    """The floor's word on how an operation is getting on."""

    is_floor_report = True
    tells_progress = True

    def subjects(self) -> list[Subject]:
        return [Subject("progress", self.job, self.operation)]

    def ends_operation(self) -> bool:
        return False


class OnResource(Event):
    """An event that changes working time. It counts from when it is told, however far ahead it lies."""


class OnOutage(OnResource):
    """An event about a time in which one resource cannot work."""

    if TYPE_CHECKING:  # each type declares the field itself, behind the one for its resource
        until: Moment | None = None

    @property
    @abstractmethod
    def resource(self) -> ResourceId: ...

    @property
    def unit_count(self) -> int | None:
        """Of a tool or a fixture, if the event is not about all of them."""
        return None


class OutageStart(OnOutage):
    """A resource stops working, until a given moment or until further notice."""

    calls_for_remedy = True

    def subjects(self) -> list[Subject]:
        return [of_resource("outage", self.resource)]


class OutageEnd(OnOutage):
    """A resource works again, now or from a given moment."""

    def subjects(self) -> list[Subject]:
        """It ends the reported outages, and as a return it also ends the stop that the snapshot lists."""
        return [of_resource("outage", self.resource), of_resource("return", self.resource)]
