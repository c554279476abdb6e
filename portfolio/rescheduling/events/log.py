"""A log of events, read in the order in which they happened, and what became of each."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from portfolio.faults import quote, suggestion
from portfolio.rescheduling.events.base import Event
from portfolio.rescheduling.events.model import EventWithdrawn
from portfolio.rescheduling.events.subjects import Kind
from portfolio.snapshot.clock import Clock

State = Literal["applied", "pending", "superseded", "withdrawn", "set aside"]


class LogEntry(NamedTuple):
    """An event in the log, with how it came. A log is in the order in which its events were told."""

    event: Event  # with its id and its time
    late: bool = False  # it was told after the snapshot was made, which cannot know of it
    ahead: bool = False  # it was told before its time
    standing: frozenset[Kind] | None = None  # if it has outlasted a snapshot: the kinds of its subjects that have

    def stands_for(self, kind: Kind) -> bool:
        return self.standing is None or kind in self.standing


class EventStatus(NamedTuple):
    """What became of an event when the log was replayed, and why."""

    state: State
    reason: str | None = None


class TimedEvent(NamedTuple):
    """An event of the log, with the moment at which it happened."""

    id: str
    event: Event
    at: int  # before 0 if it happened before the snapshot's start
    told: int  # its place in the log
    entry: LogEntry


def each_once(log: Iterable[LogEntry]) -> list[LogEntry]:
    first: dict[str | None, LogEntry] = {}
    for entry in log:
        first.setdefault(entry.event.id, entry)
    return list(first.values())


def withdrawals(log: Sequence[LogEntry], taken_in: Iterable[str] = ()) -> dict[str, EventStatus]:
    """The statuses of withdrawals and of what they withdraw. One may be withdrawn in turn, so the end comes first."""
    position = {str(entry.event.id): index for index, entry in enumerate(log)}
    taken_in = set(taken_in)
    statuses: dict[str, EventStatus] = {}
    for index in reversed(range(len(log))):
        event = log[index].event
        name = str(event.id)
        if isinstance(event, EventWithdrawn) and name not in statuses:
            if event.event in taken_in and name not in taken_in:
                reason = f"the snapshot already takes in {quote(event.event)}. Replan from an earlier snapshot."
                statuses[name] = EventStatus("set aside", reason)
            elif position.get(event.event, index) < index:
                statuses[name] = EventStatus("applied")
                statuses[event.event] = EventStatus("withdrawn", f"by {quote(name)}")
            elif name in taken_in:
                statuses[name] = EventStatus("superseded")
            else:
                remedy = suggestion(event.event, list(position)[:index], "Name one by its id.")
                statuses[name] = EventStatus("set aside", f"there is no earlier event {quote(event.event)}. {remedy}")
    return statuses


def in_order(log: Sequence[LogEntry], clock: Clock) -> list[TimedEvent]:
    """By their times."""
    exact = [clock.elapsed(entry.event.at or 0) for entry in log]
    order = sorted(range(len(log)), key=lambda told: (exact[told], log[told].event.rank))
    return [
        TimedEvent(str(log[told].event.id), log[told].event, int(exact[told] // 1), told, log[told]) for told in order
    ]
