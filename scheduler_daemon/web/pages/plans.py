"""The pages about the published plan: today, the orders and the work lists."""

from datetime import UTC, datetime

from fastapi import APIRouter, Response

from portfolio.checking.check import placements_of
from portfolio.explaining.days import Days
from portfolio.explaining.work_lists import loads_of, tasks_of_workers, whole
from portfolio.rescheduling.events import model as events
from portfolio.rescheduling.events.base import Event, OnOutage, OutageStart
from portfolio.shop.shop import Shop
from scheduler_daemon.service.publishing.shop_state import ShopState
from scheduler_daemon.web.pages.context import ThePage, route_like

MOST_ROWS = 300
LOAD_DAYS = 21
router = APIRouter()


def _subject(event: Event) -> object:
    """What a disruption or its end is about, so that a later event replaces an earlier one. None for other events."""
    if isinstance(event, OnOutage):
        return event.resource
    if isinstance(event, events.MachineSlowed):
        return event.type, event.machine
    return (event.type, event.job) if isinstance(event, events.MaterialLate) else None


def _open_disruptions(shop_state: ShopState) -> list[Event]:
    """Stops and slow machines that nothing has ended, and material that is still awaited."""
    clock = shop_state.clock
    applied = sorted(shop_state.rolled.applied, key=lambda event: clock.elapsed(event.at or 0))
    latest = {_subject(event): event for event in applied if _subject(event)}

    def lasts(event: Event) -> bool:
        fields = event.document()
        if "until" in fields:
            return clock.moment(fields["until"]) > shop_state.situation.now
        return isinstance(event, OutageStart) or fields.get("speed", 1) < 1

    return list(filter(lasts, latest.values()))


@router.get("/")
def today(context: ThePage) -> Response:
    shown = context.shown()
    run = context.store.runs.get(context.published().run)
    return context.page(
        "today",
        plan=shown.plan,
        explanation=shown.explanation,
        late=[report for report in shown.explanation.jobs if report.late_hours],
        disruptions=[event.document() for event in _open_disruptions(context.shop_state())],
        next_run=context.daemon.daily.next_run(context.shop, datetime.now(UTC)),
        run=run,
    )


@router.get("/orders")
def orders(context: ThePage, find: str = "", like: str | None = None) -> Response:
    shop, plan, explanation = context.shown()
    jobs = {job.id: job for job in shop.snapshot.jobs}
    words = {
        name: f"{name} {job.order or ''} {job.item or ''} {job.name or ''}".casefold() for name, job in jobs.items()
    }
    found = [report for report in explanation.jobs if find.casefold() in words[report.job]]
    days = Days(shop, placements_of(shop, plan))
    load = {
        machine: [
            busy[day] / length if length else None for day, length in enumerate(days.open_time(machine)[:LOAD_DAYS])
        ]
        for machine, busy in days.busy_time().items()
    }
    return context.page(
        "orders",
        reports=found[:MOST_ROWS],
        found=len(found),
        find=find,
        jobs=jobs,
        clock=shop.clock,
        days=days.labels[:LOAD_DAYS],
        load=load,
        snapshot=shop.snapshot,
        like=like,
        route=route_like(shop.snapshot, like),
    )


@router.get("/work")
def work_list(context: ThePage, machine: str | None = None, worker: str | None = None) -> Response:
    snapshot, plan = context.store.versions.stored_plan(context.published().id).planned
    shop_state = context.shop_state()
    shop = Shop(snapshot.model_copy(update={"jobs": []}))
    if worker:
        tasks = [task for task in tasks_of_workers(shop, plan.operations) if task.worker == worker]
    else:
        tasks = [whole(row) for row in plan.operations if row.machine == machine]
    reports = {
        (event.job, event.operation): event.type
        for event in shop_state.rolled.applied
        if isinstance(event, events.OperationStarted | events.OperationFinished | events.QualityRejected)
    }
    return context.page(
        "work",
        snapshot=snapshot,
        clock=shop_state.clock,
        machine=machine,
        worker=worker,
        tasks=tasks[:MOST_ROWS],
        loads=loads_of(shop, (task.row for task in tasks)),
        plan_clock=shop.clock,
        reports=reports,
    )
