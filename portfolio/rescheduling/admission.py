"""New events are taken whole, or refused with the cause."""

from collections.abc import Sequence

from portfolio.faults import BadInput, Fault, quote
from portfolio.rescheduling.events.base import Event, FloorReport
from portfolio.rescheduling.events.log import LogEntry
from portfolio.rescheduling.policy import Policy
from portfolio.rescheduling.replay.replay import ReplayInput, ReplayResult


def admitted(situation: ReplayInput, policy: Policy, new: Sequence[LogEntry], places: Sequence[str]) -> ReplayResult:
    """The situation rolled with the new events, which have these places in messages. Raises BadInput."""
    rolled = policy.roll(situation._replace(log=[*situation.log, *new]))
    aside = {name: str(status.reason) for name, status in rolled.statuses.items() if status.state == "set aside"}
    faults = [
        Fault(place, aside[name])
        for (event, *_), place in zip(new, places, strict=True)
        if (name := str(event.id)) in aside
    ]
    reports: dict[tuple[str, str], str] = {
        (event.job, event.operation): place
        for (event, *_), place in zip(new, places, strict=True)
        if isinstance(event, FloorReport)
    }
    # A finish that is dated before a start that was reported earlier puts that start aside, not itself.
    displaced: list[Event] = [each.event for each in situation.entries() if each.event.id in aside]
    if reports and displaced and not faults:
        before = policy.roll(situation).statuses
        for event in displaced:
            place = reports.get((event.job, event.operation)) if isinstance(event, FloorReport) else None
            if place and before[str(event.id)].state != "set aside":
                faults.append(Fault(place, f"it contradicts event {quote(event.id)}: {aside[str(event.id)]}"))
    if faults:
        raise BadInput(faults)
    return rolled
