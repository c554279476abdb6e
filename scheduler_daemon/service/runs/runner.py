"""One run or study, from its claim to its stored result."""

import errno
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import structlog

from monitoring.records import Run, Study
from monitoring.wins import margin
from portfolio.faults import BadInput
from portfolio.race.cluster.remote import FELL_BACK
from portfolio.race.evidence import TRIALS_USED
from portfolio.race.options import Options
from portfolio.rescheduling.replay.bookings import bookings_of
from portfolio.rescheduling.what_if import MOST_STRATEGIES
from scheduler_daemon.service.intake import Intake
from scheduler_daemon.service.publishing.publisher import Publisher
from scheduler_daemon.service.runs.race_process import RaceFailed, RaceHandle, race_in_child
from scheduler_daemon.service.runs.repairer import repair_for
from scheduler_daemon.service.runs.tasks import race_task, study_task
from scheduler_daemon.settings import Settings
from scheduler_daemon.store.database import AWAY, cause_of
from scheduler_daemon.store.runs import ClaimLost
from scheduler_daemon.store.store import Store
from scheduler_daemon.store.versions import StoredPlan

T = TypeVar("T")
log = structlog.get_logger()
RETRY_SECONDS = 2


class Runner:
    """Carries out one run or study: it gets the snapshot, races in a child process, and stores the result."""

    def __init__(self, settings: Settings, store: Store, intake: Intake, publisher: Publisher) -> None:
        self.settings = settings
        self.store = store
        self.runs = store.runs
        self.intake = intake
        self.publisher = publisher
        self.stopping = threading.Event()
        self.cluster_lost: str | None = None  # the last race's warning
        self.unstored: dict[int, str] = {}  # by thread: why the store has not taken its result

    def _options(self, job: Run | Study) -> Options:
        """A cluster shares itself out. This machine's cores are divided among the shops that want them now."""
        shop = self.store.shops.get(job.shop)
        options = self.settings.race(job.time_limit, job.id, shop.preferences.solvers_off if shop else ())
        if isinstance(job, Run) and options.ray_address:
            return options
        rivals = max(1, min(self.settings.races(), len(self.runs.open_by_shop())))
        return replace(options, workers=max(1, self.settings.own_cores() // rivals), ray_address=None)

    def _race(self, run: Run, handle: RaceHandle) -> StoredPlan:
        self.runs.set_snapshot(run.id, self.intake.snapshot_for(run))
        if run.trigger == "event":
            repair_for(run, self.publisher)
        trials = self.store.trials.done(run.shop, TRIALS_USED)
        task = race_task(self.publisher.shop_states.of(run.shop), self._options(run), trials)
        stored_plan = race_in_child(task, run.time_limit, self.stopping, handle)
        self.cluster_lost = next(
            (line for line in stored_plan.planned.plan.warnings if line.startswith(FELL_BACK)), None
        )
        return stored_plan

    def _stored(self, write: Callable[[], T]) -> T:
        """A result waits for a store that is away or full, until the daemon stops."""
        try:
            while True:
                try:
                    return write()
                except AWAY as error:
                    self.unstored[threading.get_ident()] = cause_of(error)
                    if self.stopping.wait(RETRY_SECONDS):
                        raise
        finally:
            self.unstored.pop(threading.get_ident(), None)

    def _finish(self, claimed: Run, stored_plan: StoredPlan | None, reason: str | None) -> None:
        run = self._stored(partial(self.publisher.finish, claimed, stored_plan, reason))
        ahead = margin(run.winner, run.objective, run.entries)
        (log.info if run.state == "done" else log.error)(
            "run finished",
            run=run.id,
            **run.model_dump(
                mode="json", include={"shop", "trigger", "day", "state", "winner", "objective", "lower_bound"}
            ),
            polished=next((entry.polished for entry in run.entries if entry.polished), None),
            runner_up=ahead and ahead.runner_up,
            margin=ahead and ahead.ahead_by,
            margin_percent=ahead and ahead.percent,
            failed={entry.solver: entry.reason for entry in run.entries if entry.outcome == "failed"},
            reason=run.reason,
        )

    def _interrupted(self, run: Run, error: Exception) -> None:
        """A stop, a store that is away and a full disk are not held against the run."""
        blameless = isinstance(error, AWAY) or getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
        cause = cause_of(error) if isinstance(error, AWAY) else str(error)
        log.warning("run interrupted", run=run.id, shop=run.shop, reason=cause)
        if self.stopping.is_set() or blameless:
            self.stopping.wait(RETRY_SECONDS)
            self._stored(partial(self.runs.release, run))
        else:
            self._stored(partial(self.runs.retry, run, cause))

    def perform(self, run: Run, handle: RaceHandle) -> None:
        try:
            try:
                self._finish(run, self._race(run, handle), None)
            except BadInput as error:
                self._finish(run, None, str(error))
        except (RaceFailed, OSError, *AWAY) as error:
            self._interrupted(run, error)
        except ClaimLost:
            log.warning("result dropped", run=run.id, reason="the run was taken up elsewhere, or its shop was removed")

    def study(self, study: Study) -> None:
        studies = self.store.studies
        try:
            shop_state = self.publisher.shop_states.of(study.shop)
            options = self._options(study)
            task = study_task(study, shop_state, self.store, options)
            tried = race_in_child(task, MOST_STRATEGIES * study.time_limit, self.stopping, RaceHandle())
        except (BadInput, RaceFailed, OSError) as error:
            self._stored(partial(studies.fail, study.id, str(error)))
            return
        plans = {strategy.name: bookings_of(planned.plan, shop_state.inputs.now) for strategy, planned in tried}
        strategies = [each.strategy for each in tried]
        self._stored(partial(studies.finish, study.id, strategies, shop_state.inputs.snapshot_id, plans))
