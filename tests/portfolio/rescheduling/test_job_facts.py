"""For each kind of report on a job: which exports it outlasts, and what is then said of the export."""

import pytest

from tests.support.desk import when
from tests.support.exports import DONE, JOBS, RUSH, Uploads, export, running
from tests.support.shops import on

NEW_STEP = on("A", 7, id="x")
FIRST, SECOND = JOBS[0]["operations"]


def test_an_added_order_is_contradicted_alone_and_a_cancelled_one_not_at_all():
    shop = Uploads().report(5, "job_added", RUSH).report(6, "job_changed", "R", weight=4).upload(10)
    assert shop.standing == {"order": "1", "weight": "2"}
    assert shop.contradictions == ['job "R" came by an event, and the export lacks it.']
    shop.report(15, "job_cancelled", "R").upload(20)
    assert shop.standing["order"] == "13" and shop.contradictions == [] and shop.job("R") is None
    shop.upload(25, RUSH)
    assert shop.standing["order"] == "3" and shop.job("R") is None
    assert shop.contradictions == ['job "R" was cancelled, and the export still has it.']
    assert shop.upload(30).standing == {}


@pytest.mark.parametrize(("route", "stands"), [(JOBS[1]["operations"], True), ([NEW_STEP], False)])
def test_an_order_that_was_entered_anew_stands_while_the_export_has_the_old(route, stands):
    shop = Uploads().report(4, "job_changed", "J2", weight=4).report(5, "job_cancelled", "J2")
    shop.report(6, "job_added", {"id": "J2", "operations": [NEW_STEP]}).upload(10, J2={"operations": route})
    assert shop.job("J2")["operations"] == [NEW_STEP]
    assert ["entered anew" in text for text in shop.contradictions if "weight" not in text] == [True] * stands
    assert not stands or "weight" not in shop.job("J2")


@pytest.mark.parametrize("closing", [("job_cancelled", "R"), ("operation_finished", "R", "1")])
def test_a_closed_order_that_no_export_shows_is_remembered_for_seven_days(closing):
    shop = Uploads().report(5, "job_added", RUSH).report(5, "operation_started", "J1", "1")
    shop.upload(1440).upload(20 * 1440).report(20 * 1440 + 1, *closing)
    assert "order" in shop.upload(21 * 1440).upload(27 * 1440).standing
    assert "order" not in shop.upload(27 * 1440 + 1).standing


def test_without_dates_each_export_that_has_moved_on_counts_as_a_day():
    shop = (
        Uploads(export(None, J2={"due": 9})).report(5, "job_added", RUSH | {"due": 9}).report(6, "job_cancelled", "R")
    )
    for day in range(9):
        for _ in range(2):
            shop.upload(None, J2={"due": 9}, J1_1=running(99 - day))
        assert ("order" in shop.standing) == (day < 8)


@pytest.mark.parametrize(
    ("change", "exported", "says"),
    [
        ({"weight": 3}, {}, "its weight was reported as 3, and the export has 1."),
        ({"deadline": when(600)}, {}, "its deadline was reported as Mon 2027-03-01 16:00, and the export has none."),
        ({"due": when(60)}, {"due": 890}, "reported as Mon 2027-03-01 07:00, and the export has Mon 2027-03-01 21:00."),
        ({"due": when(60)}, {"due": 50}, None),
        ({"due": when(60)}, {"due": None}, None),
        ({"deadline": when(600)}, {"deadline": when(700)}, None),
    ],
)
def test_a_field_stands_while_the_export_has_its_old_value_however_written(change, exported, says):
    shop = Uploads().report(5, "job_changed", "J2", **change).upload(10, J2=exported)
    assert [text.endswith(says) for text in shop.contradictions] == [True] * bool(says)
    assert bool(shop.standing) == bool(says)


def test_a_hold_stands_until_it_is_lifted():
    shop = Uploads().report(5, "job_changed", "J2", on_hold=True).upload(10)
    assert shop.rolled.on_hold == ["J2"] and shop.contradictions == []
    assert shop.report(15, "job_changed", "J2", on_hold=False).upload(20).standing == {}


@pytest.mark.parametrize(("quantity", "standing"), [(200, "12"), (150, "2"), (120, None), (170, None)])
def test_splits_count_the_lots_quantity_down(quantity, standing):
    shop = (
        Uploads()
        .report(5, "job_split", "J1", quantity=50, into="P")
        .report(6, "job_split", "J1", quantity=30, into="Q")
    )
    assert shop.upload(10, J1={"quantity": quantity}).standing.get("quantity") == standing
    assert shop.job("J1")["quantity"] == (120 if standing else quantity)


@pytest.mark.parametrize(("due", "exported"), [(None, when(800)), (when(300), when(300))])
def test_a_part_that_the_export_first_shows_is_compared_with_how_it_was_split(due, exported):
    lot = {"due": when(800)}
    shop = Uploads(export(0, J1=lot)).report(5, "job_split", "J1", quantity=50, into="P", due=due)
    shop.report(6, "job_changed", "P", due=when(100), quantity=40)
    shop.upload(10, {"id": "P", "quantity": 50, "due": exported, "operations": [FIRST]}, J1=lot | {"quantity": 150})
    assert shop.standing == {"due": "2", "quantity": "2"}


def test_a_part_goes_with_its_lot_unless_the_export_lists_it():
    assert Uploads().report(5, "job_split", "J1", quantity=50, into="P").upload(10, without=["J1"]).standing == {}
    shop = Uploads().report(5, "job_split", "J1", quantity=50, into="P").report(6, "job_cancelled", "P")
    assert shop.upload(10, {"id": "P", "operations": [FIRST]}, without=["J1"]).standing == {"order": "2"}


@pytest.mark.parametrize(
    ("route", "standing", "is_contradicted"),
    [
        ([FIRST, SECOND], "12", True),
        ([FIRST | DONE, SECOND], "12", True),
        ([NEW_STEP], "2", True),
        ([FIRST | DONE, NEW_STEP], "2", True),
        ([on("B", 8), on("B", 9)], None, False),
        ([on("B", 8) | {"done": {"machine": "B", "end": 0}}, on("B", 9)], None, False),
        ([on("B", 1)], None, False),
    ],
)
def test_of_two_new_routes_those_stand_that_the_export_has_not_reached(route, standing, is_contradicted):
    shop = Uploads().report(5, "route_changed", "J1", operations=[NEW_STEP])
    shop.report(6, "route_changed", "J1", operations=[on("B", 8), on("B", 9)]).upload(10, J1={"operations": route})
    assert (shop.standing.get("route"), bool(shop.contradictions)) == (standing, is_contradicted)


def test_a_route_that_only_drops_a_step_stands_until_the_export_drops_it():
    shop = Uploads().report(5, "route_changed", "J1", operations=[FIRST])
    assert shop.upload(10).standing == {"route": "1"}
    assert shop.upload(15, J1={"operations": [FIRST]}).standing == {}


def test_reports_on_the_steps_of_a_new_route_stand_with_it():
    shop = Uploads().report(5, "route_changed", "J1", operations=[NEW_STEP, on("B", 9, id="y")])
    shop.report(6, "operation_finished", "J1", "x").report(7, "operation_pinned", "J1", "y", start=when(99))
    shop.upload(10).upload(20)
    assert shop.step("J1", "x")["done"]["end"] == -14 and shop.step("J1", "y")["pin"] == {"start": 79}


@pytest.mark.parametrize(
    ("exported", "stands"),
    [({}, True), ({"machines": {"A": 70}}, True), ({"machines": {"B": 70}}, False), (DONE, False)],
)
def test_outsourcing_stands_until_the_export_has_other_machines_or_is_done(exported, stands):
    shop = Uploads().report(5, "outsourced", "J1", "1", duration=500).upload(10, J1_1=exported)
    assert shop.contradictions == ['job "J1", operation "1" was outsourced, and the export has it on ["A"].'] * stands
    assert bool(shop.standing) == stands


@pytest.mark.parametrize(
    ("minutes", "before", "after", "stands"),
    [(60, {}, {}, True), (61, {}, {}, False), (10, {}, running(9), False), (10, {}, DONE, False)],
)
def test_a_pin_stands_until_its_start_has_passed_or_the_work_has_begun(minutes, before, after, stands):
    shop = Uploads(export(0, J1_1=before)).report(5, "operation_pinned", "J1", "1", start=when(60))
    assert bool(shop.upload(minutes, J1_1=after).standing) == stands


def test_a_pin_on_rework_outlasts_an_export_that_has_the_first_try_still_running():
    shop = Uploads(export(0, J1_1=running(50))).report(5, "quality_rejected", "J1", "1")
    shop.report(6, "operation_pinned", "J1", "1", start=when(60)).upload(10, J1_1=running(40))
    assert shop.step("J1", "1") == {"id": "1", "machines": {"A": 100}, "pin": {"start": 50}}


@pytest.mark.parametrize(("start", "stands"), [(when(60), True), (50, True), (when(70), False), (None, False)])
def test_a_lifted_pin_stays_lifted_while_the_export_has_that_very_pin(start, stands):
    shop = Uploads(export(0, J1_1={"pin": {"start": when(60)}})).report(5, "operation_unpinned", "J1", "1")
    shop.upload(10, J1_1={"pin": {"start": start, "machine": None if start else "A"}})
    says = 'job "J1", operation "1": its pin was replaced or lifted, and the export still has it.'
    assert shop.contradictions == [says] * stands


@pytest.mark.parametrize("step", [None, "1"])
@pytest.mark.parametrize(
    ("minutes", "release", "stands"), [(59, None, True), (60, None, False), (10, 60, False), (10, 59, True)]
)
def test_late_material_stands_until_it_is_there_or_the_release_says_the_same(step, minutes, release, stands):
    exported = {"J1_1" if step else "J1": {"release": when(release)}} if release else {}
    shop = Uploads().report(5, "material_late", "J1", step, until=when(60)).upload(minutes, **exported)
    assert bool(shop.standing) == stands


def test_a_report_ahead_of_its_time_is_no_contradiction_until_that_has_come():
    shop = Uploads().report(20, "job_changed", "J2", weight=3, ahead=True).upload(19)
    assert shop.standing == {"announcement": "1"} and shop.contradictions == []
    assert shop.upload(20).standing == {"weight": "1"} and shop.job("J2")["weight"] == 3


@pytest.mark.parametrize(("minutes", "standing"), [(10, {"weight": "1"}), (11, {})])
def test_a_trusted_export_knows_only_of_what_was_before_its_start(minutes, standing):
    shop = Uploads(is_trusted=True).report(10, "job_changed", "J2", weight=3).upload(minutes)
    assert shop.standing == standing and shop.contradictions == []


def test_an_export_that_lists_an_event_has_taken_it_in():
    assert Uploads().report(5, "job_changed", "J2", weight=3).submit(export(10) | {"events": ["1"]}).standing == {}


def test_a_confirmation_holds_for_that_report_and_not_for_the_next():
    shop = Uploads().report(4, "job_changed", "J2", weight=2).report(5, "job_changed", "J2", weight=3).upload(10)
    shop.report(11, "contradiction_settled", keep="report").upload(15)
    assert shop.contradictions == [] and shop.job("J2")["weight"] == 3
    assert len(shop.report(16, "job_changed", "J2", weight=4).upload(20).contradictions) == 1


def test_the_export_can_overrule_a_cancellation_and_keeps_the_jobs_other_reports():
    shop = Uploads().report(4, "job_changed", "J2", weight=2).report(5, "job_cancelled", "J2").upload(10)
    shop.report(11, "contradiction_settled", event="2", keep="export")
    assert shop.job("J2")["weight"] == 2


def test_contradictions_on_progress_come_last_and_only_ten_become_warnings():
    shop = Uploads().report(4, "operation_finished", "J1", "1").report(5, "job_changed", "J2", weight=2).upload(10)
    assert [each.about for each in shop.rolled.contradictions] == ["weight", "progress"]
    for number in range(8):
        shop.report(15, "job_added", RUSH | {"id": f"R{number}"})
    assert [line.endswith("The report holds.") for line in shop.upload(20).rolled.warnings] == [True] * 10


def test_reports_keep_the_order_of_their_times_and_not_of_their_telling():
    shop = Uploads().report(8, "job_changed", "J2", weight=3).report(5, "job_changed", "J2", weight=2)
    assert shop.upload(10, J2={"weight": 2}).standing == {"weight": "1"}


def test_every_length_in_a_report_follows_a_change_of_the_time_unit():
    rush = RUSH | {"safety_time": 30, "operations": [on("B", 90, min_wait=61, max_wait=120)]}
    shop = Uploads().report(5, "job_added", rush).report(5, "outsourced", "J1", "2", duration=180)
    shop.report(5, "route_changed", "J2", operations=[on("A", 240, id="x")]).submit(export(60) | {"time_unit": "hour"})
    assert shop.job("R")["safety_time"] == 1 and shop.step("R", "1") == on("B", 2, id="1", min_wait=2, max_wait=2)
    assert (shop.step("J1", "2")["machines"], shop.step("J2", "x")["machines"]) == ({"outside J1/2": 3}, {"A": 4})


def test_when_an_export_loses_its_dates_a_reported_due_date_is_now_and_a_timed_stop_lapses():
    shop = Uploads().report(5, "job_added", RUSH).report(6, "machine_down", machine="A", until=when(999))
    shop.report(7, "machine_down", machine="B").upload(None, J2={"due": 9})
    assert shop.job("R")["due"] == 0
    assert [machine.get("down") for machine in shop.now["machines"]] == [None, [[0, 1440]]]


def test_when_an_export_gets_dates_the_earlier_reports_lie_before_it_in_their_order():
    shop = Uploads(export(None, J2={"due": 9})).report(50, "job_changed", "J1", weight=3)
    shop.report(40, "job_changed", "J1", weight=2).report(60, "machine_down", machine="A", until=999).upload(0)
    assert shop.job("J1")["weight"] == 3 and shop.standing == {"weight": "21"}
    assert [report.event.at for report in shop.situation.standing.facts[0].reports] == [-21, -11]


def test_an_export_that_agrees_with_the_only_report_by_chance_ends_it():
    assert Uploads().report(5, "job_changed", "J2", weight=1).upload(10).standing == {}


def test_an_added_order_that_is_finished_is_no_contradiction():
    shop = Uploads().report(5, "job_added", RUSH).upload(10)
    assert len(shop.contradictions) == 1 and shop.report(15, "operation_finished", "R", "1").contradictions == []


def test_only_the_named_contradiction_is_settled_whatever_came_before():
    shop = Uploads().report(5, "job_changed", "J1", weight=2).report(5, "job_changed", "J2", weight=2).upload(10)
    shop.report(11, "machine_down", machine="A").report(12, "contradiction_settled", event="1", keep="report")
    assert [each.event for each in shop.rolled.contradictions] == ["2"]


def test_of_a_report_on_several_fields_only_those_apply_that_stand():
    shop = Uploads().report(5, "job_changed", "J2", weight=3, due=when(60), on_hold=True)
    shop.report(6, "job_changed", "J2", on_hold=False).upload(10, J2={"weight": 7})
    assert (shop.job("J2")["weight"], shop.job("J2")["due"]) == (7, 50)
