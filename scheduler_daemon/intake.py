"""Snapshots on their way into the store. One that is not valid changes nothing."""

import structlog

from monitoring.records import Run
from portfolio.faults import BadInput, refuse
from portfolio.files.reading import parse_snapshot
from portfolio.snapshot.model import Snapshot
from scheduler_daemon.settings import Settings
from scheduler_daemon.sources import Fetched, fetch
from scheduler_daemon.store.shops import Origin, Shops

log = structlog.get_logger()


class Intake:
    def __init__(self, settings: Settings, shops: Shops) -> None:
        self.settings, self.shops = settings, shops

    def accept(self, shop: str, origin: Origin, given: Fetched) -> tuple[int, Snapshot]:
        snapshot = parse_snapshot(given.content, given.name)
        timezone = snapshot.timezone if "timezone" in snapshot.model_fields_set else None
        return self.shops.save_snapshot(shop, origin, given.name, given.content, timezone), snapshot

    def snapshot_for(self, run: Run) -> int:
        """A daily run takes what the source holds. For a manual one, a later PUT stands until the source changes.

        A run for events leaves the source alone, so that a broken one cannot keep the floor from its new plan.
        """
        if run.trigger != "event" and (source := self.settings.source_of(run.shop)):
            fetched = fetch(source)
            if run.trigger == "daily" or self.shops.is_new_from_source(run.shop, fetched.content):
                return self.accept(run.shop, "source", fetched)[0]
        shop = self.shops.get(run.shop)
        if shop is None or shop.snapshot_id is None:
            raise refuse(f"shop {run.shop}", "it has no snapshot. Submit one, or give it a source in the settings.")
        return shop.snapshot_id

    def read_new_sources(self) -> None:
        """A shop's zone, and so its daily time, is known only from its first snapshot."""
        for shop in self.shops.all():
            if shop.snapshot_id is None and (source := self.settings.source_of(shop.name)):
                try:
                    self.accept(shop.name, "source", fetch(source))
                except BadInput as error:
                    log.warning("source unusable", shop=shop.name, reason=str(error))
