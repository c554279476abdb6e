"""The work lists, and the pieces that are counted on them."""

from collections.abc import Iterator
from typing import Any

from fastapi import APIRouter, Response

from monitoring.pages.work_list import Floor, WorkList
from portfolio.explaining.work_lists import (
    EarlierPlan,
    loads_of,
    setups_under_way,
    tasks_of_machine,
    tasks_of_workers,
)
from portfolio.faults import quote, refuse
from portfolio.rescheduling.counted_pieces import Count, events_of
from portfolio.shop.shop import Shop
from portfolio.snapshot.data import JobData
from portfolio.snapshot.model import Snapshot
from scheduler_daemon.service.publishing.shop_state import ShopState
from scheduler_daemon.web.api.parameters import SOUND_JSON
from scheduler_daemon.web.pages.context import PageContext, ThePage

MOST_TASKS = 300
MOST_EARLIER = 12  # versions, in which a setup is looked for. Each replanning makes two
router = APIRouter(prefix="/work")


def _without_jobs(snapshot: Snapshot) -> Shop:
    """For its working hours."""
    return Shop(snapshot.model_copy(update={"jobs": []}))


def _earlier_plans(context: PageContext, shop_state: ShopState, start: int) -> Iterator[EarlierPlan]:
    versions = context.store.versions
    for version in versions.page(context.shop.name, MOST_EARLIER, context.published().id):
        if version.state == "published":
            stored = versions.stored_plan(version.id)
            snapshot, plan = stored.planned
            own_start = shop_state.start_of(stored)
            if own_start is None or snapshot.time_unit != shop_state.situation.snapshot.time_unit:
                return
            yield EarlierPlan(_without_jobs(snapshot), plan.operations, own_start - start)


@router.get("")
def work_list(context: ThePage, machine: str | None = None, worker: str | None = None) -> Response:
    stored = context.store.versions.stored_plan(context.published().id)
    snapshot, plan = stored.planned
    if not (machine or worker):
        return context.page("work_lists", snapshot=snapshot)
    shop_state = context.shop_state()
    start = shop_state.start_of(stored) or 0
    shop = _without_jobs(snapshot)
    rows = [row for row in plan.operations if worker or row.machine == machine]
    setups = setups_under_way(rows, _earlier_plans(context, shop_state, start))
    tasks = [*setups, *(tasks_of_workers(shop, rows) if worker else tasks_of_machine(shop, rows))]
    tasks = [task for task in tasks if not worker or task.worker == worker]
    floor = Floor(shop_state.situation.snapshot, shop_state.rolled)
    return context.page(
        "work",
        clock=shop.clock,
        machine=machine,
        worker=worker,
        entries=WorkList(stored.planned, floor, shop_state.situation.now - start).entries(tasks[:MOST_TASKS]),
        more=max(0, len(tasks) - MOST_TASKS),
        loads=loads_of(shop, rows),
    )


@router.post("/count", dependencies=[SOUND_JSON])
def count_pieces(context: ThePage, count: Count) -> dict[str, object]:
    """The order's quantity is that of the floor, or of the plan once the order is over by its times."""
    shop_state = context.shop_state()
    planned = shop_state.in_force.planned.snapshot.jobs if shop_state.in_force else []
    jobs: list[JobData[Any]] = [*shop_state.rolled.document["jobs"]]
    jobs += [job.document() for job in planned if job.id == count.job]
    job = next((each for each in jobs if each["id"] == count.job), None)
    if job is None:
        raise refuse("the count", f"the plan has no order {quote(count.job)}. Open the work list again.")
    received, _ = context.daemon.tell(context.shop, events_of(count, job))
    return {"events": [stored.resolved for stored in received.events]}
