"""The routes of events and of what-if studies."""

from collections.abc import Mapping

from fastapi import APIRouter, Request, Response

from monitoring.records import Study, Version
from portfolio.formats.text import decode, parse_json
from portfolio.rescheduling.events.log import EventStatus
from portfolio.rescheduling.events.model import EVENT_TYPES
from portfolio.rescheduling.facts.model import Contradiction
from scheduler_daemon.store.events import StoredEvent
from scheduler_daemon.store.studies import Question
from scheduler_daemon.web.api.documents import Acceptance, Acknowledgement, LoggedEvent, Page, StudyRequest
from scheduler_daemon.web.api.parameters import SOUND_JSON, Before, Body, Limit, TheDaemon, TheShop, TheStudy, page_of

_EVENT = {
    "type": "object",
    "required": ["type"],
    "properties": {"type": {"enum": list(EVENT_TYPES)}},
    "description": "`shoprace schema events` gives the fields of each type.",
}
_EVENTS_BODY = {
    "required": True,
    "content": {"application/json": {"schema": {"anyOf": [_EVENT, {"type": "array", "items": _EVENT}]}}},
}
router = APIRouter()


def _shown(stored: StoredEvent, statuses: Mapping[str, EventStatus]) -> LoggedEvent:
    status = statuses.get(stored.resolved["id"], EventStatus("superseded"))
    return LoggedEvent(**stored.resolved, sequence=stored.sequence, received_at=stored.received_at, **status._asdict())


@router.post("/shops/{shop}/events", status_code=202, openapi_extra={"requestBody": _EVENTS_BODY})
def post_events(record: TheShop, body: Body, daemon: TheDaemon) -> Acknowledgement:
    """One event or a list, all or nothing. They are stored when the answer comes."""
    received, run = daemon.tell(record, parse_json(decode(body, "the events"), "the events"))
    return Acknowledgement(events=[_shown(event, received.statuses) for event in received.events], run=run)


@router.get("/shops/{shop}/events")
def list_events(
    record: TheShop, daemon: TheDaemon, request: Request, limit: Limit = 50, before: Before = None
) -> Page[LoggedEvent]:
    """The latest received first, each with what it does to the shop now."""
    page = page_of(request, daemon.store.events.page(record.name, limit + 1, before), limit, key="sequence")
    ids = [event.resolved["id"] for event in page.items]
    statuses = daemon.shop_states.statuses(record.name, ids) if ids else {}
    return Page(items=[_shown(event, statuses) for event in page.items], next=page.next)


@router.get("/shops/{shop}/contradictions")
def list_contradictions(record: TheShop, daemon: TheDaemon) -> list[Contradiction]:
    """What was reported, and the snapshot has otherwise. The event `contradiction_settled` takes either side."""
    shop_state = daemon.shop_states.of(record.name)
    has_any = any(fact.contradiction for fact in shop_state.situation.standing.facts)
    return shop_state.rolled.contradictions if has_any else []


@router.post("/shops/{shop}/studies", status_code=202, dependencies=[SOUND_JSON])
def start_study(record: TheShop, daemon: TheDaemon, response: Response, wish: StudyRequest | None = None) -> Study:
    """Compare the remedies for a disruption, find a job's delivery date, or try out some events."""
    wish = wish or StudyRequest(time_limit=None, event=None)
    study = daemon.ask(record, wish.time_limit, Question(wish.job, wish.event, wish.events))
    response.headers["Location"] = f"/api/v1/studies/{study.id}"
    return study


@router.get("/studies/{id}")
def get_study(study: TheStudy) -> Study:
    return study


@router.post("/studies/{id}/acceptance", dependencies=[SOUND_JSON])
def accept_strategy(study: TheStudy, choice: Acceptance, daemon: TheDaemon) -> Version:
    """Apply a strategy's events and publish its plan."""
    return daemon.accept(study.id, choice.strategy)
