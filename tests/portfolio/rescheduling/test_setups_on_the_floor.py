"""Setters, dies and work of no time, while the floor follows a plan that no longer fits."""

import pytest

from portfolio import Plan
from tests.support.paper_cases import OVEN, PRESSES, row, stints
from tests.support.shops import on, snapshot
from tests.support.situations import event, operations, plan_of, rolled

SETTERS = [{"id": name, "skills": {"set": 1}} for name in "ST"]
SET_BY_HAND = {"dies": {"default": 4, "skill": "set"}}


def delay(remaining, job="J1", at=1):
    return event("operation_progress", at, job, "1", remaining=remaining)


def stopped(document):
    return {each["id"]: each["down"] for each in [*document["machines"], *document["workers"]] if "down" in each}


@pytest.mark.parametrize(("booked", "setter"), [("T", "T"), ("S", "S"), (None, "S")])
def test_the_booked_setter_does_the_setup_or_else_the_first_who_can(booked, setter):
    shop = snapshot([on("A", 9, family="x")], machines=PRESSES, setups=SET_BY_HAND, workers=SETTERS)
    plan = Plan(operations=[row(1, "A", 4, 13, setter=booked, setup_start=0)])
    assert stopped(rolled(shop, plan, [], 1).document) == {"A": [[0, 3]], setter: [[0, 3]]}


def test_a_setter_waits_for_the_die_and_a_setter_who_also_works_ends_the_setup_first():
    workers = [{"id": "S", "skills": {"set": 1, "weld": 1}}]
    lots = ([on(name, 10, family="x")] for name in "AB")
    machines = [PRESSES[0] | {"mounted": "x"}, PRESSES[1]]
    shop = snapshot(*lots, machines=machines, setups=SET_BY_HAND, workers=workers, fixtures={"x": 1})
    plan = Plan(operations=[row(1, "A", 0, 10), row(2, "B", 14, 24, setter="S", setup_start=10)])
    assert stopped(rolled(shop, plan, [delay(19)], 21).document) == {"B": [[0, 3]], "S": [[0, 3]]}

    jobs = [on("A", 9, family="x", release=0)], [on("B", 9, skill="weld")]
    shop = snapshot(*jobs, machines=PRESSES, setups=SET_BY_HAND, workers=workers)
    plan = Plan(operations=[row(1, "A", 4, 13, setter="S", setup_start=0), row(2, "B", 4, 13, worker="S")])
    late = rolled(shop, plan, [event("machine_down", 0, machine="A", until=2)], 8)
    assert operations(late.document)["J2", "1"]["running"]["remaining"] == 7


@pytest.mark.parametrize(("next_on_a", "mounted"), [([], None), ([row(3, "A", 90, 99)], "x")])
def test_a_die_has_left_its_machine_unless_the_plan_counts_on_it_there(next_on_a, mounted):
    lots = ([on(name, 9, family="x")] for name in "ABA")
    shop = snapshot(*lots, machines=PRESSES, setups={"dies": {"default": 4}}, fixtures={"x": 1})
    plan = Plan(operations=[row(1, "A", 4, 13), row(2, "B", 17, 26), *next_on_a])
    assert rolled(shop, plan, [], 30).document["machines"][0].get("mounted") == mounted


def test_a_die_that_was_last_used_here_stays_though_another_machine_had_it_before():
    lots = ([on(name, 9, family="x")] for name in "BA")
    shop = snapshot(*lots, machines=PRESSES, setups={"dies": {"default": 4}}, fixtures={"x": 1})
    machines = rolled(shop, Plan(operations=[row(1, "B", 4, 13), row(2, "A", 17, 26)]), [], 30).document["machines"]
    assert [machine.get("mounted") for machine in machines] == ["x", None]


@pytest.mark.parametrize(("remount", "left"), [(True, 9), (False, 5)])
def test_a_late_die_that_is_booked_to_be_mounted_again_takes_its_setup(remount, left):
    lots = ([on("A", 10, family="x")] for _ in range(2))
    shop = snapshot(*lots, machines=[PRESSES[0] | {"mounted": "x"}], setups={"dies": {"default": 4}}, fixtures={"x": 1})
    plan = Plan(operations=[row(1, "A", 0, 10), row(2, "A", 14, 24, remount=remount)])
    assert operations(rolled(shop, plan, [delay(19)], 25).document)["J2", "1"]["running"]["remaining"] == left


def test_no_setup_is_under_way_on_a_machine_at_work_and_one_that_needs_no_part_does_not_wait_for_it():
    shop = snapshot([on("A", 10)], [on("A", 9, family="x")], machines=PRESSES, setups={"dies": {"default": 4}})
    plan = plan_of(("J1", "1", "A", 0, 10), ("J2", "1", "A", 14, 23))
    assert "mounted" not in rolled(shop, plan, [delay(19)], 12).document["machines"][0]
    late = event("material_late", 0, "J2", until=50)
    assert rolled(shop, plan, [late], 12).document["machines"][0]["mounted"] == "x"


@pytest.mark.parametrize(("at", "is_done"), [(8, True), (9, False)])
def test_work_of_no_time_comes_before_a_stint_that_begins_at_the_same_moment_and_not_within_one(at, is_done):
    workers = [{"id": name, "skills": {"weld": 1}} for name in "VW"]
    workers[0]["down"] = [[8, 99]]
    jobs = [on("A", 20, skill="weld")], [on("B", 0, skill="weld"), on("B", 5)]
    plan = Plan(
        operations=[
            row(1, "A", 0, 20, worker="V", stints=stints(("V", 0, 8), ("W", 8, 20))),
            row(2, "B", at, at, worker="W"),
        ]
    )
    found = operations(rolled(snapshot(*jobs, workers=workers, handover=True), plan, [], 12).document)
    assert ("done" in found["J2", "1"]) == is_done


def test_work_of_no_time_waits_for_a_worker_who_may_not_hand_over():
    workers = [{"id": "W", "skills": {"weld": 1}}]
    jobs = [on("A", 20, skill="weld")], [on("B", 0, skill="weld"), on("B", 5)]
    plan = plan_of(("J1", "1", "A", 2, 22, "W"), ("J2", "1", "B", 3, 3, "W"))
    late = event("material_late", 0, "J1", until=3)
    assert "done" not in operations(rolled(snapshot(*jobs, workers=workers), plan, [late], 12).document)["J2", "1"]


def test_a_load_goes_in_without_work_whose_start_is_reported_for_later():
    shop = snapshot([on("O", 4)], [on("O", 4)], machines=[OVEN])
    plan = plan_of(("J1", "1", "O", 5, 9), ("J2", "1", "O", 5, 9))
    found = operations(rolled(shop, plan, [event("operation_started", 20, "J2", "1")], 21).document)
    assert list(found) == [("J2", "1")] and found["J2", "1"]["running"]["remaining"] == 3


def test_only_an_oven_starts_bookings_of_one_moment_together():
    shop = snapshot([on("A", 0), on("B", 9)], [on("A", 4)], machines=[{"id": "A"}, {"id": "B"}])
    plan = plan_of(("J1", "1", "A", 5, 5), ("J2", "1", "A", 5, 9))
    assert operations(rolled(shop, plan, [], 6).document)["J1", "1"]["done"]["end"] == -1


def test_an_unlimited_machine_takes_work_that_its_own_finished_work_has_freed():
    shop = snapshot([on("U", 9), on("U", 9)], [on("U", 30)], machines=[{"id": "U", "kind": "unlimited"}])
    plan = plan_of(("J1", "1", "U", 0, 9), ("J2", "1", "U", 1, 31), ("J1", "2", "U", 9, 18))
    assert operations(rolled(shop, plan, [delay(14)], 20).document)["J1", "2"]["running"]["remaining"] == 4
