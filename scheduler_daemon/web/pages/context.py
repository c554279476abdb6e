"""What every page needs: its shop, its frame, and the published plan."""

import re
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Annotated, Any, NamedTuple

from fastapi import Depends, HTTPException, Request
from fastapi.responses import HTMLResponse

from monitoring.pages.rendering import render
from monitoring.records import Version
from portfolio.explaining.lateness import Explanation, explain_plan
from portfolio.explaining.overview import Overview
from portfolio.faults import quote
from portfolio.formats.tables.report import news_in
from portfolio.plan import Plan
from portfolio.rescheduling.events.base import EventData
from portfolio.shop.shop import Shop
from scheduler_daemon.service.daemon import Daemon, event_ids
from scheduler_daemon.service.publishing.shop_state import ShopState
from scheduler_daemon.store.shops import ShopRecord
from scheduler_daemon.store.versions import Versions
from scheduler_daemon.web.api.parameters import TheDaemon
from scheduler_daemon.web.readers import about_reader

OLD_PLAN = timedelta(hours=26)  # a day, with room for a change of the clocks and for the race
SIMULATED = "simulated"  # in a shop's name, it labels all its pages


class NothingYet(Exception):  # noqa: N818 - it is a state of the shop
    """The page needs a shop, a snapshot or a plan that there is not."""

    def __init__(self, context: "PageContext") -> None:
        self.context = context


class ExplainedPlan(NamedTuple):
    """A version's plan, with its shop and the explanation of its lateness."""

    shop: Shop
    plan: Plan
    explanation: Explanation


@lru_cache(2)
def explained(versions: Versions, version_id: int) -> ExplainedPlan:
    snapshot, plan = versions.stored_plan(version_id).planned
    shop = Shop(snapshot)
    return ExplainedPlan(shop, plan, explain_plan(shop, plan))


class PageContext:
    """The shop that a request for a page is about. It draws the page inside the frame that all pages share."""

    def __init__(self, request: Request, daemon: TheDaemon, shop: str | None = None) -> None:
        self.request = request
        self.daemon = daemon
        self.store = daemon.store
        self.shops = daemon.shops.all()
        self.chosen = next((each for each in self.shops if shop in (None, each.name)), None)
        if shop is not None and self.chosen is None:
            raise HTTPException(404, f"There is no shop {quote(shop)}. The first page lists those that there are.")

    def turn_to(self, shop: str) -> None:
        self.chosen = next(each for each in self.shops if each.name == shop)

    @property
    def shop(self) -> ShopRecord:
        if self.chosen is None:
            raise NothingYet(self)
        return self.chosen

    def shop_state(self) -> ShopState:
        if self.shop.snapshot_id is None:
            raise NothingYet(self)
        return self.daemon.shop_states.of(self.shop.name)

    def published(self) -> Version:
        if (version := self.store.versions.latest(self.shop.name, "published")) is None:
            raise NothingYet(self)
        return version

    def shown(self) -> ExplainedPlan:
        return explained(self.store.versions, self.published().id)

    def overview(self) -> Overview:
        return self.store.versions.overview(self.published().id)

    def page(self, template: str, status: int = 200, **values: Any) -> HTMLResponse:
        frame: dict[str, Any] = _frame(self.daemon, self.chosen) if self.chosen else {"shop": None, "zone": UTC}
        troubles = [
            each for each in self.daemon.health.troubles if not self.chosen or each.shop in ("", self.chosen.name)
        ]
        frame |= {"shops": self.shops, "path": self.request.url.path, "troubles": troubles}
        frame |= about_reader(self.request) | {"reported": self._reported()}
        return HTMLResponse(render(template, **frame | values), status, {"Vary": "Accept-Language, Cookie"})

    def _reported(self) -> list[EventData]:
        """The events that the reader has just sent, or accepted with a strategy, and can take back."""
        query = self.request.query_params
        ids = query.getlist("reported")
        accepted = query.get("accepted", "")
        study = self.store.studies.get(int(accepted)) if re.fullmatch("[0-9]{1,9}", accepted) else None
        ids += event_ids(study, study.accepted) if study and study.accepted else []
        stored = self.store.events.by_id(self.chosen.name, ids) if self.chosen and ids else {}
        return [stored[name].resolved for name in ids if name in stored]


def _frame(daemon: Daemon, shop: ShopRecord) -> dict[str, object]:
    """The values of the frame around each page, with the warnings that must not be overlooked on any."""
    now = datetime.now(UTC)
    version = daemon.store.versions.latest(shop.name, "published")
    published_at = version and version.published_at
    ended = next(iter(daemon.runs.page(shop.name, 1, states=("done", "failed"))), None)
    under_way = next(iter(daemon.runs.page(shop.name, 1, states=("queued", "running"))), None)
    edited_since = ended and daemon.store.edits.changed_between(shop.name, ended.started_at or now, now)
    unplanned = edited_since or (ended and daemon.runs.snapshot_id(ended.id) not in (None, shop.snapshot_id))
    return {
        "shop": shop,
        "zone": daemon.daily.zone(shop),
        "now": now,
        "version": version,
        "simulated": SIMULATED in shop.name,
        "failed": ended if ended and ended.state == "failed" else None,
        "under_way": under_way,
        "plan_is_old": bool(published_at and now - published_at > OLD_PLAN),
        "proposed": daemon.store.versions.latest(shop.name, "proposed"),
        "news": news_in(daemon.shops.understood(shop.snapshot_id)) if shop.snapshot_id else [],
        "data_changed": bool(unplanned and not under_way),
    }


ThePage = Annotated[PageContext, Depends()]
