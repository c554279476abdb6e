"""The daily trials, in the store and in a real daemon."""

import json
from datetime import UTC, date, datetime

import pytest

from portfolio.plan import Entry
from scheduler_daemon.settings import Preferences, Settings
from solvers.catalogue import SOLVERS
from tests.support.daemons import gone, until
from tests.support.shops import job_shop

SHOP = job_shop(1, jobs=20, machines=8, objective="weighted_tardiness")


def ended_run(store, trigger, day, reason=None):
    store.shops.add("s", datetime.now(UTC))
    store.runs.queue("s", trigger, date(2027, 3, day), 5)
    run = store.runs.finish(store.runs.claim(), [], reason)
    store.trials.queue_due("s")
    return run


def states(store):
    return [(trial.day.day, trial.state) for trial in store.trials.page("s", 10)]


def test_only_a_daily_run_that_is_done_gets_a_trial_and_the_next_replaces_one_that_waits(store):
    ended_run(store, "manual", 1)
    ended_run(store, "daily", 1, "no plan")
    assert states(store) == []
    ended_run(store, "daily", 2)
    ended_run(store, "event", 2)
    assert states(store) == [(2, "queued")]
    ended_run(store, "daily", 3)
    assert states(store) == [(3, "queued"), (2, "cancelled")]


def test_a_trial_that_gave_way_begins_again_and_one_that_a_daemon_left_behind_does_not(store):
    ended_run(store, "daily", 1)
    trials = store.trials
    trials.release(first := trials.claim())
    again = trials.claim()
    trials.finish(first, [Entry(solver="sa", outcome="won", objective=1)])
    trials.recover([again.id])
    assert states(store) == [(1, "running")]
    trials.recover([])
    assert states(store) == [(1, "failed")] and trials.claim() is None and trials.done("s") == []


@pytest.mark.parametrize(
    ("daemons", "shops", "preferred", "has"),
    [(True, None, None, True), (False, None, None, False), (False, True, None, True), (True, True, False, False)],
)
def test_an_operator_comes_before_a_shops_setting_and_that_before_the_daemons(daemons, shops, preferred, has):
    settings = Settings(trials=daemons, shops={"s": {"trials": shops}})
    assert settings.has_trials("s", Preferences(trials=preferred)) == has


def start_with_a_daily_run(served, tmp_path, seconds):
    (tmp_path / "shop.json").write_text(json.dumps(SHOP))
    served.start("--snapshot", tmp_path / "shop.json", "--daily", "00:00", "--time-limit", seconds)


def latest(served):
    return next(iter(served.get("/shops/default/trials")["items"]), {})


def test_a_trial_follows_the_daily_run_and_changes_no_plan_and_no_win(served, shoprace, tmp_path):
    start_with_a_daily_run(served, tmp_path, 0.4)
    run = served.ended(1)
    plan, wins = served.get("/shops/default/plan"), served.get("/shops/default/wins")
    until(lambda: latest(served).get("state") == "done")
    trial = latest(served)
    found = {entry["solver"]: entry["objective"] for entry in trial["entries"]}
    assert (trial["run"], trial["day"], list(found)) == (1, run["day"], list(SOLVERS))
    assert all(entry["built_on"] == [] and entry["objective"] == entry["heat_objective"] for entry in trial["entries"])
    assert (served.get("/shops/default/plan"), served.get("/shops/default/wins")) == (plan, wins)
    assert len(served.get("/shops/default/runs")["items"]) == len(served.get("/shops/default/versions")["items"]) == 1
    metrics, best = served.metrics(), min(found.values())
    for solver, objective in found.items():
        gap = metrics["shoprace_solver_trial_gap_ratio", *sorted(["default", solver])]
        assert gap == pytest.approx(objective / best - 1) and (solver in trial["winners"]) == (objective == best)
    assert "Trials by days" in served.session.get(f"{served.url}/wins").text
    assert "median gap" in shoprace("wins", "--url", served.url).stdout


def test_a_trial_gives_way_to_a_run_and_to_a_stop_and_can_be_switched_off(served, tmp_path):
    start_with_a_daily_run(served, tmp_path, 600)
    until(served.ray_is_up)
    served.call("POST", "/runs/1/stop")
    served.ended(1)
    until(lambda: latest(served).get("state") == "running" and served.ray_is_up())
    of_the_trial = served.descendants()
    manual = served.call("POST", "/shops/default/runs").json()
    until(lambda: gone(of_the_trial) and latest(served)["state"] == "queued")
    until(lambda: served.call("POST", f"/runs/{manual['id']}/stop").ok)
    until(lambda: latest(served)["state"] == "running")
    served.stop()
    assert len(served.logged("trial gave way")) == 2
    start_with_a_daily_run(served, tmp_path, 600)
    until(lambda: latest(served)["state"] == "running")
    served.call("PATCH", "/shops/default/preferences", json={"trials": False})
    until(lambda: latest(served)["state"] == "cancelled")
    assert (latest(served)["id"], latest(served)["reason"]) == (1, "trials were switched off")
