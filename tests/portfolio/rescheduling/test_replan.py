import threading

import pytest

from portfolio import check
from portfolio.experiments.simulation.scenario import Conditions, machine_shop, new_scenario
from portfolio.experiments.simulation.simulation import Simulation
from portfolio.race.options import Options
from portfolio.rescheduling.changes import SnapshotWithPlan, changes_between
from portfolio.rescheduling.policy import Policy
from portfolio.rescheduling.replan import Replanning
from portfolio.rescheduling.replay.replay import ReplayInput
from portfolio.rescheduling.what_if import WhatIf, answer, trial_order
from portfolio.snapshot.validation import validated
from tests.support.shops import DAYS, compiled_of, on, snapshot
from tests.support.situations import event, plan_of, rows, situation
from tests.support.works import works_shop

QUICK = Options(iterations=300, workers=2)
LINE = snapshot(*({"due": 1000, "operations": [on("A", 20)]} for _ in range(4)), start="2027-03-01T06:00")
IN_LINE = plan_of(*((f"J{n + 1}", "1", "A", 20 * n, 20 * n + 20) for n in range(4)))
RUSH = {"id": "rush", "due": 0, "weight": 9, "operations": [on("A", 5)]}


def raced(document, plan, events, now, **policy):
    planned = Replanning(situation(document, plan, events, now, **policy), Policy(**policy)).race(QUICK)
    assert check(*planned) == []
    return planned


@pytest.mark.parametrize(("frozen", "start"), [(0, 10), (15, 30), (35, 50)])
def test_a_rush_order_comes_first_after_the_frozen_window(ray, frozen, start):
    planned = raced(LINE, IN_LINE, [event("job_added", 10, RUSH)], 10, frozen_minutes=frozen)
    assert rows(planned.plan)["rush", "1"] == ("A", start, start + 5)
    assert [row.job for row in sorted(planned.plan.operations, key=lambda row: row.start) if row.job != "rush"] == [
        "J1",
        "J2",
        "J3",
        "J4",
    ]


def test_an_operators_pin_holds_until_it_is_taken_away(ray):
    pin, unpin = event("operation_pinned", 1, "J2", "1", start=200), event("operation_unpinned", 2, "J2", "1")
    assert rows(raced(LINE, IN_LINE, [pin], 5).plan)["J2", "1"] == ("A", 195, 215)
    assert rows(raced(LINE, IN_LINE, [pin, unpin], 5).plan)["J2", "1"] == ("A", 15, 35)


def test_rules_that_the_past_has_broken_become_warnings(ray):
    shop = snapshot(
        {"deadline": 30, "operations": [on("A", 10), on("B", 10, max_wait=2), on("A", 5, pin={"start": 20})]}
    )
    plan = plan_of(("J1", "1", "A", 0, 10), ("J1", "2", "B", 10, 20), ("J1", "3", "A", 20, 25))
    planned = raced(shop, plan, [event("machine_down", 9, machine="B", until=60)], 15)
    assert rows(planned.plan) == {("J1", "2"): ("B", 45, 55), ("J1", "3"): ("A", 55, 60)}
    assert [sum(rule in line for line in planned.plan.warnings) for rule in ("deadline", "max_wait", "pinned")] == [
        1,
        1,
        1,
    ]


def test_changes_tell_what_moved_and_who_became_late():
    shop = validated(snapshot(*({"due": 20, "operations": [{"machines": {"A": 10, "B": 10}}]} for _ in range(3))))
    before = plan_of(("J1", "1", "A", 0, 10), ("J2", "1", "A", 10, 20), ("J3", "1", "A", 20, 30))
    after = plan_of(("J1", "1", "A", 0, 10), ("J2", "1", "B", 15, 25), ("J3", "1", "A", 10, 20))
    changes = changes_between(SnapshotWithPlan(shop, before), SnapshotWithPlan(shop, after), 0)
    assert (changes.moves, changes.machine_changes, changes.now_late, changes.now_on_time) == (2, 1, ["J2"], ["J3"])
    assert [(move.job, move.shift) for move in changes.moved] == [("J2", 5), ("J3", -10)]


def test_the_strategies_against_a_breakdown(ray):
    shop = snapshot(
        *({"due": due, "operations": [{"machines": {"A": 4, "B": 6}, "skill": "press"}]} for due in (4, 8)),
        machines=[{"id": name, "calendar": "day"} for name in "AB"],
        workers=[{"id": "W", "skills": {"press": 1}, "calendar": "day"}],
        calendars={"day": {"weekly": [{"days": DAYS, "from": "06:00", "to": "14:00"}]}},
        start="2027-03-01T06:00",
        time_unit="hour",
    )
    plan = plan_of(("J1", "1", "A", 0, 4, "W"), ("J2", "1", "A", 4, 8, "W"))
    now = situation(shop, plan, [event("machine_down", 0, machine="A", until=6)], 0)
    question = WhatIf(now, Policy(), SnapshotWithPlan(now.snapshot, plan), 0, [now.log[0].event])
    tried = {each.strategy.name: each for each in answer(question, QUICK)}
    assert all(check(*each.planned) == [] for each in tried.values())
    hours = {name: each.strategy.tardiness_hours for name, each in tried.items()}
    # Waiting ends them at 26 and 30. With J1 on B they end at 6 and 26, or at 6 and 10 with overtime.
    assert (hours["wait"], hours["replan"], hours["overtime"], hours["add_machine"]) == (44, 20, 4, 0)
    assert {"move", "hold", "outsource"} < set(hours) and tried["overtime"].strategy.overtime_hours > 0
    assert (hours["in_force"], tried["in_force"].strategy.moves) == (44, 0)


def test_more_capacity_never_comes_out_worse_however_short_the_races(ray):
    shop = new_scenario(machine_shop(), Conditions(days=1, seed=3, load=1.2)).start
    plan = Replanning(ReplayInput(shop, [], [], 0), Policy()).repair().plan
    now = situation(shop.document(), plan, [event("machine_down", 60, machine="mill 1", until=900)], 60)
    question = WhatIf(now, Policy(), SnapshotWithPlan(shop, plan), 0, [now.log[0].event])
    hours = {each.name: each.weighted_tardiness_hours for each, _ in answer(question, Options(iterations=5, workers=2))}
    assert hours["add_machine"] <= hours["replan"] <= hours["in_force"]


@pytest.mark.parametrize(("workers", "warnings"), [([], ["No worker for it works then"]), (["W"], [])])
def test_overtime_without_its_workers_gets_a_warning(kernels, workers, warnings):
    shop = snapshot(
        [on("A", 10, skill="press")],
        machines=[{"id": "A", "calendar": "day"}],
        workers=[{"id": "W", "skills": {"press": 1}, "calendar": "day"}],
        calendars={"day": {"weekly": [{"days": DAYS, "from": "06:00", "to": "14:00"}]}},
        start="2027-03-01T06:00",
        time_unit="hour",
    )
    overtime = event("overtime", 0, machines=["A"], workers=workers, **{"from": 8, "to": 12})
    plan = Replanning(situation(shop, plan_of(), [overtime], 0), Policy()).repair().plan
    assert [line.split(". ")[1] for line in plan.warnings] == warnings


def test_the_prices_of_stability_are_the_plans_and_not_the_snapshots(ray):
    shop = snapshot({"release": 240, "operations": [{"machines": {"A": 200, "B": 190}}]})
    first = raced(shop, plan_of(("J1", "1", "A", 240, 440)), [], 30)
    second = raced(first.snapshot.document(), first.plan, [], 30, stability=0)
    assert "objective" not in first.snapshot.document() and second.plan.weights == {"makespan": 1}
    assert [planned.plan.operations[0].machine for planned in (first, second)] == ["A", "B"]


def test_a_trial_order_gets_a_date_and_the_orders_that_it_would_delay(ray):
    now, policy = situation(LINE, IN_LINE, [], 10), Policy(frozen_minutes=0)
    question = WhatIf(now, policy, SnapshotWithPlan(now.snapshot, IN_LINE), 0, trial=trial_order(now, policy, RUSH))
    yielding, pressing = (each.strategy for each in answer(question, QUICK))
    assert (yielding.delivery, yielding.delayed) == ("2027-03-01T07:25:00+00:00", [])
    assert (pressing.delivery, [delay.job for delay in pressing.delayed]) == (
        "2027-03-01T06:25:00+00:00",
        ["J2", "J3", "J4"],
    )


def test_a_simulated_world_has_the_asked_for_troubles():
    world = new_scenario(machine_shop(), Conditions(days=70, seed=1))
    stops = [each["until"] - each["at"] for each in world.events if each["type"] == "machine_down"]
    rush = len(world.events) - len(stops)
    assert len(stops) == pytest.approx(12 * 10, rel=0.25) and 120 <= min(stops) < max(stops) <= 480
    assert rush / (rush + len(world.orders) + len(world.start.jobs)) == pytest.approx(0.2, abs=0.04)


def test_a_simulation_repeats_and_only_replanning_races_during_the_day(ray):
    conditions, options = Conditions(days=1, seed=2, load=0.4, breakdowns=2), Options(iterations=20, workers=2)
    stable, again, shift = (
        Simulation(machine_shop(), conditions, manner, Policy(), options).run(threading.Event(), lambda day: None)
        for manner in ("stable", "stable", "shift")
    )
    assert stable == again and stable.races > shift.races == 1 and stable.finished_orders > 0


def test_a_repair_searches_a_little_where_no_rule_avoids_the_forbidden_changeovers():
    document = works_shop(20208035, 5)
    assert not compiled_of(document).first.feasible
    snapshot, plan = Replanning(ReplayInput(validated(document), [], [], 0), Policy()).repair()
    assert plan.feasible and check(snapshot, plan) == []
