"""A history for the example shop: two weeks of made-up orders, each day with a real, short race and trial."""

import json
import threading
from collections.abc import Callable
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from portfolio.race.cluster.local import local_cluster
from portfolio.race.progress import ProgressListener
from portfolio.snapshot.example import press_shop
from scheduler_daemon.service.daemon import Daemon
from scheduler_daemon.service.fetched import Fetched
from scheduler_daemon.service.runs.tasks import race_task, trial_task

SHOP = "simulated press shop"
DAYS = 14
SECONDS = 0.5  # of each day's race, and of each solver in its trial
ZONE = ZoneInfo("Europe/Berlin")


def _hold_trial(daemon: Daemon, listener: ProgressListener) -> None:
    trials = daemon.store.trials
    trials.queue_due(SHOP)
    if trial := trials.claim():
        task = trial_task(trial, daemon.store.versions, daemon.settings.trial(trial.time_limit, trial.run))
        trials.finish(trial, task(threading.Event(), listener))


def make_history(daemon: Daemon, listener: ProgressListener, announce: Callable[[int], None]) -> None:
    """Days that it has already are left alone. The daemon's threads must not have started."""
    today = datetime.now(ZONE).date()
    runs = daemon.runs
    wall = daemon.shop_states.wall
    days = [today - timedelta(days=back) for back in reversed(range(DAYS))]
    days = [day for day in days if day > (runs.last_daily_day(SHOP) or day.min)]
    if not days or runs.waiting(SHOP):
        return
    with local_cluster(daemon.settings.own_cores()):
        for day in days:
            announce(DAYS - (today - day).days)
            start = datetime.combine(day, time(6), ZONE)
            document = press_shop(start, day.toordinal())
            document["name"] = SHOP
            for job in document["jobs"]:
                job["id"] += f"-{day:%d}"
            snapshot_id, _ = daemon.intake.accept(SHOP, "put", Fetched("simulated.json", json.dumps(document).encode()))
            runs.queue(SHOP, "daily", day, SECONDS)
            run = runs.claim()
            assert run
            runs.set_snapshot(run.id, snapshot_id)
            daemon.shop_states.wall = start.astimezone
            options = daemon.settings.race(SECONDS, run.id)
            task = race_task(daemon.shop_states.of(SHOP), options, daemon.store.trials.done(SHOP))
            daemon.publisher.finish(run, task(threading.Event(), listener), None)
            _hold_trial(daemon, listener)
    daemon.shop_states.wall = wall
