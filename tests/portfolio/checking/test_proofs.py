"""A proof that a shop has no plan is found at the very limit, and never one unit short of it."""

import pytest

from portfolio.checking.infeasibility import obstacles
from tests.support.paper_cases import EARLY, LATE, OVEN
from tests.support.shops import DAYS, on, shop_of, snapshot

WELDERS = [{"id": name, "skills": {"weld": 1}} for name in "VW"]
WELD = {"skill": "weld"}


def by(deadline, *operations):
    return {"deadline": deadline, "operations": list(operations)}


def pinned(machine, duration, start, **more):
    return [on(machine, duration, **more | {"pin": {"start": start, **more.get("pin", {})}})]


def running(machine, remaining, worker=None, whole=99, **more):
    return on(machine, whole, running={"machine": machine, "remaining": remaining, "worker": worker}, **more)


def said(document):
    return [str(fault) for fault in obstacles(shop_of(document))]


# Each has one number that is just too small.
LIMITS = {
    "after finished work": (
        lambda n: snapshot(by(n, on("A", 5, done={"machine": "A", "end": -1}), on("B", 3, min_wait=4))),
        5,
        'ends at 6, by way of "1" -> "2", after the job\'s deadline at 5. Move the deadline',
    ),
    "after running work": (lambda n: snapshot(by(n, running("A", 4), on("B", 3))), 6, "ends at 7"),
    "after a first batch": (
        lambda n: snapshot([running("A", 8, whole=8, batches=2), *pinned("B", 30, n)]),
        3,
        "the next start is 4",
    ),
    "after a last batch": (
        lambda n: snapshot(by(n, on("A", 40, batches=4), on("B", 0, min_wait=2))),
        41,
        "ends at 42",
    ),
    "on the quicker machine": (lambda n: snapshot(by(n, {"machines": {"A": 9, "B": 4}})), 3, "ends at 4"),
    "after another job": (
        lambda n: snapshot([on("A", 5)], by(n, on("B", 1, after=[{"job": "J1", "operation": "1"}]))),
        5,
        'by way of "J1"/"1" -> "1"',
    ),
    "a long route": (
        lambda n: snapshot(by(n, *[on("A", 1)] * 9)),
        8,
        'by way of ... -> "2" -> "3" -> "4" -> "5" -> "6" -> "7" -> "8" -> "9",',
    ),
    "with the pinned worker alone": (
        lambda n: snapshot(by(n, on("A", 4, pin={"worker": "late"}, **WELD)), workers=[EARLY, LATE]),
        11,
        "ends at 12",
    ),
    "handed over from the pinned worker": (
        lambda n: snapshot(by(n, on("A", 9, pin={"worker": "early"}, **WELD)), workers=[EARLY, LATE], handover=True),
        8,
        "ends at 9",
    ),
    "a wait after running work": (
        lambda n: snapshot([running("A", 4), on("B", 1, release=9, max_wait=n)]),
        4,
        "ends at 4 and this one cannot start before 9",
    ),
    "a wait for transport": (
        lambda n: snapshot([on("A", 1), on("B", 1, max_wait=n)], transport={"A": {"B": 3}}),
        2,
        "take 3, more than its max_wait of 2",
    ),
    "a pin at the release": (
        lambda n: snapshot(pinned("A", 1, n, release=4), machines=[{"id": "A", "down": [[4, 5]]}]),
        4,
        "the working time there does not hold it",
    ),
    "a pin and the worker of running work": (
        lambda n: snapshot([running("A", 5, "V", **WELD)], pinned("B", 1, n, **WELD), workers=WELDERS[:1]),
        4,
        'worker "V" holds',
    ),
    "a pin at the start of running work": (
        lambda n: snapshot([running("A", 1)], pinned("A", 1, n)),
        0,
        'it starts at 0, while machine "A" holds',
    ),
    "two pins and one die": (
        lambda n: snapshot(pinned("A", 5, 0, family="x"), pinned("B", 5, n, family="x"), fixtures={"x": 1}),
        4,
        '2 of fixture "x"',
    ),
    "the work before a pin, with a wait": (
        lambda n: snapshot(by(5, on("A", 5)), [on("A", 5), *pinned("B", 9, n, min_wait=3)]),
        12,
        'the pin of job "J2", operation "2" at 12, 10 minutes of work must be done here between 0 and 9, but there '
        "is time for 9. Move one of these limits",
    ),
    "a machine among those of a larger set": (
        lambda n: snapshot(by(n, on("A", 6)), by(n, on("B", 6)), by(n, {"machines": {"A": 6, "B": 6}})),
        8,
        "18 minutes of work",
    ),
    "a worker who is running work": (
        lambda n: snapshot([running("A", 5, "V", **WELD)], by(n, on("B", 3, **WELD)), workers=WELDERS[:1]),
        7,
        'worker "V": to keep the deadline of job "J2" at 7',
    ),
    "a pinned worker": (
        lambda n: snapshot(*(by(n, on(name, 3, pin={"worker": "V"}, **WELD)) for name in "AB"), workers=WELDERS),
        5,
        'worker "V": ',
    ),
    "beside work that no limit binds": (
        lambda n: snapshot(
            [on("B", 1)], by(n, on("A", 3)), [running("B", 1)], by(n, on("A", 3)), [on("B", 1)], by(99, on("B", 0))
        ),
        5,
        'machine "A": ',
    ),
}


@pytest.mark.parametrize("name", LIMITS)
def test_a_proof_is_found_at_the_limit_and_not_beyond(name):
    shop_with, too_small, words = LIMITS[name]
    [fault] = said(shop_with(too_small))
    assert words in fault
    assert said(shop_with(too_small + 1)) == []


@pytest.mark.parametrize(
    "document",
    [
        snapshot([on("A", 8, batches=2), on("B", 8, min_wait=3, max_wait=0)]),
        snapshot([on("A", 8, batches=2), *pinned("B", 8, 4)], by(12, on("A", 4))),
        snapshot(pinned("O", 5, 0), pinned("O", 5, 0), machines=[OVEN]),
        snapshot(*[[{"machines": {"A": 5, "B": 5}, "pin": {"start": 0}}]] * 2),
        snapshot(pinned("A", 5, 0), pinned("A", 0, 0)),
        snapshot([on("A", 5)], [on("A", 5)], by(99, on("B", 1))),
        snapshot(*(by(3, on(name, 3, pin={"worker": "V"}, **WELD)) for name in "AB"), workers=WELDERS, handover=True),
        snapshot(
            [running("A", 12, "early", **WELD), on("B", 1, release=20, max_wait=0)],
            workers=[EARLY, LATE],
            handover=True,
        ),
    ],
    ids=["batches", "batches at a pin", "a load", "two machines", "no time", "no pin", "handover", "running handover"],
)
def test_what_might_be_kept_is_not_called_infeasible(document):
    assert said(document) == []


def test_too_little_working_time_names_all_that_the_work_needs():
    calendars = {"never": {"weekly": [{"days": DAYS, "from": "06:00", "to": "07:00"}]}}
    tools = [{"id": "crane", "calendar": "never"}]
    more = {"calendars": calendars, "tools": tools, "workers": WELDERS, "start": "2027-03-01T06:00"}
    for needs, words in (({}, '"A" and tool "crane" is'), (WELD, '"A" with a qualified worker and tool "crane" is')):
        [fault] = said(snapshot([on("A", 61, tools={"crane": 1}, pausable=False, **needs)], **more))
        assert words in fault


def test_a_clash_names_its_fewest_limits_and_at_most_twelve():
    [fault] = said(snapshot(*(by(10, on("A", work)) for work in (1, 1, 6, 1, 5))))
    assert fault.count("the deadline of") == 2 and '"J3"' in fault and '"J5"' in fault
    [fault] = said(snapshot(*[by(13, on("A", 1))] * 14))
    assert fault.count("the deadline of") == 12 and " and 2 more, 14 minutes" in fault
    [fault] = said(snapshot(by(5, on("A", 2), on("A", 2)), by(5, on("A", 2))))
    assert fault.count("the deadline of") == 2


def test_each_overloaded_machine_is_named_and_no_set_that_holds_one():
    either = {"machines": {"A": 3, "B": 3}}
    more = {"machines": {"C": 3, "D": 3}}
    jobs = [by(5, step) for step in (on("A", 3), on("A", 3), either, either, *[more] * 4)]
    found = said(snapshot(*jobs, machines="ABCD"))
    assert [fault.split(":")[0] for fault in found] == ['machine "A"', 'machine "C", machine "D"']


@pytest.mark.parametrize(
    "document",
    [
        snapshot(pinned("O", 2, 0), by(9, on("O", 9)), machines=[OVEN]),
        snapshot(
            [running("A", 12, "early", **WELD)],
            by(16, on("B", 8, **WELD)),
            workers=[EARLY, LATE, WELDERS[0]],
            handover=True,
        ),
    ],
    ids=["a pin in a longer load", "a worker who may hand running work over"],
)
def test_no_overload_rests_on_what_the_plan_could_do_otherwise(document):
    assert said(document) == []


def test_the_wait_before_a_pin_shortens_the_time_for_the_step_before_it():
    either = {"machines": {"B": 1, "C": 9}, "min_wait": 3, "pin": {"start": 12}}
    [fault] = said(snapshot(by(5, on("A", 5)), [on("A", 5), either], machines="ABC"))
    assert "between 0 and 9" in fault and "the pin of" in fault
