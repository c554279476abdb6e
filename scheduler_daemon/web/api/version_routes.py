"""The routes of plans: their versions, comparisons, explanations and approval."""

from fastapi import APIRouter, HTTPException, Request, Response

from monitoring.pages.export import plan_file
from monitoring.records import Version
from portfolio.explaining.lateness import Explanation, explain_plan
from portfolio.formats.tables.vocabulary import Language
from portfolio.plan import Changes, Plan
from portfolio.rescheduling.changes import SnapshotWithPlan, changes_between
from portfolio.shop.shop import Shop
from portfolio.snapshot.clock import Clock
from portfolio.snapshot.model import Snapshot
from scheduler_daemon.service.daemon import Daemon
from scheduler_daemon.service.publishing.shop_state import start_of
from scheduler_daemon.settings import Ending
from scheduler_daemon.store.versions import StoredPlan
from scheduler_daemon.web.api.documents import Page
from scheduler_daemon.web.api.parameters import (
    Before,
    Id,
    Limit,
    Published,
    TheDaemon,
    TheShop,
    TheVersion,
    find_version,
    page_of,
)

MEDIA_TYPES = {
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
    "html": "text/html",
    "json": "application/json",
}
router = APIRouter()


def _feasible(daemon: Daemon, version: Version) -> StoredPlan:
    if version.state == "failed":
        raise HTTPException(409, f"Version {version.id} holds no schedule. Its plan says why.")
    return daemon.store.versions.stored_plan(version.id)


@router.get("/shops/{shop}/plan", response_model=Plan)
def get_published_plan(version: Published, daemon: TheDaemon) -> Response:
    return get_version_plan(version, daemon)


@router.get("/shops/{shop}/explanation")
def explain_published_plan(version: Published, daemon: TheDaemon) -> Explanation:
    return explain_version(version, daemon)


@router.get("/shops/{shop}/versions")
def list_versions(
    record: TheShop, daemon: TheDaemon, request: Request, limit: Limit = 50, before: Before = None
) -> Page[Version]:
    """The newest first."""
    return page_of(request, daemon.store.versions.page(record.name, limit + 1, before), limit)


@router.get("/versions/{id}")
def get_version(version: TheVersion) -> Version:
    return version


@router.get("/versions/{id}/snapshot", response_model=Snapshot)
def get_version_snapshot(version: TheVersion, daemon: TheDaemon) -> Response:
    return Response(daemon.store.versions.document(version.id, "snapshot"), media_type="application/json")


@router.get("/versions/{id}/plan", response_model=Plan)
def get_version_plan(version: TheVersion, daemon: TheDaemon) -> Response:
    place = {"Content-Location": f"/api/v1/versions/{version.id}/plan"}
    return Response(daemon.store.versions.document(version.id, "plan"), media_type="application/json", headers=place)


@router.get("/versions/{id}/plan.{ending}", response_class=Response)
def download_version(
    version: TheVersion, ending: Ending, daemon: TheDaemon, language: Language | None = None
) -> Response:
    snapshot, plan = daemon.store.versions.stored_plan(version.id).planned
    language = language or daemon.settings.language_of(version.shop)
    saved_as = {"Content-Disposition": f'attachment; filename="plan-{version.id}.{ending}"'}
    return Response(
        plan_file(f".{ending}", SnapshotWithPlan(snapshot, plan), language),
        media_type=MEDIA_TYPES[ending],
        headers=saved_as,
    )


@router.get("/shops/{shop}/plan.{ending}", response_class=Response)
def download_published(
    version: Published, ending: Ending, daemon: TheDaemon, language: Language | None = None
) -> Response:
    return download_version(version, ending, daemon, language)


@router.get("/versions/{id}/explanation")
def explain_version(version: TheVersion, daemon: TheDaemon) -> Explanation:
    """Why each job ends when it does, and the bottlenecks."""
    snapshot, plan = _feasible(daemon, version).planned
    return explain_plan(Shop(snapshot), plan)


@router.get("/versions/{id}/changes/{other}")
def compare_versions(version: TheVersion, other: Id, daemon: TheDaemon) -> Changes:
    """What changes from the first to the other."""
    before = _feasible(daemon, version)
    after = _feasible(daemon, find_version(other, daemon))
    same = before.inputs.snapshot_id == after.inputs.snapshot_id
    start = start_of(after, before.inputs.snapshot_id, Clock.of(before.planned.snapshot)) or 0
    return changes_between(before.planned, after.planned, start - before.inputs.now if same else start)


@router.post("/versions/{id}/approval")
def approve(version: TheVersion, daemon: TheDaemon) -> Version:
    """Publish a proposed version. If the shop has moved on, the answer is a new one, fitted to it."""
    return daemon.publisher.approve(version.id)
