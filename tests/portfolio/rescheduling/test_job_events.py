"""What events make of jobs. J1 runs on A from 0 to 10 with W, and on B to 30; J2 then runs on B to 35."""

import pytest

from portfolio import BadInput
from tests.support.shops import on, snapshot
from tests.support.situations import event, operations, plan_of, rolled

AFTER_J1 = [{"job": "J1", "operation": "2"}]
SHOP = snapshot(
    {"quantity": 10, "operations": [on("A", 10, skill="press", grade=2), on("B", 20)]},
    [{"machines": {"A": 5, "B": 5}, "after": AFTER_J1}],
    workers=[{"id": name, "skills": {"press": grade}} for name, grade in (("V", 1), ("W", 2))],
)
PLAN = plan_of(("J1", "1", "A", 0, 10, "W"), ("J1", "2", "B", 10, 30), ("J2", "1", "B", 30, 35))


def result(now, *events, shop=SHOP, **policy):
    return rolled(shop, PLAN, list(events), now, **policy)


def steps(now, *events, **more):
    return {"".join(key): each for key, each in operations(result(now, *events, **more).document).items()}


def test_each_field_of_a_job_can_be_changed():
    changed = event("job_changed", 0, "J2", due=50, deadline=60, release=40, weight=0)
    job = result(5, changed).document["jobs"][1]
    assert [job[field] for field in ("due", "deadline", "release", "weight")] == [45, 55, 35, 0]


@pytest.mark.parametrize(
    ("quantity", "left", "warnings"), [(20, 35, 1), (11, 17, 1), (10, 15, 0), (5, 5, 0), (1, 1, 0)]
)
def test_a_new_quantity_changes_the_rest_of_running_work_and_warns_of_work_that_made_too_few(quantity, left, warnings):
    after = result(15, event("job_changed", 15, "J1", quantity=quantity))
    assert operations(after.document)["J1", "2"]["running"]["remaining"] == left
    assert (after.document["jobs"][0]["quantity"], len(after.warnings)) == (quantity, warnings)


@pytest.mark.parametrize(("quantity", "rest"), [(20, 16), (5, 1), (2, 0)])
def test_work_that_was_put_aside_keeps_the_pieces_that_it_made(quantity, rest):
    events = event("material_late", 4, "J1", until=99), event("job_changed", 5, "J1", quantity=quantity)
    assert steps(5, *events)["J11"]["machines"] == {"A": rest} and result(5, *events).warnings == []


def test_a_hold_takes_only_its_own_work_off_the_machines():
    shop = snapshot([on("A", 10)], [on("B", 10)])
    plan = plan_of(("J1", "1", "A", 0, 10), ("J2", "1", "B", 0, 10))
    events = [event("job_changed", at, "J1", on_hold=held) for at, held in ((4, True), (6, False))]
    found = operations(rolled(shop, plan, events, 6).document)
    assert (found["J1", "1"]["machines"], found["J2", "1"]["running"]["remaining"]) == ({"A": 6}, 4)


def test_a_new_job_or_part_that_needs_a_held_one_is_held_too_and_a_cancellation_frees_it():
    hold = event("job_changed", 0, "J1", on_hold=True)
    added = event("job_added", 1, {"id": "N", "operations": [on("A", 1, after=AFTER_J1)]})
    split = event("job_split", 1, "J1", quantity=2, into="P")
    assert result(2, hold, added).on_hold == ["J1", "J2", "N"] and result(2, hold, split).on_hold == ["J1", "J2", "P"]
    freed = result(2, hold, event("job_cancelled", 2, "J1"))
    assert freed.on_hold == [] and freed.warnings == [
        'job "J2": it needed the cancelled job "J1", and is planned without it.'
    ]


def test_a_cancelled_job_frees_its_machine_at_once():
    shop = snapshot([on("A", 10)], [on("A", 10)])
    plan = plan_of(("J1", "1", "A", 0, 10), ("J2", "1", "A", 10, 20))
    after = rolled(shop, plan, [event("job_cancelled", 4, "J1")], 12)
    assert operations(after.document)["J2", "1"]["running"]["remaining"] == 8 and after.warnings == []


@pytest.mark.parametrize(("new", "followed"), [(["2", "x"], "2"), (["x", "y"], "y"), (["1"], "1")])
def test_work_that_followed_a_replaced_step_follows_its_namesake_or_else_the_last(new, followed):
    found = steps(5, event("route_changed", 5, "J1", operations=[on("B", 3, id=name) for name in new]))
    assert found["J21"]["after"] == [{"job": "J1", "operation": followed}]
    assert found["J11"]["running"]["remaining"] == 5 and len(found) == 2 + len(set(new) - {"1"})


@pytest.mark.parametrize(("until", "is_running"), [(5, True), (6, False)])
def test_material_that_is_there_by_now_stops_nothing(until, is_running):
    assert ("running" in steps(5, event("material_late", 5, "J1", "1", until=until))["J11"]) == is_running


def test_outsourced_work_needs_nothing_of_the_shop_and_takes_just_its_new_duration():
    more = event("job_changed", 1, "J1", quantity=20)
    assert steps(5, more, event("outsourced", 5, "J1", "1", duration=9))["J11"] == on("outside J1/1", 9, id="1")


def test_a_pin_has_all_that_was_named_and_goes_when_its_work_starts():
    pin = event("operation_pinned", 0, "J1", "1", machine="A", start=7, worker="W")
    assert steps(2, pin, feedback="required")["J11"]["pin"] == {"machine": "A", "start": 5, "worker": "W"}
    assert "pin" not in steps(2, pin)["J11"]


def test_speeds_count_from_the_snapshots_and_not_from_each_other():
    slowed = [event("machine_slowed", at, machine="B", speed=speed) for at, speed in ((1, 0.5), (2, 0.25))]
    assert steps(2, *slowed)["J12"]["machines"] == {"B": 80}
    slow = SHOP | {"machines": [{"id": "A"}, {"id": "B", "speed": 0.5}]}
    assert steps(2, slowed[1], shop=slow)["J12"]["machines"] == {"B": 40}


@pytest.mark.parametrize(
    ("now", "stop", "step", "is_put_aside"),
    [
        (5, {"type": "machine_down", "machine": "A"}, "J11", True),
        (5, {"type": "worker_absent", "worker": "W"}, "J11", True),
        (5, {"type": "machine_down", "machine": "A", "until": 5}, "J11", False),
        (15, {"type": "machine_down", "machine": "B"}, "J12", False),
        (32, {"type": "machine_down", "machine": "B"}, "J21", True),
    ],
)
def test_a_stop_puts_work_aside_if_it_holds_a_worker_or_can_go_elsewhere(now, stop, step, is_put_aside):
    assert ("running" not in steps(now, stop)[step]) == is_put_aside


def test_later_events_may_name_a_job_or_a_part_that_is_yet_to_come():
    coming = [
        event("job_added", 50, {"id": "N", "operations": [on("A", 1)]}),
        event("job_split", 50, "J1", quantity=2, into="P"),
        *(event("operation_finished", 60, job, "1") for job in "NP"),
    ]
    assert [status.state for status in result(5, *coming).statuses.values()] == ["pending"] * 4


@pytest.mark.parametrize(
    ("bad", "says"),
    [
        (event("job_changed", 5, "J1"), "changes nothing"),
        (
            event("job_added", 5, {"id": "N", "operations": [on("A", 1, done={"machine": "A", "end": 0})]}),
            "cannot be running",
        ),
        (event("job_added", 5, {"id": "N", "operations": [on("A", 1, skill="weld")]}), "weld"),
        (event("job_added", 99, {"id": "J2", "operations": [on("A", 1)]}), "another id, or use job_changed"),
        (event("job_split", 99, "J9", quantity=1, into="P"), "unknown job"),
        (event("operation_finished", 99, "J1", "9"), r'no operation "9". Name one of \["1", "2"\]'),
        (
            event("route_changed", 5, "J1", operations=[on("A", 1, after=[{"job": "J2", "operation": "1"}])]),
            'operation "2" would wait',
        ),
        (event("route_changed", 5, "J1", operations=[on("Z", 1)]), "unknown machine"),
        (event("material_late", 15, "J1", "1", until=20), "already finished"),
        (event("operation_pinned", 5, "J1", "1", machine="A"), "already running"),
        (
            event("operation_pinned", 5, "J1", "2", machine="A"),
            r'cannot do job "J1", operation "2". Name one of \["B"\]',
        ),
        (event("operation_pinned", 0, "J1", "1", worker="V"), 'worker "V" has no skill'),
        (event("operation_pinned", 5, "J1", "2", worker="W"), 'worker "W" has no skill'),
        (event("operation_pinned", 5, "J1", "2"), "pins nothing"),
        (event("operation_started", 5, "J1", "2", worker="Z"), "unknown worker"),
        (event("quality_rejected", 5, "J1", "1", redo_from="2"), "does not lead to"),
    ],
)
def test_an_event_that_does_not_fit_is_refused(bad, says):
    with pytest.raises(BadInput, match=says):
        result(20, bad)


def test_a_new_job_is_checked_against_the_shops_workers_tools_and_other_jobs():
    def added(step):
        return event("job_added", 0, {"id": "N", "operations": [step]})

    shop = SHOP | {"tools": [{"id": "crane"}]}
    assert "N1" in steps(0, added(on("A", 1, skill="press", tools={"crane": 1})), shop=shop)
    for step in (on("A", 1, tools={"crane": 2}), on("A", 1, after=[{"job": "J9", "operation": "1"}])):
        with pytest.raises(BadInput):
            result(0, added(step), shop=shop)


def test_a_cancelled_job_lets_go_of_its_worker_and_earlier_warnings_stay():
    found = result(15, event("job_changed", 12, "J1", quantity=20), event("job_cancelled", 15, "J1"))
    assert len(found.warnings) == 2
    after = steps(31, event("job_cancelled", 15, "J1"))
    assert after["J21"]["running"] == {"machine": "B", "remaining": 4}


def test_a_hold_reaches_every_job_down_the_line():
    needs = ([on("A", 1, after=[{"job": job, "operation": "1"}])] for job in ("J1", "J1", "J2", "J3"))
    hold = event("job_changed", 0, "J1", on_hold=True)
    assert len(rolled(snapshot([on("A", 1)], *needs), plan_of(), [hold], 0).on_hold) == 5
