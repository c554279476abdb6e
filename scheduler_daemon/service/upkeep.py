"""The jobs that APScheduler repeats, in UTC."""

import contextlib
from collections.abc import Callable, Iterator
from datetime import UTC, datetime

import structlog
from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler

from portfolio.faults import BadInput
from portfolio.race.cluster.folders import sweep
from scheduler_daemon.service.daemon import Daemon
from scheduler_daemon.service.ticking import ClockMonitor, Every
from scheduler_daemon.store.database import AWAY
from scheduler_daemon.store.disk_space import give_back_space
from solvers.cache import remove_unused_kernels

log = structlog.get_logger()
HEALTH_SECONDS = 5  # between two looks for trouble, each of which takes a few queries
REVIEW_SECONDS = 15  # between two reviews of a large shop's reports; less notices drift sooner, and takes more time


class Upkeep:
    """The daemon's recurring jobs: queueing daily runs, retrying sources and pruning old data."""

    def __init__(self, daemon: Daemon) -> None:
        self.daemon = daemon
        self.settings = daemon.settings
        self.starting = True

    def queue_daily_runs(self) -> None:
        daemon = self.daemon
        if self.starting:
            daemon.intake.read_new_sources()
        daemon.daily.queue_due(datetime.now(UTC), self.starting)
        self.starting = False
        daemon.queue.called.set()
        for shop in daemon.shops.all():
            daemon.review(shop)

    def retry_sources(self) -> None:
        """A daily run that failed for its source is made up, once that can be read."""
        daemon = self.daemon
        for shop in daemon.shops.all():
            if self.settings.source_of(shop.name) and (failed := daemon.runs.lacked_its_source(shop.name)):
                with contextlib.suppress(BadInput):
                    daemon.intake.read_source(shop.name)
                    if daemon.runs.lacked_its_source(shop.name) == failed:
                        daemon.runs.queue(shop.name, "daily", failed.day, daemon.daily.time_limit(shop), make_up=True)
                        daemon.queue.called.set()

    def prune(self) -> None:
        sweep()
        remove_unused_kernels()
        if self.settings.keep_days:
            retention = self.daemon.store.retention
            pruned = retention.prune(retention.kept_since(datetime.now(UTC), self.settings.keep_days))
            if any(pruned.values()):
                log.info("pruned", **pruned)
        give_back_space(self.daemon.store.engine)


@contextlib.contextmanager
def scheduled(daemon: Daemon) -> Iterator[None]:
    def job(work: Callable[[], object], leader_only: bool) -> None:
        if daemon.queue.leadership.held or not leader_only:
            with contextlib.suppress(*AWAY):  # the health monitor reports it, and the job comes round again
                work()

    upkeep = Upkeep(daemon)
    jobs = [
        (upkeep.queue_daily_runs, True, Every(60)),
        (upkeep.retry_sources, True, Every(daemon.settings.retry_seconds)),
        (upkeep.prune, True, Every(3600)),
        (daemon.review_reports, False, Every(REVIEW_SECONDS)),
        (daemon.health.look, False, Every(HEALTH_SECONDS)),
    ]
    # Without the grace, a job that is a second late would be dropped. Each has a thread, so none holds up another.
    defaults = {"misfire_grace_time": None, "coalesce": True}
    scheduler = BackgroundScheduler(
        timezone=UTC, job_defaults=defaults, executors={"default": ThreadPoolExecutor(len(jobs))}
    )
    added = [
        scheduler.add_job(job, trigger, (work, leader_only), name=work.__name__) for work, leader_only, trigger in jobs
    ]

    def run_all_now() -> None:
        for each in added:
            each.modify(next_run_time=datetime.now(UTC))

    daemon.queue.on_lead = run_all_now
    scheduler.start()
    clock_monitor = ClockMonitor(run_all_now)
    clock_monitor.start()
    try:
        yield
    finally:
        daemon.queue.on_lead = lambda: None
        clock_monitor.stop()
        scheduler.shutdown(wait=False)
