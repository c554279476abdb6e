"""Work that an upload does not show goes on from where the floor had it. J2 takes 60 on A or 240 on B."""

import pytest

from portfolio.rescheduling.replay.bookings import bookings_of
from tests.support.desk import when
from tests.support.exports import RUSH, Uploads, export, running
from tests.support.shops import on
from tests.support.situations import plan_of

EITHER = {
    "id": "R",
    "operations": [{"id": "1", "machines": {"A": 100, "B": 200}, "skill": "press"}, on("A", 9, id="2")],
}
CREW = {"workers": [{"id": name, "skills": {"press": 1}} for name in "VW"]}


def followed(row, minutes, crew=CREW):
    """An added order that only its plan tells of, beside an export that bears the plan out."""
    plan = plan_of(("J2", "1", "A", 0, 60), row)
    shop = Uploads(export(0) | CREW, bookings=bookings_of(plan), feedback="optional").report(0, "job_added", EITHER)
    return shop.submit(export(minutes, without=["J2"]) | crew)


def test_planned_work_runs_on_with_its_machine_and_its_worker_if_the_export_still_has_them():
    row = ("R", "1", "B", 10, 210, "W")
    assert followed(row, 70).step("R", "1")["running"] == {"machine": "B", "remaining": 140, "worker": "W"}
    assert followed(row, 70, {"workers": CREW["workers"][:1]}).step("R", "1")["running"].get("worker") != "W"


def test_planned_work_is_done_on_its_planned_machine():
    assert followed(("R", "1", "B", 10, 210, "W"), 300).step("R", "1")["done"] == {"machine": "B", "end": -90}


def test_work_whose_machine_can_no_longer_do_it_does_not_run_there():
    shop = Uploads().report(5, "operation_started", "J2", "1").upload(10, J2_1={"machines": {"B": 240}})
    assert shop.step("J2", "1")["running"]["machine"] == "B"
    shop = Uploads().report(5, "operation_finished", "J1", "1").upload(10, J1_1={"machines": {"B": 5}})
    assert shop.step("J1", "1")["done"]["machine"] == "B"


def test_work_stays_on_the_machine_that_its_plan_gave_it_when_the_start_named_none():
    shop = Uploads(bookings=bookings_of(plan_of(("J2", "1", "B", 0, 240))), feedback="optional")
    shop.report(0, "operation_started", "J2", "1").report(1, "operation_progress", "J2", "1", remaining=200)
    assert shop.upload(11).step("J2", "1")["running"]["remaining"] == 190


def test_work_that_a_later_step_had_put_aside_is_restored_after_the_step_that_runs():
    route = {"operations": [on("A", 100, id="1"), on("B", 60, id="2")]}
    shop = Uploads(export(0, J1=route)).report(5, "operation_started", "J1", "2")
    shop.report(20, "quality_rejected", "J1", "1", quantity=20).upload(30, J1=route)
    assert [shop.step("J1", step)["machines"] for step in "12"] == [{"A": 10}, {"B": 51}]


def test_a_step_of_a_new_route_keeps_the_progress_that_its_plan_gave_it():
    plan = plan_of(("J2", "1", "A", 0, 60), ("J1", "x", "B", 10, 110))
    shop = Uploads(bookings=bookings_of(plan), feedback="optional")
    shop.report(0, "route_changed", "J1", operations=[on("B", 100, id="x")]).upload(70, without=["J2"])
    assert shop.step("J1", "x")["running"]["remaining"] == 40


def test_without_a_report_the_export_decides_how_far_its_own_steps_have_come():
    plan = plan_of(("J2", "1", "A", 0, 60), ("J1", "1", "A", 60, 160))
    shop = Uploads(bookings=bookings_of(plan), feedback="optional").report(0, "job_added", RUSH)
    shop.report(0, "job_changed", "J1", weight=2).upload(70, without=["J2"])
    assert "running" not in shop.step("J1", "1")


def test_a_report_at_the_very_start_of_an_export_is_replayed_and_not_noted():
    shop = Uploads().report(5, "operation_started", "J1", "1").report(50, "operation_progress", "J1", "1", remaining=7)
    shop.upload(50)
    assert [(each.report, each.left) for each in shop.situation.standing.progress] == [("1", 55)]
    assert shop.step("J1", "1")["running"]["remaining"] == 7


def test_an_export_in_another_unit_gets_the_rest_in_that_unit():
    shop = Uploads().report(0, "operation_started", "J2", "1", machine="B")
    shop.submit(export(60, J2_1={"machines": {"A": 1, "B": 4}}) | {"time_unit": "hour"})
    assert shop.step("J2", "1")["running"]["remaining"] == 3


@pytest.mark.parametrize(("change", "left"), [({}, 90), ({"J2_1": running(5)}, 100), ({"without": ["J2"]}, 100)])
def test_exports_without_dates_count_from_the_same_moment_until_their_work_moves_on(change, left):
    shop = Uploads(export(None, J2={"due": 900})).report(10, "operation_started", "J1", "1")
    shop.report(20, "job_changed", "J1", weight=2).submit(export(None, J2={"due": 900}, **change))
    keeps_numbers = [report.event.at for fact in shop.situation.standing.facts for report in fact.reports] == [10, 20]
    assert keeps_numbers == (left == 90)


def test_a_pin_that_outlasts_an_export_lapses_once_its_work_runs():
    shop = Uploads().report(5, "operation_pinned", "J2", "1", start=when(100)).upload(10)
    assert shop.step("J2", "1")["pin"] == {"start": 90}
    shop.report(4, "operation_started", "J2", "1")
    assert shop.rolled.statuses["1"].state == "applied" and "pin" not in shop.step("J2", "1")


def test_a_standing_order_loses_only_its_links_to_work_that_has_left_the_export():
    links = [{"job": name, "operation": "1"} for name in ("J1", "J2")]
    shop = Uploads().report(5, "job_added", RUSH | {"operations": [on("B", 9, id="1", after=links)]})
    assert shop.upload(10, without=["J2"]).step("R", "1")["after"] == links[:1]


def test_an_export_that_first_shows_an_added_order_as_it_came_does_not_undo_a_change_to_it():
    shop = Uploads().report(5, "job_added", RUSH).report(6, "job_changed", "R", due=when(500))
    assert shop.upload(10, RUSH).job("R")["due"] == 490
    assert shop.upload(20, RUSH | {"due": when(300)}).job("R")["due"] == 280
