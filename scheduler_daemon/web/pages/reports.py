"""The form of one type of event. What it is about comes from the page that led to it, or is chosen from a list."""

from fastapi import HTTPException, Response

from monitoring.pages.event_forms import FORMS
from portfolio.faults import quote
from portfolio.rescheduling.short_orders import free_id, jobs_known
from portfolio.snapshot.data import bare_route, operations_by_id
from scheduler_daemon.web.pages.context import PageContext
from scheduler_daemon.web.pages.orders import rush_order


def report_form(context: PageContext, kind: str, like: str | None) -> Response:
    if kind not in FORMS:
        raise HTTPException(404, f"There is no type of event {quote(kind)}. Choose one on the page of events.")
    if kind == "job_added":
        return rush_order(context, like)
    shop_state = context.shop_state()
    snapshot = (shop_state.in_force.planned if shop_state.in_force else shop_state.situation).snapshot
    given = dict(context.request.query_params)
    jobs = {job.id: job for job in (*jobs_known(shop_state.situation), *snapshot.jobs)}
    job = jobs.get(given.get("job", ""))
    taken = {*jobs, *(each.id for each in snapshot.machines), *(each.id for each in snapshot.workers)}
    suggested = {
        "into": free_id(job.id, taken) if job else "",
        "machine.id": free_id(like or "machine", taken),
        "worker.id": free_id("worker", taken),
    }
    return context.page(
        "report",
        kind=kind,
        given=suggested | given,
        snapshot=snapshot,
        jobs=list(jobs.values()),
        job=job,
        steps=list(operations_by_id(job.document())) if job else [],
        clock=shop_state.clock,
        like=like,
        route=bare_route(jobs[like].document()) if like in jobs else None,
    )
