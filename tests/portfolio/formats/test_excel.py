import io
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portfolio.formats.writing import plan_as, snapshot_as
from portfolio.race.decision import no_plan
from portfolio.rescheduling.policy import Policy
from portfolio.rescheduling.replan import Replanning
from portfolio.snapshot.validation import validated
from tests.support.saving import read
from tests.support.shops import DAYS, mixed_shops, on, shop_of, snapshot
from tests.support.situations import plan_of, situation

HOSTILE = ["=1+1", "+x", "-x", "@x", "<r>x</r>", "http://x.example", "0010", "{x", "a_x0041_"]


def opened(document, plan, language="en"):
    return openpyxl.load_workbook(io.BytesIO(plan_as(".xlsx", plan, validated(document), language)))


def planned(document):
    return Replanning(situation(document, plan_of(), [], 0), Policy()).repair().plan


@settings(max_examples=40)
@given(mixed_shops(1, 8), st.text(max_size=8) | st.sampled_from(HOSTILE), st.floats(0, 1e20) | st.integers(0, 10**20))
def test_a_snapshot_comes_back_from_its_workbook(document, text, quantity):
    document["jobs"][0] |= {"name": text, "quantity": quantity}
    original = validated(document | {"name": text, "left_out": [text, text], "events": []})
    assert validated(read(snapshot_as(".xlsx", original))[0]) == original


def test_the_plan_workbook_has_real_dates_and_the_right_figures(kernels):
    shop = snapshot(
        {"item": "X", "quantity": 90, "due": "2027-03-01T20:00", "operations": [on("A", 720, skill="s")]},
        machines=[{"id": "A", "calendar": "day", "workshop": "north"}],
        workers=[{"id": "W", "skills": {"s": 1}}],
        calendars={"day": {"weekly": [{"days": DAYS, "from": "06:00", "to": "14:00"}]}},
        start="2027-03-01T06:00",
        timezone="Asia/Shanghai",
    )
    book = opened(shop, planned(shop))
    assert book.sheetnames == [
        *["Summary", "Orders", "Master plan", "Daily quantities", "By workshop", "By machine", "By worker", "Load"],
        *["Gantt", "Changes"],
    ]
    order = dict(zip(*book["Orders"].values, strict=True))
    assert (order["End"], order["Late (h)"], order["Late even alone (h)"]) == (datetime(2027, 3, 2, 10), 14, 14)
    assert not order["Cause"]  # the night is none
    assert list(book["Daily quantities"].values)[1][-3:] == (90, 60, 30)
    assert list(book["Load"].values)[1][-3:] == (1, 1, 0.5)
    assert book["By machine"].freeze_panes == "B2" and book["By machine"].auto_filter.ref
    assert "生产进度控制计划" in opened(shop, planned(shop), "zh").sheetnames


def test_text_stays_text(kernels):
    shop = snapshot(*({"id": name, "operations": [on(name, 5)]} for name in HOSTILE), machines=HOSTILE, name="=A1")
    book = opened(shop, planned(shop))
    assert {row[0] for row in list(book["Orders"].values)[1:]} >= set(HOSTILE[:-1])
    assert not any(cell.data_type == "f" or cell.hyperlink for sheet in book for row in sheet.rows for cell in row)


@pytest.mark.parametrize("language", ["en", "de", "zh"])
def test_a_workbook_without_a_plan_says_why(language):
    shop = snapshot([on("A", 5)])
    (summary,) = opened(shop, no_plan(shop_of(shop), "infeasible", ["too little time"], []), language)
    assert summary["B3"].value == "too little time"
