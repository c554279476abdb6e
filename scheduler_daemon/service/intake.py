"""Snapshots on their way into the store. One that is not valid changes nothing."""

from datetime import UTC, datetime

import structlog

from monitoring.records import Run
from portfolio.faults import BadInput, refuse
from portfolio.formats.reading import parse_snapshot
from portfolio.formats.tables.mapping import Mapping, read_mapping
from portfolio.formats.tables.report import ImportReport
from portfolio.formats.text import read_bytes
from portfolio.snapshot.model import Snapshot
from scheduler_daemon.service.publishing.snapshot_intake import SnapshotIntake
from scheduler_daemon.service.sources import Fetched, fetch
from scheduler_daemon.settings import Settings
from scheduler_daemon.store.shops import Origin, SubmittedSnapshot

log = structlog.get_logger()


def snapshot_in(fetched: Fetched, shop: str, settings: Settings, understood: ImportReport) -> Snapshot:
    """Tables without a start begin now, in the shop's zone. Raises BadInput."""
    file = settings.mapping_of(shop)
    zone = settings.of(shop).timezone or settings.timezone
    mapping = read_mapping(file) if file else Mapping()
    if zone and mapping.timezone is None:
        mapping = mapping.model_copy(update={"timezone": zone.key})
    return parse_snapshot(fetched.content, fetched.name, mapping, understood, datetime.now(UTC))


class Intake:
    """Reads a shop's snapshot from an upload or from its source, and stores it if it is valid."""

    def __init__(self, settings: Settings, snapshot_intake: SnapshotIntake) -> None:
        self.settings = settings
        self.snapshot_intake = snapshot_intake
        self.shops = snapshot_intake.shops

    def _fetch(self, shop: str) -> Fetched:
        return fetch(str(self.settings.source_of(shop)), self.settings.limits)

    def _with_mapping(self, shop: str, fetched: Fetched) -> SubmittedSnapshot:
        file = self.settings.mapping_of(shop)
        return SubmittedSnapshot(*fetched, read_bytes(file) if file else b"")

    def read(self, shop: str, fetched: Fetched, understood: ImportReport) -> Snapshot:
        return snapshot_in(fetched, shop, self.settings, understood)

    def accept(self, shop: str, origin: Origin, fetched: Fetched) -> tuple[int, Snapshot]:
        understood = ImportReport()
        snapshot = self.read(shop, fetched, understood)
        given = self._with_mapping(shop, fetched)
        lines = list(understood.lines())
        if lines:
            log.info("tables read", shop=shop, source=fetched.name, understood=lines)
        return self.snapshot_intake.take(shop, origin, given, snapshot, lines), snapshot

    def snapshot_for(self, run: Run) -> int:
        """A daily run takes what the source holds. For a manual one, a later PUT stands until the source changes.

        A run for events leaves the source alone, so that a broken one cannot keep the floor from its new plan.
        """
        if run.trigger != "event" and self.settings.source_of(run.shop):
            fetched = self._fetch(run.shop)
            if run.trigger == "daily" or self.shops.is_new_from_source(run.shop, self._with_mapping(run.shop, fetched)):
                return self.accept(run.shop, "source", fetched)[0]
        shop = self.shops.get(run.shop)
        if shop is None or shop.snapshot_id is None:
            raise refuse(f"shop {run.shop}", "it has no snapshot. Submit one, or give it a source in the settings.")
        return shop.snapshot_id

    def read_source(self, shop: str) -> None:
        """Raises BadInput."""
        self.accept(shop, "source", self._fetch(shop))

    def read_new_sources(self) -> None:
        """A shop's zone, and so its daily time, is known only from its first snapshot."""
        for shop in self.shops.all():
            if shop.snapshot_id is None and self.settings.source_of(shop.name):
                try:
                    self.read_source(shop.name)
                except BadInput as error:
                    log.warning("source unusable", shop=shop.name, reason=str(error))
