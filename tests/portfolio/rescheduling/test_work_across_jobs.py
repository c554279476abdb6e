"""Reports, splits and restored work where steps feed each other in batches, or across jobs."""

import pytest

from portfolio import BadInput, Plan
from portfolio.rescheduling.replay.bookings import bookings_of
from tests.support.desk import when
from tests.support.exports import DONE, RUSH, Uploads, export, running
from tests.support.paper_cases import OVEN, row, stints
from tests.support.shops import on, snapshot
from tests.support.situations import event, operations, plan_of, rolled

AFTER_J1 = [{"job": "J1", "operation": "1"}]


def steps(shop, plan, now, *events, **policy):
    found = operations(rolled(shop, plan, list(events), now, **policy).document)
    return {
        "".join(key): "done" if "done" in each else each.get("running", {}).get("remaining")
        for key, each in found.items()
    }


def test_a_step_does_not_begin_on_the_batches_of_one_that_has_not_begun():
    shop = snapshot([on("A", 10, batches=2), on("B", 4)])
    plan = plan_of(("J1", "1", "A", 0, 10), ("J1", "2", "B", 8, 12))
    assert steps(shop, plan, 9, event("material_late", 0, "J1", "1", until=99)) == {"J11": None, "J12": None}


def test_a_batch_is_a_part_of_the_whole_lot_also_after_an_interruption():
    shop = snapshot([on("A", 40, batches=2), on("B", 20)])
    plan = plan_of(("J1", "1", "A", 0, 40), ("J1", "2", "B", 20, 50))
    found = steps(shop, plan, 26, event("material_late", 10, "J1", "1", until=15))
    assert found == {"J11": 19, "J12": 19}
    found = steps(shop, plan, 38, event("material_late", 24, "J1", "2", until=25))
    assert found == {"J11": 2, "J12": 10}


def test_a_step_waits_for_the_reported_end_of_the_one_that_feeds_it():
    shop = snapshot([on("A", 10, batches=2), on("B", 4), on("B", 99)])
    plan = plan_of(("J1", "1", "A", 0, 10), ("J1", "2", "B", 8, 12))
    assert steps(shop, plan, 41, event("operation_finished", 40, "J1", "1"))["J12"] == 1


def test_a_load_does_not_take_work_that_is_reported_to_start_later():
    shop = snapshot([on("O", 4)], [on("O", 9)], machines=[OVEN])
    plan = plan_of(("J1", "1", "O", 5, 14), ("J2", "1", "O", 5, 14))
    assert steps(shop, plan, 12, event("operation_started", 11, "J2", "1")) == {"J21": 8}


def test_work_that_is_put_aside_goes_back_to_no_other_machine_than_its_booked_one():
    shop = snapshot([{"machines": {"A": 10, "B": 10}}], [on("B", 10)])
    plan = plan_of(("J1", "1", "A", 0, 10), ("J2", "1", "B", 30, 40))
    events = event("operation_started", 0, "J1", "1", machine="B"), event("material_late", 2, "J1", until=99)
    assert steps(shop, plan, 35, *events) == {"J11": None, "J21": 5}


def test_a_cancelled_job_frees_its_machine():
    shop, plan = snapshot([on("A", 50)], [on("A", 10)]), plan_of(("J1", "1", "A", 0, 10), ("J2", "1", "A", 10, 20))
    assert steps(shop, plan, 12, event("job_cancelled", 3, "J1")) == {"J21": 8}


def test_an_unknown_job_gets_the_nearest_name():
    with pytest.raises(BadInput, match='Did you mean "J1"'):
        rolled(snapshot([on("A", 1)]), plan_of(), [event("job_cancelled", 0, "J11")], 0)


def test_a_size_counts_only_in_an_oven():
    shop = snapshot([on("A", 9, size=3)], [on("A", 9)])
    assert steps(shop, plan_of(("J1", "1", "A", 0, 9)), 2)["J11"] == 7


def test_work_that_waits_for_a_worker_does_not_hold_its_last_one():
    workers = [{"id": "V", "skills": {"weld": 1}}]
    shop = snapshot([on("A", 12, skill="weld")], [on("B", 4, skill="weld")], workers=workers, handover=True)
    starts = (event("operation_started", at, job, "1", worker="V") for at, job in ((0, "J1"), (2, "J2")))
    assert steps(shop, plan_of(), 9, *starts) == {"J11": 7}


def test_an_estimate_of_work_that_changes_hands_is_held_against_the_machines_time():
    workers = [{"id": "U", "skills": {"weld": 1}, "down": [[8, 99]]}, {"id": "W", "skills": {"weld": 1}}]
    shop = snapshot([on("A", 12, skill="weld")], workers=workers, handover=True)
    plan = Plan(operations=[row(1, "A", 0, 12, worker="U", stints=stints(("U", 0, 8), ("W", 8, 12)))])
    assert rolled(shop, plan, [event("operation_progress", 0, "J1", "1", remaining=15)], 0).drift == 3


def test_a_part_that_has_passed_a_step_has_passed_the_earlier_ones_of_its_own_job():
    shop = snapshot({"quantity": 10, "operations": [on("A", 100, batches=10), on("B", 100)]})
    events = [event("operation_progress", 1, "J1", step, quantity=made) for step, made in (("1", 2), ("2", 6))]
    found = steps(shop, plan_of(), 1, *events, event("job_split", 1, "J1", quantity=5, into="P"))
    assert "P1" not in found and "P2" not in found


def test_a_finish_that_stands_finishes_the_earlier_steps_of_its_own_job_and_of_no_other():
    needing = {"id": "R", "operations": [on("B", 5, id="1", after=AFTER_J1), on("B", 5, id="2"), on("B", 5, id="3")]}
    shop = Uploads(export(0, needing)).report(5, "operation_finished", "R", "2")
    longer = needing | {"operations": [on("B", 1, id="0"), on("B", 5, id="1"), *needing["operations"][1:]]}
    assert "done" in shop.upload(10, longer).step("R", "0")


def test_standing_work_runs_where_the_floor_had_it_though_its_replay_began_it_elsewhere():
    shop = Uploads(bookings=bookings_of(plan_of(("J2", "1", "B", 0, 240))), feedback="optional")
    shop.report(1, "operation_started", "J2", "1", machine="B").report(
        2, "operation_progress", "J2", "1", remaining=200
    )
    assert shop.upload(12).step("J2", "1")["running"] == {"machine": "B", "remaining": 190}


def test_reports_on_a_new_routes_step_stand_beside_the_exports_step_of_that_id():
    shop = Uploads().report(5, "route_changed", "J2", operations=[on("B", 50, id="x")])
    shop.report(6, "operation_pinned", "J2", "x", start=when(99)).upload(10)
    assert shop.step("J2", "x")["pin"] == {"start": 89}


def test_an_export_without_a_part_of_the_new_route_has_not_caught_up():
    new = [on("A", 100, id="1"), on("B", 7, id="x")]
    shop = Uploads().report(5, "route_changed", "J1", operations=new).upload(10, J1={"operations": new[:1]})
    assert shop.contradictions == ['job "J1" was given a new route, and the export has an earlier one.']


def test_a_rejection_is_compared_with_the_export_before():
    shop = Uploads(export(0, J1_1=running(90))).report(5, "quality_rejected", "J1", "1")
    assert shop.upload(10, J1_1=running(80)).standing == {"progress": "1"}


def test_where_only_reports_count_an_added_order_is_not_taken_as_done_with_the_plan():
    plan = plan_of(("J2", "1", "A", 0, 60), ("R", "1", "B", 5, 95))
    shop = Uploads(bookings=bookings_of(plan), feedback="required").report(0, "job_added", RUSH)
    assert "done" not in shop.upload(500, without=["J2"], J1_1=DONE).step("R", "1")


def test_a_new_route_follows_the_last_of_the_steps_that_stay():
    shop = snapshot([*[on("A", 1, **{"done": {"machine": "A", "end": 0}})] * 3, on("A", 1)])
    change = event("route_changed", 0, "J1", operations=[on("B", 1, id="x")])
    assert operations(rolled(shop, plan_of(), [change], 0).document)["J1", "x"] == on("B", 1, id="x")
