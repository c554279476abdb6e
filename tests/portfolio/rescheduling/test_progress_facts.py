"""Which reports on an operation's progress outlast an export. J1 has 200 pieces, and its first step takes 100 on A."""

import pytest

from portfolio.rescheduling.replay.bookings import bookings_of
from tests.support.desk import when
from tests.support.exports import DONE, RUSH, Uploads, export, running
from tests.support.shops import on
from tests.support.situations import plan_of

STARTED = ("operation_started", {})
FINISHED = ("operation_finished", {})
REJECTED = ("quality_rejected", {})


def to_go(remaining):
    return "operation_progress", {"remaining": remaining}


def made(quantity):
    return "operation_progress", {"quantity": quantity}


def done_at(minutes):
    return {"done": {"machine": "A", "end": when(minutes)}}


def after(reports, exported, before=None):
    """The reports come at 10, 20 and so on, and the export at 50."""
    shop = Uploads(export(0, J1_1=before or {}))
    for number, (kind, fields) in enumerate(reports, 1):
        shop.report(10 * number, kind, "J1", "1", **fields)
    return shop.upload(50, J1_1=exported)


@pytest.mark.parametrize(
    ("reports", "exported", "standing"),
    [
        ([STARTED], {}, "1"),
        ([STARTED], running(100), None),
        ([STARTED], running(101), None),
        ([STARTED], DONE, None),
        ([STARTED], {"machines": {"A": 77}}, "1"),
        ([STARTED, FINISHED], running(100), "2"),
        ([STARTED, FINISHED], running(101), "12"),
        ([STARTED, FINISHED], DONE, None),
        ([STARTED, to_go(0)], running(101), "12"),
        ([STARTED, made(200)], running(101), "12"),
        ([STARTED, to_go(1)], running(101), None),
        # Half an hour has passed since 200 were to go, and one minute is rounding.
        ([STARTED, to_go(200), FINISHED], running(169), "3"),
        ([STARTED, to_go(200), FINISHED], running(168), "123"),
        ([STARTED, to_go(200), FINISHED], running(201), "3"),
        ([STARTED, to_go(200), FINISHED], running(202), "123"),
        ([STARTED, to_go(200)], {"machines": {"A": 200}}, "12"),
        # 50 pieces leave 75 to go.
        ([made(50), FINISHED], running(76), "2"),
        ([made(50), FINISHED], running(77), "12"),
        ([made(50), FINISHED], running(34), "2"),
        ([made(50), FINISHED], running(33), "12"),
        ([made(50)], running(100), "1"),
        ([made(50)], running(101), None),
        ([made(50), to_go(70)], {"machines": {"A": 70}}, "12"),
        # An estimate for work that has not begun.
        ([to_go(300)], {}, "1"),
        ([to_go(300)], {"machines": {"A": 300}}, None),
        ([to_go(300)], {"machines": {"A": 250}}, None),
        ([to_go(300), FINISHED], {"machines": {"A": 300}}, "2"),
        ([to_go(300), FINISHED], {"machines": {"A": 250}}, "12"),
        ([FINISHED, REJECTED], {}, "12"),
        ([FINISHED, REJECTED], done_at(10), "2"),
        ([FINISHED, REJECTED], done_at(20), "2"),
        ([FINISHED, REJECTED], done_at(21), None),
        ([FINISHED, REJECTED], done_at(50), "2"),
        ([FINISHED, REJECTED], running(101), "12"),
        ([REJECTED], {}, "1"),
    ],
)
def test_beside_an_export_that_had_the_step_open(reports, exported, standing):
    assert after(reports, exported).standing.get("progress") == standing


@pytest.mark.parametrize(
    ("before", "reports", "exported", "standing"),
    [
        (running(90), [to_go(300)], running(40), "1"),
        (running(90), [to_go(300)], running(38), None),
        (running(90), [to_go(300)], {}, "1"),
        (running(90), [REJECTED], running(40), "1"),
        (running(90), [REJECTED], {}, None),
        (done_at(-5), [REJECTED], done_at(-5), "1"),
        (done_at(-5), [REJECTED], done_at(-5) | {"machines": {"A": 7}}, "1"),
        (done_at(-5), [REJECTED], {}, None),
        (done_at(-5), [REJECTED], running(90), None),
        (done_at(-5), [REJECTED, STARTED], {}, "2"),
    ],
)
def test_beside_an_export_that_had_the_step_begun(before, reports, exported, standing):
    assert after(reports, exported, before).standing.get("progress") == standing


@pytest.mark.parametrize(
    ("reports", "exported", "says"),
    [
        ([FINISHED], {}, "finished, and the export has it open."),
        ([to_go(0)], running(5), 'finished, and the export has it running on "A" with 5 to go.'),
        ([STARTED, to_go(200)], {}, "with 200 to go, and the export has it open."),
        ([FINISHED, REJECTED], DONE, "rejected, and the export has it done."),
    ],
)
def test_a_contradiction_gives_both_sides(reports, exported, says):
    assert after(reports, exported).contradictions == [f'job "J1", operation "1" was reported {says}']


@pytest.mark.parametrize(("machine", "remaining", "standing"), [("B", 240, "2"), ("B", 241, "12"), ("A", 60, "12")])
def test_a_start_is_shown_only_on_its_machine(machine, remaining, standing):
    shop = Uploads().report(5, "operation_started", "J2", "1", machine="B").report(6, "operation_finished", "J2", "1")
    shop.upload(10, J2_1={"running": {"machine": machine, "remaining": remaining}})
    assert shop.standing == {"progress": standing}


def test_an_export_that_moves_running_work_has_a_word_of_its_own():
    shop = Uploads(export(0, J2_1=running(50))).report(5, "operation_progress", "J2", "1", remaining=300)
    assert shop.upload(10, J2_1={"running": {"machine": "B", "remaining": 45}}).standing == {}


def test_work_stands_where_it_was_with_its_worker_and_its_time_counts_on():
    crew = {"workers": [{"id": "W", "skills": {"press": 1}}]}
    step = {"skill": "press"}
    shop = Uploads(export(0, J2_1=step) | crew).report(5, "operation_started", "J2", "1", machine="B", worker="W")
    for minutes in (20, 50):
        shop.submit(export(minutes, J2_1=step) | crew)
        assert shop.step("J2", "1")["running"] == {"machine": "B", "remaining": 245 - minutes, "worker": "W"}


def test_work_that_a_breakdown_put_aside_keeps_its_share_when_the_stop_is_over():
    shop = Uploads().report(0, "operation_started", "J2", "1", machine="A")
    shop.report(45, "machine_down", machine="A", until=when(50)).upload(60).upload(70)
    assert shop.step("J2", "1") == {"id": "1", "machines": {"A": 15, "B": 60}}


def test_a_report_that_comes_late_overrules_what_was_noted_at_the_upload():
    shop = Uploads().report(5, "operation_started", "J1", "1").upload(50).report(40, "operation_finished", "J1", "1")
    assert "done" in shop.step("J1", "1")


def test_a_step_stays_done_with_the_report_that_implied_it_and_goes_with_it():
    shop = Uploads().report(5, "operation_started", "J1", "2").upload(10).upload(20)
    assert shop.step("J1", "1")["done"] == {"machine": "A", "end": -15}
    assert shop.upload(30, J1_1=done_at(2)).step("J1", "1")["done"]["end"] == -28
    shop = Uploads().report(5, "operation_started", "J1", "2").upload(10)
    assert "done" not in shop.report(11, "contradiction_settled", keep="export").step("J1", "1")


@pytest.mark.parametrize(
    ("route", "stands"),
    [
        ([on("A", 100), on("B", 60)], True),
        ([on("B", 60)], False),
        ([on("A", 100, id="1")], True),
        ([on("A", 100, id="other")], False),
    ],
)
def test_a_report_goes_by_the_steps_id_or_else_by_its_place_in_a_route_of_the_same_length(route, stands):
    shop = Uploads(export(0, J1={"operations": [on("A", 100), on("B", 60)]}))
    shop.report(5, "operation_finished", "J1", "1").upload(10, J1={"operations": route})
    assert bool(shop.standing) == stands


def test_reports_since_a_rejection_stand_though_the_export_seems_to_show_them():
    both = {"J1_1": done_at(-9), "J1_2": {"done": {"machine": "B", "end": when(-5)}}}
    shop = Uploads(export(0, **both)).report(1, "job_changed", "J2", weight=2)
    shop.report(5, "quality_rejected", "J1", "2", redo_from="1").report(6, "operation_pinned", "J1", "2", machine="B")
    shop.report(7, "operation_finished", "J1", "1").upload(10, **both)
    assert shop.standing == {"weight": "1", "progress": "24", "pin": "3"}


@pytest.mark.parametrize(("finished", "is_planned"), [([], True), (["J1"], False), (["J1", "J2"], False)])
def test_an_added_order_followed_its_plan_if_half_of_the_other_work_did(finished, is_planned):
    shop = {"J1": {"operations": [on("A", 100, id="1")]}}
    plan = plan_of(("J1", "1", "A", 0, 100), ("J2", "1", "A", 100, 160), ("R", "1", "B", 5, 95))
    story = Uploads(export(0, **shop), bookings=bookings_of(plan), feedback="optional").report(0, "job_added", RUSH)
    assert bool(story.upload(500, without=finished, **shop).job("R")) == is_planned


@pytest.mark.parametrize("feedback", ["optional", "required"])
def test_an_added_order_is_not_taken_as_done_on_less_than_half_the_evidence(feedback):
    plan = plan_of(
        ("J1", "1", "A", 0, 100), ("J1", "2", "B", 100, 160), ("J2", "1", "A", 100, 160), ("R", "1", "B", 5, 95)
    )
    story = Uploads(bookings=bookings_of(plan), feedback=feedback).report(0, "job_added", RUSH)
    assert story.upload(500, without=["J2"]).job("R")


def test_a_step_that_had_begun_when_its_route_changed_stays_after_its_start_is_forgotten():
    shop = Uploads(export(0, J1_1=running(90))).report(5, "route_changed", "J1", operations=[on("B", 7, id="x")])
    assert [step["id"] for step in shop.upload(10).job("J1")["operations"]] == ["1", "x"]


def test_settling_one_contradiction_keeps_the_progress_of_other_work():
    shop = Uploads().report(5, "operation_started", "J1", "1").report(5, "job_changed", "J2", weight=2).upload(50)
    shop.report(50, "contradiction_settled", event="2", keep="export")
    assert shop.step("J1", "1")["running"]["remaining"] == 55
