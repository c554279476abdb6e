"""The routes under /api/v1."""

from datetime import UTC, datetime
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Path, Query, Request, Response

from monitoring.records import Run
from monitoring.wins import Wins, decision, totals
from portfolio.checking.obstacles import obstacles
from portfolio.faults import quote, suggestion
from portfolio.files.reading import snapshot_as_json
from portfolio.plan import Plan
from portfolio.shop.shop import Shop
from portfolio.snapshot.model import Snapshot
from scheduler_daemon.daemon import Daemon
from scheduler_daemon.http.documents import Receipt, RunPage, RunRequest, ShopStatus
from scheduler_daemon.http.problems import MEDIA_TYPE, Problem
from scheduler_daemon.settings import SHOP_NAME
from scheduler_daemon.sources import Fetched
from scheduler_daemon.store.shops import ShopRecord

LARGEST_BODY = 256 << 20
LARGEST_ID = 2**63 - 1

_PROBLEM = {"description": "A problem document", "content": {MEDIA_TYPE: {"schema": Problem.model_json_schema()}}}
_SNAPSHOT_BODY = {
    "required": True,
    "content": {"application/json": {"schema": {"$ref": "#/components/schemas/Snapshot"}}},
}
router = APIRouter(prefix="/api/v1", responses={"4XX": _PROBLEM})


def _daemon(request: Request) -> Any:
    return request.app.state.daemon


TheDaemon = Annotated[Daemon, Depends(_daemon)]
ShopName = Annotated[str, Path(pattern=SHOP_NAME)]
Limit = Annotated[int, Query(ge=1, le=1000)]
Before = Annotated[int | None, Query(ge=1, le=LARGEST_ID, description="Only runs with a lower id")]


def _shop(shop: ShopName, daemon: TheDaemon) -> ShopRecord:
    if found := daemon.shops.get(shop):
        return found
    remedy = suggestion(shop, (other.name for other in daemon.shops.all()), "Submit a snapshot to make it.")
    raise HTTPException(404, f"There is no shop {quote(shop)}. {remedy}")


def _run(id: Annotated[int, Path(ge=0, le=LARGEST_ID)], daemon: TheDaemon) -> Run:  # noqa: A002 - the route's own name
    if found := daemon.runs.get(id):
        return found
    raise HTTPException(404, f"There is no run {id}. A shop's /runs lists its own.")


async def _body(request: Request) -> bytes:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > LARGEST_BODY:
            raise HTTPException(413, f"The snapshot is larger than {LARGEST_BODY >> 20} MiB. Split the shop.")
    return bytes(body)


TheShop = Annotated[ShopRecord, Depends(_shop)]
TheRun = Annotated[Run, Depends(_run)]


def _stored_snapshot(daemon: Daemon, snapshot_id: int | None, absent: str) -> Response:
    if snapshot_id is None:
        raise HTTPException(404, absent)
    name, content = daemon.shops.snapshot(snapshot_id)
    return Response(snapshot_as_json(content, name), media_type="application/json")


def _stored_plan(daemon: Daemon, run: Run | None, absent: str) -> Response:
    if run is None or (document := daemon.runs.plan(run.id)) is None:
        raise HTTPException(404, absent)
    return Response(
        document, media_type="application/json", headers={"Content-Location": f"/api/v1/runs/{run.id}/plan"}
    )


def _next_page(request: Request, page: list[Run], limit: int) -> str | None:
    """The page holds one run too many if there is another."""
    return str(request.url.include_query_params(before=page[limit - 1].id)) if len(page) > limit else None


@router.get("/shops")
def list_shops(daemon: TheDaemon) -> list[ShopStatus]:
    return [get_shop(shop, daemon) for shop in daemon.shops.all()]


@router.get("/shops/{shop}")
def get_shop(record: TheShop, daemon: TheDaemon) -> ShopStatus:
    return ShopStatus(
        shop=record.name,
        next_run=daemon.daily.next_run(record, datetime.now(UTC)),
        published=daemon.runs.published(record.name),
        latest=next(iter(daemon.runs.page(record.name, 1)), None),
    )


@router.put(
    "/shops/{shop}/snapshot", openapi_extra={"requestBody": _SNAPSHOT_BODY}, responses={201: {"model": Receipt}}
)
def put_snapshot(
    shop: ShopName, body: Annotated[bytes, Depends(_body)], daemon: TheDaemon, response: Response
) -> Receipt:
    """Replace the shop's snapshot; the first one makes the shop. This starts no run."""
    known = daemon.shops.get(shop)
    resolved = Shop(daemon.intake.accept(shop, "put", Fetched("the snapshot", body))[1])
    response.status_code = 200 if known and known.snapshot_id else 201
    found = [str(fault) for fault in obstacles(resolved)]
    return Receipt(shop=shop, jobs=len(resolved.jobs), operations=len(resolved.operations), obstacles=found)


@router.get("/shops/{shop}/snapshot", response_model=Snapshot)
def get_snapshot(record: TheShop, daemon: TheDaemon) -> Response:
    return _stored_snapshot(
        daemon, record.snapshot_id, "This shop has no snapshot yet. Submit one, or check its source."
    )


@router.post("/shops/{shop}/runs", status_code=202)
def reschedule(record: TheShop, daemon: TheDaemon, response: Response, wish: RunRequest | None = None) -> Run:
    run = daemon.reschedule(record, wish.time_limit if wish else None)
    response.headers["Location"] = f"/api/v1/runs/{run.id}"
    return run


@router.get("/shops/{shop}/runs")
def list_runs(
    record: TheShop, daemon: TheDaemon, request: Request, limit: Limit = 50, before: Before = None
) -> RunPage:
    """The newest first."""
    page = daemon.runs.page(record.name, limit + 1, before)
    return RunPage(items=page[:limit], next=_next_page(request, page, limit))


@router.get("/shops/{shop}/plan", response_model=Plan)
def get_published_plan(record: TheShop, daemon: TheDaemon) -> Response:
    absent = "No plan is published for this shop yet. Reschedule, or see why its runs failed."
    return _stored_plan(daemon, daemon.runs.published(record.name), absent)


@router.get("/shops/{shop}/wins")
def get_wins(record: TheShop, daemon: TheDaemon, request: Request, limit: Limit = 50, before: Before = None) -> Wins:
    page = daemon.runs.page(record.name, limit + 1, before, states=("done", "failed"))
    tally = next(tally for tally in daemon.runs.tallies() if tally.shop == record.name)
    solvers, items = totals(tally, daemon.settings.solvers), [decision(run) for run in page[:limit]]
    return Wins(shop=record.name, solvers=solvers, items=items, next=_next_page(request, page, limit))


@router.get("/runs/{id}")
def get_run(run: TheRun) -> Run:
    return run


@router.get("/runs/{id}/snapshot", response_model=Snapshot)
def get_run_snapshot(run: TheRun, daemon: TheDaemon) -> Response:
    """Exactly what the run solved."""
    return _stored_snapshot(
        daemon, daemon.runs.snapshot_id(run.id), f"Run {run.id} is {run.state} and has taken no snapshot."
    )


@router.get("/runs/{id}/plan", response_model=Plan)
def get_run_plan(run: TheRun, daemon: TheDaemon) -> Response:
    return _stored_plan(daemon, run, f"Run {run.id} is {run.state} and has no plan.")
