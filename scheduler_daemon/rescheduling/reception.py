"""Events on their way into the log. A list is taken whole or not at all."""

import threading
import uuid
from dataclasses import replace
from typing import Any, NamedTuple

from portfolio.events.log import Logged
from portfolio.events.model import Event
from portfolio.events.reading import converted, known_id, parse_events, place_of
from portfolio.faults import BadInput
from portfolio.replanning.admission import admitted
from portfolio.snapshot.clock import Clock, parse_instant
from scheduler_daemon.rescheduling.present import Present, Presents, now_of
from scheduler_daemon.store.events import Events, NewEvent, StoredEvent


class Received(NamedTuple):
    events: list[StoredEvent]  # in the order given, with those that were known already
    any_new: bool
    present: Present


def _default_time(present: Present) -> int | str:
    clock, now = present.clock, present.situation.now
    by_the_wall = clock.origin is not None and (clock.origin <= present.wall or now == 0)
    return present.wall.astimezone(clock.zone).isoformat(timespec="seconds") if by_the_wall else clock.written(now)


def _resolved(event: Event, at: int | str, clock: Clock) -> Event:
    """A number counts from this snapshot's start, and a time without a zone is in its zone. The next may differ."""

    def fixed(moment: int | str, _: bool) -> int | str:
        if isinstance(moment, int):
            return clock.written(moment)
        return parse_instant(moment, clock.zone).astimezone(clock.zone).isoformat()

    return type(event).model_validate({"id": uuid.uuid4().hex[:12], "at": at} | converted(event, fixed))


def _ids(documents: list[Any]) -> list[str]:
    named = (document.get("id") for document in documents if isinstance(document, dict))
    return [name.encode(errors="replace").decode() for name in named if isinstance(name, str)]


class Reception:
    def __init__(self, presents: Presents, events: Events) -> None:
        self.presents, self.events, self._lock = presents, events, threading.Lock()

    def take(self, shop: str, data: Any) -> Received:
        """`data` is one event or a list, as JSON data. Raises BadInput."""
        documents = data if isinstance(data, list) else [data]
        with self._lock:
            present, known = self.presents.of(shop), self.events.by_id(shop, _ids(documents))
            clock, at = present.clock, _default_time(present)
            new: dict[str, tuple[Event, Any, str]] = {}
            ids, faults = [], []
            for number, (event, given) in enumerate(zip(parse_events(data, clock, at, known), documents, strict=True)):
                if event.id is None or event.id not in known:
                    event = _resolved(event, at, clock)
                    new.setdefault(str(event.id), (event, given, place_of(given, number + 1)))
                elif given not in (known[event.id].given, known[event.id].resolved):
                    faults.append(known_id(event.id))
                ids.append(str(event.id))
            if faults:
                raise BadInput(faults)
            logged = [Logged(event, True) for event, _, _ in new.values()]
            log = [*present.situation.log, *logged]
            situation = present.situation._replace(now=now_of(present.situation.snapshot, log, present.wall))
            rolled = admitted(situation, present.rules, logged, [place for _, _, place in new.values()])
            rows = [
                NewEvent(given, event.document(), parse_instant(str(event.at), clock.zone) if clock.origin else None)
                for event, given, _ in new.values()
            ]
            self.events.append(shop, present.basis.snapshot_id, rows)
            present = replace(present, situation=situation._replace(log=log), known=rolled)
            self.presents.handed_on[shop] = present
        stored = self.events.by_id(shop, ids)
        return Received([stored[name] for name in ids], bool(new), present)
