"""A new plan moves what gains more than a move costs, and nothing else."""

import threading

import pytest

from portfolio import check
from portfolio.experiments.simulation.scenario import Conditions, machine_shop, new_scenario
from portfolio.race import stabilising
from portfolio.race.compiling.old_plan import MOVE_PRICE_IN_LATENESS
from portfolio.race.options import Options
from portfolio.rescheduling.changes import SnapshotWithPlan, changes_between
from portfolio.rescheduling.policy import Policy
from portfolio.rescheduling.replan import Replanning
from portfolio.rescheduling.replay.replay import ReplayInput
from tests.support.misbehaving import failing_slice
from tests.support.shops import on, snapshot
from tests.support.situations import event, plan_of, rows, situation

QUICK = Options(iterations=300, workers=2)
IN_TURN = plan_of(("J1", "1", "A", 0, 100), ("J2", "1", "A", 100, 200))


def two_jobs(second_due, **fields):
    """Exchanging them makes two moves, and ends the second job 100 sooner."""
    first, second = ({"due": due, "operations": [on("A", 100)]} for due in (1000, second_due))
    return snapshot(first, second, **{"objective": "weighted_tardiness"} | fields)


def replanning(document, plan, events=(), now=0, **policy):
    return Replanning(situation(document, plan, list(events), now, **policy), Policy(**policy))


def first_job(planned):
    assert check(*planned) == []
    return min(planned.plan.operations, key=lambda row: row.start).job


def stability_at(price):
    """The factor at which the two moves cost so much together."""
    return price / (2 * MOVE_PRICE_IN_LATENESS * 100)


@pytest.mark.parametrize(("price", "first"), [(0, "J2"), (90, "J2"), (140, "J1")])
def test_two_jobs_change_places_if_that_saves_more_than_two_moves_cost(ray, price, first):
    """It saves 100 of lateness, and the slack that it gains is worth 30 more."""
    planned = replanning(two_jobs(100), IN_TURN, stability=stability_at(price)).race(QUICK)
    assert first_job(planned) == first and planned.plan.weights == {"weighted_tardiness": 1}


def test_the_entries_tell_what_staying_has_cost(ray):
    plan = replanning(two_jobs(185), IN_TURN, stability=50).race(QUICK).plan
    assert (plan.objective, plan.lower_bound, plan.status) == (15, 0, "feasible")
    assert {(entry.outcome, entry.objective) for entry in plan.entries} == {("won", 0), ("tied", 0)}


def test_an_objective_with_prices_of_its_own_gets_no_others(ray):
    shop = two_jobs(199, objective={"weighted_tardiness": 1, "machine_changes": 1})
    assert first_job(replanning(shop, IN_TURN, stability=50).race(QUICK)) == "J2"


def test_next_week_an_order_changes_for_a_far_smaller_gain(ray):
    week = 7 * 24 * 60
    shop = two_jobs(week + 100)
    shop["jobs"][0]["due"] += week
    for job in shop["jobs"]:
        job["release"] = week
    plan = plan_of(("J1", "1", "A", week, week + 100), ("J2", "1", "A", week + 100, week + 200))
    assert first_job(replanning(shop, plan, stability=stability_at(500)).race(QUICK)) == "J2"


def test_slack_for_a_weighty_job_makes_no_other_late(ray):
    shop = two_jobs(200)
    shop["jobs"][0]["due"] = 100
    shop["jobs"][1]["weight"] = 50
    assert replanning(shop, IN_TURN).race(QUICK).plan.objective == 0


def test_a_job_that_would_end_just_in_time_passes_one_that_can_wait(ray):
    assert first_job(replanning(two_jobs(200), IN_TURN).race(QUICK)) == "J2"


@pytest.mark.parametrize("way", ["repair", "race"])
def test_work_slides_forward_for_nothing_but_does_not_begin_sooner_than_helps(ray, way):
    shop = snapshot(
        [on("A", 50)], [on("A", 10)], [on("C", 10), on("B", 10, release=90)], machines=[{"id": n} for n in "ABC"]
    )
    old = plan_of(
        ("J1", "1", "A", 0, 50), ("J2", "1", "A", 50, 60), ("J3", "1", "C", 70, 80), ("J3", "2", "B", 90, 100)
    )
    ready = replanning(shop, old, [event("job_cancelled", 0, "J1")])
    new = rows((ready.repair() if way == "repair" else ready.race(QUICK)).plan)
    assert (new["J2", "1"], new["J3", "1"]) == (("A", 0, 10), ("C", 70, 80))


def test_in_the_frozen_window_work_keeps_its_start(kernels):
    shop = snapshot([on("A", 10)], [on("B", 500)], start="2027-03-01T06:00")
    old = plan_of(("J2", "1", "B", 0, 500), ("J1", "1", "A", 25, 35))
    assert rows(replanning(shop, old, now=5).repair().plan)["J1", "1"] == ("A", 20, 30)
    assert rows(replanning(shop, old, now=5, frozen_minutes=10).repair().plan)["J1", "1"] == ("A", 0, 10)


def test_after_a_breakdown_it_moves_under_a_third_of_what_a_free_race_moves(ray):
    shop, options = new_scenario(machine_shop(), Conditions(days=1, seed=3)).start, Options(iterations=8000, workers=2)
    before = Replanning(ReplayInput(shop, [], [], 0), Policy()).race(options)
    stop = [event("machine_down", 60, machine="mill 1", until=540)]
    now = situation(shop.document(), before.plan, stop, 60)
    stable, free = Replanning(now, Policy()).race(options), Replanning(now, Policy(), reference=[]).race(options)
    few, many = (changes_between(SnapshotWithPlan(shop, before.plan), each, 60).moves for each in (stable, free))
    assert 3 * few < many and check(*stable) == []
    two_hours = 120
    assert stable.plan.terms["weighted_tardiness"] <= free.plan.terms["weighted_tardiness"] + two_hours


def test_a_stopped_replanning_still_prefers_the_old_plan(ray):
    stop = threading.Event()
    stop.set()
    assert first_job(replanning(two_jobs(185), IN_TURN, stability=50).race(QUICK, stop)) == "J1"


def test_if_the_search_for_fewer_moves_fails_there_is_a_plan_and_a_warning(ray, monkeypatch):
    monkeypatch.setattr(stabilising, "run_cooling", failing_slice)
    planned = replanning(two_jobs(150), IN_TURN).race(QUICK)
    assert first_job(planned) == "J2"
    assert [line.split(": ", 1)[1] for line in planned.plan.warnings] == ["it raised RuntimeError: no luck"]
