"""Works off the queue of runs, one at a time."""

import shutil
import threading

import structlog

from monitoring.records import Run
from monitoring.wins import margin
from portfolio.faults import BadInput
from portfolio.plan import Plan
from portfolio.race.history import History
from scheduler_daemon.intake import Intake
from scheduler_daemon.race_process import Commission, RaceFailed, race_in_child
from scheduler_daemon.settings import Settings
from scheduler_daemon.store.runs import Runs
from scheduler_daemon.store.shops import Shops

log = structlog.get_logger()
RETRY_SECONDS = 5
REMEMBERED = 20  # races whose winners get more cores in the next


class Runner(threading.Thread):
    def __init__(self, settings: Settings, shops: Shops, runs: Runs, intake: Intake) -> None:
        super().__init__(name="runner", daemon=True)
        self.settings, self.shops, self.runs = settings, shops, runs
        self.intake, self.scratch = intake, settings.data / "races-under-way"
        self.called, self.stopping = threading.Event(), threading.Event()

    def _history(self, shop: str) -> History:
        latest = self.runs.page(shop, REMEMBERED, states=("done",))
        document = self.runs.plan(latest[0].id) if latest else None
        return History(
            Plan.model_validate_json(document) if document else None, tuple(run.winner or "" for run in latest)
        )

    def _race(self, run: Run) -> Plan:
        snapshot_id = self.intake.snapshot_for(run)
        self.runs.set_snapshot(run.id, snapshot_id)
        name, content = self.shops.snapshot(snapshot_id)
        options = self.settings.race(run.time_limit, seed=run.id)
        return race_in_child(Commission(content, name, options, self._history(run.shop)), self.scratch, self.stopping)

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
        plan, reason = None, None
        try:
            plan = self._race(run)
            if not plan.feasible:
                found = "the snapshot has no plan" if plan.status == "infeasible" else "no feasible plan was found"
                reason = "\n".join([f"{found}:", *plan.reasons])
        except (BadInput, RaceFailed, OSError) as error:
            reason = str(error)
        if plan is None and self.stopping.is_set():
            self.runs.release(run.id)
            return
        if reason is not None:
            kept = self.runs.published(run.shop)
            reason += f"\nThe plan of run {kept.id} stays published." if kept else "\nNo plan is published yet."
        self._report(self.runs.finish(run.id, plan, reason))

    def _serve(self) -> None:
        shutil.rmtree(self.scratch, ignore_errors=True)
        self.scratch.mkdir(exist_ok=True)
        self.runs.recover()
        while not self.stopping.is_set():
            if run := self.runs.claim():
                self.perform(run)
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
