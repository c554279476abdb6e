"""Works off the runs, then the studies, and last the trials, for as long as this daemon has the lead."""

import threading
import time
from collections.abc import Callable
from functools import partial

import structlog

from scheduler_daemon.service.runs.disks import has_room
from scheduler_daemon.service.runs.race_process import RaceHandle
from scheduler_daemon.service.runs.runner import Runner
from scheduler_daemon.service.runs.trial_runner import TrialRunner
from scheduler_daemon.store.database import AWAY
from scheduler_daemon.store.locks import Leadership

log = structlog.get_logger()
LOOK_SECONDS = 1.0  # another daemon may have queued something
STOP_SECONDS = 8  # for a run that waits for its source


class RunQueue(threading.Thread):
    """The thread that claims waiting runs and studies, and starts a thread for each."""

    def __init__(self, runner: Runner) -> None:
        super().__init__(name="queue", daemon=True)
        self.runner = runner
        self.store = runner.store
        self.settings = runner.settings
        self.leadership = Leadership(self.store.engine)
        self.called = threading.Event()
        self.on_lead: Callable[[], object] = lambda: None
        self.handles: dict[int, RaceHandle] = {}  # by the runs under way
        self._runs: dict[int, threading.Thread] = {}
        self._studies: dict[int, threading.Thread] = {}
        self._trials = TrialRunner(self.settings, self.store)
        self._leading = False

    def _begin(self, work: Callable[[], None]) -> threading.Thread:
        def guarded() -> None:
            try:
                work()
            except Exception:
                log.exception("a run broke off")
            self.called.set()

        thread = threading.Thread(target=guarded, daemon=True)
        thread.start()
        return thread

    def _forget_ended(self) -> None:
        self._runs = {number: thread for number, thread in self._runs.items() if thread.is_alive()}
        self._studies = {number: thread for number, thread in self._studies.items() if thread.is_alive()}
        self.handles = {number: handle for number, handle in self.handles.items() if number in self._runs}

    def _has_a_place(self) -> bool:
        return len(self._runs) + len(self._studies) < self.settings.races() and has_room(self.settings)

    def _look(self, is_called: bool) -> None:
        self._forget_ended()
        led = self._leading
        self._leading = False
        self._leading = self.leadership.contend()
        if self._leading and not led:
            log.info("took the lead")
            self.on_lead()
        for number in self.store.runs.to_stop(self.handles) if self.handles else ():
            self.handles[number].end_asked.set()
        has_runs = self._leading and bool(self.store.runs.open_by_shop())
        has_studies = self._leading and self.store.studies.open_count() > 0
        if self._leading and not (has_runs or has_studies) and has_room(self.settings):
            self._trials.use_idle_time(is_called)
        else:
            self._trials.give_way()
        if has_runs:
            self.store.runs.recover(self._runs)
            while self._has_a_place() and (run := self.store.runs.claim()):
                if run.id in self._runs:  # this daemon had lost the lead, and its race went on
                    self.handles[run.id].end_asked.set()
                self.handles[run.id] = handle = RaceHandle()
                self._runs[run.id] = self._begin(partial(self.runner.perform, run, handle))
        if has_studies:
            self.store.studies.recover(self._studies)
            if self._has_a_place() and not self._studies and (study := self.store.studies.claim()):
                self._studies[study.id] = self._begin(partial(self.runner.study, study))

    def run(self) -> None:
        while not self.runner.stopping.is_set():
            is_called = self.called.is_set()
            self.called.clear()
            try:
                self._look(is_called)
            except AWAY:
                pass  # the health monitor reports it
            except Exception:
                log.exception("the queue failed, and is taken up again")
            self.called.wait(LOOK_SECONDS)

    def stop(self) -> None:
        self.runner.stopping.set()
        self.called.set()
        self.join(STOP_SECONDS)
        self._trials.stop()
        deadline = time.monotonic() + STOP_SECONDS
        for thread in (*self._runs.values(), *self._studies.values()):
            thread.join(max(0, deadline - time.monotonic()))
        self.leadership.resign()
