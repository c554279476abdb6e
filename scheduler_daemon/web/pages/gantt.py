"""The Gantt page, and the data that its script asks for."""

import json
from functools import lru_cache

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import JSONResponse

from monitoring.pages.gantt import gantt_of, report_on
from portfolio.faults import quote, refuse
from portfolio.formats.text import decode, parse_json
from portfolio.rescheduling.policy import FROZEN_MINUTES
from scheduler_daemon.store.versions import Versions
from scheduler_daemon.web.api.parameters import Before, Body, TheDaemon, TheStudy, TheVersion, find_version
from scheduler_daemon.web.pages.context import ThePage, explained
from scheduler_daemon.web.readers import language_of

router = APIRouter(prefix="/gantt")


@lru_cache(3)
def _data(versions: Versions, version_id: int) -> bytes:
    snapshot, plan = (json.loads(versions.document(version_id, part)) for part in ("snapshot", "plan"))
    return json.dumps(gantt_of(snapshot, plan), separators=(",", ":")).encode()


@router.get("")
def gantt(context: ThePage, version: Before = None, study: Before = None, strategy: str = "") -> Response:
    """With a study, it previews that strategy above the published plan."""
    previewed = context.store.studies.get(study) if study else None
    if study and not (previewed and any(each.name == strategy for each in previewed.strategies)):
        raise HTTPException(404, f"There is no strategy {quote(strategy)} to preview. Compare strategies again.")
    if previewed:
        context.turn_to(previewed.shop)
    versions = context.store.versions
    shown = find_version(version, context.daemon) if version else context.published()
    context.turn_to(shown.shop)
    earlier = versions.published_before_run(shown.shop, shown.run)
    frozen = context.daemon.settings.rules(shown.shop).frozen_minutes
    settings = {
        "version": shown.id,
        "earlier": earlier and earlier.id,
        "shift": earlier and versions.inputs(earlier.id).now - versions.inputs(shown.id).now,
        "frozenMinutes": FROZEN_MINUTES if frozen is None and shown.start else frozen or 0,
        "start": versions.inputs(shown.id).now,
        "now": context.shop_state().situation.now if previewed else None,  # at which a preview starts
    }
    return context.page("gantt", shown=shown, settings=settings, study=previewed, strategy=strategy)


@router.get("/{id}/data")
def data(version: TheVersion, daemon: TheDaemon) -> Response:
    return Response(_data(daemon.store.versions, version.id), media_type="application/json")


@router.get("/{id}/report")
def report(version: TheVersion, job: str, daemon: TheDaemon, request: Request) -> dict[str, object]:
    reports = explained(daemon.store.versions, version.id).explanation.jobs if version.state != "failed" else []
    if found := next((each for each in reports if each.job == job), None):
        return report_on(found, language_of(request))
    raise HTTPException(404, f"This plan has no job {quote(job)}.")


@router.get("/studies/{id}/data")
def strategy_data(study: TheStudy, strategy: str, daemon: TheDaemon) -> Response:
    snapshot, plan = daemon.preview_strategy(study, strategy)
    if not plan.feasible:
        raise refuse("the strategy", f"no plan keeps it: {' '.join(plan.reasons[:3])}")
    return JSONResponse(gantt_of(snapshot.document(), plan.document()))


@router.post("/preview")
def preview(context: ThePage, body: Body) -> Response:
    snapshot, plan = context.daemon.preview(context.shop, parse_json(decode(body, "the events"), "the events"))
    if not plan.feasible:
        raise refuse("the pin", f"no plan keeps it: {' '.join(plan.reasons[:3])}")
    told = plan.model_dump(include={"changes"})
    told["warnings"] = list(map(language_of(context.request).message, plan.warnings))
    return JSONResponse(told | {"gantt": gantt_of(snapshot.document(), plan.document())})
