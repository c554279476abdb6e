"""Causes in working time, the one definition of load, and the news since an earlier plan. Times are hours."""

import io
from datetime import datetime

import openpyxl
import pytest

from portfolio.explaining.lateness import explain_plan
from portfolio.explaining.overview import news_since, overview_of
from portfolio.explaining.work_lists import EarlierPlan, setups_under_way, tasks_of_machine
from portfolio.formats.writing import plan_as
from tests.support.shops import DAYS, on, shop_of, snapshot
from tests.support.situations import plan_of

DATED = {
    "calendars": {"day": {"weekly": [{"days": DAYS, "from": "06:00", "to": "14:00"}]}},
    "start": "2027-03-01T06:00",
    "time_unit": "hour",
}
BY_DAY = {"id": "A", "calendar": "day"}


def causes_of(shop, plan, job):
    [report] = (each for each in explain_plan(shop_of(shop), plan).jobs if each.job == job)
    return list(map(str, report.causes))


def test_a_queue_counts_in_working_time_and_names_the_orders_ahead():
    shop = snapshot([on("A", 5)], [on("A", 6)], {"due": 8, "operations": [on("A", 2)]}, machines=[BY_DAY], **DATED)
    plan = plan_of(("J1", "1", "A", 0, 5), ("J2", "1", "A", 5, 27), ("J3", "1", "A", 27, 29))
    assert causes_of(shop, plan, "J3") == ["11.0 h in the queue of A, behind J1, J2"]


@pytest.mark.parametrize(
    ("job", "machine", "cause"),
    [
        ({"operations": [on("A", 2, release=26)]}, BY_DAY, "10.0 h waiting for material"),
        ({"operations": [on("A", 2)]}, BY_DAY | {"down": [[0, 26]]}, "10.0 h while A is stopped"),
    ],
)
def test_a_night_is_no_part_of_a_stop_or_a_wait(job, machine, cause):
    shop = snapshot(job | {"due": 4}, machines=[machine], **DATED)
    assert causes_of(shop, plan_of(("J1", "1", "A", 26, 28)), "J1") == [cause]


def test_nor_is_it_where_only_the_workers_go_home():
    jobs = [on("B", 10, skill="weld")], {"due": 4, "operations": [on("A", 2, skill="weld")]}
    shop = snapshot(*jobs, workers=[{"id": "W", "skills": {"weld": 1}, "calendar": "day"}], **DATED)
    plan = plan_of(("J1", "1", "B", 0, 26, "W"), ("J2", "1", "A", 26, 28, "W"))
    assert causes_of(shop, plan, "J2") == ["10.0 h waiting for worker W, behind J1"]


def with_setups(due="2027-03-02T00:00"):
    jobs = [on("A", 3, family="x")], {"due": due, "operations": [on("A", 4, family="y")]}
    machines = [BY_DAY | {"setup": "dies", "mounted": "x"}]
    plan = plan_of(("J1", "1", "A", 0, 3), ("J2", "1", "A", 24, 28))
    plan.operations[1].setup = 1
    return shop_of(snapshot(*jobs, machines=machines, setups={"dies": {"default": 1}}, **DATED)), plan


def test_the_pages_the_api_and_the_workbook_have_one_load_with_setups():
    shop, plan = with_setups()
    overview = overview_of(shop, plan)
    [load] = overview.loads
    assert (load.ahead, load.by_day) == (pytest.approx(8 / 12), [4 / 8, 4 / 8])
    assert overview.bottlenecks[0].load == 0.667
    book = openpyxl.load_workbook(io.BytesIO(plan_as(".xlsx", plan, shop.snapshot, "en")))
    assert list(book["Load"].values)[1][4:] == (pytest.approx(8 / 12), 4 / 8, 4 / 8)
    orders = dict(zip(*list(book["Orders"].values)[:2], strict=True))
    assert orders["Due"] == datetime(2027, 3, 1)


def test_news_between_two_plans():
    early, late, on_time = (overview_of(*with_setups(due)) for due in (10, 2, 99))
    assert [(line.job, lost) for line, lost in news_since(early, late).later] == [("J2", 8)]
    assert [line.job for line in news_since(on_time, late).now_late] == ["J2"]
    assert [line.job for line in news_since(late, on_time).now_on_time] == ["J2"]
    assert not any(news_since(late, late))


def test_a_setup_is_a_task_and_is_found_again_once_its_time_has_come():
    shop, plan = with_setups()
    tasks = tasks_of_machine(shop, plan.operations)
    assert [(task.is_setup, task.start, task.end) for task in tasks] == [(False, 0, 3), (True, 7, 8), (False, 24, 28)]
    later = plan_of(("J2", "1", "A", 16, 20)).operations
    between = EarlierPlan(shop, later, 0)
    [found] = setups_under_way(later, [between, EarlierPlan(shop, plan.operations, -8)])
    assert (found.start, found.end, found.row.setup) == (-1, 0, 1)
    assert setups_under_way(later, [EarlierPlan(shop, plan.operations, -2)]) == []


def test_a_wrapped_cell_gets_the_height_that_it_needs_in_print():
    names = [letter * 50 for letter in "abc"]
    jobs = [{"id": name, "due": 1, "operations": [on("A", 1), on("B", 1)]} for name in names]
    rows = [
        (name, str(step + 1), "AB"[step], at + step, at + step + 1) for at, name in enumerate(names) for step in (0, 1)
    ]
    book = openpyxl.load_workbook(io.BytesIO(plan_as(".xlsx", plan_of(*rows), shop_of(snapshot(*jobs)).snapshot, "en")))
    assert book["Orders"].row_dimensions[2].height >= 3 * 15
    first = dict(zip(*list(book["By machine"].values)[:2], strict=True))
    assert (first["Due"], first["Comes from"], first["Goes to"]) == (1, None, "B")
