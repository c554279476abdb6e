"""The floor following its plans: each machine keeps its sequence, and starts late where it must."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice, takewhile
from typing import NamedTuple

from portfolio.rescheduling.replay.bookings import Booking
from portfolio.rescheduling.replay.floor import Floor
from portfolio.rescheduling.replay.handover import leaves_at, may_hand_over, relief
from portfolio.rescheduling.replay.state import OperationState
from portfolio.shop.calendars import NEVER
from portfolio.shop.resources import ResourceId, held_by

ENDING, LEAVING, RELIEVING = -3, -2, -1  # the ranks of what happens at one moment. A start ranks by its booking


class Step(NamedTuple):
    """The next thing that happens on a machine."""

    moment: int
    rank: int
    take: Callable[[], object]
    is_settled: bool = False  # nothing that happens before can move it


NOTHING = Step(NEVER, 0, lambda: None)
Load = dict[int, OperationState]  # what starts together, by the indexes of its bookings


def _steps_of_running(floor: Floor, operation: OperationState) -> Iterator[Step]:
    if may_hand_over(floor.shop, operation):
        booking = floor.booking_of(operation)
        if not operation.attended:
            moment, worker = relief(floor.occupancy, operation, booking, floor.now)
            yield Step(moment, RELIEVING, partial(floor.hand_to, operation, worker))
            return
        moment = leaves_at(floor.shop, operation, booking, floor.now)
        yield Step(moment, LEAVING, partial(floor.hand_to, operation, None))
    waits_for_batch = any(before.state != "done" for before in operation.before)
    if (
        floor.assuming
        and not waits_for_batch
        and not floor.awaits(operation, "operation_progress", "operation_finished")
    ):
        step = Step(max(floor.now, floor.end_of(operation)), ENDING, partial(floor.finish, operation))
        yield step._replace(is_settled=True)


def _load_of(floor: Floor, index: int, first: OperationState) -> Load:
    """In an oven, the bookings behind the first that join it, as far as they still can."""
    machine = floor.shop.machines[floor.bookings[index].machine]
    load = {index: first}
    behind = islice(floor.queues[machine.id], 1, None) if machine.kind == "oven" else ()
    for other in takewhile(lambda other: floor.bookings[other].joins, behind):
        operation = (floor.in_force(other) or (None, None))[1]
        if operation is None or operation in load.values() or floor.awaits(operation, "operation_started"):
            continue
        has_room = operation.size + sum(member.size for member in load.values()) <= (machine.capacity or 0)
        if has_room and operation.fields.get("family") == first.fields.get("family"):
            load[other] = operation
    return load


def _setup_begins(floor: Floor, machine: str, load: Load) -> int:
    """The soonest moment for a setup, by the machine and the parts."""
    parts = load.values() if floor.shop.setup_table(machine).needs_part else ()
    return max([floor.free[machine], *(floor.part_arrives(operation, machine) for operation in parts)])


def _set_up(floor: Floor, operation: OperationState, booking: Booking, setter: str) -> None:
    machine = booking.machine
    end = floor.shop.hours(machine, setter).finish(floor.now, floor.setup_before(operation, booking))
    floor.free[machine] = floor.setter_free[setter] = end
    floor.mounted[machine] = operation.fields.get("family")
    floor.set_up_for[machine] = operation
    floor.setter_at[machine] = setter


def _setter_step(floor: Floor, index: int, load: Load) -> Step:
    """The booked setter begins a setup or, if the plan names none, the one who can soonest."""
    booking = floor.bookings[index]
    machine = booking.machine
    setters = floor.shop.setters(machine)
    ready = max(floor.now, booking.setup_start, _setup_begins(floor, machine, load))
    fixture = floor.shop.fixture(machine, load[index].fields.get("family"))
    offers = []
    for setter in [booking.setter] if booking.setter in setters else setters:
        needs = dict.fromkeys([*held_by(machine, setter), *filter(None, [fixture])], 1)
        free = floor.occupancy.free_from(needs, max(ready, floor.setter_free.get(setter, 0)))
        offers.append((floor.shop.hours(machine, setter).stretch_from(free)[0], setter))
    moment, setter = min(offers)
    return Step(
        min(moment, booking.expires), index, partial(_if_in_force, floor, index, _set_up, load[index], booking, setter)
    )


def _needs_of(floor: Floor, operation: OperationState, booking: Booking) -> dict[ResourceId, int]:
    """What takes no time holds no tool and no fixture, and comes before a stint that begins at the same moment."""
    if floor.work.durations(operation)[booking.machine]:
        return floor.occupancy.needs(operation, booking.machine, booking.worker)
    holders = floor.occupancy.holders(ResourceId("worker", booking.worker or ""))
    has_just_relieved = any(may_hand_over(floor.shop, holder) and holder.since == floor.now for holder in holders)
    return dict.fromkeys(held_by(booking.machine, None if has_just_relieved else booking.worker), 1)


def _earliest(floor: Floor, index: int, load: Load) -> int:
    booking = floor.bookings[index]
    machine = booking.machine
    worker = booking.worker
    operation = load[index]
    if floor.awaits(operation, "operation_started"):
        return NEVER
    start = floor.occupancy.free_from(_needs_of(floor, operation, booking), floor.now)
    if start == NEVER:
        return NEVER
    if floor.shop.machines[machine].kind != "unlimited":
        setup = floor.setup_before(operation, booking)
        begins = _setup_begins(floor, machine, load) if setup else floor.free[machine]
        start = max(start, floor.shop.hours(machine).finish(begins, setup))
    arrivals = (floor.part_arrives(member, machine) for member in load.values())
    start = max(start, floor.setter_free.get(worker or "", 0), *arrivals)
    duration = max(floor.work.durations(member)[machine] for member in load.values())
    pausable = all(member.fields.get("pausable", True) for member in load.values())
    pausable |= bool(booking.stints)  # it does not pause if the next worker is there in time
    while start < NEVER:
        # Nobody knew of a breakdown when work began that it then interrupted.
        fitting = floor.undisturbed.hours(machine, worker, operation.tools).first_fit(start, duration, pausable)
        start = floor.shop.hours(machine, worker, operation.tools).first_fit(fitting, duration, True)
        if start == fitting:
            break
    return start


def _if_in_force(floor: Floor, index: int, take: Callable[..., None], *arguments: object) -> None:
    """A booking may have expired by the time that its step is taken."""
    if floor.in_force(index):
        take(floor, *arguments)


def _start(floor: Floor, load: Load) -> None:
    for index, operation in load.items():
        booking = floor.bookings[index]
        floor.queues[booking.machine].remove(index)
        floor.used.add(index)
        floor.begin(operation, booking.machine, booking.worker)


def _booking_step(floor: Floor, index: int, booking: Booking, operation: OperationState | None) -> Step:
    load = _load_of(floor, index, operation) if operation else {}
    if operation and floor.shop.setters(booking.machine) and floor.setup_before(operation, booking):
        return _setter_step(floor, index, load)
    if operation is None or booking.start > floor.now:
        return NOTHING._replace(moment=min(booking.start, booking.expires), rank=index, is_settled=True)
    moment = min(_earliest(floor, index, load), booking.expires)
    return Step(moment, index, partial(_if_in_force, floor, index, _start, load))


def _next_on(floor: Floor, machine: str, until: int) -> Step:
    """At the last moment no booking is looked at, since an event of that moment may yet bring its operation."""
    running = floor.occupancy.on(machine)
    steps = [step for operation in running for step in _steps_of_running(floor, operation)]
    is_unlimited = floor.shop.machines[machine].kind == "unlimited"
    if floor.assuming and floor.now < until and (is_unlimited or not running) and floor.head(machine):
        for index in floor.queues[machine]:
            if found := floor.in_force(index):
                steps.append(_booking_step(floor, index, *found))
                if not is_unlimited or found[0].start > floor.now:  # on an unlimited one, nothing waits its turn
                    break
    first = min(steps, key=lambda step: step[:2], default=NOTHING)
    is_alone = len(steps) == 1 and not (is_unlimited and running)
    return first._replace(is_settled=first.is_settled and is_alone)


def advance(floor: Floor, until: int) -> None:
    """Let the floor work on. Work that ends at that moment has ended, and work that starts then has not begun."""
    settled: dict[str, Step] = {}
    while floor.queues:
        coming = {name: settled.get(name) or _next_on(floor, name, until) for name in floor.queues}
        step = min(coming.values(), key=lambda step: step[:2])
        if step.moment > until or (step.moment == until and step.rank != ENDING):
            break
        if step.moment > floor.now:
            floor.now = step.moment
        else:
            step.take()
        settled = {name: each for name, each in coming.items() if each.is_settled and floor.now < each.moment}
    floor.now = until
