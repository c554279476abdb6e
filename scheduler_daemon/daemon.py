"""The daemon's parts, wired together."""

import contextlib
from collections.abc import Iterator
from datetime import UTC, datetime

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.cron import CronTrigger
from filelock import FileLock, Timeout

from monitoring.records import Run
from portfolio.faults import refuse
from scheduler_daemon.daily import Daily
from scheduler_daemon.intake import Intake
from scheduler_daemon.runner import Runner
from scheduler_daemon.settings import Settings
from scheduler_daemon.store.database import database_file, open_database
from scheduler_daemon.store.runs import Runs
from scheduler_daemon.store.shops import ShopRecord, Shops


class Daemon:
    def __init__(self, settings: Settings, shops: Shops, runs: Runs) -> None:
        self.settings, self.shops, self.runs = settings, shops, runs
        self.intake, self.daily = Intake(settings, shops), Daily(settings, shops, runs)
        self.runner = Runner(settings, shops, runs, self.intake)
        self._starting = True

    def tick(self) -> None:
        if self._starting:
            self.intake.read_new_sources()
        self.daily.queue_due(datetime.now(UTC), self._starting)
        self._starting = False
        self.runner.called.set()

    def reschedule(self, shop: ShopRecord, time_limit: float | None) -> Run:
        today = self.daily.today(shop, datetime.now(UTC))
        run = self.runs.queue(shop.name, "manual", today, time_limit or self.daily.time_limit(shop))
        self.runner.called.set()
        return run


@contextlib.contextmanager
def running_daemon(settings: Settings) -> Iterator[Daemon]:
    file = database_file(settings.data, settings.database_url)
    with contextlib.ExitStack() as stack:
        try:
            settings.data.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(f"{file}.lock", timeout=0))
        except Timeout:
            raise refuse(
                str(file), "another daemon is using it. Stop that one, or give this one its own --data."
            ) from None
        except OSError as error:
            raise refuse(
                str(error.filename), f"it cannot be written: {error.strerror}. Name another folder with --data."
            ) from None
        engine = open_database(file)
        stack.callback(engine.dispose)
        daemon = Daemon(settings, Shops(engine), Runs(engine))
        for name in settings.named_shops():
            daemon.shops.add(name, datetime.now(UTC))
        daemon.runner.start()
        stack.callback(daemon.runner.stop)
        scheduler = BackgroundScheduler(timezone=UTC)
        # Without the grace, a tick that is a second late would be dropped.
        every_minute = CronTrigger(second=0, timezone=UTC)
        scheduler.add_job(
            daemon.tick, every_minute, next_run_time=datetime.now(UTC), misfire_grace_time=None, coalesce=True
        )
        scheduler.start()
        stack.callback(scheduler.shutdown)
        yield daemon
