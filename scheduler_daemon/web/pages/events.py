"""The pages of events, strategies and versions."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from portfolio.rescheduling.events.model import EVENT_TYPES
from portfolio.snapshot.clock import Clock
from scheduler_daemon.web.api.event_routes import list_contradictions, list_events
from scheduler_daemon.web.api.parameters import LARGEST_ID, Before, TheStudy, find_version
from scheduler_daemon.web.api.version_routes import compare_versions
from scheduler_daemon.web.pages.context import ThePage
from scheduler_daemon.web.pages.reports import report_form

PAGE = 25
Number = Annotated[int, Query(ge=1, le=LARGEST_ID)]
router = APIRouter()


@router.get("/events")
def events(
    context: ThePage, request: Request, kind: str | None = None, like: str | None = None, before: Before = None
) -> Response:
    """With a `kind`, the form for that type of event."""
    if kind is not None:
        return report_form(context, kind, like)
    context.shop_state()  # a shop without a snapshot has no events
    return context.page(
        "events",
        log=list_events(context.shop, context.daemon, request, PAGE, before).model_dump(),
        contradictions=list_contradictions(context.shop, context.daemon),
        disruptions=[name for name, event_type in EVENT_TYPES.items() if event_type.calls_for_remedy],
        versions=context.store.versions.page(context.shop.name, PAGE),
        studies=context.store.studies.latest(context.shop.name, 5),
    )


@router.get("/studies/{id}")
def strategies(context: ThePage, study: TheStudy) -> Response:
    context.turn_to(study.shop)
    return context.page("study", study=study)


@router.get("/compare")
def compare(context: ThePage, earlier: Number, later: Number) -> Response:
    first, second = (find_version(number, context.daemon) for number in (earlier, later))
    context.turn_to(second.shop)
    changes = compare_versions(first, later, context.daemon)
    clock = Clock.of(context.store.versions.stored_plan(later).planned.snapshot)
    return context.page("compare", first=first, second=second, changes=changes, clock=clock)
