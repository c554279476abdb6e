"""Events on their way into the log. A list is taken whole or not at all."""

import uuid
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

from portfolio.faults import BadInput, refuse
from portfolio.rescheduling.admission import admitted
from portfolio.rescheduling.events.base import Event
from portfolio.rescheduling.events.log import EventStatus, LogEntry
from portfolio.rescheduling.events.moments import converted
from portfolio.rescheduling.events.reading import known_id, parse_events, place_of
from portfolio.rescheduling.short_orders import has_short_order, with_routes
from portfolio.snapshot.clock import Clock, parse_instant
from scheduler_daemon.service.publishing.open_operations import OpenOperations
from scheduler_daemon.service.publishing.shop_state import ShopState, ShopStates
from scheduler_daemon.service.publishing.standing_facts import logged
from scheduler_daemon.store.database import EVENT_INTAKE
from scheduler_daemon.store.events import NewEvent, StoredEvent
from scheduler_daemon.store.locks import Mutex
from scheduler_daemon.store.store import Store

MOST_EVENTS = 50_000


class Received(NamedTuple):
    """What came of a list of events that was sent."""

    events: list[StoredEvent]  # in the order given, with those that were known already
    statuses: Mapping[str, EventStatus]
    shop_state: ShopState | None  # if there was news, and the shop was rolled forward with it


class IncomingEvent(NamedTuple):
    """A new event, with the data as it was sent and its place in messages."""

    event: Event
    given: Any
    place: str


def _default_time(clock: Clock, now: int, wall: datetime) -> int | str:
    by_the_wall = clock.origin is not None and (clock.origin <= wall or now == 0)
    return wall.astimezone(clock.zone).isoformat(timespec="seconds") if by_the_wall else clock.written(now)


def _resolved(event: Event, at: int | str, clock: Clock) -> Event:
    """A number counts from this snapshot's start, and a time without a zone is in its zone. The next may differ."""

    def fixed(moment: int | str, _: bool) -> int | str:
        if isinstance(moment, int):
            return clock.written(moment)
        return parse_instant(moment, clock.zone).astimezone(clock.zone).isoformat()

    return type(event).model_validate({"id": uuid.uuid4().hex[:12], "at": at} | converted(event, fixed))


def _instant_of(event: Event, clock: Clock) -> datetime | None:
    return parse_instant(str(event.at), clock.zone) if clock.origin else None


def _ids(documents: list[Any]) -> list[str]:
    named = (document.get("id") for document in documents if isinstance(document, dict))
    return [name.encode(errors="replace").decode() for name in named if isinstance(name, str)]


class EventIntake:
    """Checks new events against the shop as it stands, and appends them to its log."""

    def __init__(self, shop_states: ShopStates, store: Store) -> None:
        self.shop_states = shop_states
        self.events = store.events
        self.mutex = Mutex(store.engine, EVENT_INTAKE)
        self._open_by_shop: dict[str, OpenOperations] = {}
        self.unreviewed: set[str] = set()  # shops with reports that nothing has held against the plan yet

    def forget(self, shop: str) -> None:
        self._open_by_shop.pop(shop, None)
        self.unreviewed.discard(shop)

    def _open_operations(self, shop: str) -> OpenOperations:
        """The shop's open operations, up to date with the log, which another daemon may have added to."""
        open_operations = self._open_by_shop.get(shop)
        if open_operations and open_operations.snapshot is self.shop_states.current(shop)[1]:
            since = self.events.after(shop, open_operations.last_event)
            if all(each.resolved["type"] not in ("event_withdrawn", "contradiction_settled") for each in since):
                for stored, entry in zip(since, logged(since), strict=True):
                    open_operations.note(entry.event)
                    open_operations.last_event = stored.sequence
                return open_operations
        self._open_by_shop[shop] = OpenOperations(self.shop_states.of(shop))
        return self._open_by_shop[shop]

    def _in_full(self, shop: str, documents: list[Any], known: Mapping[str, StoredEvent]) -> list[Any]:
        """A short order that is sent again keeps the route that it got, although its like orders may be gone."""
        if not any(map(has_short_order, documents)):
            return documents
        resolved = {name: stored.resolved for name, stored in known.items()}
        restored = [resolved.get(str(each.get("id")), each) if has_short_order(each) else each for each in documents]
        return list(with_routes(restored, self.shop_states.of(shop).situation))

    def _sorted_out(
        self, shop: str, data: Any, open_operations: OpenOperations
    ) -> tuple[list[str], list[IncomingEvent]]:
        """The ids of all the events that were sent, and those events that are new."""
        documents = data if isinstance(data, list) else [data]
        wall = self.shop_states.wall()
        known = self.events.by_id(shop, _ids(documents))
        at = _default_time(open_operations.clock, open_operations.now(wall), wall)
        new: dict[str, IncomingEvent] = {}
        ids = []
        faults = []
        events = parse_events(self._in_full(shop, documents, known), open_operations.clock, at, known)
        for number, (event, given) in enumerate(zip(events, documents, strict=True)):
            if event.id is None or event.id not in known:
                event = _resolved(event, at, open_operations.clock)
                new.setdefault(str(event.id), IncomingEvent(event, given, place_of(given, number + 1)))
            elif given not in (known[event.id].given, known[event.id].resolved):
                faults.append(known_id(event.id))
            ids.append(str(event.id))
        if faults:
            raise BadInput(faults)
        return ids, list(new.values())

    def _rolled_with(self, shop: str, new: list[LogEntry], places: list[str]) -> ShopState:
        shop_state = self.shop_states.of(shop, new)
        log = shop_state.situation.log
        before = shop_state.situation._replace(log=log[: -len(new)])
        return replace(shop_state, known=admitted(before, shop_state.rules, log[-len(new) :], places))

    def take(self, shop: str, data: Any) -> Received:
        """`data` is one event or a list, as JSON data. Raises BadInput."""
        if isinstance(data, list) and len(data) > MOST_EVENTS:
            raise refuse(
                "the events", f"there are {len(data):,}, and the limit is {MOST_EVENTS:,} at once. Split them."
            )
        with self.mutex.held():
            open_operations = self._open_operations(shop)
            shop_state = None
            clock = open_operations.clock
            ids, new = self._sorted_out(shop, data, open_operations)
            wall = self.shop_states.wall()
            entries = open_operations.as_entries([each.event for each in new], wall)
            if new and not open_operations.vouches_for([each.event for each in new], wall):
                shop_state = self._rolled_with(shop, entries, [each.place for each in new])
            rows = [
                NewEvent(each.given, event.document(), _instant_of(event, clock), ahead)
                for each, (event, _, ahead, _) in zip(new, entries, strict=True)
            ]
            self.events.append(shop, open_operations.snapshot_id, rows)
            if shop_state:
                inputs = shop_state.inputs._replace(last_event=self.events.last_sequence(shop))
                shop_state = replace(shop_state, inputs=inputs)
                self.shop_states.handed_on[shop] = shop_state
                self.shop_states.note_statuses(shop, shop_state.situation.snapshot, shop_state.rolled.statuses)
            elif new:
                self.unreviewed.add(shop)
        stored = self.events.by_id(shop, ids)
        if shop_state:
            statuses = shop_state.rolled.statuses
        elif len(new) == len(ids):
            statuses = dict.fromkeys(ids, EventStatus("applied"))
        else:
            statuses = self.shop_states.statuses(shop, ids)
        return Received([stored[name] for name in ids], statuses, shop_state)
