"""The daemon's parts, wired together."""

from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any, get_args

from monitoring.records import Run, StoredEdit, Study, Trigger, Version
from portfolio.faults import quote, refuse
from portfolio.rescheduling.admission import admitted
from portfolio.rescheduling.changes import SnapshotWithPlan, with_changes
from portfolio.rescheduling.edits import Edit, with_edit
from portfolio.rescheduling.replan import Replanning
from portfolio.rescheduling.replay.bookings import shifted
from portfolio.rescheduling.strategy import Strategy
from portfolio.rescheduling.triggers import disruptions_of
from portfolio.rescheduling.what_if import STRATEGY_SECONDS, as_logged, supposed, trial_order
from scheduler_daemon.service.delivery.worker import DeliveryWorker
from scheduler_daemon.service.intake import Intake
from scheduler_daemon.service.publishing.event_intake import EventIntake, Received
from scheduler_daemon.service.publishing.publisher import Conflict, Publisher
from scheduler_daemon.service.publishing.shop_state import ShopStates
from scheduler_daemon.service.publishing.snapshot_intake import SnapshotIntake
from scheduler_daemon.service.runs.daily import Daily
from scheduler_daemon.service.runs.health import HealthMonitor
from scheduler_daemon.service.runs.race_process import RaceFailed, RaceHandle, race_in_child
from scheduler_daemon.service.runs.repairer import Repairer
from scheduler_daemon.service.runs.review import review_task
from scheduler_daemon.service.runs.run_queue import RunQueue
from scheduler_daemon.service.runs.runner import Runner
from scheduler_daemon.settings import Preferences, Settings
from scheduler_daemon.store.database import ACCEPTANCE
from scheduler_daemon.store.deliveries import Channel
from scheduler_daemon.store.disk_space import give_back_space
from scheduler_daemon.store.locks import Mutex
from scheduler_daemon.store.shops import ShopRecord
from scheduler_daemon.store.store import Store
from scheduler_daemon.store.studies import Question

PAUSE_AFTER_FAILURE = timedelta(hours=1)  # before the passing of time alone starts another run


class Busy(Exception):  # noqa: N818 - it is a state
    """A request cannot be queued, because the queue is at its limit."""


def _strategy_of(study: Study, name: str) -> Strategy:
    by_name = {strategy.name: strategy for strategy in study.strategies}
    if name not in by_name:
        raise refuse("strategy", f"the study has no {quote(name)}. Name one of {', '.join(by_name)}.")
    return by_name[name]


def event_ids(study: Study, name: str) -> list[str]:
    """Those that the events of a strategy get when it is accepted."""
    return [f"study-{study.id}-{name}-{number + 1}" for number in range(len(_strategy_of(study, name).events))]


class Daemon:
    """The service as a whole. It owns the threads, and has a method for each change that the API can ask for."""

    def __init__(self, settings: Settings, store: Store) -> None:
        self.settings = settings
        self.store = store
        self.shops = store.shops
        self.runs = store.runs
        self.daily = Daily(settings, store.shops, store.runs)
        self.shop_states = ShopStates(settings, store)
        self.event_intake = EventIntake(self.shop_states, store)
        self.intake = Intake(settings, SnapshotIntake(self.shop_states, self.event_intake.mutex))
        self.publisher = Publisher(store, self.shop_states)
        runner = Runner(settings, store, self.intake, self.publisher)
        self.queue = RunQueue(runner)
        self.repairer = Repairer(self.publisher)
        self.health = HealthMonitor(runner)
        self.delivery_workers = [
            DeliveryWorker(channel, settings, store, lambda: self.queue.leadership.held)
            for channel in get_args(Channel)
        ]
        self._accepting = Mutex(store.engine, ACCEPTANCE)

    def _check_wish(self, time_limit: float | None, waiting: int = 0) -> None:
        limits = self.settings.limits
        if time_limit and time_limit > limits.run_seconds:
            limit = f"the limit is {limits.run_seconds:,g} s (limits.run_seconds)"
            raise refuse("time_limit", f"{time_limit:,g} s would hold up other runs; {limit}. Ask for less.")
        if waiting >= limits.queue:
            raise Busy(f"{waiting} are waiting already, which is the limit (limits.queue). Wait, or cancel some.")

    def _queue(self, shop: ShopRecord, trigger: Trigger, time_limit: float | None = None) -> Run:
        today = self.daily.today(shop, datetime.now(UTC))
        return self.runs.queue(shop.name, trigger, today, time_limit or self.daily.time_limit(shop))

    def _replan(self, shop: ShopRecord) -> Run:
        run = self._queue(shop, "event")
        self.repairer.wanted.put(run)
        self.queue.called.set()
        return run

    def review(self, shop: ShopRecord) -> Run | None:
        """Time alone can make a plan stale: reports stay away, an event's time comes, or a stop outlasts its guess."""
        last = next(iter(self.runs.page(shop.name, 1)), None)
        if last is None or last.finished_at is None or self.runs.snapshot_id(last.id) != shop.snapshot_id:
            return None
        if last.state == "failed" and abs(datetime.now(UTC) - last.finished_at) < PAUSE_AFTER_FAILURE:
            return None
        if self.settings.rules(shop.name).feedback == "optional" and not self.store.events.page(shop.name, 1):
            return None
        shop_state = self.shop_states.of(shop.name)
        return self._replan(shop) if self.publisher.is_stale(shop_state) else None

    def review_reports(self) -> None:
        """A large shop's reports are acknowledged first, and held against its plan here."""
        for name in list(self.event_intake.unreviewed):
            self.event_intake.unreviewed.discard(name)
            snapshot = self.shop_states.current(name)[1]
            stopping = self.queue.runner.stopping
            try:
                stale, statuses = race_in_child(partial(review_task, self.settings, name), 0, stopping, RaceHandle())
            except (RaceFailed, OSError):
                self.event_intake.unreviewed.add(name)
                continue
            self.shop_states.note_statuses(name, snapshot, statuses)
            if stale and (shop := self.shops.get(name)):
                self._replan(shop)

    def reschedule(self, shop: ShopRecord, time_limit: float | None) -> Run:
        self._check_wish(time_limit, self.runs.open_by_shop().get(shop.name, 0))
        run = self._queue(shop, "manual", time_limit)
        self.queue.called.set()
        return run

    def cut_short(self, run: Run) -> None:
        """A race ends with its best plan so far, and a run that still waits is cancelled. Raises Conflict."""
        if not (self.runs.cancel(run.id) or self.runs.ask_to_stop(run.id)):
            raise Conflict(f"Run {run.id} is not under way, so there is nothing to stop.")
        self.queue.called.set()

    def remove(self, shop: ShopRecord) -> None:
        """With all that is stored of it. Raises Conflict."""
        if self.settings.source_of(shop.name):
            remedy = "Take it out of the settings and restart the daemon first."
            raise Conflict(f"Shop {quote(shop.name)} has a source, which would bring it back. {remedy}")
        with self._accepting.held(), self.event_intake.mutex.held(), self.publisher.mutex.held():
            self.shops.remove(shop.name)
            self.event_intake.forget(shop.name)
            self.shop_states.forget(shop.name)
        self.queue.called.set()
        self.health.look()
        give_back_space(self.store.engine)

    def prefer(self, shop: ShopRecord, changes: Preferences) -> Preferences:
        """Raises BadInput."""
        preferences = shop.preferences.model_copy(
            update={name: getattr(changes, name) for name in changes.model_fields_set}
        )
        self._check_wish(changes.time_limit)
        racing = set(self.settings.solvers)
        if not set(changes.solvers_off) < racing:
            raise refuse("solvers_off", f"name some, but not all, of {', '.join(self.settings.solvers)}.")
        self.shops.prefer(shop.name, preferences)
        self.queue.called.set()
        return preferences

    def edit(self, shop: ShopRecord, edit: Edit) -> StoredEdit:
        """Raises BadInput."""
        with_edit(self.shop_states.of(shop.name).situation.snapshot, edit)
        return self.store.edits.add(shop.name, edit)

    def preview(self, shop: ShopRecord, data: Any) -> SnapshotWithPlan:
        """The plan in force, as these events would have it repaired. Nothing is stored. Raises BadInput."""
        shop_state = self.shop_states.of(shop.name)
        situation = shop_state.situation
        told = as_logged(shop_state.situation, data)
        rolled = admitted(situation, shop_state.rules, told, [f"event number {n + 1}" for n in range(len(told))])
        planned = Replanning(situation, shop_state.rules, rolled=rolled).repair()
        before = shop_state.in_force
        return (
            with_changes(before.planned, planned, situation.now - (shop_state.start_of(before) or 0))
            if before
            else planned
        )

    def tell(self, shop: ShopRecord, data: Any) -> tuple[Received, Run | None]:
        """Log events. Returns them with the run that will take them in, if any. Raises BadInput."""
        received = self.event_intake.take(shop.name, data)
        stale = received.shop_state and self.publisher.is_stale(received.shop_state)
        return received, self._replan(shop) if stale else self.runs.waiting(shop.name)

    def ask(self, shop: ShopRecord, time_limit: float | None, question: Question) -> Study:
        """Raises BadInput."""
        self._check_wish(time_limit, self.store.studies.open_count())
        if sum(part is not None for part in question) > 1:
            raise refuse("event", "a study is of a disruption, a trial order or a change. Give only one of them.")
        if question != Question():
            shop_state = self.shop_states.of(shop.name)
            if question.event is not None:
                disruptions_of(shop_state.rolled, question.event)
            elif question.job is not None:
                trial_order(shop_state.situation, shop_state.rules, question.job)
            else:
                supposed(shop_state.situation, shop_state.rules, question.events)
        seconds = time_limit or min(STRATEGY_SECONDS, self.daily.time_limit(shop))
        study = self.store.studies.queue(shop.name, seconds, question)
        self.queue.called.set()
        return study

    def preview_strategy(self, study: Study, name: str) -> SnapshotWithPlan:
        """The plan that accepting it would publish now. Raises BadInput."""
        strategy = _strategy_of(study, name)
        shop_state = self.shop_states.of(study.shop)
        situation = shop_state.situation
        told = as_logged(situation, strategy.events) if study.accepted != name else []
        snapshot_id, bookings = self.store.studies.bookings(study.id, name)
        own = shifted(bookings, -situation.now) if snapshot_id == shop_state.inputs.snapshot_id else []
        replanning = Replanning(situation._replace(log=[*situation.log, *told]), shop_state.rules)
        return replanning.repair(own, strategy.only_gaps)

    def accept(self, study_id: int, name: str) -> Version:
        """Log a strategy's events and publish its plan; a race follows. Raises BadInput or Conflict."""
        with self._accepting.held():
            study = self.store.studies.get(study_id)
            shop = self.shops.get(study.shop) if study else None
            assert study and shop
            if study.state != "done" or study.accepted:
                state = f"had {quote(study.accepted)} accepted" if study.accepted else f"no answer: it is {study.state}"
                raise Conflict(f"Study {study.id} has {state}. Wait for its answer, or ask for a new study.")
            strategy = _strategy_of(study, name)
            named = zip(event_ids(study, name), strategy.events, strict=True)
            self.event_intake.take(shop.name, [{"id": event_id} | event for event_id, event in named])
            self.store.studies.accept(study.id, name)
            run = self._queue(shop, "event")
            plan = self.store.studies.bookings(study.id, name)
            try:
                return self.publisher.adopt(run, *plan, strategy.only_gaps)
            finally:
                self.queue.called.set()
