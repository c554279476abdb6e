"""Takes the news from the store to one channel: at least once, and for each shop in order."""

import threading
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

import structlog

from portfolio.faults import BadInput
from scheduler_daemon.service.delivery.folder import export
from scheduler_daemon.service.delivery.message import Message, MessageData
from scheduler_daemon.service.delivery.webhook import post
from scheduler_daemon.settings import Settings
from scheduler_daemon.store.database import AWAY
from scheduler_daemon.store.deliveries import Channel, Delivery
from scheduler_daemon.store.store import Store

log = structlog.get_logger()
LOOK_SECONDS = 0.5
STOP_SECONDS = 5
GIVEN_UP_AFTER = timedelta(days=3)  # by the webhook


class DeliveryWorker(threading.Thread):
    """The thread that sends waiting news to one channel, and tries again with growing pauses."""

    def __init__(self, channel: Channel, settings: Settings, store: Store, leads: Callable[[], bool]) -> None:
        super().__init__(name=channel, daemon=True)
        self.channel: Channel = channel
        self.settings = settings
        self.store = store
        self.leads = leads
        self.stopping = threading.Event()

    def _news(self, delivery: Delivery) -> Message:
        run = self.store.runs.get(delivery.run)
        version = self.store.versions.get(delivery.version) if delivery.version else None
        data = MessageData(
            shop=delivery.shop,
            run=run.model_dump(mode="json", exclude={"entries"}) if run else None,
            version=version.model_dump(mode="json") if version else None,
            plan=f"{self.settings.public_url or ''}/api/v1/versions/{version.id}/plan" if version else None,
        )
        return Message(type=delivery.news, timestamp=delivery.made_at.isoformat(), data=data)

    def _send(self, delivery: Delivery) -> None:
        if self.channel == "folder" and self.settings.export:
            export(delivery, self._news(delivery), self.settings, self.store.versions)
        elif self.channel == "webhook" and self.settings.webhook:
            post(delivery, self._news(delivery), self.settings)

    def _attempt(self, delivery: Delivery, now: datetime) -> None:
        try:
            self._send(delivery)
        except (BadInput, OSError) as error:
            if self.channel == "folder" or abs(now - delivery.made_at) < GIVEN_UP_AFTER:
                pause = timedelta(seconds=min(2 ** min(delivery.attempts, 20), self.settings.retry_seconds))
                self.store.deliveries.postpone(delivery, now + pause, str(error))
                return
            log.error("news given up", shop=delivery.shop, run=delivery.run, news=delivery.news, reason=str(error))
        self.store.deliveries.remove(delivery)

    def deliver_due(self, now: datetime) -> bool:
        """Try each delivery that is due. True if there was any."""
        latest = now + timedelta(seconds=self.settings.retry_seconds)  # any later time is from a wrong clock
        waiting = self.store.deliveries.next_of_each_shop(self.channel)
        due = [each for each in waiting if not now < each.due_at <= latest]
        for delivery in due:
            self._attempt(delivery, now)
        return bool(due)

    def run(self) -> None:
        pause = 0.0
        while not self.stopping.wait(pause):
            try:
                pause = 0 if self.leads() and self.deliver_due(datetime.now(UTC)) else LOOK_SECONDS
            except AWAY:
                pause = LOOK_SECONDS
            except Exception:
                log.exception("handing on failed", channel=self.channel)
                pause = self.settings.retry_seconds

    def stop(self) -> None:
        self.stopping.set()
        self.join(STOP_SECONDS)
