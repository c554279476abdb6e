"""A host whose clock is wrong for a while."""

import json
from datetime import UTC, date, datetime, timedelta

import time_machine

from scheduler_daemon.service.ticking import Every
from scheduler_daemon.settings import Limits, Settings
from tests.support.daemons import client_of
from tests.support.desk import START, Desk
from tests.support.exports import export
from tests.support.set_clock import Clock

AHEAD = timedelta(days=3000)


def test_a_running_daemon_plans_the_true_day_once_its_clock_is_set_right(served, tmp_path):
    (tmp_path / "shop.json").write_text(json.dumps(export(0)))
    clock = Clock(tmp_path / "clock", START + AHEAD)
    served.start("--snapshot", tmp_path / "shop.json", command=clock.command, timezone="UTC", trials=False)
    assert served.ended(1)["day"] == str((START + AHEAD).date())
    clock.set(START)
    run = served.ended(2)
    assert (run["trigger"], run["day"], run["state"]) == ("daily", "2027-03-01", "done")
    assert [row["start_at"][:10] for row in served.get("/shops/default/plan")["operations"]] == ["2027-03-01"] * 3
    assert served.get("/shops/default")["next_run"].startswith("2027-03-02T05:00")


def test_work_that_a_wrong_clock_took_for_done_is_planned_again(kernels, store):
    desk = Desk(store, export(0))
    for minutes, jobs in ((AHEAD // timedelta(minutes=1), set()), (5, {"J1", "J2"})):
        desk.set_time(minutes)
        desk.replan()
        assert {row.job for row in desk.published.plan.operations} == jobs


def test_turns_that_a_leap_has_missed_are_passed_over():
    assert Every(60).get_next_fire_time(START, START + AHEAD) == START + AHEAD + timedelta(minutes=1)
    turn = START
    for _ in range(1000):
        turn = Every(0.3).get_next_fire_time(turn, turn)
    assert abs(turn - START - timedelta(seconds=300)) < timedelta(milliseconds=1)


def test_a_clock_that_is_ahead_does_not_prune_the_history(store):
    store.shops.add("s", START)
    for day in range(1, 21):
        store.runs.queue("s", "daily", date(2027, 3, day), 1)
    for now in (START + timedelta(days=19), START + AHEAD):
        assert store.retention.kept_since(now, 5) == datetime(2027, 3, 15, tzinfo=UTC)


def test_edits_and_the_rate_of_requests_outlast_a_clock_that_is_set_back(tmp_path):
    with client_of(Settings(data=tmp_path, limits=Limits(requests_a_minute=3))) as client:
        for moment, name in ((START + AHEAD, "first"), (START, "second")):
            with time_machine.travel(moment):
                client.put("/api/v1/shops/s/snapshot", json=export(0))
                edit = {"kind": "machine", "id": "A", "values": {"name": name}}
                assert client.post("/api/v1/shops/s/edits", json=edit).is_success
                assert client.daemon.shop_states.current("s")[1].machines[0].name == name
