"""Handover, tools, dies, setters, ovens and earliness: from a planner's tables, and into the plan's files."""

import csv
import io
import json

import openpyxl
import pytest
from hypothesis import given, settings

from portfolio import BadInput
from portfolio.formats.writing import plan_as, snapshot_as
from portfolio.snapshot.validation import validated
from tests.support.paper_cases import CASES, paper_plan
from tests.support.saving import read
from tests.support.situations import operations
from tests.support.works import works_shops

TABLES = {
    "Operations": "Job|Step|Machine|Duration|Die|Setup time|Skill|Shared tools|Oven space|Handover|Status|Due|"
    """Earliness weight|Safety time (h)
        A|10|P1, P2|60|dark|30||crane, 2 x riggers||||2027-03-05|2|8
        A|20|FURNACE|240|||||3|||||
        A|30|BENCH|90|||fitter|riggers: 3||no||||
        B|10|P1, P2|45|light|30||||||2027-03-05||
        B|20|PLATER|600||||||||||
        C|10|FURNACE|100|||||2||started|||
        D|10|FURNACE|120|||||2||started|||
        E|10|FURNACE|50|||||2||started|||""",
    "Machines": """Machine|Oven capacity|Unlimited|Setter skill|Setup needs part
        P1|||setter|yes
        P2|||setter|yes
        FURNACE|5|||
        PLATER||yes||
        BENCH||||""",
    "Workers": """Worker|Skill
        W1|fitter
        W2|setter""",
    "Tools": """Tool|Count
        crane|1
        Riggers|3
        dark|1
        unused die|2""",
    "Changeovers": """From|To|Forbidden
        dark|light|yes""",
    "Stops": """Shared tool|From|To
        crane|2027-03-02 06:00|2027-03-02 08:00
        dark|2027-03-03 06:00|2027-03-03 08:00""",
}


def test_tables_say_every_rule():
    document, _ = read(TABLES, timezone="UTC")
    steps, machines = operations(document), {machine["id"]: machine for machine in document["machines"]}
    assert steps["A", "10"]["tools"] == {"crane": 1, "Riggers": 2}
    assert (steps["A", "20"]["size"], steps["A", "30"]["tools"], steps["A", "30"]["handover"]) == (
        3,
        {"Riggers": 3},
        False,
    )
    assert machines["FURNACE"] == {"id": "FURNACE", "kind": "oven", "capacity": 5}
    assert machines["PLATER"]["kind"] == "unlimited"
    assert document["setups"] == {
        "P1": {"default": 30, "skill": "setter", "needs_part": True, "forbidden": [["dark", "light"]]}
    }
    assert document["tools"] == [
        {"id": "crane", "count": 1, "down": [["2027-03-02T06:00", "2027-03-02T08:00"]]},
        {"id": "Riggers", "count": 3},
    ]
    assert document["fixtures"] == {"dark": 1}
    assert document["withdrawn"] == [{"tool": "dark", "units": 1, "during": ["2027-03-03T06:00", "2027-03-03T08:00"]}]
    assert [(job["earliness_weight"], job.get("safety_time")) for job in document["jobs"][:2]] == [(2, 480), (0, None)]
    assert document["objective"]["weighted_earliness"] == 10
    assert [steps[job, "10"].get("running", {}).get("remaining") for job in "CDE"] == [120, 120, None]


@pytest.mark.parametrize(
    ("setting", "is_assumed"), [({}, True), ({"handover": True}, False), ({"handover": False}, False)]
)
def test_orders_default_to_handover_and_say_so(setting, is_assumed):
    document, report = read(TABLES, timezone="UTC", **setting)
    assert document.get("handover", False) == setting.get("handover", True)
    assert ("carry the step on" in report) == is_assumed


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("crane, 2 x", "crame, 2 x", 'H2: unknown tool "crame". Did you mean "crane"'),
        ("riggers: 3", "riggers: 4", "H4: it takes 4"),
        ("240|||||3", "240|||||6", "I3: 6 is above the capacity"),
        ("240|||||3", "240|||||1.5", "I3: 1.5 cannot be an oven space"),
        ("240|||||3", "240|||fitter||3", "G3: oven .* no skill"),
        ("P1|||setter", "P1|||seter", 'D2: no worker has the skill "seter"'),
        ("dark|1", "dark|0", "E2: there is no copy"),
    ],
)
def test_a_fault_names_its_cell(old, new, words):
    with pytest.raises(BadInput, match=words):
        read({name: text.replace(old, new) for name, text in TABLES.items()}, timezone="UTC")


@settings(max_examples=15)
@given(works_shops(2, 6))
def test_a_snapshot_keeps_its_meaning_through_its_workbook(document):
    original = validated(document)
    assert validated(read(snapshot_as(".xlsx", original))[0]) == original


def lines(rule, sheet, *columns, changes=None):
    shop = validated(CASES[rule][0])
    book = openpyxl.load_workbook(io.BytesIO(plan_as(".xlsx", paper_plan(rule, changes), shop)))
    headings, *rows = book[sheet].values
    return [tuple(row[headings.index(column)] for column in columns) for row in rows]


def test_a_workers_list_has_stints_and_setups():
    assert lines("handover", "By worker", "Worker", "Start", "End", "Taken over from", "Handed to") == [
        ("early", 0, 8, None, "late"),
        ("early", 24, 28, "late", None),
        ("late", 8, 16, "early", "early"),
    ]
    setups = dict.fromkeys((0, 1), {"setup": 3})  # noqa: RUF024 - they are only read
    assert lines("setter", "By worker", "Worker", "Work", "Machine", "Start", "End", changes=setups) == [
        ("S", "Set up", "A", 0, 3),
        ("S", "Set up", "B", 3, 6),
    ]


def test_a_load_has_one_number_and_counts_once_towards_its_ovens_load():
    assert lines("oven", "By machine", "Job", "Oven load") == [("J1", 1), ("J2", 1), ("J3", 2), ("J4", 3)]
    assert lines("oven", "Load", "Load, next 7 days") == [(1,)]


def test_a_csv_has_the_stints_as_json():
    written = plan_as(".csv", paper_plan("handover"), validated(CASES["handover"][0]))
    [row] = csv.DictReader(io.StringIO(written.decode("utf-8-sig")))
    assert json.loads(row["stints"]) == CASES["handover"][1][0]["stints"]
