"""The facts that stand beside a shop's snapshot: as they were stored, or worked out again from the log."""

from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache

from portfolio.rescheduling.events.log import LogEntry, withdrawals
from portfolio.rescheduling.events.model import EventWithdrawn, event_from
from portfolio.rescheduling.facts.exports import Export
from portfolio.rescheduling.facts.in_force import trusting
from portfolio.rescheduling.facts.late import beside_later_words
from portfolio.rescheduling.facts.model import NO_FACTS, Standing, Upload
from portfolio.rescheduling.facts.reconciling import reconciled
from portfolio.snapshot.clock import Clock, parse_instant
from portfolio.snapshot.model import Snapshot
from scheduler_daemon.store.events import StoredEvent
from scheduler_daemon.store.store import Store
from scheduler_daemon.store.uploads import Reconciled

REMEMBERED = 16  # snapshots whose facts are kept as models; as many as the snapshots themselves


def logged(stored: Iterable[StoredEvent]) -> list[LogEntry]:
    return [LogEntry(event_from(each.resolved), True, each.ahead) for each in stored]


def _targets(log: Iterable[LogEntry]) -> set[str]:
    return {entry.event.event for entry in log if isinstance(entry.event, EventWithdrawn)}


def _without(log: Iterable[LogEntry], ids: Collection[str]) -> list[LogEntry]:
    return [entry for entry in log if entry.event.id not in ids]


class StandingFacts:
    """Reads no event from before a snapshot, unless a later one withdraws it or is dated before it."""

    def __init__(self, store: Store) -> None:
        self.events = store.events
        self.uploads = store.uploads
        self._stored = lru_cache(REMEMBERED)(store.uploads.standing)
        self._rebuilt = lru_cache(REMEMBERED)(self.rebuilt)

    def _first(self, shop: str, snapshot_id: int, snapshot: Snapshot) -> Standing:
        """Of a snapshot that was compared with none: a shop's first, or one that an earlier release stored."""
        log = logged(self.events.bearing_on(shop, snapshot_id, Clock.of(snapshot).origin))
        upload = trusting(snapshot, log, keeps_numbers=False)
        first = after_upload(NO_FACTS, log, upload)
        self.uploads.add(shop, snapshot_id, first)
        self._stored.cache_clear()
        return first.standing

    def _with_late(
        self, shop: str, snapshot_id: int, clock: Clock, standing: Standing, log: list[LogEntry], gone: Collection[str]
    ) -> list[LogEntry]:
        """The log since a snapshot, held against the earlier events that are dated after one of its own."""
        dates = [parse_instant(at, clock.zone) for (event, *_) in log if isinstance(at := event.at, str)]
        if not (dates and clock.origin) or min(dates) >= clock.origin:
            return log
        earlier = logged(self.events.dated_after(shop, snapshot_id, min(dates)))
        not_over = {*gone, *withdrawals(earlier), *(str(entry.event.id) for entry in standing.entries())}
        return beside_later_words(log, _without(earlier, not_over), clock)

    def rebuilt(self, shop: str, first: int, last: int, gone: frozenset[str]) -> Standing:
        """From the facts beside the first snapshot, or from nothing if that is 0. `gone` has the withdrawn events."""
        standing = self.uploads.standing(first)
        if standing is None:
            first, standing = 0, NO_FACTS
        for snapshot_id, upload in self.uploads.between(shop, first, last):
            standing = reconciled(standing, self._log_before(shop, first, snapshot_id, upload, standing, gone), upload)
            first = snapshot_id
        return standing

    def _log_before(
        self, shop: str, first: int, snapshot_id: int, upload: Upload, standing: Standing, gone: Collection[str]
    ) -> list[LogEntry]:
        if upload.before is None:
            stored = self.events.bearing_on(shop, snapshot_id, Export(upload.after).clock.origin)
            log = logged(stored)
            return _without(log, {*gone, *withdrawals(log)})
        log = logged(self.events.between(shop, first, snapshot_id))
        return _without(self._with_late(shop, first, Export(upload.before).clock, standing, log, gone), gone)

    def _reach_back(self, shop: str, snapshot_id: int, log: list[LogEntry]) -> tuple[int, list[LogEntry]]:
        """The earliest snapshot that withdrawals lead back to, and the log from there on."""
        first = snapshot_id
        history = log
        while older := self.events.by_id(shop, _targets(history) - {entry.event.id for entry in history}):
            first = min(each.snapshot_id for each in older.values())
            history = [*logged(self.events.between(shop, first, snapshot_id)), *log]
        return first, history

    def of(
        self, shop: str, snapshot_id: int, snapshot: Snapshot, log: list[LogEntry]
    ) -> tuple[Standing, list[LogEntry]]:
        """The facts, and the log since the snapshot with the earlier events that it refers to."""
        standing = self._stored(snapshot_id) or self._first(shop, snapshot_id, snapshot)
        first, history = self._reach_back(shop, snapshot_id, log)
        gone = frozenset(withdrawals(history))
        if first < snapshot_id:
            standing = self._rebuilt(shop, first, snapshot_id, gone)
        named = _targets(log)
        older = [each._replace(standing=frozenset()) for each in history[: -len(log)] if each.event.id in named]
        return standing, [*older, *self._with_late(shop, snapshot_id, Clock.of(snapshot), standing, log, gone)]


def after_upload(standing: Standing, log: Sequence[LogEntry], upload: Upload) -> Reconciled:
    """The first two are the facts and the log beside the snapshot that is replaced."""
    return Reconciled(upload, reconciled(standing, _without(log, withdrawals(log)), upload))
