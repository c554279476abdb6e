"""A mapping says all that the reader can do, here of tables whose headings say nothing."""

import re
from pathlib import Path

import pytest

from portfolio.formats.tables.mapping import Mapping, parse_mapping
from portfolio.formats.tables.mapping_file import with_answers
from tests.support.saving import attempt, steps, written

MANUAL = Path(__file__).parents[3] / "docs" / "spreadsheets.md"


def by_mapping(tables, text):
    """The document or the refusal. The mapping that is written of a reading must repeat it."""
    mapping = parse_mapping(f"version = 2\n{text}", "mapping")
    document, understood = attempt(tables, mapping)
    if isinstance(document, dict):
        again = written(understood, **mapping.model_dump(exclude_unset=True, exclude={"sheets"}))
        assert attempt(tables, parse_mapping(again, "mapping"))[0] == document
    return document


def test_joins_filters_statuses_and_rates():
    tables = {
        "P": "a|b|c|d|e\nJ1|k1|600|q|north\nJ1|k2|600|w|north\nJ2|k1|300|w|south\nJ3|k1|150|w|north\nJ3|k1|150|w|north",
        "Q": "f|g|h\nk1|Press|300\nk2|Oven|1200",
    }
    mapping = """
        [sheets.P]
        role = "routings"
        keep = { e = ["north"] }
        repeats = "drop"
        joins = [{ sheet = "Q", on = { b = "f" } }]
        columns = { a = "job", b = "ignore", c = "quantity", d = "status", e = "ignore" }
        statuses = { q = "finished", w = "open" }
        [sheets.Q]
        role = "joined"
        columns = { f = "ignore", g = "machine", h = "output pcs/h" }
    """
    assert steps(by_mapping(tables, mapping)) == {"J1": [{"Oven": 30}], "J3": [{"Press": 30}]}


def test_constants_and_a_range_of_cells():
    tables = {"P": "x|x|x\nx|a|x\nx|15|x\nx|25|x\nx|x|x"}
    mapping = """
        [sheets.P]
        role = "routings"
        cells = "B2:B4"
        constants = { job = "J{row}", machine = "Line" }
        columns = { a = "duration min" }
    """
    assert steps(by_mapping(tables, mapping)) == {"J1": [{"Line": 15}], "J2": [{"Line": 25}]}


@pytest.mark.parametrize(
    ("shape", "first"), [("route", [{"u": 60}, {"w": 180}]), ("alternatives", [{"u": 60, "w": 180}])]
)
def test_unpivoting(shape, first):
    mapping = f"""
        [sheets.P]
        role = "routings"
        shape = "{shape}"
        cannot = ["999"]
        columns = {{ a = "job", u = "duration h", v = "duration h", w = "duration h" }}
    """
    assert steps(by_mapping({"P": "a|u|v|w\nJ1|1|999|3\nJ2|2|2|2"}, mapping))["J1"] == first


def test_a_cell_may_stand_for_several_machines():
    tables = {"Steps": "Job|Machine|Duration (min)\nA|any press|10\nB|P1|20"}
    assert steps(by_mapping(tables, 'machine_names = { "any press" = ["P1", "P2"] }'))["A"] == [{"P1": 10, "P2": 10}]


def test_the_faults_of_a_mapping_come_in_one_message():
    mapping = """
        [sheets.P]
        role = "routings"
        columns = { a = "jobb" }
        [sheets.Q]
        role = "machines"
        drop = { z = ["1"] }
    """
    refusal = by_mapping({"P": "a|b\n1|2", "Q": "c|d\n1|2"}, mapping)
    assert 'no field "jobb"' in refusal
    assert 'a filter names the column "z"' in refusal


def test_an_open_question_is_written_with_its_candidates_and_an_answer_keeps_the_comments():
    tables = {"Steps": "Job|Machine|Duration (min)|Zq7 (min)\nA|Saw|10|15\nB|Saw|20|25"}
    text = written(attempt(tables)[1]) + "# the planner's own remark\n"
    assert '"Zq7 (min)" = "?"' in text
    assert '"Zq7 (min)" = "setup_time' in text
    assert "Zq7" in attempt(tables, parse_mapping(text, "mapping"))[0]
    text = with_answers(text, Mapping(sheets={"Steps": {"columns": {"Zq7 (min)": "setup_time min"}}}))
    assert "# the planner's own remark" in text
    assert steps(attempt(tables, parse_mapping(text, "mapping"))[0]) == {"A": [{"Saw": 25}], "B": [{"Saw": 45}]}


def test_a_mapping_of_version_1_raises_no_new_questions():
    tables = {"Steps": "Job|Machine|Time|Zq7 (min)|Status\nA|Saw|10|15|Z4\nB|Saw|20|25|open"}
    columns = {"Job": "job", "Machine": "machine", "Time": "time min", "Zq7 (min)": "ignore", "Status": "status"}
    document, understood = attempt(tables, Mapping(sheets={"Steps": {"role": "routings", "columns": columns}}))
    assert steps(document) == {"A": [{"Saw": 10}], "B": [{"Saw": 20}]}
    assert list(understood.warnings.values()) == [['"Z4"']]


def test_what_is_new_in_tomorrows_export_is_said():
    header = "Job|Machine|Duration (min)|Status"
    kept = parse_mapping(written(attempt({"Steps": f"{header}\nA|Saw|10|open"})[1]), "mapping")
    document, understood = attempt({"Steps": f"{header}|Colour\nA|Saw|10|released|red"}, kept)
    assert steps(document) == {"A": [{"Saw": 10}]}
    warnings = "\n".join(line for line in understood.lines() if line.startswith("Warning"))
    assert '"released"' in warnings
    assert '"Colour"' in warnings
    assert '"Z4" is not known' in attempt({"Steps": f"{header}\nA|Saw|10|Z4"}, kept)[0]
    assert '"Duration (min)"' in attempt({"Steps": "Job|Machine|Minutes|Status\nA|Saw|10|open"}, kept)[0]


def test_the_manuals_example():
    [text] = re.findall(r"```toml\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    tables = {
        "Steps": "Order|Pieces|State|Cell|Plant\nA|600|Z4|c1|north\nB|600|Z4|c1|south",
        "Cells": "Code|Asset|Speed\nc1|Press|300",
    }
    assert steps(attempt(tables, parse_mapping(text, "mapping"))[0]) == {"A": [{"Press": 120}]}
