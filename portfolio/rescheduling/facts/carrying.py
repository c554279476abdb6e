"""Restates events for a snapshot that counts time otherwise than the one that they were written for."""

import math
from collections.abc import Sequence
from typing import Any, cast

from portfolio.rescheduling.events.base import Event, EventData
from portfolio.rescheduling.events.model import event_from
from portfolio.rescheduling.events.moments import converted
from portfolio.snapshot.clock import Clock
from portfolio.snapshot.model import LARGEST

PASSING_MOMENTS = ("until", "from", "to", "start")  # mean nothing once their start is lost. A due date is still a hint


def unanchored(events: Sequence[Event], clock: Clock) -> list[Event]:
    """For a snapshot whose start has no known distance from theirs. They keep their order, and lie before it."""

    def has_dates(event: Event) -> bool:
        return clock.origin is not None and not any(isinstance(value, int) for value in _own_moments(event))

    latest = max((event.at for event in events if isinstance(event.at, int)), default=0)
    return [event if has_dates(event) else _unanchored(event, max(0, latest), clock) for event in events]


def _own_moments(event: Event) -> list[object]:
    return [value for field, value in event.document().items() if field in ("at", *PASSING_MOMENTS)]


def _unanchored(event: Event, latest: int, clock: Clock) -> Event:
    def is_lost(moment: object) -> bool:
        return isinstance(moment, int) or clock.origin is None

    given = cast(dict[str, Any], event.document())
    data = cast(dict[str, Any], converted(event, lambda at, _: 0 if isinstance(at, str) and is_lost(at) else at))
    data |= {field: -1 for field in ("at", *PASSING_MOMENTS) if field in given and is_lost(given[field])}
    if isinstance(event.at, int):
        data["at"] = max(-LARGEST, event.at - latest - 1)
    return event_from(cast(EventData, data))


def in_other_units(length: int, factor: float) -> int:
    return min(LARGEST, math.ceil(round(length * factor, 6)))


def with_other_units(event: Event, factor: float) -> Event:
    """`factor` of the new time units make one of the old."""
    data = cast(dict[str, Any], event.document())
    job = data.get("job")
    steps = job["operations"] if isinstance(job, dict) else data.get("operations", [])
    for holder in (data, *([job] if isinstance(job, dict) else []), *steps):
        for field in holder.keys() & {"remaining", "duration", "min_wait", "max_wait", "safety_time"}:
            holder[field] = in_other_units(holder[field], factor)
    for step in steps:
        step["machines"] = {name: in_other_units(time, factor) for name, time in step["machines"].items()}
    return event_from(cast(EventData, data))
