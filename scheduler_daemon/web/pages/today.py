"""The page Today, and that of the machines and workers."""

from datetime import UTC, date, datetime

from fastapi import APIRouter, Response

from monitoring.records import Version
from portfolio.explaining.overview import news_since
from portfolio.rescheduling.events.base import OutageStart
from portfolio.snapshot.data import RESOURCE_LISTS
from scheduler_daemon.web.pages.context import PageContext, ThePage

MOST_VERSIONS = 1000  # among which yesterday's last is looked for
router = APIRouter()


def _yesterdays(context: PageContext) -> tuple[Version | None, bool]:
    """The last plan of an earlier day, or else the first of this one; and whether it is of an earlier day."""
    zone = context.daemon.daily.zone(context.shop)

    def day_of(version: Version) -> date:
        at = datetime.fromisoformat(version.start) if version.start else version.created_at
        return (at.astimezone(zone) if at.tzinfo else at).date()

    current = context.published()
    versions = context.store.versions.page(context.shop.name, MOST_VERSIONS, current.id)
    earlier = [version for version in versions if version.state == "published"]
    of_another_day = next((version for version in earlier if day_of(version) < day_of(current)), None)
    return of_another_day or next(reversed(earlier), None), of_another_day is not None


@router.get("/")
def today(context: ThePage) -> Response:
    overview = context.overview()
    earlier, is_of_another_day = _yesterdays(context)
    return context.page(
        "today",
        overview=overview,
        earlier=earlier,
        is_of_another_day=is_of_another_day,
        since=earlier and news_since(context.store.versions.overview(earlier.id), overview),
        disruptions=[event.document() for event in context.daemon.shop_states.disruptions(context.shop.name)],
        next_run=context.daemon.daily.next_run(context.shop, datetime.now(UTC)),
    )


@router.get("/resources")
def resources(context: ThePage) -> Response:
    overview = context.overview()
    snapshot = context.daemon.shop_states.current(context.shop.name)[1]
    disruptions = context.daemon.shop_states.disruptions(context.shop.name)
    return context.page(
        "resources",
        overview=overview,
        names={
            (kind, each.id): each.name for kind, field in RESOURCE_LISTS.items() for each in getattr(snapshot, field)
        },
        stops={tuple(event.resource): event.document() for event in disruptions if isinstance(event, OutageStart)},
    )
