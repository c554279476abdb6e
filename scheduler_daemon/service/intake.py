"""Snapshots on their way into the store. One that is not valid changes nothing."""

from datetime import UTC, datetime
from typing import NamedTuple

import structlog

from monitoring.records import Run
from portfolio.faults import BadInput, Fault, refuse
from portfolio.formats.reading import parse_snapshot
from portfolio.formats.tables.mapping import Mapping, answered, parse_mapping, read_mapping
from portfolio.formats.tables.mapping_file import full_mapping, mapping_text
from portfolio.formats.tables.report import ImportReport, news_in
from portfolio.formats.text import read_bytes
from portfolio.snapshot.model import Snapshot
from scheduler_daemon.service.fetched import Fetched
from scheduler_daemon.service.publishing.snapshot_intake import SnapshotIntake
from scheduler_daemon.service.sources import fetch
from scheduler_daemon.settings import Settings
from scheduler_daemon.store.shops import Origin, SubmittedSnapshot

log = structlog.get_logger()
KEPT = "the shop's mapping"
START_AFRESH = (
    "it is for other tables. If these take their place, upload them on the page of shop data and start afresh."
)


class Answers(NamedTuple):
    """What a planner has answered about an upload."""

    given: Mapping
    afresh: bool = False  # the mapping that is kept with the shop does not count


def snapshot_in(fetched: Fetched, shop: str, settings: Settings, understood: ImportReport, own: Mapping) -> Snapshot:
    """Tables without a start begin now, in the shop's zone. `own` comes before the settings' file. Raises BadInput."""
    file = settings.mapping_of(shop)
    zone = settings.of(shop).timezone or settings.timezone
    mapping = answered(read_mapping(file), own) if file else own
    if zone and mapping.timezone is None:
        mapping = mapping.model_copy(update={"timezone": zone.key})
    content = fetched.content if mapping.encoding else fetched.in_unicode()
    return parse_snapshot(content, fetched.name, mapping, understood, datetime.now(UTC))


def kept_mapping(text: str | None) -> Mapping:
    return parse_mapping(text, KEPT) if text else Mapping()


class Intake:
    """Reads a shop's snapshot from an upload or from its source, and stores it if it is valid."""

    def __init__(self, settings: Settings, snapshot_intake: SnapshotIntake) -> None:
        self.settings = settings
        self.snapshot_intake = snapshot_intake
        self.shops = snapshot_intake.shops

    def _fetch(self, shop: str) -> Fetched:
        return fetch(str(self.settings.source_of(shop)), self.settings.limits, self.settings.private_ca)

    def _with_mapping(self, shop: str, fetched: Fetched, kept: str | None) -> SubmittedSnapshot:
        file = self.settings.mapping_of(shop)
        return SubmittedSnapshot(
            fetched.name, fetched.content, (read_bytes(file) if file else b"") + (kept or "").encode()
        )

    def _own_mapping(self, shop: str, answers: Answers | None) -> Mapping:
        kept = kept_mapping(None if answers and answers.afresh else self.shops.mapping(shop))
        return answered(kept, answers.given) if answers else kept

    def read(self, shop: str, fetched: Fetched, understood: ImportReport, answers: Answers | None = None) -> Snapshot:
        own = self._own_mapping(shop, answers)
        try:
            return snapshot_in(fetched, shop, self.settings, understood, own)
        except BadInput as error:
            if understood.sheets or not any("the mapping" in str(fault) for fault in error.faults) or not own.sheets:
                raise
            raise BadInput([*error.faults, Fault(KEPT, START_AFRESH)]) from None

    def _to_keep(self, shop: str, understood: ImportReport, answers: Answers) -> str:
        """The whole reading. Beside a file in the settings, only the answers, so that changes to that file count."""
        own = self._own_mapping(shop, answers)
        return mapping_text(own if self.settings.mapping_of(shop) else full_mapping(understood, own))

    def accept(
        self, shop: str, origin: Origin, fetched: Fetched, answers: Answers | None = None
    ) -> tuple[int, Snapshot]:
        """With answers, even none, the mapping by which tables were read is kept with the shop."""
        understood = ImportReport()
        snapshot = self.read(shop, fetched, understood, answers)
        new = self._to_keep(shop, understood, answers) if answers and understood.sheets else None
        given = self._with_mapping(shop, fetched, new or self.shops.mapping(shop))
        lines = list(understood.lines())
        confirmed = news_in(lines) if new else []
        lines = [line for line in lines if line not in confirmed]
        if lines:
            log.info("tables read", shop=shop, source=fetched.name, understood=lines)
        snapshot_id = self.snapshot_intake.take(shop, origin, given, snapshot, lines)
        if new:
            self.shops.keep_mapping(shop, new)
        return snapshot_id, snapshot

    def snapshot_for(self, run: Run) -> int:
        """A daily run takes what the source holds. For a manual one, a later PUT stands until the source changes.

        A run for events leaves the source alone, so that a broken one cannot keep the floor from its new plan.
        """
        if run.trigger != "event" and self.settings.source_of(run.shop):
            fetched = self._fetch(run.shop)
            given = self._with_mapping(run.shop, fetched, self.shops.mapping(run.shop))
            if run.trigger == "daily" or self.shops.is_new_from_source(run.shop, given):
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
