"""Which reports on machines, workers and tools outlast an export."""

import pytest

from tests.support.desk import when
from tests.support.exports import Uploads, export

CRANES = {"tools": [{"id": "crane", "count": 3}, {"id": "jig"}]}


def machines(*listed):
    return {"machines": [{"id": "A"}, {"id": "B"}, *listed]}


@pytest.mark.parametrize(("minutes", "stands"), [(59, True), (60, False)])
def test_a_stop_overtime_and_a_last_day_stand_until_they_have_passed(minutes, stands):
    shop = Uploads().report(5, "machine_down", machine="A", until=when(60))
    shop.report(5, "overtime", machines=["A"], **{"from": when(30), "to": when(60)})
    shop.report(5, "worker_added", worker={"id": "T"}, until=when(60)).upload(minutes)
    assert list(shop.standing) == ["newcomer", "last day", "outage", "overtime"] * stands


@pytest.mark.parametrize(("begin", "stands"), [(84, True), (85, False), (115, False), (116, True)])
def test_a_new_stop_in_the_export_takes_over_one_that_began_within_a_quarter_of_an_hour(begin, stands):
    shop = Uploads().report(100, "machine_down", machine="A").upload(120, down=[[when(begin), when(500)]])
    assert bool(shop.standing) == stands


def test_a_stop_that_the_export_had_already_or_that_has_had_news_is_not_taken_over():
    stop = [[when(100), when(500)]]
    assert Uploads(export(0, down=stop)).report(100, "machine_down", machine="A").upload(120, down=stop).standing
    shop = Uploads().report(100, "machine_down", machine="A").report(110, "machine_down", machine="A", until=when(900))
    assert shop.upload(120, down=stop).standing == {"outage": "12"}


@pytest.mark.parametrize(("tool", "stands"), [("crane", False), ("jig", True)])
def test_a_withdrawal_in_the_export_takes_over_a_stop_of_that_tool(tool, stands):
    shop = Uploads(export(0) | CRANES).report(5, "tool_down", tool="crane", units=1)
    shop.submit(export(10) | CRANES | {"withdrawn": [{"tool": tool, "during": [when(5), when(99)]}]})
    assert bool(shop.standing) == stands


def test_units_that_came_back_together_keep_all_their_stops_on_record():
    shop = Uploads(export(0) | CRANES).report(1, "tool_down", tool="crane", units=1)
    shop.report(2, "tool_down", tool="crane", units=2).report(3, "tool_up", tool="crane", units=2)
    assert shop.submit(export(10) | CRANES).standing == {"outage": "123"}
    assert shop.now["withdrawn"] == [{"tool": "crane", "units": 1, "during": [0, 1440]}]


def test_a_stop_outlasts_one_export_that_lacks_its_machine_and_a_speed_does_not():
    shop = Uploads(export(0) | machines({"id": "C"})).report(5, "machine_down", machine="C")
    shop.report(5, "machine_slowed", machine="C", speed=0.5).upload(10)
    assert shop.standing == {"outage": "1"} and "is set aside" in shop.rolled.warnings[0]
    assert shop.upload(20).standing == {}


def test_an_added_machine_stands_with_its_stop_and_its_speed_until_the_export_lists_it():
    shop = Uploads().report(5, "machine_added", machine={"id": "C"}).report(6, "machine_down", machine="C")
    shop.report(7, "machine_slowed", machine="C", speed=0.5).upload(10).upload(20)
    assert shop.standing == {"newcomer": "1", "outage": "2", "speed": "3"}
    assert shop.submit(export(30) | machines({"id": "C"})).standing == {"outage": "2", "speed": "3"}


@pytest.mark.parametrize(
    ("reported", "exported", "stands"), [(0.5, 1, True), (0.5, 0.5, False), (0.5, 2, False), (1, 1, False)]
)
def test_a_speed_stands_until_the_export_has_it_or_its_own(reported, exported, stands):
    shop = Uploads().report(10, "machine_slowed", machine="B", speed=reported)
    assert (
        bool(shop.submit(export(10) | {"machines": [{"id": "A"}, {"id": "B", "speed": exported}]}).standing) == stands
    )


@pytest.mark.parametrize(
    ("until", "stop", "stands"),
    [
        (None, (0, 600), True),
        (None, (20, 600), True),
        (None, (21, 600), False),
        (None, (0, 30), False),
        (None, (0, 31), True),
        (600, (0, 600), False),
        (500, (0, 600), True),
    ],
)
def test_a_return_stands_against_a_stop_that_had_begun_by_then_and_still_lasts(until, stop, stands):
    shop = (
        Uploads()
        .report(10, "machine_up", machine="A")
        .report(20, "machine_up", machine="A", until=until and when(until))
    )
    shop.upload(30, down=[list(map(when, stop))])
    assert shop.standing.get("return") == ("2" if stands else None)
    said = 'machine "A" was reported back, and the export has it stopped until Mon 2027-03-01'
    assert [text.startswith(said) for text in shop.contradictions] == [True] * stands


def test_a_return_that_lies_ahead_stands_beside_the_last_one_before_the_export():
    stops = [[when(0), when(60)], [when(100), when(600)]]
    shop = Uploads(export(0, down=stops)).report(10, "machine_up", machine="A")
    shop.report(200, "machine_up", machine="A", ahead=True).upload(30, down=stops)
    assert shop.standing["return"] == "12" and shop.now["machines"][0]["down"] == [[70, 170]]


def test_a_speed_that_is_told_ahead_stands_though_the_export_has_that_speed_now():
    shop = Uploads(export(None, J2={"due": 9})).report(1, "machine_slowed", machine="B", speed=1, ahead=True)
    assert shop.submit(export(None, J2={"due": 9})).standing == {"speed": "1"}


def test_a_worker_who_came_for_good_has_no_last_day():
    shop = Uploads().report(5, "worker_added", worker={"id": "T"}).upload(10)
    assert shop.standing == {"newcomer": "1"} and "down" not in shop.now["workers"][0]


def test_a_tool_has_one_unit_unless_the_export_says_otherwise():
    shop = Uploads(export(0) | CRANES).report(1, "tool_down", tool="jig").report(3, "tool_up", tool="jig", units=1)
    assert "outage" not in shop.submit(export(10) | CRANES).standing


@pytest.mark.parametrize(("at", "left"), [(19, [[0, 1]]), (20, [])])
def test_a_tool_is_reported_back_from_a_withdrawal_of_one_unit_that_holds_then(at, left):
    shop = Uploads(export(0) | CRANES | {"withdrawn": [{"tool": "crane", "during": [when(0), when(20)]}]})
    shop.report(at, "tool_up", tool="crane", until=when(20))
    assert [(each["during"], each["units"]) for each in shop.now.get("withdrawn", [])] == [(span, 1) for span in left]
