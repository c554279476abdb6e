"""The page of a shop's data, and the samples that it offers."""

from fastapi import APIRouter, HTTPException, Response

from monitoring.pages.shop_tables import TABLES, Line, lines_of
from portfolio.faults import quote
from portfolio.formats.excel.templates import Shape, template
from portfolio.formats.tables.vocabulary import Language
from portfolio.snapshot.example import press_shop_json
from scheduler_daemon.web.api.version_routes import MEDIA_TYPES
from scheduler_daemon.web.pages.context import ThePage

MOST_ROWS = 200
router = APIRouter()


@router.get("/data")
def data(
    context: ThePage, table: str = "machines", find: str = "", edit: str | None = None, step: str | None = None
) -> Response:
    if table not in TABLES:
        raise HTTPException(404, f"There is no table {quote(table)}. Choose one on the page of shop data.")
    shop_state = context.shop_state()
    shop = context.shop
    daily = context.daemon.daily
    snapshot, edits = context.daemon.shop_states.edited(shop.name, shop_state.inputs.snapshot_id)
    lines = lines_of(table, snapshot.document())
    found = [line for line in lines if find.casefold() in f"{line.id} {line.values.get('name', '')}".casefold()]
    edited = next((line for line in lines if (line.id, line.operation) == (edit, step)), Line(edit or "", step, {}))
    return context.page(
        "data",
        tables=TABLES,
        table=table,
        find=find,
        lines=found[:MOST_ROWS],
        found=len(found),
        edited=None if edit is None else edited,
        edits=edits,
        snapshot=snapshot,
        clock=shop_state.clock,
        understood=context.store.shops.understood(shop_state.inputs.snapshot_id),
        has_source=bool(context.daemon.settings.source_of(shop.name)),
        daily=daily.daily_time(shop),
        time_limit=daily.time_limit(shop),
    )


@router.get("/removal")
def ask_before_removal(context: ThePage) -> Response:
    return context.page("removal", shop=context.shop)


@router.get("/samples/{shape}.xlsx")
def sample_workbook(shape: Shape, language: Language = "en") -> Response:
    return Response(template(shape, language), media_type=MEDIA_TYPES["xlsx"])


@router.get("/samples/press-shop.json")
def sample_snapshot() -> Response:
    return Response(press_shop_json(), media_type="application/json")
