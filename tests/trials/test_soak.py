"""Three months of a real daemon, on a clock that leaps from day to day.

Each day brings new orders and a rush order. One of the day's orders gets a new due date, and another is cancelled the
day after. The rest are reported finished on their fourth day. The export hears of each report two days later.
"""

import contextlib
import json
import random
import sqlite3
import statistics
from datetime import datetime, timedelta
from functools import partial
from typing import NamedTuple

import psutil

from portfolio import Plan, check
from tests.support.daemons import until
from tests.support.desk import START
from tests.support.set_clock import Clock
from tests.support.shops import on

MACHINES = ["saw", "lathe", "mill", "drill"]
ORDERS_A_DAY, OPEN_DAYS, LAG_DAYS, KEEP_DAYS, RESTART_DAYS = 8, 3, 2, 14, 11
CANCELLED, POSTPONED, RUSH = 0, 1, ORDERS_A_DAY  # the numbers of a day's special orders
PRUNED_TABLES = {"versions": ("snapshot", "plan", "past", "overview"), "snapshots": ("content", "document")}


class Reading(NamedTuple):
    memory_mib: float
    descriptors: int
    event_ms: float  # for the list of a day's reports
    pruned_kib: float  # of what keep_days limits
    disk_kib: float


def moment(day, hours=0):
    return START + timedelta(days=day, hours=hours)


def order(day, number, is_postponed=False):
    draw = random.Random(100 * day + number)
    steps = [on(machine, draw.randint(20, 90)) for machine in draw.sample(MACHINES, 2)]
    return {"id": f"{day}-{number}", "due": moment(day, 30 if is_postponed else 9).isoformat(), "operations": steps}


def open_orders(today, reports_until):
    """Those of the days until today, as the reports until some day leave them."""
    for day in range(max(0, reports_until - OPEN_DAYS + 1), today + 1):
        is_heard_of = day <= reports_until
        for number in range(ORDERS_A_DAY + is_heard_of):
            if number != CANCELLED or day >= reports_until:
                yield order(day, number, number == POSTPONED and is_heard_of)


def export(day):
    jobs = list(open_orders(day, day - LAG_DAYS))
    return {"start": moment(day).isoformat(), "machines": [{"id": name} for name in MACHINES], "jobs": jobs}


def reports(day):
    postponed = order(day, POSTPONED, is_postponed=True)
    yield {"type": "job_added", "job": order(day, RUSH)}
    yield {"type": "job_changed", "job": postponed["id"], "due": postponed["due"]}
    if day:
        yield {"type": "job_cancelled", "job": f"{day - 1}-{CANCELLED}"}
    if day >= OPEN_DAYS:
        for number in range(CANCELLED + 1, RUSH + 1):
            yield {"type": "operation_finished", "job": f"{day - OPEN_DAYS}-{number}", "operation": "2"}


def has_daily_run(served, day):
    runs = served.get("/shops/default/runs?limit=3")["items"]
    return any((run["day"], run["trigger"]) == (str(moment(day).date()), "daily") for run in runs)


def wait_until_idle(served):
    until(lambda: served.get("/shops/default")["latest"]["state"] in ("done", "failed"))
    assert served.get("/shops/default")["latest"]["state"] == "done"


def assert_planned(served, orders):
    version = served.get("/shops/default")["version"]["id"]
    solved, plan = (served.get(f"/versions/{version}/{part}") for part in ("snapshot", "plan"))
    assert check(solved, Plan.model_validate(plan)) == []
    planned = {row["job"] for row in plan["operations"]}
    start = datetime.fromisoformat(solved["start"])
    dues = {job["id"]: job["due"] for job in solved["jobs"] if job["id"] in planned}
    as_times = {
        name: start + timedelta(minutes=due) if isinstance(due, int) else datetime.fromisoformat(due)
        for name, due in dues.items()
    }
    assert as_times == {job["id"]: datetime.fromisoformat(job["due"]) for job in orders}


def reading_of(served, answered_in):
    daemon, data = psutil.Process(served.process.pid), served.folder / "data"
    with contextlib.closing(sqlite3.connect(data / "shoprace.db")) as database:
        sums = (f"SELECT total(length({each})) FROM {table}" for table, own in PRUNED_TABLES.items() for each in own)
        pruned = sum(database.execute(query).fetchone()[0] for query in sums)
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")  # the day's own writes are not what is measured
    disk = sum(file.stat().st_size for file in data.rglob("*") if file.is_file())
    event_ms = answered_in / timedelta(milliseconds=1)
    return Reading(daemon.memory_info().rss / 2**20, daemon.num_fds(), event_ms, pruned / 1024, disk / 1024)


def typical(readings):
    return Reading(*(round(statistics.median(column), 1) for column in zip(*readings, strict=True)))


def test_ninety_days_lose_no_fact_and_stay_level(served, tmp_path, size):
    days, source, clock = size(2, 90), tmp_path / "export.json", Clock(tmp_path / "clock", moment(0, 0.1))
    settings = {"command": clock.command, "keep_days": KEEP_DAYS, "feedback": "required", "trials": False}
    flags, readings, sent = ("--snapshot", source, "--daily", "06:00", "--time-limit", 0.2), [], 0
    for day in range(days):
        source.write_text(json.dumps(export(day)))
        clock.set(moment(day, 0.1))
        if day % RESTART_DAYS == 0:
            if served.process:
                served.process.kill() if day % 2 else served.process.terminate()
                served.process.wait(60)
            served.start(*flags, timezone="UTC", **settings)
        until(partial(has_daily_run, served, day))
        wait_until_idle(served)
        assert_planned(served, open_orders(day, day - 1))
        answer = served.call("POST", "/shops/default/events", json=(news := list(reports(day))))
        assert answer.status_code == 202, answer.text
        sent += len(news)
        wait_until_idle(served)
        assert_planned(served, open_orders(day, day))
        readings.append(reading_of(served, answer.elapsed))

    counts = served.metrics()
    assert sum(count for (name, *_), count in counts.items() if name == "shoprace_events_total") == sent
    assert counts["shoprace_runs_total", "daily", "default", "done"] == days
    assert "Traceback" not in (tmp_path / "log").read_text()
    if days == 90:
        early, late = typical(readings[30:41]), typical(readings[79:])  # each has one restart
        growth = (late.disk_kib - early.disk_kib) / (79 - 30)
        print(f"\n{sent} events. Days 31 to 41: {early}. Days 80 to 90: {late}. The disk grew {growth:.1f} KiB a day")
        assert late.memory_mib <= 1.05 * early.memory_mib and late.descriptors <= early.descriptors + 2
        assert late.event_ms <= 1.5 * early.event_ms and late.pruned_kib <= 1.1 * early.pruned_kib
        assert growth <= 40  # the events, runs and actions of one day, which are kept for good
