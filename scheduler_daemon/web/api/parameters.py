"""What routes take from a request."""

from functools import reduce
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Path, Query, Request

from monitoring.records import Run, Study, Version
from portfolio.faults import quote, refuse, suggestion
from portfolio.formats.tables.mapping import Mapping, answered, mapping_of
from portfolio.formats.text import decode, parse_json
from scheduler_daemon.service.daemon import Daemon
from scheduler_daemon.service.fetched import Fetched, charset_in
from scheduler_daemon.service.intake import Answers
from scheduler_daemon.settings import SHOP_NAME
from scheduler_daemon.store.shops import ShopRecord
from scheduler_daemon.web.api.documents import Item, Page

LARGEST_ID = 2**63 - 1


async def _daemon(request: Request) -> Any:
    return request.app.state.daemon


TheDaemon = Annotated[Daemon, Depends(_daemon)]
ShopName = Annotated[str, Path(pattern=SHOP_NAME)]
Id = Annotated[int, Path(ge=0, le=LARGEST_ID)]
Limit = Annotated[int, Query(ge=1, le=1000)]
Before = Annotated[int | None, Query(ge=1, le=LARGEST_ID, description="Only earlier items")]


def _shop(shop: ShopName, daemon: TheDaemon) -> ShopRecord:
    if found := daemon.shops.get(shop):
        return found
    remedy = suggestion(shop, (other.name for other in daemon.shops.all()), "Submit a snapshot to make it.")
    raise HTTPException(404, f"There is no shop {quote(shop)}. {remedy}")


def _run(id: Id, daemon: TheDaemon) -> Run:  # noqa: A002 - the route's own name
    if found := daemon.runs.get(id):
        return found
    raise HTTPException(404, f"There is no run {id}. A shop's /runs lists its own.")


async def _body(request: Request) -> bytes:
    return await request.body()


def find_version(id: Id, daemon: TheDaemon) -> Version:  # noqa: A002
    if found := daemon.store.versions.get(id):
        return found
    raise HTTPException(404, f"There is no version {id}, or it has been pruned. A shop's /versions lists its own.")


def _study(id: Id, daemon: TheDaemon) -> Study:  # noqa: A002
    if found := daemon.store.studies.get(id):
        return found
    raise HTTPException(404, f"There is no study {id}. A POST to a shop's /studies makes one.")


TheShop = Annotated[ShopRecord, Depends(_shop)]
TheRun = Annotated[Run, Depends(_run)]
TheVersion = Annotated[Version, Depends(find_version)]
TheStudy = Annotated[Study, Depends(_study)]
Body = Annotated[bytes, Depends(_body)]


def _check_json(body: Body) -> None:
    """FastAPI's own reading takes any depth, and the last of two fields with one name."""
    if body:
        parse_json(decode(body, "the body"), "the body")


SOUND_JSON = Depends(_check_json)


def _upload(
    request: Request,
    body: Body,
    name: Annotated[str, Query(max_length=300, description="The file's name")] = "the snapshot",
) -> Fetched:
    return Fetched(name, body, charset_in(request.headers))


Upload = Annotated[Fetched, Depends(_upload)]


def _answers(
    answers: Annotated[
        str | None, Query(description="A JSON list of parts of a mapping, such as the answers that a reading offers")
    ] = None,
    afresh: Annotated[bool, Query(description="Disregard the mapping that is kept with the shop")] = False,
) -> Answers | None:
    if answers is None and not afresh:
        return None
    listed = parse_json(answers or "[]", "answers")
    if not isinstance(listed, list) or not all(isinstance(each, dict) for each in listed):
        raise refuse("answers", "it is not a list of objects. Give the `answer` of each choice.")
    return Answers(reduce(answered, (mapping_of(each, "answers") for each in listed), Mapping()), afresh)


GivenAnswers = Annotated[Answers | None, Depends(_answers)]


def _published(record: TheShop, daemon: TheDaemon) -> Version:
    if found := daemon.store.versions.latest(record.name, "published"):
        return found
    raise HTTPException(404, "No plan is published for this shop yet. Reschedule, approve one, or see why runs failed.")


Published = Annotated[Version, Depends(_published)]


def page_of(request: Request, rows: list[Item], limit: int, key: str = "id") -> Page[Item]:
    """`rows` holds one item too many if there is another page. `key` names the field by which they are ordered."""
    if len(rows) <= limit:
        return Page(items=rows, next=None)
    url = request.url.include_query_params(before=getattr(rows[limit - 1], key))
    public = request.app.state.daemon.settings.public_url
    return Page(items=rows[:limit], next=f"{public}{url.path}?{url.query}" if public else str(url))
