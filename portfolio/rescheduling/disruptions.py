"""The disruptions that still last. They are found without a replay, which a large shop's first page cannot wait for."""

from collections.abc import Sequence

from portfolio.rescheduling.events import model as events
from portfolio.rescheduling.events.base import Event, OnOutage, OutageStart
from portfolio.rescheduling.events.log import LogEntry
from portfolio.rescheduling.facts.in_force import events_in_force
from portfolio.rescheduling.facts.model import Standing
from portfolio.snapshot.clock import Clock
from portfolio.snapshot.model import Snapshot


def _subject(event: Event) -> object:
    """What a disruption or its end is about, so that a later event replaces an earlier one. None for other events."""
    if isinstance(event, OnOutage):
        return event.resource
    if isinstance(event, events.MachineSlowed):
        return event.type, event.machine
    return (event.type, event.job) if isinstance(event, events.MaterialLate) else None


def open_disruptions(snapshot: Snapshot, standing: Standing, log: Sequence[LogEntry], now: int) -> list[Event]:
    """Stops and slow machines that nothing has ended, and material that is still awaited."""
    clock = Clock.of(snapshot)
    in_force = (each.event for each in events_in_force(snapshot, standing, log).timed_events)
    latest = {_subject(event): event for event in in_force if _subject(event)}

    def lasts(event: Event) -> bool:
        fields = event.document()
        if "until" in fields:
            return clock.moment(fields["until"]) > now
        return isinstance(event, OutageStart) or fields.get("speed", 1) < 1

    return list(filter(lasts, latest.values()))
