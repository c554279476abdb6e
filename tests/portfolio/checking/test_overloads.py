"""Limits that can each be kept, but not together."""

from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portfolio import check
from tests.support.shops import DAYS, on, snapshot

SHIFT = {
    "start": "2027-03-01T06:00",
    "calendars": {"c": {"weekly": [{"days": DAYS, "from": "06:00", "to": "14:00"}]}},
    "machines": [{"id": "A", "calendar": "c"}],
}
WELDER = {"workers": [{"id": "W", "skills": {"weld": 1}}]}
EITHER = {"machines": {"A": 60, "B": 60}}


def by(deadline, *operations):
    return {"deadline": deadline, "operations": list(operations)}


# Each has one number that makes it clash. With one more, it has a plan.
CLASHES = {
    "two deadlines": (
        lambda last: snapshot(by(90, on("A", 60)), by(last, on("A", 60)), by(900, on("A", 60))),
        119,
        ['machine "A"', 'job "J1" at 90', 'job "J2" at 119', "120 minutes", "time for 119"],
    ),
    "a later step's deadline": (
        lambda last: snapshot(by(90, on("A", 60)), by(last, on("A", 60), on("B", 30, min_wait=5))),
        154,
        ['machine "A"', "between 0 and 119"],
    ),
    "releases": (
        lambda last: snapshot(by(600, on("A", 60, release=500)), by(last, on("A", 60, release=500)), by(5, on("A", 5))),
        619,
        ["between 500 and 619"],
    ),
    "a deadline and a pin": (
        lambda last: snapshot([on("A", 60, pin={"start": 0})], by(last, on("A", 60))),
        119,
        ['the pin of job "J1", operation "1" at 0', 'the deadline of job "J2"'],
    ),
    "the work before two pins": (
        lambda last: snapshot(
            [on("A", 60), on("B", 1, pin={"start": 60})], [on("A", 60), on("B", 1, pin={"start": last})]
        ),
        119,
        ['machine "A"', 'job "J1", operation "2"', 'job "J2", operation "2"'],
    ),
    "running work": (
        lambda last: snapshot([on("A", 99, running={"machine": "A", "remaining": 50})], by(last, on("A", 60))),
        109,
        ['job "J2" at 109', "time for 59"],
    ),
    "two machines": (
        lambda last: snapshot(*[by(last, EITHER)] * 4),
        119,
        ['machine "A", machine "B"', "240 minutes", "time for 238"],
    ),
    "one worker": (
        lambda last: snapshot(by(60, on("A", 60, skill="weld")), by(last, on("B", 60, skill="weld")), **WELDER),
        119,
        ['worker "W"'],
    ),
    "a night between": (
        lambda last: snapshot(by(480, on("A", 300)), by(last, on("A", 300)), **SHIFT),
        1440 + 119,
        ["600 minutes", "time for 599"],
    ),
}


@pytest.mark.parametrize("name", CLASHES)
def test_a_clash_names_its_resources_and_its_limits(name):
    shop_with, too_tight, says = CLASHES[name]
    (fault,) = check(shop_with(too_tight))
    assert all(part in str(fault) for part in says), fault
    assert name == "two machines" or '"J3"' not in str(fault)
    assert check(shop_with(too_tight + 1)) == []


def can_be_kept(jobs):
    def keeps_all(order):
        return all(sum(work for work, _ in order[: place + 1]) <= end for place, (_, end) in enumerate(order))

    return any(map(keeps_all, permutations(jobs)))


@settings(max_examples=150)
@given(st.lists(st.tuples(st.integers(1, 6), st.integers(6, 16)), min_size=2, max_size=5))
def test_on_one_machine_a_clash_is_found_if_no_order_works_and_its_jobs_alone_clash(jobs):
    faults = check(snapshot(*(by(deadline, on("A", work)) for work, deadline in jobs)))
    assert bool(faults) != can_be_kept(jobs)
    for fault in faults:
        named = [job for number, job in enumerate(jobs, 1) if f'"J{number}"' in fault.message]
        assert not can_be_kept(named)
        assert all(can_be_kept(named[:left_out] + named[left_out + 1 :]) for left_out in range(len(named)))


def test_a_pin_does_not_bound_the_end_of_work_that_may_wait_for_a_worker():
    shop = snapshot([on("A", 60, skill="weld", pin={"start": 0})], by(60, on("B", 30, skill="weld")), **WELDER)
    assert check(shop) != [] and check(shop | {"handover": True}) == []


def test_running_work_that_may_be_handed_over_does_not_use_up_its_workers_time():
    workers = [{"id": "W", "skills": {"weld": 1, "rivet": 1}}, {"id": "V", "skills": {"weld": 1}}]
    at_work = on("A", 60, skill="weld", running={"machine": "A", "remaining": 60, "worker": "W"})
    shop = snapshot([at_work], by(30, on("B", 30, skill="rivet")), workers=workers)
    assert check(shop) != [] and check(shop | {"handover": True}) == []


def test_each_overloaded_machine_is_named_once_and_no_set_that_holds_it():
    jobs = [by(60, on(name, 60)) for name in "AA"] + [by(60, EITHER)] + [by(60, {"machines": {"C": 60, "D": 60}})] * 3
    places = [fault.split(":")[0] for fault in map(str, check(snapshot(*jobs, machines="ABCD")))]
    assert places == ['machine "A"', 'machine "C", machine "D"']


def test_the_work_of_one_machine_counts_for_a_set_that_holds_it():
    [fault] = check(snapshot(by(60, on("A", 60)), by(60, EITHER), by(60, EITHER)))
    assert "180 minutes" in str(fault)


def test_a_deadline_is_named_once_for_all_its_steps_and_each_pin_by_itself():
    [fault] = check(snapshot(by(100, on("A", 40), on("A", 40)), by(100, on("A", 40))))
    assert str(fault).count('job "J1"') == 1
    two_branches = [on("A", 40), on("B", 1, pin={"start": 50}), on("A", 40, after=[]), on("B", 1, pin={"start": 60})]
    [fault] = check(snapshot(two_branches))
    assert str(fault).count("the pin of") == 2


def test_the_clash_with_the_fewest_limits_is_the_one_that_is_named():
    jobs = [by(100, on("A", 30)) for _ in range(4)] + [by(250, on("A", 30, release=200)) for _ in range(2)]
    [fault] = check(snapshot(*jobs))
    assert "between 200 and 250" in str(fault)


def test_a_clash_is_found_behind_a_set_that_is_passed_over_and_among_very_many_releases():
    clash = [by(60, on("A", 60))] * 2 + [by(60, EITHER)] + [by(60, {"machines": dict.fromkeys("CDE", 60)})] * 4
    assert len(check(snapshot(*clash, machines="ABCDE"))) == 2
    spread = [by(9000, on("A", 1, release=100 + moment)) for moment in range(50)]
    assert len(check(snapshot(by(60, on("A", 60)), by(60, on("A", 60)), *spread))) == 1


def test_a_deadline_on_two_branches_is_named_once():
    [fault] = check(snapshot(by(100, on("A", 40), on("A", 40, after=[])), by(100, on("A", 40))))
    assert str(fault).count('job "J1"') == 1
