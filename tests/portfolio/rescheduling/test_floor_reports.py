"""Reports that differ from the plan, and how far the floor is then off it."""

import pytest

from portfolio import BadInput
from portfolio.shop.calendars import NEVER
from tests.support.paper_cases import CASES, EARLY, LATE, OVEN, paper_plan
from tests.support.shops import on, snapshot
from tests.support.situations import event, operations, plan_of, rolled

EITHER = {"machines": {"A": 10, "B": 20}}
SHOP = snapshot([EITHER, on("C", 10)], [EITHER], [on("A", 10)], machines="ABC")
PLAN = plan_of(("J1", "1", "A", 0, 10), ("J1", "2", "C", 10, 20), ("J2", "1", "A", 10, 20), ("J3", "1", "A", 20, 30))


def work(now, *events, shop=SHOP, plan=PLAN, **policy):
    """By job and step: the end of finished work, the rest and the place of running work, or an open one's durations."""
    found = operations(rolled(shop, plan, list(events), now, **policy).document)
    return {
        "".join(key): each["done"]["end"]
        if "done" in each
        else tuple(each["running"].values())
        if "running" in each
        else each["machines"]
        for key, each in found.items()
    }


def started(at, job, step="1", **fields):
    return event("operation_started", at, job, step, **fields)


def test_the_next_in_the_plan_finishes_what_held_its_machine_and_any_other_puts_that_aside():
    assert work(6, started(6, "J2")) | {"J12": None} == {"J11": 0, "J12": None, "J21": ("A", 10), "J31": {"A": 10}}
    assert work(6, started(6, "J3"))["J11"] == {"A": 4, "B": 8}
    assert work(6, started(0, "J1"), started(6, "J2"), feedback="required")["J11"] == {"A": 4, "B": 8}


def test_a_start_finishes_the_steps_before_it_but_lets_their_batches_run():
    assert work(6, started(6, "J1", "2"))["J11"] == 0
    in_batches = snapshot([EITHER | {"batches": 2}, on("C", 10)], [EITHER], [on("A", 10)], machines="ABC")
    assert work(6, started(6, "J1", "2"), shop=in_batches)["J11"] == ("A", 4)
    assert work(6, event("operation_finished", 6, "J1", "2"), shop=in_batches).keys() == {"J21", "J31"}
    assert work(6, started(6, "J1", "2"), shop=in_batches, feedback="required")["J11"] == 0


def test_work_that_is_reported_on_another_machine_takes_its_share_along_and_a_repeat_changes_nothing():
    assert work(7, started(0, "J1"), started(5, "J1", machine="B"))["J11"] == ("B", 8)
    assert work(7, started(0, "J1"), started(5, "J1", machine="A"), started(6, "J1"))["J11"] == ("A", 3)


def test_work_without_a_plan_starts_on_its_pinned_machine():
    shop = snapshot([EITHER | {"pin": {"machine": "B"}}])
    assert work(1, started(0, "J1"), shop=shop, plan=plan_of()) == {"J11": ("B", 19)}


def test_a_report_holds_the_floor_back_until_its_time():
    assert work(16, started(14, "J1"))["J11"] == ("A", 8)
    assert work(16, event("operation_finished", 14, "J1", "1"))["J21"] == ("A", 8)
    assert work(16, event("operation_progress", 14, "J1", "1", remaining=1))["J11"] == -1
    assert work(16, event("operation_progress", 14, "J1", "1", remaining=0))["J11"] == -2


def test_a_second_finish_and_a_report_from_before_a_known_end_change_nothing():
    finish = [event("operation_finished", at, "J1", "1") for at in (4, 6)]
    assert work(7, *finish)["J11"] == -3
    assert work(7, finish[0], started(4, "J1"), event("operation_progress", 4, "J1", "1", remaining=5))["J11"] == -3


@pytest.mark.parametrize(
    ("report", "step", "state"),
    [
        ((3, "J1", "1"), "J11", ("A", 5)),
        ((0, "J1", "1"), "J11", {"A": 5, "B": 10}),
        ((15, "J1", "2"), "J12", {"C": 5}),
    ],
    ids=["was due", "not yet due", "could not"],
)
def test_where_only_reports_count_progress_shows_a_start_that_was_due_and_possible(report, step, state):
    assert work(report[0], event("operation_progress", *report, remaining=5), feedback="required")[step] == state


def test_progress_of_work_whose_machine_is_taken_is_an_estimate_or_its_pieces_are_put_aside():
    shop = snapshot([on("A", 10)], {"quantity": 10, "operations": [on("A", 10)]})
    plan = plan_of(("J1", "1", "A", 0, 10), ("J2", "1", "A", 10, 20))
    for fields, rest in (({"remaining": 4}, 4), ({"quantity": 3}, 7), ({"quantity": 0}, 10)):
        report = event("operation_progress", 12, "J2", "1", **fields)
        assert work(12, started(11, "J1"), report, shop=shop, plan=plan, feedback="required")["J21"] == {"A": rest}


def test_an_estimate_for_work_of_no_time_gives_it_a_duration():
    estimate = event("operation_progress", 0, "J1", "1", remaining=4)
    assert work(0, estimate, shop=snapshot([on("A", 0)]), plan=plan_of()) == {"J11": {"A": 4}}


def test_a_finish_without_a_start_leaves_its_die_on_an_idle_machine():
    shop = snapshot([on("A", 5, family="y")], [on("A", 5, family="z")], machines=[{"id": "A", "mounted": "x"}])
    finish = event("operation_finished", 5, "J1", "1")
    for events, mounted in (([finish], "y"), ([started(4, "J2"), finish], "z")):
        assert rolled(shop, plan_of(), events, 5).document["machines"][0]["mounted"] == mounted


def test_a_rejection_reopens_what_was_built_on_it_and_no_other_branch():
    done = {"done": {"machine": "A", "end": -1}}
    route = [
        on("A", 1, **done),
        on("A", 2, **done),
        on("A", 3, after=["1"], **done),
        on("A", 4, after=["2"], **done),
        on("B", 5),
    ]
    found = work(0, event("quality_rejected", 0, "J1", "2", redo_from="1"), shop=snapshot(route), plan=plan_of())
    assert list(found.values()) == [{"A": 1}, {"A": 2}, -1, {"A": 4}, {"B": 5}]


WELDERS = [{"id": name, "skills": {"weld": 1}} for name in "VW"]
WELDING = snapshot(*([on(name, 10, skill="weld")] for name in "AB"), workers=WELDERS)
ONE_WELDER = plan_of(("J1", "1", "A", 0, 10, "V"), ("J2", "1", "B", 10, 20, "V"))


@pytest.mark.parametrize(
    ("handover", "report", "first", "second"),
    [
        (False, started(4, "J2", worker="W"), ("A", 6, "V"), ("B", 10, "W")),
        (False, started(4, "J2"), ("A", 6, "V"), ("B", 10)),
        (False, started(4, "J2", worker="V"), {"A": 6}, ("B", 10, "V")),
        (True, started(4, "J2", worker="V"), ("A", 6, "W"), ("B", 10, "V")),
        (False, started(4, "J1", worker="W"), ("A", 6, "W"), {"B": 10}),
        (True, started(4, "J1", worker="W"), ("A", 6, "W"), {"B": 10}),
    ],
)
def test_a_worker_who_is_reported_at_other_work_has_left_the_first(handover, report, first, second):
    found = work(4, started(0, "J1"), report, shop=WELDING | {"handover": handover}, plan=ONE_WELDER)
    assert (found["J11"], found["J21"]) == (first, second)


@pytest.mark.parametrize(("handover", "left"), [(False, {"B": 6}), (True, ("B", 6, "V"))])
def test_a_worker_who_takes_work_over_leaves_their_own(handover, left):
    shop = snapshot(
        [on("A", 10, skill="weld", handover=True)], [on("B", 10, skill="weld", handover=handover)], workers=WELDERS
    )
    events = started(0, "J1", worker="V"), started(0, "J2", worker="W"), started(4, "J1", worker="W")
    assert work(4, *events, shop=shop, plan=plan_of()) == {"J11": ("A", 6, "W"), "J21": left}


@pytest.mark.parametrize(
    ("at", "second", "joins"),
    [(4, {"size": 3}, True), (5, {"size": 3}, False), (4, {"size": 4}, False), (4, {"family": "x"}, False)],
)
def test_work_joins_an_ovens_load_that_suits_it_and_has_just_begun(at, second, joins):
    shop = snapshot([on("O", 10, size=2)], [on("O", 3, **second)], machines=[OVEN])
    found = work(at, started(0, "J1"), started(at, "J2"), shop=shop, plan=plan_of())
    assert found == ({"J11": ("O", 6), "J21": ("O", 6)} if joins else {"J11": {"O": 10 - at}, "J21": ("O", 3)})


def test_work_that_was_planned_with_a_load_joins_it_however_late():
    shop = snapshot([on("O", 10)], [on("O", 1)], machines=[OVEN])
    plan = plan_of(("J1", "1", "O", 0, 10), ("J2", "1", "O", 0, 10))
    found = work(8, started(0, "J1"), started(8, "J2"), shop=shop, plan=plan, feedback="required")
    assert found == {"J11": ("O", 2), "J21": ("O", 2)}


@pytest.mark.parametrize(
    ("now", "events", "drift"),
    [
        (0, [], 0),
        (7, [], 7),
        (3, [started(2, "J1")], 2),
        (3, [started(0, "J1"), event("operation_progress", 3, "J1", "1", remaining=1)], 6),
        (3, [started(0, "J1", machine="B")], NEVER),
        (4, [event("operation_finished", 4, "J1", "1")], 6),
        (0, [event("operation_progress", 0, "J3", "1", remaining=7)], 3),
        (0, [event("operation_progress", 0, "J3", "1", remaining=15)], 5),
        (7, [event("job_changed", 0, "J1", on_hold=True)], 0),
    ],
)
def test_drift_is_the_most_that_any_work_is_early_late_or_misjudged(now, events, drift):
    assert rolled(SHOP, PLAN, events, now, feedback="required").drift == drift


@pytest.mark.parametrize(("remaining", "drift"), [(2, 0), (13, 3)])
def test_in_a_load_only_a_longer_estimate_is_drift(remaining, drift):
    shop, plan = snapshot([on("O", 5)], machines=[OVEN]), plan_of(("J1", "1", "O", 0, 10))
    assert rolled(shop, plan, [event("operation_progress", 0, "J1", "1", remaining=remaining)], 0).drift == drift


def test_an_estimate_is_held_against_the_time_that_the_planned_worker_works():
    shop = snapshot([on("A", 10, skill="weld")], workers=[EARLY, LATE])
    estimate = event("operation_progress", 0, "J1", "1", remaining=11)
    assert rolled(shop, plan_of(("J1", "1", "A", 0, 26, "early")), [estimate], 0).drift == 1


def test_a_start_without_a_machine_is_on_the_planned_one():
    plan = plan_of(("J1", "1", "B", 5, 25))
    assert work(1, started(0, "J1"), plan=plan)["J11"] == ("B", 19)


def test_a_start_on_the_machine_of_the_step_that_feeds_it_finishes_that():
    shop = snapshot([on("A", 10, batches=2), on("A", 10)])
    assert work(6, started(0, "J1"), started(6, "J1", "2"), shop=shop, plan=plan_of()) == {"J11": 0, "J12": ("A", 10)}


@pytest.mark.parametrize(
    ("report", "left"), [(started(9, "J1"), 10), (event("operation_progress", 9, "J1", "1", remaining=3), 3)]
)
def test_a_step_that_only_seemed_done_can_be_reported_under_way_after_all(report, left):
    found = work(9, started(5, "J1", "2"), report, feedback="required")
    assert (found["J11"], found["J12"]) == (("A", left), {"C": 6})


def test_work_is_not_put_aside_by_a_stop_while_other_work_runs_on_its_batches():
    shop = snapshot([EITHER | {"batches": 2}, on("C", 10)], machines="ABC")
    events = started(0, "J1"), started(6, "J1", "2"), event("machine_down", 7, machine="A")
    assert work(7, *events, shop=shop, plan=plan_of())["J11"] == ("A", 3)


def test_a_start_before_the_setter_is_done_ends_the_setup():
    document = rolled(CASES["setter"][0], paper_plan("setter"), [started(2, "J1")], 2).document
    assert "down" not in document["machines"][0] and "down" not in document["workers"][0]


def test_an_oven_that_is_too_small_cannot_be_reported():
    shop = snapshot(
        [{"machines": {"O": 5, "small": 5}, "size": 5}], machines=[OVEN, OVEN | {"id": "small", "capacity": 4}]
    )
    assert work(1, started(0, "J1", machine="O"), shop=shop, plan=plan_of()) == {"J11": ("O", 4)}
    with pytest.raises(BadInput, match="cannot do"):
        work(1, started(0, "J1", machine="small"), shop=shop, plan=plan_of())


def test_short_work_that_leaves_a_long_load_needs_no_more_than_its_own_time():
    shop = snapshot([on("O", 10)], [on("O", 2)], machines=[OVEN])
    events = started(0, "J1"), started(0, "J2"), event("material_late", 1, "J2", until=50)
    assert work(1, *events, shop=shop, plan=plan_of())["J21"] == {"O": 2}


@pytest.mark.parametrize(
    ("machine", "sizes", "left"),
    [(OVEN, (2, 3), ("O", 7)), (OVEN, (3, 3), {"O": 7}), ({"id": "O", "kind": "unlimited"}, (1, 1), ("O", 7))],
)
def test_pieces_start_work_beside_other_work_only_where_there_is_room(machine, sizes, left):
    lots = ({"quantity": 10, "operations": [on("O", 10, size=size)]} for size in sizes)
    events = started(0, "J1"), event("operation_progress", 0, "J2", "1", quantity=3)
    found = work(0, *events, shop=snapshot(*lots, machines=[machine]), plan=plan_of())
    assert found["J21"] == left


def test_pieces_of_work_that_waits_for_its_machine_are_drift_and_none_start_nothing():
    shop = snapshot([on("A", 10)], {"quantity": 10, "operations": [on("A", 10)]})
    plan = plan_of(("J1", "1", "A", 0, 10), ("J2", "1", "A", 10, 20))
    assert rolled(shop, plan, [event("operation_progress", 1, "J2", "1", quantity=3)], 1).drift == 3
    none = event("operation_progress", 1, "J2", "1", quantity=0)
    assert work(1, none, shop=shop, plan=plan_of())["J21"] == {"A": 10}


def test_work_that_was_planned_for_another_load_begins_its_own():
    shop = snapshot([on("O", 10)], [on("O", 1)], machines=[OVEN])
    plan = plan_of(("J1", "1", "O", 0, 10), ("J2", "1", "O", 10, 11))
    found = work(8, started(0, "J1"), started(8, "J2"), shop=shop, plan=plan, feedback="required")
    assert found == {"J11": {"O": 2}, "J21": ("O", 1)}


def test_what_held_a_machine_is_finished_with_the_batches_that_fed_it():
    shop = snapshot([on("A", 20, batches=4), on("B", 8)], [on("B", 5)])
    plan = plan_of(("J1", "1", "A", 0, 20), ("J1", "2", "B", 5, 22), ("J2", "1", "B", 22, 27))
    assert work(9, started(9, "J2"), shop=shop, plan=plan) == {"J21": ("B", 5)}


def test_work_that_may_be_handed_over_still_moves_to_another_machine():
    shop = snapshot([EITHER | {"skill": "weld"}], workers=WELDERS, handover=True)
    events = started(0, "J1", worker="V"), started(5, "J1", machine="B", worker="W")
    assert work(5, *events, shop=shop, plan=plan_of()) == {"J11": ("B", 10, "W")}


def test_work_that_needs_no_skill_is_given_no_worker():
    plan = plan_of(("J1", "1", "A", 5, 15, "V"))
    assert work(1, started(0, "J1"), shop=snapshot([on("A", 10)], workers=WELDERS), plan=plan) == {"J11": ("A", 9)}


def test_a_finish_does_not_move_an_end_that_the_snapshot_gives_but_moves_an_assumed_one():
    shop = snapshot([on("A", 1, done={"machine": "A", "end": 0}), on("A", 1), on("B", 50)])
    plan = plan_of(("J1", "2", "A", 0, 1), ("J1", "3", "B", 90, 140))
    finishes = (event("operation_finished", 5, "J1", step) for step in "12")
    assert work(5, *finishes, shop=shop, plan=plan) == {"J11": -5, "J12": 0, "J13": {"B": 50}}


def test_a_shorter_estimate_is_no_drift_where_the_plan_may_include_waiting_for_batches():
    shop = snapshot([on("A", 20, batches=2), on("B", 8)], [on("A", 5), on("B", 8)])
    plan = plan_of(
        ("J1", "1", "A", 0, 20), ("J1", "2", "B", 10, 24), ("J2", "1", "A", 20, 25), ("J2", "2", "B", 25, 33)
    )
    drifts = [
        rolled(shop, plan, [event("operation_progress", 0, job, "2", remaining=2)], 0).drift for job in ("J1", "J2")
    ]
    assert drifts == [0, 6]
