"""`kill -9` at random moments, while events stream in."""

import contextlib
import itertools
import json
import random
import subprocess
import sys
import threading
import time
import uuid
from collections import Counter

import psutil
import psycopg
import pytest
import requests

from portfolio import Plan, check
from portfolio.race.cluster.local import START_SECONDS
from scheduler_daemon.store.database import EVENT_INTAKE
from tests.support.daemons import Served, gone, until
from tests.support.shops import job_shop

SHOP = job_shop(3, jobs=15, machines=6, objective="weighted_tardiness")
VICTIMS = {
    "daemon": lambda words: "scheduler_daemon serve" in words,
    "race": lambda words: "race_process" in words,
    "worker": lambda words: words.startswith("ray::") and "Agent" not in words,
    "ray": lambda words: words.split(" ")[0].endswith(("raylet", "gcs_server", "Agent")),
}


def marked(mark):
    """The living processes that have inherited this in their environment."""
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error):
            if process.environ().get("SHOPRACE_TRIAL") == mark:
                yield process


class Reporter(threading.Thread):
    """It sends each event until it is acknowledged, and one in five once more."""

    def __init__(self, served):
        super().__init__(daemon=True)
        self.url, self.session = f"{served.url}/api/v1/shops/default/events", requests.Session()
        self.session.trust_env = False
        self.enough, self.acknowledged, self.statuses = threading.Event(), set(), Counter()

    def run(self):
        draw, number = random.Random(1), 0
        while not self.enough.wait(0.3):
            event = {"id": f"e{number}", "type": "job_changed", "job": f"J{1 + number % 15}", "due": 20 + number % 47}
            with contextlib.suppress(requests.RequestException):
                self.statuses[status := self.session.post(self.url, json=event, timeout=30).status_code] += 1
                if status == 202:
                    self.acknowledged.add(event["id"])
                    number += draw.random() > 0.2


def everything(served, collection):
    url = f"{served.url}/api/v1/shops/default/{collection}?limit=1000"
    while url:
        page = served.session.get(url).json()
        yield from page["items"]
        url = page["next"]


def kill_one(served, kind, draw):
    with contextlib.suppress(psutil.NoSuchProcess):
        family = [psutil.Process(served.process.pid), *served.descendants()]
        if fitting := [each for each in family if VICTIMS[kind](" ".join(each.cmdline()))]:
            draw.choice(fitting).kill()
            return True
    return False


@pytest.mark.parametrize("database", ["sqlite", pytest.param("postgresql", marks=pytest.mark.long)], indirect=True)
def test_nothing_is_lost_doubled_half_written_or_left_running(served, database, tmp_path, size):
    (tmp_path / "shop.json").write_text(json.dumps(SHOP))
    draw, mark, seen = random.Random(8), uuid.uuid4().hex, set()
    flags, settings = (
        ("--snapshot", tmp_path / "shop.json", "--daily", "00:00", "--workers", 2),
        {"database_url": database},
    )
    settings |= {"trial": mark, "export": tmp_path / "out"}
    served.start(*flags, **settings)
    until(lambda: served.call("GET", "/shops/default/snapshot").ok)
    (reporter := Reporter(served)).start()
    kinds = list(itertools.islice(itertools.cycle(VICTIMS), size(4, 100)))
    draw.shuffle(kinds)
    for kind in kinds:
        time.sleep(draw.uniform(0, size(1.5, 3)))
        seen |= set(served.descendants())  # a worker writes its title over its environment
        until(lambda: kill_one(served, kind, draw) or time.sleep(draw.uniform(0, 2)))  # noqa: B023
        if kind == "daemon":
            served.process.wait(30)
            served.start(*flags, **settings)
        if (exported := tmp_path / "out/default/plan.json").exists():
            assert Plan.model_validate_json(exported.read_text()).feasible
    reporter.enough.set()
    reporter.join()
    until(lambda: served.metrics()["shoprace_open_runs", "default"] == 0, 300)

    events, runs = Counter(each["id"] for each in everything(served, "events")), list(everything(served, "runs"))
    assert reporter.acknowledged <= set(events) and set(events.values()) == {1} and set(reporter.statuses) == {202}
    assert set(Counter(run["day"] for run in runs if run["trigger"] == "daily").values()) == {1}
    versions = [each for each in everything(served, "versions") if each["state"] != "failed"]
    for version in versions:
        solved, plan = (served.get(f"/versions/{version['id']}/{part}") for part in ("snapshot", "plan"))
        assert check(solved, Plan.model_validate(plan)) == []
    raced = Counter(each["run"] for each in versions if each["kind"] == "raced")
    assert all(raced[run["id"]] == 1 and len(run["entries"]) == 6 for run in runs if run["state"] == "done") and raced
    served.stop()
    until(lambda: not any(marked(mark)) and gone(seen), 10)
    states = dict(Counter(run["state"] for run in runs))
    print(f"\n{len(kinds)} kills, {len(events)} events, {len(versions)} plans, runs {states}")


def test_a_start_that_is_stuck_on_a_dead_worker_ends(size):
    code = (
        f"from portfolio.race.cluster import local; local.START_SECONDS = {size(8, START_SECONDS)}\n"
        "with local.local_cluster(1): pass"
    )
    process, family = psutil.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE, text=True), set()
    while process.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            family |= set(children := process.children(recursive=True))
            for each in children:
                if each.ppid() != process.pid and "default_worker.py" in " ".join(each.cmdline()):
                    each.kill()
        time.sleep(0.05)
    assert process.returncode == 1 and "Timeout" in process.stderr.read()
    for each in family:  # Ray's agents would try for minutes to report to their dead head
        with contextlib.suppress(psutil.NoSuchProcess):
            if "agent" in " ".join(each.cmdline()).lower().split("--")[0]:
                each.kill()
    until(lambda: gone(family), 30)


@pytest.mark.long
def test_the_other_daemon_takes_over_from_one_that_freezes_with_a_lock(served, postgres, tmp_path):
    url, second = postgres.new_database(), Served(tmp_path / "second")
    served.start(database_url=url)
    served.call("PUT", "/shops/default/snapshot", json=SHOP)
    served.run()
    second.start(database_url=url)
    (reporter := Reporter(served)).start()
    leader = psutil.Process(served.process.pid)

    def is_frozen_with_a_lock():
        leader.suspend()
        with psycopg.connect(url) as connection:
            query = "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND granted AND objid = %s"
            return connection.execute(query, [EVENT_INTAKE]).fetchone()[0] or leader.resume()

    try:
        until(is_frozen_with_a_lock)
        began = time.monotonic()
        event = {"id": "meanwhile", "type": "job_changed", "job": "J1", "weight": 9}
        until(lambda: second.session.post(f"{second.url}/api/v1/shops/default/events", json=event).ok, 60)
        written = time.monotonic() - began
        until(lambda: second.logged("took the lead"), 60)
        print(f"\nAn event was taken after {written:.0f} s, and the lead after {time.monotonic() - began:.0f} s")
        assert second.run()["state"] == "done"
    finally:
        reporter.enough.set()
        leader.resume()
        reporter.join()
        second.stop()
    until(lambda: served.logged("took the lead")[1:])
    assert reporter.acknowledged | {"meanwhile"} <= {each["id"] for each in everything(served, "events")}
    assert 500 not in reporter.statuses
