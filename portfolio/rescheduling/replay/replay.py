"""Rolls a snapshot forward: its events are replayed in their order, while the floor follows its plan between them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from portfolio.faults import quote
from portfolio.rescheduling.events.base import Event, EventNotApplicable, OnOperation, OnWork
from portfolio.rescheduling.events.log import EventStatus, LogEntry, TimedEvent
from portfolio.rescheduling.facts.in_force import events_in_force
from portfolio.rescheduling.facts.model import NO_FACTS, Contradiction, Standing
from portfolio.rescheduling.facts.settling import as_warnings, contradictions
from portfolio.rescheduling.replay.bookings import Booking
from portfolio.rescheduling.replay.drift import drift_of
from portfolio.rescheduling.replay.export import snapshot_of
from portfolio.rescheduling.replay.floor import Floor
from portfolio.rescheduling.replay.floor_reports import restore
from portfolio.rescheduling.replay.following import advance
from portfolio.rescheduling.replay.handlers import HANDLERS
from portfolio.rescheduling.replay.job_events import JobEvents
from portfolio.rescheduling.replay.resource_events import APPLIED, ResourceEvents
from portfolio.rescheduling.replay.state import WorkInProgress
from portfolio.snapshot.clock import Clock
from portfolio.snapshot.data import SnapshotData
from portfolio.snapshot.model import Snapshot
from portfolio.snapshot.time_conversion import convert_snapshot

ASSUMED_STOP_HOURS = 24  # the default length of an outage whose end nobody knows


class ReplayInput(NamedTuple):
    """A snapshot with all that has happened since. All moments count from the snapshot's start."""

    snapshot: Snapshot
    bookings: Sequence[Booking]  # of the plan in force, after those of earlier ones that had a part
    log: Sequence[LogEntry]
    now: int
    standing: Standing = NO_FACTS  # from before the snapshot

    def entries(self) -> list[LogEntry]:
        """Those of the standing facts, and then the log."""
        return [*self.standing.entries(), *self.log]


@dataclass(frozen=True)
class ReplayResult:
    """The shop as it stands now, and what became of each event."""

    document: SnapshotData[int]  # the snapshot that starts now
    past: list[Booking]  # those that the floor has worked to so far
    statuses: dict[str, EventStatus]  # by event
    warnings: list[str]
    assumptions: list[str]  # the warnings that give the assumed ends of open stops
    on_hold: list[str]
    drift: int  # how far the floor is off its plan, in working time
    applied: list[Event]  # the standing ones and then the log's, as they were told
    contradictions: list[Contradiction]


class Replay:
    """One pass through a log. Making it applies the events on resources, and `run` applies those on work."""

    def __init__(
        self, situation: ReplayInput, assuming: bool, assumed_stop_hours: float, floor_type: type[Floor] = Floor
    ) -> None:
        self.now = situation.now
        self.clock = Clock.of(situation.snapshot)
        in_force = events_in_force(situation.snapshot, situation.standing, situation.log)
        self.timed_events, self.statuses, self.standing = in_force
        self.acted_on: list[Event] = []
        document = convert_snapshot(situation.snapshot.document(), self.clock.moment)

        self.resources = ResourceEvents(document, self.clock, self.now, self.clock.units(hours=assumed_stop_hours))
        for timed in self.timed_events:
            self._apply_to_resources(timed)
        undisturbed, disturbed = self.resources.settle()

        work = WorkInProgress(document["jobs"], self.resources.twins)
        self.floor = floor_type(work, undisturbed, disturbed, assuming)
        self.floor.follow(situation.bookings)
        self.jobs = JobEvents(self.floor, self.resources, self.standing, (timed.entry for timed in self.timed_events))
        for timed in self.timed_events:
            if key := self._reported_on(timed):
                self.floor.awaited[key].append(timed.event.type)

    def _reported_on(self, timed: TimedEvent) -> tuple[str, str] | None:
        """The operation whose progress an event tells, if its time has come."""
        event = timed.event
        if timed.at <= self.now and event.tells_progress and isinstance(event, OnOperation):
            return event.job, event.operation
        return None

    def _apply_to_resources(self, timed: TimedEvent) -> None:
        apply = HANDLERS[type(timed.event)].on_resources
        try:
            if apply and (status := apply(self.resources, timed.event, timed)):
                self.statuses[timed.id] = status
        except EventNotApplicable as reason:
            self._set_aside(timed, reason)

    def _set_aside(self, timed: TimedEvent, reason: EventNotApplicable) -> None:
        self.statuses[timed.id] = EventStatus("set aside", str(reason))

    def act(self, event: Event) -> None:
        """Apply an event to the work on the floor as it stands. Raises EventNotApplicable."""
        if apply := HANDLERS[type(event)].on_work:
            apply(self.jobs, event)

    def _apply_to_work(self, timed: TimedEvent) -> None:
        advance(self.floor, max(0, timed.at))
        if key := self._reported_on(timed):
            self.floor.awaited[key].popleft()
        try:
            self.act(timed.event)
            self.acted_on.append(timed.event)
            self.statuses.setdefault(timed.id, APPLIED)
        except EventNotApplicable as reason:
            self._set_aside(timed, reason)

    def _keep_pending(self, timed: TimedEvent, event: OnWork) -> None:
        """An event whose time has not come is only checked."""
        self.statuses[timed.id] = EventStatus("pending")
        check = HANDLERS[type(event)].while_pending or JobEvents.check_names
        try:
            check(self.jobs, event)
        except EventNotApplicable as reason:
            self._set_aside(timed, reason)

    def _restore_progress(self, earlier: list[TimedEvent]) -> None:
        """After the events from before the snapshot's start. A report that came late overrules what was noted."""
        late = {self._reported_on(timed) for timed in earlier if timed.entry.standing is None}
        # The open ones come last, since starting an operation finishes those before it.
        for known in sorted(self.standing.progress, key=lambda each: each.state == "open"):
            if known[:2] not in late and (operation := self.floor.work.get(known.job, known.operation)):
                restore(self.floor, operation, known)

    def _take(self, timed: TimedEvent, counts: Callable[[Event], bool]) -> None:
        if timed.at <= self.now and counts(timed.event) and HANDLERS[type(timed.event)].on_work:
            self._apply_to_work(timed)
        elif isinstance(timed.event, OnWork):
            self._keep_pending(timed, timed.event)

    def run(self, counts: Callable[[Event], bool] = lambda _: True) -> None:
        """An event that does not count is treated like one whose time has not come."""
        earlier = [timed for timed in self.timed_events if timed.at < 0]
        for timed in earlier:
            self._take(timed, counts)
        self._restore_progress(earlier)
        for timed in self.timed_events[len(earlier) :]:
            self._take(timed, counts)
        advance(self.floor, self.now)


def roll(situation: ReplayInput, assuming: bool = True, assumed_stop_hours: float = ASSUMED_STOP_HOURS) -> ReplayResult:
    """The shop now. An event that does not fit is set aside, and never refused here.

    If `assuming`, the plan was followed wherever no report says otherwise.
    """
    replay = Replay(situation, assuming, assumed_stop_hours)
    replay.run()
    floor = replay.floor
    statuses = replay.statuses
    set_aside = [
        f"event {quote(name)} is set aside: {status.reason}"
        for name, status in statuses.items()
        if status.state == "set aside"
    ]
    open_jobs = {name for name, job in floor.work.jobs.items() if not job.finished}
    contradicted = contradictions(replay.standing, open_jobs)
    warnings = [*replay.resources.assumptions, *replay.jobs.warnings, *set_aside, *as_warnings(contradicted)]
    on_hold = [name for name, job in floor.work.jobs.items() if job in floor.work.held]
    past = floor.past()
    drift = drift_of(floor)
    document = snapshot_of(floor, replay.resources.document)
    taken_in = [name for name, status in statuses.items() if status.state in ("applied", "withdrawn")]
    if taken_in:
        document["events"] = list(dict.fromkeys([*situation.snapshot.events, *taken_in]))
    told = (entry.event for entry in (*replay.standing.entries(), *situation.log))
    applied = list({event.id: event for event in told if statuses[str(event.id)].state == "applied"}.values())
    assumptions = replay.resources.assumptions
    return ReplayResult(document, past, statuses, warnings, assumptions, on_hold, drift, applied, contradicted)
