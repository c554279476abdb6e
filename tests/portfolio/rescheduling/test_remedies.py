"""The events that each remedy is made of. Times are hours, and A and B work from 0 to 8 each day."""

import pytest

from portfolio.rescheduling.changes import SnapshotWithPlan
from portfolio.rescheduling.events.model import event_from
from portfolio.rescheduling.remedies import Remedies, Remedy
from portfolio.snapshot.validation import validated
from tests.support.shops import DAYS, on, snapshot
from tests.support.situations import event, plan_of

DAY = {"day": {"weekly": [{"days": DAYS, "from": "06:00", "to": "14:00"}]}}
STOP = event("machine_down", 0, machine="A")


def remedies(jobs, old, new, *disruptions, down=(), calendar=None, **more):
    """By name. `old` and `new` have a machine, a start, an end and perhaps a worker for each job's one step."""
    machines = [{"id": "A", "down": list(down), "calendar": calendar}, {"id": "B"}, {"id": "C"}]
    fields = {"machines": machines, "calendars": DAY, "start": "2027-03-01T06:00", "time_unit": "hour"} | more
    shop = validated(snapshot(*jobs, **fields))
    before, repaired = (plan_of(*((f"J{n}", "1", *row) for n, row in enumerate(rows, 1))) for rows in (old, new))
    rows = {(row.job, row.operation): row for row in before.operations}
    found = Remedies(SnapshotWithPlan(shop, repaired), rows, list(map(event_from, disruptions))).that_apply()
    return {remedy.name: remedy for remedy in found}


def in_turn(count, length, first=0, machine="A"):
    return [(machine, first + n * length, first + (n + 1) * length) for n in range(count)]


def named(remedy, field="job"):
    return [each[field] for each in remedy.events]


def test_what_was_to_start_during_a_stop_waits_or_is_spread_over_the_other_machines():
    anywhere = {"machines": {"A": 2, "B": 2, "C": 3}}
    jobs = [[on("A", 2)], *[[anywhere]] * 5, [on("B", 1)]]
    old = [*in_turn(6, 2), ("B", 0, 1)]
    found = remedies(jobs, old, [*in_turn(6, 2, 10), ("B", 0, 1)], STOP, down=[[0, 10], [90, 99]])
    assert found["wait"].description.startswith("Wait for the repair: 5 operations")
    assert found["wait"].events == [event("operation_pinned", None, f"J{n}", "1", machine="A") for n in (2, 3, 4, 5)]
    assert named(found["move"]) == ["J2", "J3", "J4", "J5"] and named(found["move"], "machine") == list("BCBB")
    assert found["add_machine"].events == [{"type": "machine_added", "machine": {"id": "A extra 1"}, "like": "A"}]
    assert not {"overtime", "temporary_worker", "idle_time", "outsource"} & set(found)


def test_overtime_follows_each_shift_with_work_left_and_takes_the_next_three_workers():
    workers = [{"id": name, "skills": {"press": 1}} for name in "UVWXY"]
    spans = [(10, 24, 28), (4, 28, 32), (4, 48, 52), (2, 52, 54), (1, 54, 55)]
    jobs = [[on("A", end - start, skill="press")] for _, start, end in spans]
    rows = [("A", start, end, worker) for (_, start, end), worker in zip(spans, "UVYXW", strict=True)]
    found = remedies(jobs, rows, rows, STOP, down=[[4, 20]], calendar="day", workers=workers)
    assert found["overtime"].events == [
        {"type": "overtime", "machines": ["A"], "workers": ["W", "X", "Y"], "from": 32, "to": 36}
    ]


@pytest.mark.parametrize(("next_shift", "spans"), [("15:00", [(12, 16)]), ("16:00", [(8, 10), (12, 16)])])
def test_overtime_ends_at_the_next_shift_and_leaves_a_break_alone(next_shift, spans):
    shifts = [*DAY["day"]["weekly"], {"days": DAYS, "from": next_shift, "to": "18:00"}]
    rows = [("A", 24, 25)]
    slowed = event("machine_slowed", 0, machine="A", speed=0.5)
    found = remedies(
        [[on("A", 1, release=24)]], rows, rows, slowed, calendar="day", calendars={"day": {"weekly": shifts}}
    )
    assert [(each["from"], each["to"]) for each in found["overtime"].events] == spans


def test_overtime_lasts_until_three_days_after_the_stop():
    rows = [("A", 240, 241)]
    found = remedies([[on("A", 1, release=240)]], rows, rows, STOP, down=[[0, 24]], calendar="day")
    assert named(found["overtime"], "from") == [32, 56, 80]


def test_a_temporary_worker_is_like_the_absent_one_and_gets_a_free_name():
    workers = [{"id": "W", "skills": {"press": 2}, "calendar": "day"}, {"id": "W temporary 1"}]
    rows = [("B", 0, 1)]
    found = remedies([[on("B", 1)]], rows, rows, event("worker_absent", 0, worker="W"), workers=workers)
    hired = {"id": "W temporary 2", "skills": {"press": 2}, "calendar": "day"}
    assert found["temporary_worker"].events == [{"type": "worker_added", "worker": hired, "until": 168}]


def test_without_a_disruption_the_remedies_aim_at_the_tightest_machine_and_worker():
    step = {"skill": "press"}
    jobs = [
        {"due": 0, "operations": [each]} for each in (on("B", 5), on("B", 5), on("A", 1, **step), on("C", 1, **step))
    ]
    rows = [*in_turn(2, 5, machine="B"), ("A", 0, 1, "W"), ("C", 1, 2, "W")]
    found = remedies(jobs, rows, rows, workers=[{"id": "W", "skills": {"press": 1}}])
    assert named(found["add_machine"], "like") == ["B"]
    assert [worker["id"] for worker in named(found["temporary_worker"], "worker")] == ["W temporary 1"]


@pytest.mark.parametrize(("stop", "held"), [(2, ["J3"]), (3, ["J3", "J4"]), (99, ["J3", "J4", "J2"])])
def test_the_lightest_orders_that_are_due_last_are_held_until_the_lost_time_is_free(stop, held):
    step = [on("A", 2)]
    fields = [{"weight": 2}, {"due": 100}, {}, {"due": 200}, {"deadline": 999}, {}]
    jobs = [each | {"operations": step} for each in fields]
    jobs.append({"weight": 2, "operations": [on("B", 1, after=[{"job": "J6", "operation": "1"}])]})
    old, new = ([*in_turn(6, 2, first), ("B", 200, 201)] for first in (0, stop))
    found = remedies(jobs, old, new, STOP, down=[[0, stop]])
    assert found["hold"].events == [event("job_changed", None, job, on_hold=True) for job in held]


def test_a_new_order_goes_into_idle_time_or_has_as_much_work_held_for_it():
    jobs = [{"due": due, "operations": [on("A", length)]} for due, length in ((1, 2), (2, 2), (3, 2), (4, 3))]
    rows = [*in_turn(3, 2), ("A", 6, 9)]
    found = remedies(jobs, rows, rows, event("job_added", 0, {"id": "J4", "operations": [on("A", 3)]}))
    assert found["idle_time"].events == [event("job_changed", None, "J4", weight=0)] and found["idle_time"].only_gaps
    assert named(found["hold"]) == ["J3", "J2"]


def test_the_five_costliest_late_operations_of_the_next_day_are_outsourced():
    weights = [1, 9, 1, 1, 1, 1, 1, 1]
    jobs = [{"due": 0, "weight": weight, "operations": [on("A", 4)]} for weight in weights]
    jobs[4]["due"] = 999
    found = remedies(jobs, in_turn(8, 4), in_turn(8, 4, 4), STOP, down=[[0, 4]])
    assert found["outsource"].events == [event("outsourced", None, f"J{n}", "1", duration=8) for n in (2, 7, 6, 4, 3)]


@pytest.mark.parametrize(
    ("kinds", "only_adds"), [(["overtime", "machine_added", "worker_added"], True), (["overtime", "outsourced"], False)]
)
def test_only_capacity_takes_no_plan_away(kinds, only_adds):
    assert Remedy("", "", [{"type": kind} for kind in kinds]).only_adds == only_adds
