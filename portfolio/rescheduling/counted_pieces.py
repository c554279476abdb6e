"""The good and the scrapped pieces that an operator has counted at a step, as events."""

from typing import Annotated, Any

from pydantic import Field, StrictBool

from portfolio.faults import quote, refuse
from portfolio.rescheduling.events.base import EventData
from portfolio.snapshot.data import JobData, earlier_steps
from portfolio.snapshot.model import Name, Record

Pieces = Annotated[float, Field(ge=0, le=10**12, allow_inf_nan=False)]


class Count(Record):
    """All the pieces of an order that have come through one step so far."""

    job: Name
    operation: Name
    good: Pieces
    scrapped: Pieces = 0
    make_again: StrictBool = True
    """Whether scrapped pieces are made again from the first step. If not, the order becomes smaller."""


def _whole(pieces: float) -> float:
    return int(pieces) if pieces == int(pieces) else pieces


def events_of(count: Count, job: JobData[Any]) -> list[EventData]:
    """The step is finished once the pieces add up to the order's quantity. Raises BadInput."""
    quantity = job.get("quantity") or 0
    counted = count.good + count.scrapped
    if not 0 < counted <= quantity:
        cause = f"{counted:g} pieces are counted, and order {quote(count.job)} has {quantity:g}"
        raise refuse("the count", f"{cause}. Correct the count, or the order's quantity first.")
    step: EventData = {"type": "operation_progress", "job": count.job, "operation": count.operation}
    finished: EventData = step | {"type": "operation_finished"}
    if count.scrapped and not count.make_again:
        if count.scrapped == quantity:
            return [{"type": "job_cancelled", "job": count.job}]
        smaller: EventData = {"type": "job_changed", "job": count.job, "quantity": _whole(quantity - count.scrapped)}
        return [smaller, finished if counted == quantity else step | {"quantity": _whole(count.good)}]
    events = [finished if counted == quantity else step | {"quantity": _whole(counted)}]
    if count.scrapped:
        first = next(iter(earlier_steps(job, count.operation)), count.operation)
        events.append(step | {"type": "quality_rejected", "quantity": _whole(count.scrapped), "redo_from": first})
    return events
