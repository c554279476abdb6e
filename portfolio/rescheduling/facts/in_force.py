"""The events that bear on a snapshot: its standing facts and the log since, less what is withdrawn or overruled."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, get_args

from portfolio.rescheduling.events.log import EventStatus, LogEntry, TimedEvent, each_once, in_order, withdrawals
from portfolio.rescheduling.events.subjects import JobKind
from portfolio.rescheduling.facts.exports import excerpt
from portfolio.rescheduling.facts.model import NO_FACTS, Standing, Upload
from portfolio.rescheduling.facts.reconciling import reconciled
from portfolio.rescheduling.facts.settling import settled
from portfolio.snapshot.clock import Clock
from portfolio.snapshot.model import Snapshot


class InForce(NamedTuple):
    """The events to replay, and what has become of the others."""

    timed_events: list[TimedEvent]
    statuses: dict[str, EventStatus]
    standing: Standing  # after the settlements


def jobs_named(log: Iterable[LogEntry]) -> set[str]:
    subjects = (subject for entry in log for subject in entry.event.subjects())
    return {subject.name for subject in subjects if subject.kind in get_args(JobKind)}


def trusting(snapshot: Snapshot, log: Sequence[LogEntry], keeps_numbers: bool) -> Upload:
    """For a snapshot that has no earlier one to be compared with. It is taken to show all that happened before it."""
    return Upload(after=excerpt(snapshot.document(), jobs_named(log)), is_trusted=True, keeps_numbers=keeps_numbers)


def events_in_force(snapshot: Snapshot, standing: Standing, log: Sequence[LogEntry]) -> InForce:
    clock = Clock.of(snapshot)
    taken_in = set(snapshot.events)
    log = each_once(log)
    statuses = withdrawals(each_once([*standing.entries(), *log]), taken_in)
    overruled = (entry.event.id for entry in log if entry.standing == frozenset())
    statuses = dict.fromkeys(map(str, overruled), EventStatus("superseded")) | statuses
    log = [entry for entry in log if entry.event.id not in statuses]
    standing, settlements = settled(standing, log)
    statuses |= settlements

    def is_known(entry: LogEntry) -> bool:
        return entry.event.id in taken_in or (not entry.late and clock.elapsed(entry.event.at or 0) < 0)

    entries = [entry for entry in each_once([*standing.entries(), *log]) if entry.event.id not in statuses]
    if known := [entry for entry in entries if entry.standing is None and is_known(entry)]:
        lasting = reconciled(NO_FACTS, known, trusting(snapshot, known, keeps_numbers=True)).entries()
        restated = {entry.event.id: entry for entry in lasting}
        statuses |= {str(each.event.id): EventStatus("superseded") for each in known if each.event.id not in restated}
        entries = [restated.get(entry.event.id, entry) for entry in entries if entry.event.id not in statuses]
    return InForce(in_order(entries, clock), statuses, standing)
