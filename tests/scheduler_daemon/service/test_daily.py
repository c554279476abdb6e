from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from sqlalchemy.exc import IntegrityError

from portfolio import Snapshot
from scheduler_daemon.service.runs.daily import Daily
from scheduler_daemon.settings import Settings
from scheduler_daemon.store.shops import SubmittedSnapshot


def daily_for(store, at, zone, created):
    store.shops.add("s", created)
    store.shops.save_snapshot(
        "s", "put", SubmittedSnapshot("s.json", b"{}"), Snapshot(machines=[], jobs=[], timezone=zone), []
    )
    return Daily(Settings(daily=at), store.shops, store.runs)


def fired(daily, begin, hours):
    ticks = (begin + timedelta(minutes=10 * step) for step in range(6 * hours))
    return [(run.day, now) for now in ticks for run in daily.queue_due(now)]


@pytest.mark.parametrize(
    ("zone", "at", "first", "walls"),
    [
        ("Europe/Berlin", "02:30", date(2027, 3, 27), ["02:30+0100", "03:30+0200", "02:30+0200"]),
        ("Europe/Berlin", "02:30", date(2027, 10, 30), ["02:30+0200", "02:30+0200", "02:30+0100"]),
        ("Europe/Berlin", "00:10", date(2027, 3, 27), ["00:10+0100", "00:10+0100", "00:10+0200"]),
        ("America/Santiago", "00:10", date(2027, 9, 4), ["00:10-0400", "01:10-0300", "00:10-0300"]),  # skips midnight
    ],
)
def test_the_daily_run_fires_once_a_local_day_across_clock_changes_and_a_restart(store, zone, at, first, walls):
    begin = datetime(first.year, first.month, first.day, tzinfo=ZoneInfo(zone)).astimezone(UTC)
    runs = fired(daily_for(store, at, zone, begin), begin, 27)
    restarted = Daily(Settings(daily=at), store.shops, store.runs)
    assert restarted.queue_due(begin + timedelta(hours=27), starting=True) == []
    runs += fired(restarted, begin + timedelta(hours=27), 40)
    assert [day for day, _ in runs] == [first + timedelta(days=count) for count in range(3)]
    assert [f"{now.astimezone(ZoneInfo(zone)):%H:%M%z}" for _, now in runs] == walls


def test_after_days_of_downtime_only_the_latest_is_run_and_only_once(store):
    daily, back = (
        daily_for(store, "05:00", "UTC", datetime(2027, 3, 1, tzinfo=UTC)),
        datetime(2027, 3, 5, 3, tzinfo=UTC),
    )
    assert [run.day for run in daily.queue_due(back, starting=True)] == [date(2027, 3, 4)]
    assert daily.queue_due(back, starting=True) == []
    assert daily.next_run(store.shops.get("s"), back) == datetime(2027, 3, 5, 5, tzinfo=UTC)


def test_a_shop_made_after_todays_time_waits_for_tomorrow_unless_the_daemon_is_starting(store):
    noon = datetime(2027, 3, 1, 12, tzinfo=UTC)
    daily = daily_for(store, "05:00", "UTC", noon)
    assert daily.queue_due(noon) == []
    assert [run.day for run in daily.queue_due(noon, starting=True)] == [date(2027, 3, 1)]


@pytest.mark.parametrize("days_ahead", [1, 3, 4000])
@pytest.mark.parametrize("was_the_first_start", [False, True])
def test_a_start_with_the_clock_ahead_costs_no_daily_run(store, days_ahead, was_the_first_start):
    noon = datetime(2027, 3, 1, 12, tzinfo=UTC)
    wrong = noon + timedelta(days=days_ahead)
    daily = daily_for(store, "05:00", "UTC", wrong if was_the_first_start else noon - timedelta(days=1))
    assert len(daily.queue_due(wrong, starting=True)) == 1
    assert [day.day for day, _ in fired(daily, noon, 4 * 24)] == [1, 2, 3, 4, 5]
    assert daily.next_run(store.shops.get("s"), noon + timedelta(days=4)) == datetime(2027, 3, 6, 5, tzinfo=UTC)


def test_a_small_correction_of_the_clock_does_not_repeat_the_day(store):
    daily = daily_for(store, "05:00", "UTC", datetime(2027, 3, 1, tzinfo=UTC))
    assert len(daily.queue_due(datetime(2027, 3, 1, 5, 20, tzinfo=UTC))) == 1
    assert fired(daily, datetime(2027, 3, 1, 4, 50, tzinfo=UTC), 2) == []


def test_the_database_itself_refuses_a_second_daily_run(store):
    shops, runs = store.shops, store.runs
    shops.add("s", datetime.now(UTC))
    for trigger in ("daily", "manual", "manual"):
        runs.queue("s", trigger, date(2027, 3, 1), 1)
    with pytest.raises(IntegrityError):
        runs.queue("s", "daily", date(2027, 3, 1), 1)
