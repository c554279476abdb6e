"""Which reports on machines, workers and tools still hold beside a new export."""

from typing import cast

from portfolio.faults import quote
from portfolio.rescheduling.events import model as events
from portfolio.rescheduling.events.base import OutageStart
from portfolio.rescheduling.events.log import LogEntry, TimedEvent
from portfolio.rescheduling.events.moments import moments_of
from portfolio.rescheduling.facts.exports import Exports, Moment
from portfolio.rescheduling.facts.model import Fact
from portfolio.rescheduling.facts.verdict import OVER, Verdict
from portfolio.rescheduling.outages import Outage, Outages

SAME_STOP_MINUTES = 15  # a stop in the export that begins this near to a reported one is taken for the same


def _is_listed_before(fact: Fact, stop: list[Moment], exports: Exports) -> bool:
    """Only its end tells, since an export may cut a stop off at its own start."""
    return any(exports.is_same_moment(end, stop[1]) for _, end in exports.before.stops(fact.subject))


def _is_taken_over(fact: Fact, outage: Outage, exports: Exports) -> bool:
    """Whether the export has newly got this very outage, with an end of its own."""
    if not exports.knows_before or len(outage.events) > 1:
        return False
    near = exports.clock.units(minutes=SAME_STOP_MINUTES) if exports.clock.origin else 0
    new_stops = (stop for stop in exports.after.stops(fact.subject) if not _is_listed_before(fact, stop, exports))
    return any(abs(exports.clock.moment(begin) - outage.begin) <= near for begin, _ in new_stops)


def outage(fact: Fact, exports: Exports) -> Verdict:
    """An export need not know of outages. They hold until they are over."""
    resource = exports.after.resource(fact.subject) or {}
    outages = Outages(resource.get("count", 1))
    for event, told, ahead in fact.reports:
        moments = moments_of(event, exports.clock.moment)
        timed = TimedEvent(str(event.id), event, moments.get("at", 0), told, LogEntry(event, ahead=ahead))
        (outages.start if isinstance(event, OutageStart) else outages.end)(timed, moments.get("until"))
    outages.all = [each for each in outages.all if not (each.lasts_beyond(0) and _is_taken_over(fact, each, exports))]
    needed = outages.needed_after(0)
    return Verdict([report for report in fact.reports if report.event.id in needed])


def return_to_work(fact: Fact, exports: Exports) -> Verdict:
    """A resource was reported back, and the export may still have it stopped."""
    clock = exports.clock
    ahead = [report for report in fact.reports if clock.moment(report.event.at or 0) >= 0]
    held = [*fact.reports[: len(fact.reports) - len(ahead)][-1:], *ahead]
    standing = []
    contradiction = None
    for report in held:
        moments = moments_of(report.event, clock.moment)
        at = moments.get("at", 0)
        for stop in exports.after.stops(fact.subject):
            begin, end = clock.moment(stop[0]), clock.moment(stop[1], up=True)
            is_older = begin <= at or _is_listed_before(fact, stop, exports)
            if begin <= max(at, 0) < end and is_older and end != moments.get("until"):
                place = f"{fact.subject.part} {quote(fact.subject.name)}"
                contradiction = f"{place} was reported back, and the export has it stopped until {clock.say(end)}."
                standing.append(report)
                break
    return Verdict(standing, contradiction)


def speed(fact: Fact, exports: Exports) -> Verdict:
    machine = exports.after.resource(fact.subject) or {}
    earlier = exports.before.resource(fact.subject)
    exported = machine.get("speed", 1)
    has_its_own = earlier is not None and earlier.get("speed", 1) != exported
    is_shown = cast(events.MachineSlowed, fact.latest).speed == exported
    is_past = exports.clock.moment(fact.latest.at or 0) <= 0
    return OVER if has_its_own or (is_shown and is_past) else Verdict(fact.reports)


def _lasts(fact: Fact, field: str, exports: Exports) -> bool:
    return moments_of(fact.latest, exports.clock.moment).get(field, 1) > 0


def newcomer(fact: Fact, exports: Exports) -> Verdict:
    is_listed = exports.after.resource(fact.subject) is not None
    return Verdict(fact.reports[-1:]) if _lasts(fact, "until", exports) and not is_listed else OVER


def last_day(fact: Fact, exports: Exports) -> Verdict:
    """It holds also if the export lists the worker."""
    return Verdict(fact.reports[-1:]) if _lasts(fact, "until", exports) else OVER


def overtime(fact: Fact, exports: Exports) -> Verdict:
    return Verdict(fact.reports) if _lasts(fact, "to", exports) else OVER
