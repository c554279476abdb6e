"""The routes by which operators try an upload, keep a mapping, edit a shop's data and set its preferences."""

from fastapi import APIRouter, HTTPException
from fastapi.responses import PlainTextResponse

from monitoring.records import StoredEdit
from portfolio.checking.infeasibility import obstacles
from portfolio.faults import BadInput
from portfolio.formats.tables.mapping import parse_mapping
from portfolio.formats.tables.report import ImportReport
from portfolio.formats.text import decode
from portfolio.rescheduling.edits import Edit
from portfolio.shop.shop import Shop
from scheduler_daemon.settings import Preferences
from scheduler_daemon.web.api.documents import Reading
from scheduler_daemon.web.api.parameters import SOUND_JSON, Body, GivenAnswers, Id, ShopName, TheDaemon, TheShop, Upload
from scheduler_daemon.web.api.problems import MOST_FAULTS

router = APIRouter()
_MAPPING_BODY = {"required": True, "content": {"text/plain": {"schema": {"type": "string"}}}}


@router.post("/shops/{shop}/readings")
def try_upload(shop: ShopName, upload: Upload, answers: GivenAnswers, daemon: TheDaemon) -> Reading:
    """Read a body as a PUT of the snapshot would, and store nothing."""
    understood = ImportReport()
    reading = Reading(shop=shop, understood=[], has_mapping=daemon.shops.mapping(shop) is not None)
    try:
        read = Shop(daemon.intake.read(shop, upload, understood, answers))
    except BadInput as error:
        reading.faults = [each._asdict() for each in error.faults[:MOST_FAULTS]]
    else:
        reading.jobs, reading.operations = len(read.jobs), len(read.operations)
        reading.obstacles = list(map(str, obstacles(read)))
    reading.understood = list(understood.lines())
    reading.questions, reading.sheets, reading.result = understood.questions, understood.sheets, understood.result
    return reading


@router.get("/shops/{shop}/mapping", response_class=PlainTextResponse)
def get_mapping(record: TheShop, daemon: TheDaemon) -> str:
    """The mapping that is kept with the shop, as TOML."""
    if text := daemon.shops.mapping(record.name):
        return text
    raise HTTPException(404, "No mapping is kept with this shop. Upload tables on its page, or PUT one here.")


@router.put("/shops/{shop}/mapping", status_code=204, openapi_extra={"requestBody": _MAPPING_BODY})
def put_mapping(record: TheShop, body: Body, daemon: TheDaemon) -> None:
    """It counts from the next snapshot on."""
    text = decode(body, "the mapping")
    parse_mapping(text, "the mapping")
    daemon.shops.keep_mapping(record.name, text or None)


@router.delete("/shops/{shop}/mapping", status_code=204)
def forget_mapping(record: TheShop, daemon: TheDaemon) -> None:
    daemon.shops.keep_mapping(record.name, None)


@router.get("/shops/{shop}/edits")
def list_edits(record: TheShop, daemon: TheDaemon) -> list[StoredEdit]:
    return daemon.shop_states.edited(record.name, record.snapshot_id)[1] if record.snapshot_id else []


@router.post("/shops/{shop}/edits", status_code=201, dependencies=[SOUND_JSON])
def add_edit(record: TheShop, edit: Edit, daemon: TheDaemon) -> StoredEdit:
    """It is laid over this snapshot and every later one, from the next run on."""
    return daemon.edit(record, edit)


@router.delete("/shops/{shop}/edits/{id}", status_code=204)
def undo_edit(record: TheShop, id: Id, daemon: TheDaemon) -> None:  # noqa: A002 - the route's own name
    if not daemon.store.edits.undo(record.name, id):
        raise HTTPException(
            404, f"The shop has no edit {id}, or it is undone already. Its /edits lists those that stand."
        )


@router.get("/shops/{shop}/preferences")
def get_preferences(record: TheShop) -> Preferences:
    return record.preferences


@router.patch("/shops/{shop}/preferences", dependencies=[SOUND_JSON])
def change_preferences(record: TheShop, changes: Preferences, daemon: TheDaemon) -> Preferences:
    """Null goes back to the daemon's setting."""
    return daemon.prefer(record, changes)
