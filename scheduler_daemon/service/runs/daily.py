"""When each shop's daily run is due.

APScheduler only ticks, once a minute in UTC. A cron job at the daily time would fire twice or not at all when the
clocks change, and would know nothing of days missed while the daemon was down.
"""

from datetime import UTC, date, datetime, time, timedelta, tzinfo
from zoneinfo import ZoneInfo

from tzlocal import get_localzone

from monitoring.records import Run
from scheduler_daemon.settings import Settings
from scheduler_daemon.store.runs import Runs
from scheduler_daemon.store.shops import ShopRecord, Shops

CLOCK_SLACK = timedelta(hours=1)
"""What is dated further ahead was made by a wrong clock. With less, a small correction would repeat the day's run."""


class Daily:
    """Works out each shop's daily time in its own zone, and queues the daily runs that are due."""

    def __init__(self, settings: Settings, shops: Shops, runs: Runs) -> None:
        self.settings = settings
        self.shops = shops
        self.runs = runs

    def zone(self, shop: ShopRecord) -> tzinfo:
        chosen = self.settings.of(shop.name).timezone or self.settings.timezone
        return chosen or (ZoneInfo(shop.timezone) if shop.timezone else get_localzone())

    def time_limit(self, shop: ShopRecord) -> float:
        return shop.preferences.time_limit or self.settings.of(shop.name).time_limit or self.settings.time_limit

    def daily_time(self, shop: ShopRecord) -> time:
        return shop.preferences.daily or self.settings.of(shop.name).daily or self.settings.daily

    def today(self, shop: ShopRecord, now: datetime) -> date:
        return now.astimezone(self.zone(shop)).date()

    def _due_at(self, shop: ShopRecord, day: date) -> datetime:
        """A time that happens twice is due the first time; one that is skipped, as much later as the clocks jump."""
        return datetime.combine(day, self.daily_time(shop), self.zone(shop)).astimezone(UTC)

    def _latest_due(self, shop: ShopRecord, now: datetime) -> date:
        day = self.today(shop, now)
        while self._due_at(shop, day) > now:
            day -= timedelta(days=1)
        return day

    def next_run(self, shop: ShopRecord, now: datetime, last_day: date | None = None) -> datetime:
        day = max(self._latest_due(shop, now), last_day or self.runs.last_daily_day(shop.name) or date.min)
        return self._due_at(shop, day + timedelta(days=1)).astimezone(self.zone(shop))

    def _is_owed(self, shop: ShopRecord, day: date, now: datetime, starting: bool) -> bool:
        if day <= (self.runs.last_daily_day(shop.name) or date.min):
            return False
        if shop.snapshot_id is None and not self.settings.source_of(shop.name):
            return False
        # A shop that is newer than the due time missed nothing, but at a start it should not wait a day for a plan.
        unplanned = starting and day == self.today(shop, now) and not self.runs.page(shop.name, 1)
        was_run_before = self.runs.last_daily_day(shop.name) is not None
        is_dated_ahead = shop.created_at > now + CLOCK_SLACK
        return shop.created_at <= self._due_at(shop, day) or unplanned or was_run_before or is_dated_ahead

    def queue_due(self, now: datetime, starting: bool = False) -> list[Run]:
        """Of several missed days only the latest is run: the others' snapshots are gone."""
        self.runs.free_days_run_after(now + CLOCK_SLACK)
        queued = []
        for shop in self.shops.all():
            day = self._latest_due(shop, now)
            if self._is_owed(shop, day, now, starting):
                queued.append(self.runs.queue(shop.name, "daily", day, self.time_limit(shop), now=now))
        return queued
