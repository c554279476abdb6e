"""What is wrong now. The pages, `/readyz`, the metrics and the log all have it from here."""

import contextlib
from collections.abc import Iterator
from typing import get_args

import structlog

from monitoring.records import OngoingFailure
from scheduler_daemon.service.runs.disks import FULL, LOW, tightest
from scheduler_daemon.service.runs.runner import Runner
from scheduler_daemon.store.database import AWAY, cause_of, check_writable
from scheduler_daemon.store.deliveries import Channel

log = structlog.get_logger()


def store_trouble(cause: str) -> OngoingFailure:
    return OngoingFailure("store", "", f"The database cannot be used: {cause}. Check its server and its disk.")


class HealthMonitor:
    """Looks for lasting trouble with the store, the disk, the sources and the deliveries, and logs each change."""

    def __init__(self, runner: Runner) -> None:
        self.runner = runner
        self.store = runner.store
        self.settings = runner.settings
        self.troubles: list[OngoingFailure] = []  # at the last look

    def _stored(self) -> Iterator[OngoingFailure]:
        for shop in self.store.shops.all():
            if self.settings.source_of(shop.name) and (run := self.store.runs.lacked_its_source(shop.name)):
                cause = str(run.reason).splitlines()[0]
                yield OngoingFailure(
                    "source", shop.name, f"The source failed on {run.day}, and is being retried. {cause}"
                )
        for channel in get_args(Channel):
            for waiting in self.store.deliveries.next_of_each_shop(channel):
                if waiting.reason:
                    said = f"News of run {waiting.run} has not reached the {channel}, and is being retried."
                    yield OngoingFailure(channel, waiting.shop, f"{said} {waiting.reason}")

    def _found(self) -> Iterator[OngoingFailure]:
        with contextlib.suppress(OSError):
            free, folder = tightest(self.settings)
            if free < LOW:
                waiting = ["Runs wait until there is room."] if free < FULL else []
                sentences = [f"Only {free >> 20} MiB are free at {folder}.", *waiting, "Free some space."]
                yield OngoingFailure("disk", "", " ".join(sentences))
        if self.runner.cluster_lost:
            yield OngoingFailure("cluster", "", f"In the last run, {self.runner.cluster_lost}")
        try:
            check_writable(self.store.engine)
            yield from self._stored()
            yield from map(store_trouble, list(self.runner.unstored.values())[:1])
        except AWAY as error:
            yield store_trouble(cause_of(error))

    def look(self) -> list[OngoingFailure]:
        before = {each[:2] for each in self.troubles}
        found = list(self._found())
        self.troubles = found
        for kind, shop, message in found:
            if (kind, shop) not in before:
                log.error("trouble", kind=kind, shop=shop or None, reason=message)
        if all(each.kind != "store" for each in found):
            for kind, shop in before - {each[:2] for each in found}:
                log.info("trouble over", kind=kind, shop=shop or None)
        return found
