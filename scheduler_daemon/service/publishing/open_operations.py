"""Enough of a large shop to take a plain report from its floor without rolling the whole of it forward."""

from collections.abc import Sequence
from datetime import datetime

from portfolio.rescheduling.events.base import Event, FloorReport, OnJob, OnWork
from portfolio.rescheduling.events.log import LogEntry
from portfolio.rescheduling.events.model import JobChanged, OperationProgress
from portfolio.rescheduling.facts.in_force import events_in_force
from portfolio.snapshot.model import Operation
from scheduler_daemon.service.publishing.shop_state import LARGE, ShopState, now_by_the_wall

CLOCK_ERROR_MINUTES = 5  # a terminal's clock may be this far ahead, and its event is still of the present


class OpenOperations:
    """A shop's open operations and what has been reported on them, kept up to date event by event."""

    def __init__(self, shop_state: ShopState) -> None:
        self.snapshot = shop_state.situation.snapshot
        self.clock = shop_state.clock
        self.snapshot_id = shop_state.inputs.snapshot_id
        self.last_event = shop_state.inputs.last_event
        self.workers = {None, *(worker.id for worker in self.snapshot.workers)}
        self.open: dict[str, dict[str, Operation]] = {
            job.id: {each.id or str(n): each for n, each in enumerate(job.operations, 1) if not each.done}
            for job in self.snapshot.jobs
        }
        self.is_large = sum(map(len, self.open.values())) >= LARGE
        self.reported: dict[tuple[str, str], float] = {}  # when last
        self.ended: set[tuple[str, str]] = set()
        self.latest = 0
        self.quantities = {job.id: job.quantity or 0 for job in self.snapshot.jobs}
        situation = shop_state.situation
        for timed in events_in_force(self.snapshot, situation.standing, situation.log).timed_events:
            self.note(timed.event)

    def now(self, wall: datetime) -> int:
        """By the clock once the snapshot's start has come, and until then by the latest event on work."""
        now = now_by_the_wall(self.clock, wall)
        return self.latest if now is None else now

    def as_entries(self, new: Sequence[Event], wall: datetime) -> list[LogEntry]:
        """Events that are told now, each with whether that is before its time."""
        times = [self.clock.moment(event.at or 0) for event in new]
        if (now := now_by_the_wall(self.clock, wall)) is None:
            now = max([self.latest, *(at for at, event in zip(times, new, strict=True) if isinstance(event, OnWork))])
        else:
            now += self.clock.units(minutes=CLOCK_ERROR_MINUTES)
        return [LogEntry(event, True, at > now) for at, event in zip(times, new, strict=True)]

    def _has_pieces_left(self, event: OperationProgress) -> bool:
        """Whether it gives the work that remains, or else fewer pieces than its job has."""
        if event.quantity is None:
            return event.remaining is not None
        return event.remaining is None and event.quantity < self.quantities.get(event.job, 0)

    def note(self, event: Event) -> None:
        at = self.clock.elapsed(event.at or 0)
        if isinstance(event, OnWork):
            self.latest = max(self.latest, int(at))
        if isinstance(event, FloorReport):
            key = event.job, event.operation
            self.reported[key] = max(at, self.reported.get(key, at))
            if event.ends_operation() or (isinstance(event, OperationProgress) and not self._has_pieces_left(event)):
                self.ended.add(key)
        elif isinstance(event, JobChanged) and event.quantity is not None:
            self.quantities.pop(event.job, None)
        elif isinstance(event, OnJob) and event.changes_route:
            self.open.pop(event.job, None)  # only a replay knows its operations now

    def _is_simple_report(self, event: Event, wall: datetime) -> bool:
        """Whether it is a report on an open operation, in order, not from the future, and with names that fit."""
        if not isinstance(event, FloorReport):
            return False
        key = event.job, event.operation
        operation = self.open.get(event.job, {}).get(event.operation)
        if operation is None or key in self.ended:
            return False
        if isinstance(event, OperationProgress) and not self._has_pieces_left(event):
            return False
        at = self.clock.elapsed(event.at or 0)
        is_in_order = self.reported.get(key, 0) <= at
        goes_by_the_clock = self.clock.origin is not None and self.clock.origin <= wall
        lies_ahead = goes_by_the_clock and int(at) > self.now(wall)
        fields = event.document()
        names_fit = fields.get("machine") in (None, *operation.machines) and fields.get("worker") in self.workers
        return is_in_order and not lies_ahead and names_fit

    def vouches_for(self, new: Sequence[Event], wall: datetime) -> bool:
        """Whether these events can be stored without a replay."""
        if not self.is_large or not all(self._is_simple_report(event, wall) for event in new):
            return False
        operations = {(report.job, report.operation) for report in new if isinstance(report, FloorReport)}
        return len(operations) == len(new)  # two reports on one operation need a replay
