"""The log of events. Nothing in it is changed or removed."""

import json
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from itertools import islice
from typing import NamedTuple

import sqlalchemy as sa

from portfolio.rescheduling.events.base import EventData
from portfolio.rescheduling.events.model import EVENT_TYPES
from scheduler_daemon.store.tables import events

# A snapshot that is trusted shows what these did, so the many reports of earlier days need not be read for one.
PASSING = {name for name, event_type in EVENT_TYPES.items() if event_type.tells_progress}
IDS_A_QUERY = 5000


class NewEvent(NamedTuple):
    """An event to store: as it was sent, and with its id and its dates filled in."""

    given: object  # as it was sent
    resolved: EventData
    at: datetime | None
    ahead: bool = False  # it was told before its time


class StoredEvent(NamedTuple):
    """An event from the log, with its place there and the snapshot that was current when it came."""

    sequence: int
    received_at: datetime
    snapshot_id: int
    ahead: bool
    given: object  # as it was sent
    resolved: EventData


_NEWEST_FIRST = sa.select(*(events.c[name] for name in StoredEvent._fields)).order_by(events.c.sequence.desc())
_OF_SHOP = _NEWEST_FIRST.where(events.c.shop == sa.bindparam("shop"))
_NAMED = _OF_SHOP.where(events.c.id.in_(sa.bindparam("ids", expanding=True))).order_by(None)
_LAST = _OF_SHOP.with_only_columns(events.c.sequence).limit(1)
_AFTER = _OF_SHOP.where(events.c.sequence > sa.bindparam("after"))


class Events:
    """The table of events, in the order in which they were received."""

    def __init__(self, engine: sa.Engine) -> None:
        self._reader = engine
        self._writer = engine.execution_options(writes=True)

    def append(self, shop: str, snapshot_id: int, new: Sequence[NewEvent]) -> None:
        """All or none."""
        shared = {"shop": shop, "snapshot_id": snapshot_id, "received_at": datetime.now(UTC)}
        rows = [
            shared
            | {"id": resolved["id"], "type": resolved["type"], "at": at, "ahead": ahead}
            | {"given": json.dumps(given), "resolved": json.dumps(resolved)}
            for given, resolved, at, ahead in new
        ]
        if rows:
            with self._writer.begin() as connection:
                connection.execute(events.insert(), rows)

    def _read(self, query: sa.Executable, **values: object) -> list[StoredEvent]:
        with self._reader.connect() as connection:
            rows = connection.execute(query, values).all()
            return [StoredEvent._make([*row[:-2], *map(json.loads, row[-2:])]) for row in rows]

    def by_id(self, shop: str, ids: Iterable[str]) -> dict[str, StoredEvent]:
        found: dict[str, StoredEvent] = {}
        rest = iter(ids)
        while some := list(islice(rest, IDS_A_QUERY)):
            found |= {event.resolved["id"]: event for event in self._read(_NAMED, shop=shop, ids=some)}
        return found

    def page(self, shop: str, limit: int, before: int | None = None) -> list[StoredEvent]:
        return self._read(_OF_SHOP.where(events.c.sequence < before if before else sa.true()).limit(limit), shop=shop)

    def after(self, shop: str, sequence: int) -> list[StoredEvent]:
        """The oldest first."""
        return self._read(_AFTER, shop=shop, after=sequence)[::-1]

    def last_sequence(self, shop: str) -> int:
        with self._reader.connect() as connection:
            return connection.scalar(_LAST, {"shop": shop}) or 0

    def _any_of(self, shop: str, *reasons: sa.ColumnElement[bool]) -> list[StoredEvent]:
        """The oldest first. As a union each reason has its own index, where an OR or an order would read them all."""
        own = sa.select(events.c.sequence).where(events.c.shop == shop).correlate(None)
        return self._read(_NEWEST_FIRST.where(events.c.sequence.in_(sa.union(*map(own.where, reasons)))))[::-1]

    def between(self, shop: str, first: int, end: int) -> list[StoredEvent]:
        """Those that were told beside the snapshots from the first id up to, and without, the other."""
        return self._any_of(shop, sa.and_(events.c.snapshot_id >= first, events.c.snapshot_id < end))

    def dated_after(self, shop: str, snapshot_id: int, at: datetime) -> list[StoredEvent]:
        """Of those that were told before a snapshot came, and are no reports of progress."""
        dated = self._any_of(shop, sa.and_(events.c.at >= at, events.c.type.not_in(sorted(PASSING))))
        return [each for each in dated if each.snapshot_id < snapshot_id]

    def bearing_on(self, shop: str, snapshot_id: int, start: datetime | None) -> list[StoredEvent]:
        """Of those that were told before a snapshot came: all that it may lack, even if it is trusted."""
        reasons = [events.c.type.in_(sorted(EVENT_TYPES.keys() - PASSING)), *([events.c.at >= start] if start else [])]
        return [each for each in self._any_of(shop, *reasons) if each.snapshot_id < snapshot_id]
