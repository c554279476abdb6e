import pytest
from hypothesis import given, settings

from portfolio.explaining.lateness import explain_plan
from portfolio.rescheduling.policy import Policy
from portfolio.rescheduling.replan import Replanning
from portfolio.shop.shop import Shop
from tests.support.shops import DAYS, mixed_shops, on, shop_of, snapshot
from tests.support.situations import plan_of, situation


def test_each_hour_goes_to_its_cause():
    shop = snapshot(
        [on("A", 3, family="x")],
        {"due": 4, "operations": [on("A", 4, family="y", release=1), on("B", 2, skill="weld", min_wait=1)]},
        {"release": 23, "operations": [on("C", 3, skill="weld")]},
        machines=[{"id": "A", "setup": "dies", "mounted": "x", "calendar": "day", "down": [[5, 7]]}, "B", "C"],
        workers=[{"id": "W", "skills": {"weld": 1}}],
        setups={"dies": {"default": 1}},
        calendars={"day": {"weekly": [{"days": DAYS, "from": "06:00", "to": "15:00"}]}},
        start="2027-03-01T06:00",
        time_unit="hour",
    )
    plan = plan_of(
        ("J1", "1", "A", 0, 3), ("J2", "1", "A", 4, 25), ("J3", "1", "C", 24, 27, "W"), ("J2", "2", "B", 27, 29, "W")
    )
    explanation = explain_plan(shop_of(shop), plan)
    report = explanation.jobs[0]
    assert [(link.cause, link.hours) for link in report.chain] == [
        *[("material", 1), ("queue", 2), ("setup", 1), ("stop", 2), ("closed", 15), ("work", 4)],
        *[("wait", 1), ("worker", 1), ("work", 2)],
    ]
    assert (report.job, report.late_hours, report.flow_hours) == ("J2", 25, 29)
    assert report.late_alone_hours == 1 + 4 + 1 + 2 - 4 and "even alone" in report.summary
    assert [(each.name, each.waiting_hours) for each in explanation.bottlenecks] == [("A", 5), ("W", 1)]


def test_being_late_even_alone_counts_the_parts_that_are_on_time():
    part = {"due": 9, "operations": [on("A", 5)]}
    assembly = {"due": 6, "operations": [on("B", 3, after=[{"job": "J1", "operation": "1"}])]}
    plan = plan_of(("J1", "1", "A", 2, 7), ("J2", "1", "B", 7, 10))
    reports = explain_plan(shop_of(snapshot(part, assembly, time_unit="hour")), plan).jobs
    assert [(each.job, each.late_hours, each.late_alone_hours) for each in reports] == [("J2", 4, 2), ("J1", 0, 0)]


@settings(max_examples=150)
@given(mixed_shops(2, 12))
def test_the_hours_add_up_to_the_flow_time(kernels, document):
    solved, plan = Replanning(situation(document, plan_of(), [], 0), Policy()).repair()
    for report in explain_plan(Shop(solved), plan).jobs:
        assert sum(link.hours for link in report.chain) == pytest.approx(report.flow_hours)
        assert all(link.hours > 0 for link in report.chain) and report.late_alone_hours <= report.late_hours
