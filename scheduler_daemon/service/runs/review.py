"""Holding a large shop's reports against its plan. In the daemon's own process, that would hold up every request."""

import threading

from portfolio.race.host.unix import lower_priority
from portfolio.race.progress import ProgressListener
from portfolio.rescheduling.events.log import EventStatus
from scheduler_daemon.service.publishing.publisher import Publisher
from scheduler_daemon.service.publishing.shop_state import ShopStates
from scheduler_daemon.settings import Settings
from scheduler_daemon.store.database import connect, database_url
from scheduler_daemon.store.store import Store


def review_task(
    settings: Settings, shop: str, _: threading.Event, __: ProgressListener
) -> tuple[bool, dict[str, EventStatus]]:
    """Whether the plan is stale, and what became of each event. It only reads."""
    lower_priority()
    store = Store(connect(database_url(settings.data, settings.database_url)))
    shop_states = ShopStates(settings, store)
    shop_state = shop_states.of(shop)
    return Publisher(store, shop_states).is_stale(shop_state), shop_state.rolled.statuses
