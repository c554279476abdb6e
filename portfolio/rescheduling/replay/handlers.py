"""The one handler of each type of event: what the replay does with it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from portfolio.rescheduling.events import model as events
from portfolio.rescheduling.events.base import Event
from portfolio.rescheduling.events.log import EventStatus, TimedEvent
from portfolio.rescheduling.replay import floor_reports, lots
from portfolio.rescheduling.replay.job_events import JobEvents
from portfolio.rescheduling.replay.resource_events import ResourceEvents

E = TypeVar("E", bound=Event)


@dataclass(frozen=True)
class Handler(Generic[E]):
    """The steps of a replay in which one type of event has a part. Each may raise EventNotApplicable."""

    event_type: type[E]
    on_resources: Callable[[ResourceEvents, E, TimedEvent], EventStatus | None] | None = None
    """Before the floor begins to work, whatever the event's time. What it returns becomes the event's status."""
    on_work: Callable[[JobEvents, E], None] | None = None
    """When the floor has reached the event's time."""
    while_pending: Callable[[JobEvents, E], object] | None = None
    """Checks an event on work whose time has not come, if there is more to check than its job and operation."""


_HANDLERS: list[Handler[Any]] = [
    Handler(events.OperationStarted, on_work=floor_reports.started),
    Handler(events.OperationProgress, on_work=floor_reports.progress),
    Handler(events.OperationFinished, on_work=floor_reports.finished),
    Handler(events.QualityRejected, on_work=floor_reports.rejected),
    Handler(events.OperationPinned, on_work=JobEvents.pin),
    Handler(events.OperationUnpinned, on_work=JobEvents.unpin),
    Handler(events.Outsourced, on_resources=ResourceEvents.add_subcontractor, on_work=JobEvents.outsource),
    Handler(events.JobAdded, on_work=JobEvents.add, while_pending=JobEvents.expect),
    Handler(events.JobChanged, on_work=JobEvents.change),
    Handler(events.JobSplit, on_work=lots.split, while_pending=lots.expect_split),
    Handler(events.JobCancelled, on_work=JobEvents.cancel),
    Handler(events.RouteChanged, on_work=JobEvents.reroute),
    Handler(events.MaterialLate, on_work=JobEvents.delay_material),
    Handler(events.MachineSlowed, on_work=JobEvents.slow, while_pending=JobEvents.check_machine),
    Handler(events.MachineDown, on_resources=ResourceEvents.start_outage, on_work=JobEvents.interrupt_for),
    Handler(events.WorkerAbsent, on_resources=ResourceEvents.start_outage, on_work=JobEvents.interrupt_for),
    Handler(events.ToolDown, on_resources=ResourceEvents.start_outage, on_work=JobEvents.interrupt_for_tool),
    Handler(events.ToolUp, on_resources=ResourceEvents.end_tool_outage),
    Handler(events.MachineUp, on_resources=ResourceEvents.end_outage),
    Handler(events.WorkerBack, on_resources=ResourceEvents.end_outage),
    Handler(events.MachineAdded, on_resources=ResourceEvents.add_machine),
    Handler(events.WorkerAdded, on_resources=ResourceEvents.add_worker),
    Handler(events.Overtime, on_resources=ResourceEvents.add_overtime),
    Handler(events.EventWithdrawn),  # the log takes it out, with what it withdraws, before the replay begins
    Handler(events.ContradictionSettled),  # it changes the standing facts, before the replay begins
]
HANDLERS = {handler.event_type: handler for handler in _HANDLERS}
