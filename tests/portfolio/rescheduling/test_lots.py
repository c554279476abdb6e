"""Events on a part of a lot. J1 has 200 pieces, and runs on A from 0 to 200 and on B to 300."""

import pytest

from portfolio import BadInput
from tests.support.shops import on, snapshot
from tests.support.situations import event, operations, plan_of, rolled

LOT = {"quantity": 200, "due": 900, "weight": 3, "operations": [on("A", 200), on("B", 100)]}
SHOP = snapshot(LOT, [on("A", 5, after=[{"job": "J1", "operation": "2"}])])
PLAN = plan_of(("J1", "1", "A", 0, 200), ("J1", "2", "B", 200, 300))


def work_after(now, *events, shop=SHOP, **policy):
    """By job and step: done, the rest of running work, or an open one's durations."""
    found = operations(rolled(shop, PLAN, list(events), now, **policy).document)
    return {
        "".join(key): "done" if "done" in each else each.get("running", {}).get("remaining", each["machines"])
        for key, each in found.items()
        if key[0] != "J2"
    }


@pytest.mark.parametrize(
    ("now", "work"),
    [
        (0, {"J11": {"A": 150}, "J12": {"B": 75}, "P1": {"A": 50}, "P2": {"B": 25}}),
        (20, {"J11": {"A": 150}, "J12": {"B": 75}, "P1": 30, "P2": {"B": 25}}),
        (50, {"J11": 150, "J12": {"B": 75}, "P1": "done", "P2": {"B": 25}}),
        (210, {"J11": "done", "J12": {"B": 75}, "P1": "done", "P2": 15}),
    ],
)
def test_the_part_that_goes_ahead_takes_the_pieces_that_are_furthest(now, work):
    assert work_after(now, event("job_split", now, "J1", quantity=50, into="P")) == work


def test_both_parts_share_a_delay_beyond_the_whole_duration():
    events = (
        event("operation_progress", 20, "J1", "1", remaining=400),
        event("job_split", 20, "J1", quantity=50, into="P"),
    )
    assert work_after(20, *events) == {"J11": {"A": 300}, "J12": {"B": 75}, "P1": 100, "P2": {"B": 25}}


def test_a_part_has_its_own_due_and_what_needed_the_lot_waits_for_both():
    document = rolled(SHOP, PLAN, [event("job_split", 0, "J1", quantity=50, into="P", due=99)], 0).document
    lot, _, part = document["jobs"]
    assert [(job["quantity"], job["due"], job["weight"]) for job in (lot, part)] == [(150, 900, 3), (50, 99, 3)]
    assert {link["job"] for link in operations(document)["J2", "1"]["after"]} == {"J1", "P"}


def test_in_an_oven_a_part_takes_less_room_and_as_long():
    shop = snapshot(
        {"quantity": 200, "operations": [on("A", 200, size=8), on("B", 100)]},
        machines=[{"id": "A", "kind": "oven", "capacity": 9}, {"id": "B"}],
    )
    split = event("job_split", None, "J1", quantity=50, into="P")
    fired = operations(rolled(shop, PLAN, [split], 0).document)
    assert [(fired[job, "1"]["size"], fired[job, "1"]["machines"]) for job in ("J1", "P")] == [
        (6, {"A": 200}),
        (2, {"A": 200}),
    ]
    assert work_after(210, event("quality_rejected", 210, "J1", "1", quantity=1), shop=shop)["J11"] == {"A": 200}
    with pytest.raises(BadInput, match="in an oven"):
        rolled(shop, PLAN, [split], 5)


@pytest.mark.parametrize(
    ("now", "step", "redo_from", "work"),
    [
        (100, "1", None, {"J11": 130, "J12": {"B": 100}}),
        (200, "1", None, {"J11": {"A": 30}, "J12": {"B": 100}}),
        (250, "2", "1", {"J11": {"A": 30}, "J12": {"B": 65}}),
        (300, "2", None, {"J11": "done", "J12": {"B": 15}}),
    ],
)
def test_only_the_rejected_pieces_are_done_again(now, step, redo_from, work):
    assert work_after(now, event("quality_rejected", now, "J1", step, redo_from=redo_from, quantity=30)) == work


@pytest.mark.parametrize("feedback", ["optional", "required"])
@pytest.mark.parametrize(("pieces", "left"), [(30, 170), (199.5, 1), (200, "done")])
def test_progress_is_told_in_pieces(feedback, pieces, left):
    assert work_after(90, event("operation_progress", 90, "J1", "1", quantity=pieces), feedback=feedback)["J11"] == left


@pytest.mark.parametrize(
    ("bad", "says"),
    [
        (event("job_split", 5, "J1", quantity=200, into="P"), "less than all 200"),
        (event("job_split", 5, "J1", quantity=0, into="P"), "more than 0"),
        (event("job_split", 5, "J1", quantity=5, into="J2"), "already a job"),
        (event("job_split", 5, "J2", quantity=5, into="P"), "has no quantity"),
        (event("quality_rejected", 5, "J1", "1", quantity=201), "only 200 pieces"),
        (event("quality_rejected", 5, "J1", "1", quantity=0), "no piece"),
        (event("operation_progress", 5, "J1", "1"), "either"),
        (event("operation_progress", 5, "J1", "1", quantity=1, remaining=1), "either"),
    ],
)
def test_a_quantity_that_does_not_fit_is_refused(bad, says):
    with pytest.raises(BadInput, match=says):
        rolled(SHOP, PLAN, [bad], 20)


def split(at, quantity=50, into="P"):
    return event("job_split", at, "J1", quantity=quantity, into=into)


def test_a_second_split_divides_what_the_first_left():
    assert work_after(0, split(0), split(0, 30, "Q"))["J11"] == {"A": 120}


@pytest.mark.parametrize(
    ("at", "work"), [(20, {"J11": {"A": 150}, "P1": {"A": 30}}), (80, {"J11": {"A": 120}, "P1": "done"})]
)
def test_a_lot_that_was_put_aside_gives_the_part_its_finished_pieces(at, work):
    found = work_after(at, event("material_late", at, "J1", "1", until=999), split(at))
    assert {key: found[key] for key in work} == work


def test_a_part_has_its_own_route_and_the_lots_finished_work_and_no_pin():
    pin = event("operation_pinned", 200, "J1", "2", start=900)
    found = operations(rolled(SHOP, plan_of(("J1", "1", "A", 0, 200)), [pin, split(210)], 210).document)
    assert found["P", "1"]["done"] == {"machine": "A", "end": -10}
    assert found["P", "2"] == on("B", 25, id="2") and found["J1", "2"]["pin"] == {"start": 690}


def test_work_that_has_begun_elsewhere_does_not_wait_for_the_part():
    shop = snapshot(LOT, [on("B", 99, after=[{"job": "J1", "operation": "1"}])])
    found = operations(rolled(shop, plan_of(), [event("operation_started", 5, "J2", "1"), split(6)], 6).document)
    assert found["J2", "1"]["after"] == [{"job": "J1", "operation": "1"}]


def test_pieces_count_from_the_whole_lot_also_after_an_interruption():
    aside = event("material_late", 50, "J1", "1", until=60)
    for report, left in (
        (event("operation_progress", 70, "J1", "1", quantity=100), 100),
        (event("quality_rejected", 70, "J1", "1", quantity=20), 160),
        (event("job_changed", 70, "J1", quantity=300), 240),
        (event("material_late", 70, "J1", "1", until=99), {"A": 140}),
    ):
        assert work_after(70, aside, report)["J11"] == left


def test_two_new_quantities_and_an_estimate_build_on_each_other():
    changes = [event("job_changed", 0, "J1", quantity=quantity) for quantity in (400, 100)]
    assert work_after(0, *changes)["J12"] == {"B": 50}
    assert work_after(0, changes[0], event("operation_progress", 0, "J1", "2", remaining=30))["J12"] == {"B": 30}


@pytest.mark.parametrize("kind", ["operation_progress", "quality_rejected"])
def test_pieces_at_a_step_do_not_finish_the_step_whose_batches_feed_it(kind):
    shop = snapshot(LOT | {"operations": [on("A", 200, batches=2), on("B", 100)]})
    assert work_after(150, event(kind, 150, "J1", "2", quantity=10), shop=shop)["J11"] == 50


@pytest.mark.parametrize(("quantity", "rest"), [(50, 150), (49.5, 150.5)])
def test_the_rest_of_a_lot_is_a_whole_number_where_it_can_be(quantity, rest):
    left = rolled(SHOP, PLAN, [split(0, quantity)], 0).document["jobs"][0]["quantity"]
    assert (left, type(left)) == (rest, type(rest))


def test_a_part_that_has_passed_a_step_has_passed_those_before_it_on_their_machines():
    route = [{"machines": {"A": 200, "B": 200}}, on("B", 100), on("A", 40)]
    shop = snapshot({"quantity": 200, "operations": route})
    events = [
        event("operation_finished", 1, "J1", "2"),
        event("quality_rejected", 2, "J1", "1", quantity=190),
        event("operation_progress", 3, "J1", "2", quantity=100),
    ]
    found = operations(rolled(shop, plan_of(("J1", "1", "B", 0, 200)), [*events, split(4)], 4).document)
    assert [found["P", step]["done"]["machine"] for step in "12"] == ["B", "B"]


def test_a_part_that_waits_for_an_oven_is_fired_for_as_long_as_its_lot_still_needs():
    oven = {"id": "A", "kind": "oven", "capacity": 9}
    shop = snapshot({"quantity": 200, "operations": [on("A", 200, size=8), on("B", 100)]}, machines=[oven, "B"])
    found = work_after(150, event("material_late", 150, "J1", "1", until=999), split(150), shop=shop)
    assert (found["J11"], found["P1"]) == ({"A": 50}, {"A": 50})
    assert work_after(210, split(210), shop=shop)["P1"] == "done"


def test_a_step_that_overran_and_was_put_aside_is_not_stretched_by_a_split():
    events = event("operation_progress", 9, "J1", "1", remaining=400), event("material_late", 9, "J1", "1", until=999)
    found = work_after(9, *events, split(9))
    assert (found["J11"], found["P1"]) == ({"A": 300}, {"A": 100})


def test_a_finish_that_was_reported_for_the_lot_holds_for_its_part():
    finishes = [event("operation_finished", at, job, "1") for at, job in ((150, "J1"), (170, "P"))]
    found = operations(rolled(SHOP, PLAN, [finishes[0], split(160), finishes[1]], 170).document)
    assert found["P", "1"]["done"]["end"] == -20


def test_a_new_quantity_leaves_finished_work_and_a_quantity_of_none_leaves_no_work():
    aside = event("material_late", 50, "J1", "1", until=999)
    assert work_after(50, aside, event("job_changed", 50, "J1", quantity=0))["J11"] == {"A": 0}
