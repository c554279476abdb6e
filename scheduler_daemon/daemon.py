"""The daemon's parts, wired together."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from typing import Any

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.cron import CronTrigger
from filelock import FileLock, Timeout

from monitoring.records import Run, StoredEdit, Study, Trigger, Version
from portfolio.editing import Edit, with_edit
from portfolio.faults import quote, refuse
from portfolio.replanning.admission import admitted
from portfolio.replanning.changes import Planned, with_changes
from portfolio.replanning.replan import Replanning
from portfolio.replanning.what_if import STRATEGY_SECONDS, as_logged, trial_order
from portfolio.snapshot.frames import Document
from scheduler_daemon.daily import Daily
from scheduler_daemon.intake import Intake
from scheduler_daemon.rescheduling.present import Presents
from scheduler_daemon.rescheduling.publisher import Conflict, Publisher
from scheduler_daemon.rescheduling.reception import Received, Reception
from scheduler_daemon.rescheduling.repairer import Repairer
from scheduler_daemon.runner import Runner
from scheduler_daemon.settings import Preferences, Settings
from scheduler_daemon.store.database import database_file, open_database
from scheduler_daemon.store.shops import ShopRecord
from scheduler_daemon.store.store import Store

PAUSE_AFTER_FAILURE = timedelta(hours=1)  # before the passing of time alone starts another run


class Daemon:
    def __init__(self, settings: Settings, store: Store) -> None:
        self.settings, self.store, self.shops, self.runs = settings, store, store.shops, store.runs
        self.intake, self.daily = Intake(settings, store.shops), Daily(settings, store.shops, store.runs)
        self.presents = Presents(settings, store)
        self.reception, self.publisher = Reception(self.presents, store.events), Publisher(store, self.presents)
        self.runner, self.repairer = Runner(settings, store, self.intake, self.publisher), Repairer(self.publisher)
        self._starting, self._accepting = True, threading.Lock()

    def tick(self) -> None:
        if self._starting:
            self.intake.read_new_sources()
        self.daily.queue_due(datetime.now(UTC), self._starting)
        self._starting = False
        self.runner.called.set()
        for shop in self.shops.all():
            self.review(shop)

    def _queue(self, shop: ShopRecord, trigger: Trigger, time_limit: float | None = None) -> Run:
        today = self.daily.today(shop, datetime.now(UTC))
        return self.runs.queue(shop.name, trigger, today, time_limit or self.daily.time_limit(shop))

    def _replan(self, shop: ShopRecord) -> Run:
        run = self._queue(shop, "event")
        self.repairer.wanted.put(run)
        self.runner.called.set()
        return run

    def review(self, shop: ShopRecord) -> Run | None:
        """Time alone can make a plan stale: reports stay away, an event's time comes, or a stop outlasts its guess."""
        last = next(iter(self.runs.page(shop.name, 1)), None)
        if last is None or last.finished_at is None or self.runs.snapshot_id(last.id) != shop.snapshot_id:
            return None
        if last.state == "failed" and datetime.now(UTC) - last.finished_at < PAUSE_AFTER_FAILURE:
            return None
        if self.settings.rules(shop.name).feedback == "optional" and not self.store.events.page(shop.name, 1):
            return None
        present = self.presents.of(shop.name)
        return self._replan(shop) if self.publisher.is_stale(present) else None

    def reschedule(self, shop: ShopRecord, time_limit: float | None) -> Run:
        run = self._queue(shop, "manual", time_limit)
        self.runner.called.set()
        return run

    def cut_short(self, run: Run) -> None:
        """A race ends with its best plan so far, and a run that still waits is cancelled. Raises Conflict."""
        if not self.runs.cancel(run.id):
            if run.finished_at or (window := self.runner.windows.get(run.id)) is None:
                raise Conflict(f"Run {run.id} is not under way, so there is nothing to stop.")
            window.enough.set()

    def prefer(self, shop: ShopRecord, changes: Preferences) -> Preferences:
        """Raises BadInput."""
        preferences = shop.preferences.model_copy(
            update={name: getattr(changes, name) for name in changes.model_fields_set}
        )
        racing = set(self.settings.solvers)
        if not set(changes.solvers_off) < racing:
            raise refuse("solvers_off", f"name some, but not all, of {', '.join(self.settings.solvers)}.")
        self.shops.prefer(shop.name, preferences)
        return preferences

    def edit(self, shop: ShopRecord, edit: Edit) -> StoredEdit:
        """Raises BadInput."""
        with_edit(self.presents.of(shop.name).situation.snapshot, edit)
        return self.store.edits.add(shop.name, edit)

    def preview(self, shop: ShopRecord, data: Any) -> Planned:
        """The plan in force, as these events would have it repaired. Nothing is stored. Raises BadInput."""
        present = self.presents.of(shop.name)
        situation, supposed = present.situation, as_logged(present.situation, data)
        rolled = admitted(situation, present.rules, supposed, [f"event number {n + 1}" for n in range(len(supposed))])
        planned = Replanning(situation, present.rules, rolled=rolled).repair()
        before = present.in_force
        return (
            with_changes(before.planned, planned, situation.now - (present.start_of(before) or 0))
            if before
            else planned
        )

    def tell(self, shop: ShopRecord, data: Any) -> tuple[Received, Run | None]:
        """Log events. Returns them with the run that will take them in, if any. Raises BadInput."""
        received = self.reception.take(shop.name, data)
        stale = received.any_new and self.publisher.is_stale(received.present)
        return received, self._replan(shop) if stale else self.runs.waiting(shop.name)

    def ask(self, shop: ShopRecord, time_limit: float | None, job: Document | None) -> Study:
        """Raises BadInput."""
        if job is not None:
            present = self.presents.of(shop.name)
            trial_order(present.situation, present.rules, job)
        study = self.store.studies.queue(
            shop.name, time_limit or min(STRATEGY_SECONDS, self.daily.time_limit(shop)), job
        )
        self.runner.called.set()
        return study

    def accept(self, study_id: int, name: str) -> Version:
        """Log a strategy's events and publish its plan; a race follows. Raises BadInput or Conflict."""
        with self._accepting:
            study = self.store.studies.get(study_id)
            shop = self.shops.get(study.shop) if study else None
            assert study and shop
            if study.state != "done" or study.accepted:
                state = f"had {quote(study.accepted)} accepted" if study.accepted else f"no answer: it is {study.state}"
                raise Conflict(f"Study {study.id} has {state}. Wait for its answer, or ask for a new study.")
            by_name = {strategy.name: strategy for strategy in study.strategies}
            if name not in by_name:
                raise refuse("strategy", f"the study has no {quote(name)}. Name one of {', '.join(by_name)}.")
            numbered = enumerate(by_name[name].events, 1)
            self.reception.take(shop.name, [{"id": f"study-{study.id}-{name}-{n}"} | event for n, event in numbered])
            self.store.studies.accept(study.id, name)
            run, plan = self._queue(shop, "event"), self.store.studies.bookings(study.id, name)
            try:
                return self.publisher.adopt(run, *plan, by_name[name].only_gaps)
            finally:
                self.runner.called.set()


@contextlib.contextmanager
def running_daemon(settings: Settings, prepare: Callable[[Daemon], None] | None = None) -> Iterator[Daemon]:
    """`prepare` has the daemon to itself before it starts."""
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
        daemon = Daemon(settings, Store(engine))
        for name in settings.named_shops():
            daemon.shops.add(name, datetime.now(UTC))
        if prepare:
            prepare(daemon)
        for thread in (daemon.repairer, daemon.runner):
            thread.start()
            stack.callback(thread.stop)
        scheduler = BackgroundScheduler(timezone=UTC)
        # Without the grace, a tick that is a second late would be dropped.
        every_minute = CronTrigger(second=0, timezone=UTC)
        scheduler.add_job(
            daemon.tick, every_minute, next_run_time=datetime.now(UTC), misfire_grace_time=None, coalesce=True
        )
        scheduler.start()
        stack.callback(scheduler.shutdown)
        yield daemon
