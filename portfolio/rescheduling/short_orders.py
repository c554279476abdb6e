"""Orders in short form: an item, a quantity and a date. Their routes come from the shop's other orders."""

import contextlib
from collections.abc import Collection, Iterable
from datetime import date, timedelta
from itertools import count
from statistics import median_low
from typing import Any, NamedTuple

from pydantic import ValidationError

from portfolio.faults import BadInput, Fault, quote, refuse, suggestion
from portfolio.rescheduling.events.model import JobAdded
from portfolio.rescheduling.events.reading import place_of
from portfolio.rescheduling.like_orders import LikeOrders
from portfolio.rescheduling.replay.replay import ReplayInput
from portfolio.snapshot.clock import is_bare_date
from portfolio.snapshot.field_errors import shape_faults
from portfolio.snapshot.model import Amount, Job, Moment, Name, Quantity, Record, Text

HIGH, URGENT = 3, 10  # times the weight of a normal order, as in a planner's tables


class ShortJob(Record):
    """A new order without its steps. It names its item, or an order that it is like."""

    id: Name | None = None
    """Without one, the first free one of RUSH-1, RUSH-2 and so on."""
    item: Text | None = None
    like: Name | None = None
    quantity: Quantity | None = None
    """Without one, that of the order whose route it takes."""
    due: Moment | None = None
    """A date without a time is the end of that day."""
    weight: Amount | None = None
    """Without one, it is urgent."""
    name: Text | None = None
    order: Text | None = None
    release: Moment | None = None
    deadline: Moment | None = None


class Priorities(NamedTuple):
    """The weight that each word stands for in one shop."""

    low: int
    normal: int
    high: int
    urgent: int


def priorities_of(weights: Collection[int]) -> Priorities:
    """Normal is what most of a shop's orders have, and no order weighs more than an urgent one."""
    normal = max(1, median_low(weights or [1]))
    return Priorities(normal // 2, normal, HIGH * normal, max([URGENT * normal, *weights]))


def jobs_known(situation: ReplayInput) -> list[Job]:
    """Those of the snapshot, and those that came by event."""
    added = (entry.event.job for entry in situation.entries() if isinstance(entry.event, JobAdded))
    return [*situation.snapshot.jobs, *added]


def free_id(stem: str, taken: Collection[str]) -> str:
    return next(name for number in count(1) if (name := f"{stem}-{number}") not in taken)


def _models(short: ShortJob, jobs: list[Job]) -> list[Job]:
    """The orders that give the route. The first gives its steps."""
    if short.like is not None:
        model = next((job for job in jobs if job.id == short.like), None)
        if model is None:
            remedy = suggestion(short.like, (job.id for job in jobs), "Name one of its orders.")
            raise refuse("job, like", f"the shop has no order {quote(short.like)}. {remedy}")
        return [model, *(job for job in jobs if job.item == model.item and job.item and job is not model)]
    if models := [job for job in jobs if job.item == short.item]:
        return sorted(models, key=lambda job: -len(job.operations))
    remedy = suggestion(short.item or "", {job.item for job in jobs if job.item}, 'Name a like order in "like".')
    raise refuse("job, item", f"no order is for the item {quote(short.item)}, so its route is not known. {remedy}")


def _end_of_day(moment: Any) -> Any:
    if isinstance(moment, str) and is_bare_date(moment):
        with contextlib.suppress(ValueError, OverflowError):  # it is refused later, in words
            return f"{date.fromisoformat(moment) + timedelta(days=1)}T00:00"
    return moment


def is_short(job: Any) -> bool:
    return isinstance(job, dict) and "operations" not in job and not job.keys().isdisjoint(("item", "like"))


def in_full(given: Any, situation: ReplayInput, taken: Iterable[str] = ()) -> dict[str, Any]:
    """A job as a snapshot has it, from one in short form. `taken` has further ids in use. Raises BadInput."""
    try:
        short = ShortJob.model_validate(given)
    except ValidationError as failure:
        faults = shape_faults(ShortJob, given, failure)
        raise BadInput(Fault(f"job, {place}", message) for place, message in faults) from None
    if short.quantity == 0:
        raise refuse("job, quantity", "it orders no piece. Give a quantity above 0.")
    jobs = jobs_known(situation)
    models = _models(short, jobs)
    first = models[0]
    quantity = short.quantity or first.quantity
    if short.quantity and not first.quantity:
        cause = f"order {quote(first.id)} has no quantity that its times were worked out for"
        raise refuse("job, quantity", f"{cause}. Leave the quantity out, or give the new order's operations.")
    fixed_time = {machine.id for machine in situation.snapshot.machines if machine.kind != "single"}
    like = LikeOrders([job.document() for job in models if bool(job.quantity) == bool(first.quantity)], fixed_time)
    usual = {
        "id": free_id("RUSH", {*(job.id for job in jobs), *taken}),
        "item": first.item,
        "name": first.name if short.item in (None, first.item) else None,
        "quantity": quantity,
        "weight": priorities_of([job.weight for job in situation.snapshot.jobs]).urgent,
    }
    own = short.model_dump(exclude_none=True, exclude={"like"})
    own |= {field: _end_of_day(own[field]) for field in ("due", "deadline") if field in own}
    fields = {name: value for name, value in usual.items() if value is not None} | own
    return fields | {"operations": like.route(first.document(), quantity or 0)}


def has_short_order(event: Any) -> bool:
    return isinstance(event, dict) and event.get("type") == "job_added" and is_short(event.get("job"))


def with_routes(data: Any, situation: ReplayInput) -> Any:
    """One event or a list, as JSON data, with every short order in full. Raises BadInput."""
    events, faults = [], []
    new_ids: list[str] = []
    for number, event in enumerate(data if isinstance(data, list) else [data], 1):
        try:
            events.append(
                event | {"job": in_full(event["job"], situation, new_ids)} if has_short_order(event) else event
            )
            new_ids += [events[-1]["job"]["id"]] if has_short_order(event) else []
        except BadInput as error:
            faults += [Fault(f"{place_of(event, number)}, {place}", message) for place, message in error.faults]
    if faults:
        raise BadInput(faults)
    return events if isinstance(data, list) else events[0]
