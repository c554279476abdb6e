"""The routes of shops, snapshots, runs, wins and trials."""

from datetime import UTC, datetime

from fastapi import APIRouter, HTTPException, Request, Response

from monitoring.records import Action, Run, Trial
from monitoring.wins import Wins, decision, totals
from portfolio.checking.infeasibility import obstacles
from portfolio.plan import Plan
from portfolio.shop.shop import Shop
from portfolio.snapshot.model import Snapshot
from scheduler_daemon.service.daemon import Daemon
from scheduler_daemon.web.api.documents import Page, Receipt, RunRequest, ShopStatus
from scheduler_daemon.web.api.parameters import (
    SOUND_JSON,
    Before,
    GivenAnswers,
    Limit,
    ShopName,
    TheDaemon,
    TheRun,
    TheShop,
    Upload,
    page_of,
)
from scheduler_daemon.web.api.version_routes import get_version_plan, get_version_snapshot

_SNAPSHOT_BODY = {
    "required": True,
    "content": {
        "application/json": {"schema": {"$ref": "#/components/schemas/Snapshot"}},
        "application/octet-stream": {},
    },
}
router = APIRouter()


def _stored_snapshot(daemon: Daemon, snapshot_id: int | None, absent: str) -> Response:
    if snapshot_id is None:
        raise HTTPException(404, absent)
    if not (document := daemon.shops.document(snapshot_id)):
        raise HTTPException(404, "This snapshot is older than keep_days, and has been pruned. A backup may have it.")
    return Response(document, media_type="application/json")


@router.get("/shops")
def list_shops(daemon: TheDaemon) -> list[ShopStatus]:
    return [get_shop(shop, daemon) for shop in daemon.shops.all()]


@router.get("/shops/{shop}")
def get_shop(record: TheShop, daemon: TheDaemon) -> ShopStatus:
    version, proposed, published, latest, last_day = daemon.store.statuses.of(record.name)
    next_run = daemon.daily.next_run(record, datetime.now(UTC), last_day)
    return ShopStatus(
        shop=record.name, next_run=next_run, published=published, version=version, proposed=proposed, latest=latest
    )


@router.delete("/shops/{shop}", status_code=204)
def remove_shop(record: TheShop, daemon: TheDaemon) -> None:
    """Remove the shop with its snapshots, plans, events and history, for good. One with a source is refused."""
    daemon.remove(record)


@router.put(
    "/shops/{shop}/snapshot", openapi_extra={"requestBody": _SNAPSHOT_BODY}, responses={201: {"model": Receipt}}
)
def put_snapshot(
    shop: ShopName, upload: Upload, answers: GivenAnswers, daemon: TheDaemon, response: Response
) -> Receipt:
    """Replace the shop's snapshot; the first one makes the shop. Tables are read too. This starts no run.

    With `answers`, the mapping by which the tables were read is kept with the shop.
    """
    known = daemon.shops.get(shop)
    snapshot_id, snapshot = daemon.intake.accept(shop, "put", upload, answers)
    resolved = Shop(snapshot)
    understood = daemon.shops.understood(snapshot_id)
    response.status_code = 200 if known and known.snapshot_id else 201
    found = [str(fault) for fault in obstacles(resolved)]
    return Receipt(
        shop=shop, jobs=len(resolved.jobs), operations=len(resolved.operations), obstacles=found, understood=understood
    )


@router.get("/shops/{shop}/snapshot", response_model=Snapshot)
def get_snapshot(record: TheShop, daemon: TheDaemon) -> Response:
    return _stored_snapshot(
        daemon, record.snapshot_id, "This shop has no snapshot yet. Submit one, or check its source."
    )


@router.post("/shops/{shop}/runs", status_code=202, dependencies=[SOUND_JSON])
def reschedule(record: TheShop, daemon: TheDaemon, response: Response, wish: RunRequest | None = None) -> Run:
    run = daemon.reschedule(record, wish.time_limit if wish else None)
    response.headers["Location"] = f"/api/v1/runs/{run.id}"
    return run


@router.get("/shops/{shop}/runs")
def list_runs(
    record: TheShop, daemon: TheDaemon, request: Request, limit: Limit = 50, before: Before = None
) -> Page[Run]:
    """The newest first."""
    return page_of(request, daemon.runs.page(record.name, limit + 1, before), limit)


@router.get("/shops/{shop}/wins")
def get_wins(record: TheShop, daemon: TheDaemon, request: Request, limit: Limit = 50, before: Before = None) -> Wins:
    page = page_of(request, daemon.runs.page(record.name, limit + 1, before, states=("done", "failed")), limit)
    counts = next(counts for counts in daemon.store.statistics.shop_counts() if counts.shop == record.name)
    solvers = totals(counts, daemon.settings.solvers)
    return Wins(shop=record.name, solvers=solvers, items=[decision(run) for run in page.items], next=page.next)


@router.get("/shops/{shop}/trials")
def list_trials(
    record: TheShop, daemon: TheDaemon, request: Request, limit: Limit = 50, before: Before = None
) -> Page[Trial]:
    """The daily comparisons of the solvers on equal terms, the newest first."""
    return page_of(request, daemon.store.trials.page(record.name, limit + 1, before), limit)


@router.get("/runs/{id}")
def get_run(run: TheRun) -> Run:
    return run


@router.post("/runs/{id}/stop", status_code=202)
def stop_run(run: TheRun, daemon: TheDaemon) -> Run:
    """End a race with its best plan so far, or cancel a run that is still waiting."""
    daemon.cut_short(run)
    return daemon.runs.get(run.id) or run


@router.get("/runs/{id}/snapshot", response_model=Snapshot)
def get_run_snapshot(run: TheRun, daemon: TheDaemon) -> Response:
    """Exactly what the run's latest plan solves."""
    if version := daemon.store.versions.of_run(run.id):
        return get_version_snapshot(version, daemon)
    return _stored_snapshot(
        daemon, daemon.runs.snapshot_id(run.id), f"Run {run.id} is {run.state} and has taken no snapshot."
    )


@router.get("/runs/{id}/plan", response_model=Plan)
def get_run_plan(run: TheRun, daemon: TheDaemon) -> Response:
    """The run's latest version."""
    if version := daemon.store.versions.of_run(run.id):
        return get_version_plan(version, daemon)
    pruned = " It was older than keep_days, and has been pruned." if run.state == "done" else ""
    raise HTTPException(404, f"Run {run.id} is {run.state} and has no plan.{pruned}")


@router.get("/actions")
def list_actions(daemon: TheDaemon, request: Request, limit: Limit = 50, before: Before = None) -> Page[Action]:
    """Who changed what, the newest first."""
    return page_of(request, daemon.store.actions.page(limit + 1, before), limit)
