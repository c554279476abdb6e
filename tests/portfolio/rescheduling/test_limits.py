"""Which hard limits give way, and what takes their place."""

import pytest

from portfolio.rescheduling.deadlines import counting_missed_deadlines, priced, soften_deadlines
from portfolio.rescheduling.limits import Times, drop_the_impossible, give_way
from tests.support.shops import on, shop_of, snapshot


def route(*steps, **job):
    return snapshot({"operations": [step | {"id": str(n)} for n, step in enumerate(steps, 1)], **job})


def dropped(document):
    warnings = drop_the_impossible(document, shop_of(document))
    return [warning.split(": ", 1)[1] for warning in warnings]


@pytest.mark.parametrize(
    ("max_wait", "warnings"), [(5, []), (4, ["its max_wait of 4 minutes cannot be kept; it waits 5 or so."])]
)
@pytest.mark.parametrize(
    ("state", "release"),
    [({"done": {"machine": "A", "end": -2}}, 3), ({"running": {"machine": "A", "remaining": 2}}, 7)],
)
def test_a_wait_after_work_that_has_begun_gives_way_once_it_is_too_long(state, release, max_wait, warnings):
    document = route(on("A", 9, **state), on("B", 1, release=release, max_wait=max_wait))
    assert dropped(document) == warnings
    assert ("max_wait" in document["jobs"][0]["operations"][1]) != bool(warnings)


def test_a_wait_after_open_work_gives_way_only_in_a_schedule_since_that_work_could_be_later():
    document = route(on("A", 1), on("B", 1, release=9, max_wait=2), deadline=3)
    assert dropped(document) == ["its deadline at 3 cannot be kept, and counts as a due date."]
    shop = shop_of(document)
    times = dict(zip(shop.operations, [Times(0, 1), Times(9, 10)], strict=True))
    assert ["it waits 8" in warning for warning in give_way(document, shop, times, chosen=True)] == [True]


def test_the_deadline_of_running_work_gives_way_too():
    for deadline, warnings in ((5, 0), (4, 1)):
        assert len(dropped(route(on("A", 9, running={"machine": "A", "remaining": 5}), deadline=deadline))) == warnings


def test_work_that_fits_no_working_stretch_any_more_may_pause():
    shifts = {"short": {"weekly": [{"days": ["mon"], "from": "06:00", "to": "07:00"}]}}
    document = route(on("A", 61, pausable=False), on("B", 5, pausable=False))
    document |= {"start": "2027-03-01T06:00", "calendars": shifts}
    document["machines"][0]["calendar"] = "short"
    assert dropped(document) == ["no working stretch is long enough for it, so it may pause."]
    assert [step["pausable"] for step in document["jobs"][0]["operations"]] == [True, False]


@pytest.mark.parametrize(
    ("weights", "price"),
    [({"makespan": 3, "late_jobs": 50}, 300), ({"late_jobs": 50}, 100), ({"squared_tardiness": 2}, None)],
)
def test_tardiness_gets_a_hundred_times_the_largest_weight_on_a_time(weights, price):
    assert priced(weights).get("weighted_tardiness") == price


@pytest.mark.parametrize(("weight", "due", "after"), [(0, 99, (1, 10)), (3, 5, (3, 5))])
def test_a_missed_deadline_becomes_a_due_date_that_has_a_weight(weight, due, after):
    document = route(on("A", 1), deadline=10, weight=weight, due=due)
    assert soften_deadlines(document, shop_of(document), {"J1": 10}) == [] and "objective" not in document
    assert len(soften_deadlines(document, shop_of(document), {"J1": 11})) == 1
    [job] = document["jobs"]
    assert (job["weight"], job["due"]) == after and "deadline" not in job
    assert document["objective"] == {"weighted_tardiness": 100, "makespan": 1}


def test_counting_missed_deadlines_weighs_every_job_alike_and_forgets_due_dates():
    jobs = [{"deadline": 7, "due": 3, "weight": 9}, {"due": 4}]
    counting = counting_missed_deadlines(snapshot(*(job | {"operations": []} for job in jobs)), 50)
    assert [(job["weight"], job.get("due"), job.get("deadline")) for job in counting["jobs"]] == [
        (1, 7, None),
        (1, None, None),
    ]
    assert counting["objective"]["late_jobs"] > 2 * 50 * counting["objective"]["weighted_tardiness"]
