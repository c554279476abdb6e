"""The pages of the orders: their list with its changes, one order, and a rush order."""

from fastapi import APIRouter, HTTPException, Response

from portfolio.faults import quote
from portfolio.rescheduling.short_orders import free_id, jobs_known, priorities_of
from portfolio.snapshot.data import operations_by_id
from scheduler_daemon.web.api.parameters import Before
from scheduler_daemon.web.pages.context import ThePage

MOST_ROWS = 300
router = APIRouter()


@router.get("/orders")
def orders(context: ThePage, find: str = "", change: str | None = None, study: Before = None) -> Response:
    """The order named in `change` has its forms in its row, and there the `study` of what they would do."""
    overview = context.overview()
    found = [
        line
        for line in overview.orders
        if find.casefold() in " ".join(filter(None, (line.job, line.order, line.item, line.name))).casefold()
    ]
    shown = [line for place, line in enumerate(found) if place < MOST_ROWS or line.job == change]
    taken = {*(line.job for line in overview.orders), *overview.on_hold}
    tried = context.store.studies.get(study) if study else None
    return context.page(
        "orders",
        overview=overview,
        clock=overview.clock,
        lines=shown,
        found=len(found),
        find=find,
        change=change,
        offset=context.store.versions.inputs(context.published().id).now,
        part_id=change and free_id(change, taken | {job.id for job in jobs_known(context.shop_state().situation)}),
        priorities=priorities_of([line.weight for line in overview.orders]),
        study=tried if tried and tried.shop == context.shop.name and tried.events else None,
    )


@router.get("/order")
def order(context: ThePage, job: str) -> Response:
    overview = context.overview()
    line = next((each for each in overview.orders if each.job == job), None)
    if line is None:
        raise HTTPException(404, f"The plan has no order {quote(job)}. It may be finished, cancelled or on hold.")
    snapshot, plan = context.store.versions.stored_plan(context.published().id).planned
    given = next(each for each in snapshot.jobs if each.id == job)
    return context.page(
        "order",
        line=line,
        clock=overview.clock,
        steps=list(operations_by_id(given.document())),
        rows={row.operation: row for row in plan.operations if row.job == job},
    )


@router.get("/rush")
def rush_order(context: ThePage, like: str | None = None) -> Response:
    shop_state = context.shop_state()
    jobs = jobs_known(shop_state.situation)
    return context.page(
        "rush",
        clock=shop_state.clock,
        items={job.item: job.name for job in sorted(jobs, key=lambda job: job.item or "") if job.item and job.quantity},
        jobs=jobs,
        like=like,
        priorities=priorities_of([job.weight for job in shop_state.situation.snapshot.jobs]),
    )
