"""Works off the queue of runs, one at a time, and studies while no run waits."""

import shutil
import threading

import structlog

from monitoring.records import Run, Study
from monitoring.wins import margin
from portfolio.faults import BadInput
from portfolio.race.options import Options
from portfolio.replanning.what_if import MOST_STRATEGIES
from portfolio.rolling.bookings import bookings_of
from scheduler_daemon.intake import Intake
from scheduler_daemon.race_process import RaceFailed, Window, race_in_child
from scheduler_daemon.rescheduling.publisher import Publisher
from scheduler_daemon.rescheduling.repairer import repair_for
from scheduler_daemon.rescheduling.tasks import race_task, study_task
from scheduler_daemon.settings import Settings
from scheduler_daemon.store.store import Store
from scheduler_daemon.store.versions import Made

log = structlog.get_logger()
RETRY_SECONDS = 5
REMEMBERED = 20  # races whose winners get more cores in the next


class Runner(threading.Thread):
    def __init__(self, settings: Settings, store: Store, intake: Intake, publisher: Publisher) -> None:
        super().__init__(name="runner", daemon=True)
        self.settings, self.store, self.runs = settings, store, store.runs
        self.intake, self.publisher, self.scratch = intake, publisher, settings.data / "races-under-way"
        self.called, self.stopping = threading.Event(), threading.Event()
        self.windows: dict[int, Window] = {}  # by the run that is under way

    def _options(self, job: Run | Study) -> Options:
        shop = self.store.shops.get(job.shop)
        return self.settings.race(job.time_limit, job.id, shop.preferences.solvers_off if shop else ())

    def _race(self, run: Run) -> Made:
        self.runs.set_snapshot(run.id, self.intake.snapshot_for(run))
        if run.trigger == "event":
            repair_for(run, self.publisher)
        winners = tuple(each.winner or "" for each in self.runs.page(run.shop, REMEMBERED, states=("done",)))
        task = race_task(self.publisher.presents.of(run.shop), self._options(run), winners)
        return race_in_child(task, run.time_limit, self.scratch, self.stopping, self.windows[run.id])

    def _report(self, run: Run) -> None:
        ahead = margin(run.winner, run.objective, run.entries)
        (log.info if run.state == "done" else log.error)(
            "run finished",
            run=run.id,
            **run.model_dump(
                mode="json", include={"shop", "trigger", "day", "state", "winner", "objective", "lower_bound"}
            ),
            runner_up=ahead and ahead.runner_up,
            margin=ahead and ahead.ahead_by,
            margin_percent=ahead and ahead.percent,
            failed={entry.solver: entry.reason for entry in run.entries if entry.outcome == "failed"},
            reason=run.reason,
        )

    def perform(self, run: Run) -> None:
        self.windows = {run.id: Window()}
        try:
            self._report(self.publisher.finish(run, self._race(run), None))
        except (BadInput, RaceFailed, OSError) as error:
            if self.stopping.is_set():
                self.runs.release(run.id)
            else:
                self._report(self.publisher.finish(run, None, str(error)))

    def study(self, study: Study) -> None:
        try:
            present, options = self.publisher.presents.of(study.shop), self._options(study)
            task = study_task(study, present, self.store.versions, options)
            tried = race_in_child(task, MOST_STRATEGIES * study.time_limit, self.scratch, self.stopping, Window())
        except (BadInput, RaceFailed, OSError) as error:
            self.store.studies.fail(study.id, str(error))
            return
        plans = {strategy.name: bookings_of(planned.plan, present.basis.now) for strategy, planned in tried}
        self.store.studies.finish(study.id, [each.strategy for each in tried], present.basis.snapshot_id, plans)

    def _serve(self) -> None:
        shutil.rmtree(self.scratch, ignore_errors=True)
        self.scratch.mkdir(exist_ok=True)
        self.runs.recover()
        self.store.studies.recover()
        while not self.stopping.is_set():
            if run := self.runs.claim():
                self.perform(run)
            elif study := self.store.studies.claim():
                self.study(study)
            else:
                self.called.wait()
                self.called.clear()

    def run(self) -> None:
        while not self.stopping.is_set():
            try:
                self._serve()
            except Exception:
                log.exception("the queue failed, and is taken up again")
                self.stopping.wait(RETRY_SECONDS)

    def stop(self) -> None:
        self.stopping.set()
        self.called.set()
        self.join()
