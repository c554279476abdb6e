"""What reports from the floor do. A report outweighs what the plan let one assume."""

import math
from fractions import Fraction

from portfolio.faults import quote
from portfolio.rescheduling.events import model as events
from portfolio.rescheduling.events.base import Event, EventNotApplicable, OnOperation
from portfolio.rescheduling.facts.model import Progress
from portfolio.rescheduling.replay.floor import Floor
from portfolio.rescheduling.replay.handover import may_hand_over
from portfolio.rescheduling.replay.job_events import JobEvents
from portfolio.rescheduling.replay.lots import share_left, share_of
from portfolio.rescheduling.replay.state import OperationState, reachable
from portfolio.shop.calendars import NEVER
from portfolio.shop.resources import ResourceId


def _usual_machine(floor: Floor, operation: OperationState) -> str:
    booking = floor.booking_of(operation)
    able = floor.able(operation)
    wished = (
        booking.machine if booking else None,
        operation.machine,
        operation.fields.get("pin", {}).get("machine"),
        *able,
    )
    return next(name for name in wished if name in able)


def _close(floor: Floor, operation: OperationState) -> None:
    if operation.state == "open":
        operation.machine = _usual_machine(floor, operation)
        operation.worker = None
        operation.left = 0
    floor.finish(operation)


def _unfinished_before(operation: OperationState) -> list[OperationState]:
    return [before for before in operation.before if before.state != "done"]


def _unfinished_in_job(operation: OperationState) -> list[OperationState]:
    return [before for before in _unfinished_before(operation) if before.job is operation.job]


def _close_predecessors(floor: Floor, operation: OperationState, batches_may_run: bool) -> None:
    """Work cannot have begun unless what it needs was there."""
    needed = [
        before
        for before in _unfinished_before(operation)
        if not (batches_may_run and before.batches > 1 and before.state == "running")
    ]
    for before in reachable(needed, _unfinished_before):
        _close(floor, before)
        before.implied_by = operation.id if before.job is operation.job else None


def _joins_load(floor: Floor, operation: OperationState, oven: str) -> bool:
    """Whether an operation that is reported started belongs to the load in an oven, and does not begin the next."""
    load = floor.occupancy.on(oven)
    booking = floor.booking_of(operation)
    has_room = operation.size + sum(member.size for member in load) <= (floor.shop.machines[oven].capacity or 0)
    suits = has_room and all(member.fields.get("family") == operation.fields.get("family") for member in load)
    planned = (floor.booking_of(member) for member in load)
    is_planned_with_it = booking is not None and any(other and other.start == booking.start for other in planned)
    has_just_begun = all(2 * floor.remaining(member) > floor.work.durations(member)[oven] for member in load)
    return suits and (is_planned_with_it or has_just_begun)


def _make_room(floor: Floor, operation: OperationState, machine: str, worker: str | None) -> None:
    """If the floor is simply ahead of its plan, what held the place has ended. Else it was put aside."""
    head = floor.head(machine)
    is_next_in_plan = floor.assuming and head is not None and head[1] is operation
    needs = floor.occupancy.needs(operation, machine, worker)
    if floor.shop.machines[machine].kind == "oven" and not _joins_load(floor, operation, machine):
        needs[ResourceId("machine", machine)] = NEVER  # the whole load must leave
    for resource, units in needs.items():
        for holder in floor.occupancy.in_the_way(resource, units):
            is_needed_first = holder in reachable([operation], _unfinished_before)
            if is_needed_first or (is_next_in_plan and resource.kind == "machine"):
                _close_predecessors(floor, holder, batches_may_run=False)
                floor.finish(holder)
            elif resource.kind == "worker" and may_hand_over(floor.shop, holder):
                floor.hand_to(holder, None)
            else:
                floor.interrupt(holder)


def _booked_worker(floor: Floor, operation: OperationState) -> str | None:
    """The worker whom the plan gave it, if it needs one and that one is free."""
    booking = floor.booking_of(operation)
    if booking is None or booking.worker not in floor.shop.workers or "skill" not in operation.fields:
        return None
    return None if floor.occupancy.holders(ResourceId("worker", booking.worker)) else booking.worker


def _start(floor: Floor, operation: OperationState, machine: str, worker: str | None) -> None:
    booked = _booked_worker(floor, operation)
    _close_predecessors(floor, operation, batches_may_run=True)
    _make_room(floor, operation, machine, worker or booked)
    floor.begin(operation, machine, worker or booked)


def _take_over(floor: Floor, operation: OperationState, worker: str) -> None:
    for holder in floor.occupancy.holders(ResourceId("worker", worker)):
        if may_hand_over(floor.shop, holder):
            floor.hand_to(holder, None)
        else:
            floor.interrupt(holder)
    if operation.state == "running":  # unless it ran on that one's batches
        floor.hand_to(operation, worker)


def _is_outdated(floor: Floor, operation: OperationState, event: Event) -> bool:
    """Whether a report is from before the operation's known end. One from after it is refused."""
    if operation.state != "done" or (operation.reported is None and operation.end > 0):
        return False
    if floor.shop.clock.moment(event.at or 0) > operation.end:
        cause = (
            f"{operation} was finished at {floor.shop.clock.say(operation.end)}, so it would finish before it starts"
        )
        raise EventNotApplicable(f"{cause}. Correct the time, or report quality_rejected if it is done again.")
    return True


def started(jobs: JobEvents, event: events.OperationStarted) -> None:
    floor = jobs.floor
    operation = floor.work.operation(event.job, event.operation)
    if event.machine:
        jobs.resources.machine(event.machine)
    if event.worker:
        jobs.resources.worker(event.worker)
    able = list(floor.able(operation))
    if event.machine and event.machine not in able:
        cause = f"machine {quote(event.machine)} cannot do {operation}"
        raise EventNotApplicable(f"{cause}. Name one of {quote(able)}, or report route_changed first.")
    if _is_outdated(floor, operation, event):
        return
    if operation.state == "running":
        if event.machine in (None, operation.machine) and event.worker in (None, operation.worker):
            return
        if event.machine in (None, operation.machine) and may_hand_over(floor.shop, operation):
            _take_over(floor, operation, event.worker or "")
            return
        floor.interrupt(operation)
    elif operation.state == "done":
        floor.reopen(operation, share=1)
    _start(floor, operation, event.machine or _usual_machine(floor, operation), event.worker)
    operation.reported = floor.now


def _has_room(floor: Floor, operation: OperationState, machine: str) -> bool:
    kind = floor.shop.machines[machine].kind
    return (
        _joins_load(floor, operation, machine)
        if kind == "oven"
        else kind == "unlimited" or not floor.occupancy.on(machine)
    )


def _has_begun_unreported(floor: Floor, operation: OperationState, machine: str) -> bool:
    """Where only reports count, one of progress shows the start of an operation that was due to start and could."""
    booking = floor.booking_of(operation)
    was_due = booking is not None and booking.start < floor.now
    could_start = all(before.state != "open" for before in operation.before) and _has_room(floor, operation, machine)
    return not floor.assuming and was_due and could_start


def _estimate_anew(floor: Floor, operation: OperationState, machine: str, duration: int) -> None:
    operation.is_estimated = True
    expected = floor.work.durations(operation)[machine]
    if expected:
        operation.scale *= Fraction(duration, expected)
    else:
        operation.fields["machines"] = dict.fromkeys(operation.fields["machines"], duration)


def _progress_in_pieces(floor: Floor, operation: OperationState, made: Fraction) -> None:
    """Pieces show that work has begun. If its machine has other work, it has been put aside."""
    if operation.state == "open" and made:
        machine = _usual_machine(floor, operation)
        _close_predecessors(floor, operation, batches_may_run=True)
        if _has_room(floor, operation, machine):
            _start(floor, operation, machine, None)
    if operation.state == "running":
        whole = floor.work.durations(operation, whole=True)[operation.machine]
        floor.set_left(operation, max(1, math.ceil(whole * (1 - made))))
    else:
        operation.share = 1 - made
        operation.is_estimated = True


def progress(jobs: JobEvents, event: events.OperationProgress) -> None:
    floor = jobs.floor
    operation = floor.work.operation(event.job, event.operation)
    if (event.remaining is None) == (event.quantity is None):
        raise EventNotApplicable('it needs either "remaining" or "quantity". Give one of the two.')
    made = Fraction(0) if event.quantity is None else share_of(operation.job, event.quantity)
    if event.ends_operation() or made == 1:
        finished(jobs, event)
        return
    if _is_outdated(floor, operation, event):
        return
    if operation.state == "done":
        floor.reopen(operation, share=1)
    if event.remaining is None:
        _progress_in_pieces(floor, operation, made)
        return
    if operation.state == "open":
        machine = _usual_machine(floor, operation)
        if not _has_begun_unreported(floor, operation, machine):
            _estimate_anew(floor, operation, machine, event.remaining)
            return
        _start(floor, operation, machine, None)
    floor.set_left(operation, event.remaining)


def finished(jobs: JobEvents, event: OnOperation) -> None:
    floor = jobs.floor
    operation = floor.work.operation(event.job, event.operation)
    is_known = operation.reported is not None or operation.end <= 0  # and not only assumed
    if operation.state == "done" and is_known:
        return
    _close_predecessors(floor, operation, batches_may_run=False)
    if operation.state == "open":
        machine = _usual_machine(floor, operation)
        if not floor.occupancy.on(machine) and floor.shop.machines[machine].kind != "unlimited":
            floor.set_up_for.pop(machine, None)
            floor.mounted[machine] = operation.fields.get("family")
            floor.free[machine] = floor.now
    _close(floor, operation)
    operation.reported = floor.now


def _share_to_redo(floor: Floor, operation: OperationState, faulty: Fraction | int) -> Fraction | int:
    """In an oven, a few pieces take as long as all."""
    is_oven = operation.machine and floor.shop.machines[operation.machine].kind == "oven"
    return 1 if is_oven else min(Fraction(1), share_left(floor, operation) + faulty)


def rejected(jobs: JobEvents, event: events.QualityRejected) -> None:
    """All from `redo_from` up to the operation is done again, and so is what the job has made of it since.

    With a quantity, only those pieces are. The rest of the lot waits for them.
    """
    floor = jobs.floor
    operation = floor.work.operation(event.job, event.operation)
    first = floor.work.operation(event.job, event.redo_from or event.operation)
    leading = reachable([operation], lambda each: each.before)
    if first not in leading:
        raise EventNotApplicable(
            f"{first} does not lead to {operation}. Redo from that operation itself, or from an earlier one."
        )
    if event.quantity == 0:
        raise EventNotApplicable("it rejects no piece. Give a quantity above 0, or none for the whole lot.")
    faulty = 1 if event.quantity is None else share_of(operation.job, event.quantity)
    spoilt = reachable([first], lambda each: (after for after in each.after if after.job is operation.job))
    built_on = set(leading).union(reachable([operation], lambda each: each.after))
    _close_predecessors(floor, operation, batches_may_run=True)
    redone = {each: _share_to_redo(floor, each, faulty) for each in spoilt if each in built_on and each.begun}
    if faulty < 1 and first is operation and operation.state == "running":  # it just runs for longer
        whole = floor.work.durations(operation, whole=True)[operation.machine]
        floor.set_left(operation, max(floor.remaining(operation), math.ceil(whole * redone.pop(operation))))
    for each in redone:
        floor.reopen(each, share=1)
    for each, share in redone.items():
        each.share = share


def restore(floor: Floor, operation: OperationState, known: Progress) -> None:
    """Bring an operation to where it stood when the snapshot started."""
    can_run = known.machine in floor.able(operation)
    if known.state == "done":
        for each in reachable([operation], _unfinished_in_job):
            _close(floor, each)
        operation.machine = known.machine if can_run else operation.machine
        operation.end = known.left
        operation.implied_by = known.implied_by
    elif known.state == "open":
        if operation.state != "open":
            floor.reopen(operation, share=1)
        operation.share = Fraction(*known.share)
    elif can_run and operation.job not in floor.work.held:
        if operation.state != "running" or operation.machine != known.machine:
            floor.reopen(operation, share=1)
            _start(floor, operation, known.machine, known.worker if known.worker in floor.shop.workers else None)
        floor.set_left(operation, known.left)
