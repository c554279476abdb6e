"""What stops a reading with a question, and the account of its rows."""

import pytest

from portfolio.formats.tables.mapping import Mapping
from tests.support.saving import answering, attempt, read, steps

WITH_STATUS = "Job|Machine|Duration (min)|Status\nA|Saw|10|{}\nA|Mill|20|open\nB|Mill|30|open"


def test_an_unknown_status_is_asked_about_and_drops_no_step():
    tables = {"Steps": WITH_STATUS.format("Z4")}
    assert '"Z4" is not known' in attempt(tables)[0]
    assert steps(answering(tables, "open"))["A"] == [{"Saw": 10}, {"Mill": 20}]
    assert steps(answering(tables, "finished"))["A"] == [{"Mill": 20}]


def test_a_held_step_is_planned_with_a_warning():
    document, said = read({"Steps": WITH_STATUS.format("On hold")})
    assert steps(document)["A"] == [{"Saw": 10}, {"Mill": 20}]
    assert "Warning: steps that are blocked or on hold are planned all the same (A " in said


@pytest.mark.parametrize(
    ("heading", "first", "second"), [("Zq7 (min)", "15", "25"), ("Zq7", "0:15", "0:25"), ("Zq7", "15 min", "2 h")]
)
def test_a_column_that_seems_to_hold_a_time_is_asked_about(heading, first, second):
    tables = {"Steps": f"Job|Machine|Duration (min)|{heading}\nA|Saw|10|{first}\nA|Mill|20|{second}"}
    assert f'the column "{heading}" seems to hold a time' in attempt(tables)[0]
    assert steps(answering(tables, "a setup"))["A"][0] == {"Saw": 25}
    assert steps(answering(tables, "ignore"))["A"][0] == {"Saw": 10}


def test_statuses_are_known_by_their_values():
    tables = {"Steps": WITH_STATUS.format("done").replace("Status", "Zq7")}
    assert steps(read(tables)[0])["A"] == [{"Mill": 20}]


def test_a_capacity_that_is_not_understood_is_asked_about():
    tables = {"Steps": "Job|Machine|Duration (min)\nA|Saw|10", "Machines": "Machine|Capacity\nSaw|2\nMill|3"}
    assert '"Capacity"' in attempt(tables)[0]
    assert steps(answering(tables, "number of like machines")) == {"A": [{"Saw-1": 10, "Saw-2": 10}]}


def test_a_machine_that_is_named_like_two_others():
    tables = {"Steps": "Job|Machine|Duration (min)\nA|Saw|10\nA|Mill|20\nB|Saw+Mill|30"}
    refusal, understood = attempt(tables)
    assert "Saw+Mill" in refusal
    first, *_, last = (attempt(tables, Mapping(**choice.answer))[0] for choice in understood.questions[0].choices)
    assert [{"Saw": 30, "Mill": 30}] == steps(first)["B"] != steps(last)["B"]


def test_years_of_work_for_a_week_of_orders():
    tables = {"Steps": "Job|Machine|Duration (h)|Due\nA|Saw|9000|2027-03-04\nB|Saw|9000|2027-03-05"}
    assert "750 working days of work" in attempt(tables)[0]
    assert steps(answering(tables, "accept"))["A"] == [{"Saw": 540_000}]


def test_a_time_by_item_that_overloads_the_shop_may_be_for_the_lot():
    tables = {
        "Orders": "Order|Item|Quantity|Due\nA|pin|5000|2027-03-04\nB|pin|4000|2027-03-05",
        "Routings": "Item|Machine|Time (min)\npin|Saw|90",
    }
    assert steps(answering(tables, "whole lot")) == {"A": [{"Saw": 90}], "B": [{"Saw": 90}]}


def test_an_export_without_open_work_is_not_planned_in_silence():
    assert "none of its rows gives work" in attempt({"Steps": "Job|Machine|Duration (min)|Status\nA|Saw|10|done"})[0]


def test_every_row_is_used_or_set_aside_with_its_reason():
    tables = {
        "Orders": "Job|Status\nA|open\nB|cancelled\nC|open\nTotal|",
        "Operations": """
            Job|Step|Machine|Duration (min)
            A|10|Saw|10
            A|20|Mill|20
            B|10|Saw|30
            C|10|Saw|40
            D|10|Saw|50
            Total|||150""",
    }
    _, understood = attempt(tables)
    accounts = {sheet.name: (sheet.rows, sheet.used, sheet.set_aside) for sheet in understood.sheets}
    assert accounts["Orders"] == (4, 2, {"their order is cancelled": [3], "totals, notes or headers": [5]})
    assert accounts["Operations"][:2] == (6, 3)
    assert list(accounts["Operations"][2].values()) == [[4], [6], [7]]
    assert list(understood.result.lines()) == [
        "Result: 2 jobs with 3 open operations.",
        "  Hours by machine: Saw 0.8, Mill 0.3",
        '  Job "A": 10 on Saw, 10 min; then 20 on Mill, 20 min',
        '  Job "C": 10 on Saw, 40 min',
    ]


def test_small_numbers_beside_machines_may_be_their_count():
    tables = {"Steps": "Job|Machine|Duration (min)\nA|Saw|10", "Machines": "Machine|Zq7\nSaw|2\nMill|1"}
    assert steps(answering(tables, "number of like machines")) == {"A": [{"Saw-1": 10, "Saw-2": 10}]}


def test_a_deadline_before_the_due_date_is_asked_about():
    tables = {"Steps": "Job|Machine|Duration (min)|Deadline (min)|Due (min)\nA|Saw|10|60|90\nB|Saw|10|60|120"}
    assert [(job["due"], job.get("deadline")) for job in answering(tables, "ignore")["jobs"]] == [
        (90, None),
        (120, None),
    ]
