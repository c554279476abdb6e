"""An event that is told late must not overrule a later word on its subject, which a snapshot has taken over since."""

from collections.abc import Sequence

from portfolio.rescheduling.events.log import LogEntry
from portfolio.rescheduling.events.subjects import Kind, Subject
from portfolio.snapshot.clock import Clock

CUMULATIVE: frozenset[Kind] = frozenset({"order", "route", "progress", "outsourcing", "outage"})
"""The kinds of subject on which a later event adds to an earlier one. On all others it replaces that."""


def beside_later_words(log: Sequence[LogEntry], over: Sequence[LogEntry], clock: Clock) -> list[LogEntry]:
    """`over` has events from before the snapshot that no longer stand. Those that end a late outage come back."""
    latest: dict[Subject, float] = {}
    for event, *_ in over:
        at = clock.elapsed(event.at or 0)
        latest |= {subject: max(at, latest.get(subject, at)) for subject in event.subjects()}
    first_told: dict[Subject, float] = {}
    entries = []
    for entry in log:
        at = clock.elapsed(entry.event.at or 0)
        subjects = entry.event.subjects()
        first_told |= {subject: min(at, first_told.get(subject, at)) for subject in subjects}
        standing = [each for each in subjects if each.kind in CUMULATIVE or latest.get(each, at) <= at]
        is_whole = len(standing) == len(subjects)
        entries.append(entry if is_whole else entry._replace(standing=frozenset(each.kind for each in standing)))

    def follows_a_late_outage(entry: LogEntry) -> bool:
        at = clock.elapsed(entry.event.at or 0)
        return any(each.kind == "outage" and first_told.get(each, at) < at for each in entry.event.subjects())

    recalled = [entry._replace(standing=frozenset({"outage"})) for entry in over if follows_a_late_outage(entry)]
    return [*recalled, *entries]
