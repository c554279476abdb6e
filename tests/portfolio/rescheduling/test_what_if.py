"""The figures of a study and of a quote. Times are hours, and J1 and J2 are planned on A from 0 to 4 and to 8."""

import threading

import pytest

from portfolio import BadInput, Plan
from portfolio.race.options import Options
from portfolio.rescheduling.changes import SnapshotWithPlan
from portfolio.rescheduling.policy import Policy
from portfolio.rescheduling.replan import Replanning
from portfolio.rescheduling.triggers import disruptions_of, has_drifted, is_disrupted
from portfolio.rescheduling.what_if import WhatIf, answer, trial_order
from portfolio.snapshot.clock import Clock
from tests.support.shops import DAYS, on, snapshot
from tests.support.situations import event, plan_of, rolled, situation

QUICK = Options(iterations=30, workers=2, solvers=("sa",))
SHOP = snapshot(
    {"due": 4, "operations": [on("A", 4)]},
    {"due": 8, "weight": 3, "operations": [on("A", 4)]},
    start="2027-03-01T06:00",
    time_unit="hour",
)
PLAN = plan_of(("J1", "1", "A", 0, 4), ("J2", "1", "A", 4, 8))
RUSH = {"id": "R", "due": 6, "weight": 9, "operations": [on("A", 2)]}
POLICY = Policy(frozen_minutes=0)


def study(disruption, shop=SHOP, stop=None):
    now = situation(shop, PLAN, [disruption], disruption["at"])
    question = WhatIf(now, POLICY, SnapshotWithPlan(now.snapshot, PLAN), 0, [now.log[0].event])
    return {strategy.name: strategy for strategy, _ in answer(question, QUICK, stop)}


def figures(strategy):
    return strategy.late_orders, strategy.tardiness_hours, strategy.weighted_tardiness_hours, strategy.moves


def test_an_order_in_idle_time_counts_with_its_own_weight(ray):
    found = study(event("job_added", 1, RUSH))
    assert list(found) == ["replan", "add_machine", "idle_time", "in_force"]
    assert figures(found["replan"]) == (1, 2, 6, 1) and figures(found["add_machine"])[:3] == (0, 0, 0)
    assert figures(found["idle_time"]) == figures(found["in_force"]) == (1, 4, 36, 0)
    assert [found[name].only_gaps for name in ("replan", "idle_time")] == [False, True]


def test_overtime_is_dated_from_now_and_counted_and_held_orders_are_listed(ray):
    shifts = {"day": {"weekly": [{"days": DAYS, "from": "06:00", "to": "14:00"}]}}
    shop = SHOP | {"calendars": shifts, "machines": [{"id": "A", "calendar": "day"}]}
    found = study(event("machine_down", 5, machine="A", until=7), shop)
    [overtime] = found["overtime"].events
    assert (overtime["from"], overtime["to"]) == ("2027-03-01T14:00:00+00:00", "2027-03-01T18:00:00+00:00")
    assert (found["overtime"].overtime_hours, figures(found["overtime"])) == (4, (1, 2, 6, 0))
    assert found["overtime"].warnings == [] and figures(found["replan"]) == (1, 18, 54, 0)
    assert study(event("machine_down", 0, machine="A", until=2), shop)["hold"].on_hold == ["J1"]


def test_a_study_that_is_stopped_has_no_remedies(ray):
    stop = threading.Event()
    stop.set()
    assert list(study(event("job_added", 1, RUSH), stop=stop)) == ["replan", "in_force"]


def test_a_quote_says_by_how_much_each_order_is_delayed_and_then_late(ray):
    shop = SHOP | {"jobs": [SHOP["jobs"][0], SHOP["jobs"][1] | {"due": 9}]}
    now = situation(shop, PLAN, [], 1)
    trial = trial_order(now, POLICY, {"weight": 9, "operations": [on("A", 2)]})
    assert (trial.job.id, trial.job.due) == ("trial", "2027-03-01T07:00:00+00:00")
    idle, pressing = (each.strategy for each in answer(WhatIf(now, POLICY, None, 0, trial=trial), QUICK))
    assert (idle.delivery, pressing.delivery) == ("2027-03-01T16:00:00+00:00", "2027-03-01T12:00:00+00:00")
    assert [tuple(delay.model_dump().values()) for delay in pressing.delayed] == [("J2", 2, 1, 0)]


def test_a_trial_order_must_fit_the_shop():
    with pytest.raises(BadInput, match=r"the trial order: .*unknown machine"):
        trial_order(situation(SHOP, PLAN, [], 1), POLICY, {"operations": [on("Z", 2)]})


def test_a_study_is_of_the_chosen_disruption_or_of_all():
    events = [event("machine_down", 1, machine=name, id=f"stop {name}") for name in "AB"]
    shop = rolled(SHOP, PLAN, [*events, event("job_changed", 1, "J1", weight=2, id="other")], 2)
    assert [each.id for each in disruptions_of(shop)] == ["stop A", "stop B"]
    assert [each.id for each in disruptions_of(shop, "stop B")] == ["stop B"]
    with pytest.raises(BadInput, match=r'"other" is no disruption that bears on the shop now\. Name the id'):
        disruptions_of(shop, "other")


def test_only_news_beyond_routine_reports_or_enough_drift_calls_for_a_plan():
    routine = [event("operation_started", 2, "J1", "1")]
    shop = rolled(SHOP, PLAN, [*routine, event("job_cancelled", 2, "J2", id="news")], 2)
    assert is_disrupted(shop) and not is_disrupted(shop, {"news"})
    clock = Clock("2027-03-01T06:00", "UTC", "hour")
    assert [has_drifted(shop, Policy(drift_minutes=minutes), clock) for minutes in (120, 180)] == [True, False]
    for start, drifted in ((0, False), (1, True)):
        on_time = rolled(SHOP, PLAN, [event("operation_started", start, "J1", "1")], 2)
        assert has_drifted(on_time, Policy(drift_minutes=0), clock) == drifted


def test_moves_are_counted_from_the_plan_before_the_disruption_wherever_that_starts(ray):
    shop = snapshot([{"machines": {"A": 4, "B": 4}, "release": 4}], start="2027-03-01T06:00", time_unit="hour")
    in_force, before = (plan_of(("J1", "1", machine, start, start + 4)) for machine, start in (("B", 4), ("A", 3)))
    now = situation(shop, in_force, [], 2)
    question = WhatIf(now, POLICY, SnapshotWithPlan(now.snapshot, before), 1)
    found = {
        strategy.name: (strategy.moves, planned.plan.operations[0].machine)
        for strategy, planned in answer(question, QUICK)
    }
    assert (found["replan"], found["in_force"]) == ((0, "A"), (1, "B"))


def test_a_strategy_warns_only_of_overtime_that_its_plan_does_not_use(ray):
    idle = event("overtime", 1, machines=["B"], **{"from": 2, "to": 3})
    now = situation(SHOP, PLAN, [idle, event("machine_down", 1, machine="B")], 1)
    [plain, *_] = answer(WhatIf(now, POLICY, SnapshotWithPlan(now.snapshot, PLAN), 0), QUICK)
    assert len(plain.planned.plan.warnings) == 2
    assert ["does not use its overtime" in warning for warning in plain.strategy.warnings] == [True]


def test_a_remedy_that_only_adds_is_no_later_than_plain_replanning_though_its_race_finds_no_plan(ray, monkeypatch):
    race = Replanning.race

    def failing_with_a_new_machine(self, *arguments):
        planned = race(self, *arguments)
        return (
            planned._replace(plan=Plan(status="unknown", operations=[]))
            if len(planned.snapshot.machines) > 2
            else planned
        )

    monkeypatch.setattr(Replanning, "race", failing_with_a_new_machine)
    found = study(event("job_added", 1, RUSH))
    assert figures(found["add_machine"]) == figures(found["replan"])


def test_a_quote_lists_the_most_delayed_order_first_and_idle_time_delays_none(ray):
    jobs = [on("A", 4)], [on("A", 4)], [on("B", 4, release=5)]
    shop = snapshot(*({"due": 99, "operations": route} for route in jobs), start="2027-03-01T06:00", time_unit="hour")
    now = situation(shop, plan_of(("J1", "1", "A", 0, 4), ("J2", "1", "A", 4, 8), ("J3", "1", "B", 5, 9)), [], 1)
    trial = trial_order(now, POLICY, {"weight": 9, "operations": [on("A", 2), on("B", 2)]})
    idle, pressing = (each.strategy for each in answer(WhatIf(now, POLICY, None, 0, trial=trial), QUICK))
    assert (idle.only_gaps, idle.delayed) == (True, [])
    assert [(delay.job, delay.hours) for delay in pressing.delayed] == [("J3", 3), ("J2", 2)]


def test_a_move_counts_if_it_is_within_a_day_of_now_in_the_plan_before(ray):
    shop = snapshot([on("A", 4, release=50)], start="2027-03-01T06:00", time_unit="hour")
    now = situation(shop, plan_of(("J1", "1", "A", 50, 54)), [], 20)
    before = SnapshotWithPlan(now.snapshot, plan_of(("J1", "1", "A", 35, 39)))
    assert [answer(WhatIf(now, POLICY, before, 15), QUICK)[0].strategy.moves] == [0]


def test_remedies_are_found_from_the_plan_before_the_disruption(ray):
    shop = snapshot([{"machines": {"A": 4, "B": 4}, "release": 4}], start="2027-03-01T06:00", time_unit="hour")
    now = situation(shop, plan_of(("J1", "1", "B", 4, 8)), [event("machine_down", 1, machine="A", until=9)], 1)
    before = SnapshotWithPlan(now.snapshot, plan_of(("J1", "1", "A", 4, 8)))
    assert "wait" in [each.strategy.name for each in answer(WhatIf(now, POLICY, before, 0, [now.log[0].event]), QUICK)]


def test_stranded_work_is_spread_over_the_machines_that_can_take_it(ray):
    lots = [[{"machines": dict.fromkeys("ABC", 1)}]] * 4
    shop = snapshot(*lots, machines="ABC", start="2027-03-01T06:00", time_unit="hour")
    plan = plan_of(*((f"J{number}", "1", "A", number, number + 1) for number in range(1, 5)))
    now = situation(shop, plan, [event("machine_down", 0, machine="A", until=9)], 0)
    found = answer(WhatIf(now, POLICY, SnapshotWithPlan(now.snapshot, plan), 0, [now.log[0].event]), QUICK)
    [move] = [each.strategy for each in found if each.strategy.name == "move"]
    assert [pin["machine"] for pin in move.events] == ["B", "C", "B", "C"]
