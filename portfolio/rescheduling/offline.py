"""Replanning from files: a snapshot, its plan and a list of events, with no daemon that remembers anything."""

import hashlib
import json
from typing import Any

from portfolio.faults import BadInput, Fault, operation_place, quote, refuse
from portfolio.plan import Plan
from portfolio.rescheduling.admission import admitted
from portfolio.rescheduling.events.base import Event
from portfolio.rescheduling.events.log import LogEntry
from portfolio.rescheduling.events.reading import parse_events, place_of
from portfolio.rescheduling.policy import Policy
from portfolio.rescheduling.replay.bookings import bookings_of
from portfolio.rescheduling.replay.replay import ReplayInput
from portfolio.rescheduling.short_orders import with_routes
from portfolio.shop.shop import Shop
from portfolio.snapshot.clock import Clock
from portfolio.snapshot.model import LARGEST, Snapshot


def moment_of(now: int | str, clock: Clock) -> int:
    try:
        moment = clock.moment(now, up=True)
    except ValueError as error:
        raise refuse("now", str(error)) from None
    if not 0 <= moment <= (clock.units(days=10 * 366) if clock.origin else LARGEST):
        raise refuse(
            "now", f"{quote(now)} is before the snapshot's start, or more than ten years after it. Correct it."
        )
    return moment


def _with_id(event: Event, number: int, snapshot: Snapshot, now: int) -> Event:
    """A dated event without an id is known by its content, so that the same file can be given again."""
    seed = (
        [event.document()]
        if isinstance(event.at, str)
        else [event.document(), number, snapshot.start, len(snapshot.events)]
    )
    name = event.id or f"{event.type}-{hashlib.sha256(json.dumps(seed, sort_keys=True).encode()).hexdigest()[:8]}"
    return event.model_copy(update={"id": name, "at": now if event.at is None else event.at})


def _refuse_foreign(snapshot: Snapshot, plan: Plan) -> None:
    remedy = "Give the plan together with the snapshot that it was made for."
    if not plan.feasible:
        raise refuse("the plan", f"its status is {plan.status}, so it holds no schedule. Use solve instead.")
    shop = Shop(snapshot)
    faults = [
        Fault(f"the plan, {operation_place(row.job, row.operation)}", f"it is not in the snapshot. {remedy}")
        for row in plan.operations
        if (row.job, row.operation) not in shop.by_id
    ]
    for row in plan.operations[:1]:
        if row.start_at and shop.clock.origin and shop.clock.moment(row.start_at) != row.start:
            faults.append(Fault("the plan", f"it counts from another start than the snapshot. {remedy}"))
    if faults:
        raise BadInput(faults)


def situation_of(snapshot: Snapshot, plan: Plan, events: Any, now: int | str, policy: Policy) -> ReplayInput:
    """`events` is JSON data. Raises BadInput."""
    clock = Clock.of(snapshot)
    moment = moment_of(now, clock)
    _refuse_foreign(snapshot, plan)
    situation = ReplayInput(snapshot, bookings_of(plan), [], moment)
    given = parse_events(with_routes(events, situation), clock, moment)
    # A snapshot that lists the events it takes in knows of no others, however old they are.
    named = (_with_id(event, number, snapshot, moment) for number, event in enumerate(given))
    log = [LogEntry(event, bool(snapshot.events), clock.moment(event.at or 0) > moment) for event in named]
    admitted(situation, policy, log, [place_of(event.document(), number) for number, event in enumerate(given, 1)])
    return situation._replace(log=log)
