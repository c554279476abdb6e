"""The daily trials, which use only the time in which the daemon has nothing else to do."""

import threading
from typing import NamedTuple

import structlog

from monitoring.records import Trial
from portfolio.faults import BadInput
from scheduler_daemon.service.runs.race_process import RaceFailed, RaceHandle, race_in_child
from scheduler_daemon.service.runs.tasks import trial_task
from scheduler_daemon.settings import Settings
from scheduler_daemon.store.store import Store

log = structlog.get_logger()
END_SECONDS = 5  # for a trial's process to be killed, and the trial to be put back


class RunningTrial(NamedTuple):
    """A trial under way, with the thread that waits for it and the event that ends it."""

    trial: Trial
    thread: threading.Thread
    giving_way: threading.Event


class TrialRunner:
    """Races one trial at a time, and kills it as soon as it is told to give way."""

    def __init__(self, settings: Settings, store: Store) -> None:
        self.settings = settings
        self.store = store
        self._running: RunningTrial | None = None

    def _perform(self, trial: Trial, giving_way: threading.Event) -> None:
        trials = self.store.trials
        options = self.settings.trial(trial.time_limit, trial.run)
        try:
            task = trial_task(trial, self.store.versions, options)
            entries = race_in_child(task, options.seconds, giving_way, RaceHandle())
        except (BadInput, RaceFailed, OSError) as error:
            if giving_way.is_set():
                trials.release(trial)
                log.info("trial gave way", trial=trial.id, shop=trial.shop)
            else:
                trials.fail(trial, str(error))
                log.warning("trial failed", trial=trial.id, shop=trial.shop, reason=str(error))
            return
        trials.finish(trial, entries)
        results = trial.model_copy(update={"entries": entries}).results
        log.info("trial finished", trial=trial.id, shop=trial.shop, results=results)

    def _guarded(self, trial: Trial, giving_way: threading.Event) -> None:
        try:
            self._perform(trial, giving_way)
        except Exception:
            log.exception("a trial broke off")

    @property
    def under_way(self) -> Trial | None:
        running = self._running
        return running.trial if running and running.thread.is_alive() else None

    def give_way(self) -> None:
        if self._running:
            self._running.giving_way.set()

    def _review(self) -> None:
        """Queue the trials that are due, and end those of shops that have switched them off or are gone."""
        trials = self.store.trials
        own = self.under_way
        trials.recover([own.id] if own else [])
        shops = self.store.shops.all()
        if own and own.shop not in (shop.name for shop in shops):
            self.give_way()
        for shop in shops:
            if self.settings.has_trials(shop.name, shop.preferences):
                trials.queue_due(shop.name)
                continue
            trials.cancel_waiting(shop.name, "trials were switched off")
            if own and own.shop == shop.name:
                self.give_way()

    def use_idle_time(self, is_called: bool) -> None:
        """While nothing else waits. Unless something has happened or a trial has just ended, there is nothing new."""
        has_ended = self._running is not None and self.under_way is None
        if not (is_called or has_ended):
            return
        if has_ended:
            self._running = None
        self._review()
        if self._running is None and (trial := self.store.trials.claim()):
            giving_way = threading.Event()
            thread = threading.Thread(target=self._guarded, args=(trial, giving_way), name="trial", daemon=True)
            thread.start()
            self._running = RunningTrial(trial, thread, giving_way)

    def stop(self) -> None:
        self.give_way()
        if self._running:
            self._running.thread.join(END_SECONDS)
