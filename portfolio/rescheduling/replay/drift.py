"""How far the floor has come off its plan."""

from portfolio.rescheduling.replay.bookings import Booking
from portfolio.rescheduling.replay.floor import Floor
from portfolio.rescheduling.replay.state import OperationState
from portfolio.shop.calendars import NEVER


def _misjudged(floor: Floor, operation: OperationState, booking: Booking) -> int:
    """How far a new estimate for an open operation is from the time that the plan gives it."""
    duration = floor.work.durations(operation).get(booking.machine) if operation.is_estimated else None
    if duration is None:
        return 0
    worker = booking.worker if booking.worker in floor.shop.workers and not booking.stints else None
    booked = floor.shop.hours(booking.machine, worker, operation.tools).worked(booking.start, booking.end)
    is_oven = floor.shop.machines[booking.machine].kind == "oven"
    may_include_waits = is_oven or booking.stints or any(before.batches > 1 for before in operation.before)
    return duration - booked if may_include_waits else abs(duration - booked)


def _off(floor: Floor, operation: OperationState, booking: Booking) -> int:
    hours = floor.shop.hours(booking.machine)
    now = floor.now
    if operation.state == "open":
        return max(hours.worked(booking.start, now), _misjudged(floor, operation, booking))
    if operation.state == "done":
        return hours.worked(now, booking.end)
    if operation.machine != booking.machine:
        return NEVER
    if booking.stints and now < booking.end:  # its end depends on who takes it next, so the work left is compared
        booked = (
            floor.shop.hours(operation.machine, worker, operation.tools).worked(max(now, start), end)
            for worker, start, end in booking.stints
            if worker in floor.shop.workers
        )
        return abs(floor.remaining(operation) - sum(booked))
    return hours.worked(*sorted((booking.end, min(NEVER, max(now, floor.end_of(operation))))))


def drift_of(floor: Floor) -> int:
    """The most working time by which an operation of the latest plan is early or late; NEVER if one has moved."""
    current = (booking for booking in floor.bookings if booking.expires == NEVER)
    paired = ((floor.work.get(booking.job, booking.operation), booking) for booking in current)
    return max(
        (
            _off(floor, operation, booking)
            for operation, booking in paired
            if operation and operation.job not in floor.work.held
        ),
        default=0,
    )
