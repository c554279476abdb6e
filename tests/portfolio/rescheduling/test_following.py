"""The floor following its plan where that no longer fits, and the snapshot that this gives."""

import pytest

from portfolio import Plan
from portfolio.rescheduling.replay.bookings import Booking, bookings_of, shifted
from portfolio.shop.calendars import NEVER
from tests.support.paper_cases import CASES, OVEN, PRESSES, paper_plan, row, stints
from tests.support.shops import on, snapshot
from tests.support.situations import event, operations, plan_of, rolled


def running(shop, plan, now, *events):
    found = operations(rolled(shop, plan, list(events), now).document)
    return {"".join(key): each["running"]["remaining"] for key, each in found.items() if "running" in each}


def delay(remaining, job="J1", step="1", at=1):
    return event("operation_progress", at, job, step, remaining=remaining)


def test_a_late_part_is_transported_and_waits_before_the_next_step():
    shop = snapshot([on("A", 10), on("B", 10, min_wait=2)], transport={"A": {"B": 3}})
    assert running(shop, plan_of(("J1", "1", "A", 0, 10), ("J1", "2", "B", 15, 25)), 30, delay(19)) == {"J12": 5}


def test_a_step_begins_on_the_first_batch_and_cannot_pass_the_last():
    shop = snapshot([on("A", 20, batches=4), on("B", 8, min_wait=1)])
    plan = plan_of(("J1", "1", "A", 0, 20), ("J1", "2", "B", 6, 23))
    assert running(shop, plan, 9, event("operation_started", 2, "J1", "1")) == {"J11": 13, "J12": 7}
    assert running(shop, plan, 19) == {"J11": 1, "J12": 2}
    assert running(shop, plan, 22) == {"J12": 1} and running(shop, plan, 23) == {}


def test_a_delay_on_a_machine_is_followed_by_the_whole_setup():
    shop = snapshot([on("A", 10)], [on("A", 10, family="x")], machines=PRESSES, setups={"dies": {"default": 4}})
    plan = plan_of(("J1", "1", "A", 0, 10), ("J2", "1", "A", 14, 24))
    assert running(shop, plan, 25, delay(19)) == {"J21": 9}
    assert rolled(shop, plan, [delay(19)], 21).document["machines"][0] == PRESSES[0] | {
        "mounted": "x",
        "down": [[0, 3]],
    }
    assert "mounted" not in rolled(shop, plan, [], 10).document["machines"][0]


def test_a_setup_that_needs_its_part_waits_for_a_late_one():
    shop, plan = CASES["needs_part"][0], paper_plan("needs_part")
    assert running(shop, plan, 13, delay(8)) == {"J12": 1}
    assert "mounted" not in rolled(shop, plan, [delay(8)], 8).document["machines"][0]


def test_work_waits_for_a_worker_a_tool_or_a_die_that_is_held_for_longer():
    for needs, more in (
        ({"skill": "weld"}, {"workers": [{"id": "W", "skills": {"weld": 1}}]}),
        ({"tools": {"crane": 1}}, {"tools": [{"id": "crane"}]}),
        ({"family": "x"}, {"fixtures": {"x": 1}}),
    ):
        worker = ["W"] * ("skill" in needs)
        plan = plan_of(("J1", "1", "A", 0, 10, *worker), ("J2", "1", "B", 10, 20, *worker))
        assert running(snapshot([on("A", 10, **needs)], [on("B", 10, **needs)], **more), plan, 23, delay(19)) == {
            "J21": 7
        }


def test_work_waits_until_withdrawn_units_are_back():
    shop = snapshot([on("A", 10, tools={"crane": 2})], tools=[{"id": "crane", "count": 3}])
    stops = [event("tool_down", 0, tool="crane", units=1, until=until) for until in (9, 20)]
    assert running(shop, plan_of(("J1", "1", "A", 5, 15)), 12, *stops) == {"J11": 7}


def test_work_that_may_not_pause_waits_for_a_stretch_that_holds_it_but_foresees_no_breakdown():
    shop = snapshot([on("A", 10)], [on("A", 10, pausable=False)], machines=[{"id": "A", "down": [[22, 30]]}])
    plan = plan_of(("J1", "1", "A", 0, 10), ("J2", "1", "A", 10, 20))
    assert running(shop, plan, 33, delay(14)) == {"J21": 7}
    assert running(shop, plan, 18, event("machine_down", 14, machine="A", until=16)) == {"J21": 4}


def test_a_setter_who_is_late_delays_the_setup_and_another_stands_in_for_an_unknown_one():
    shop, away = CASES["setter"][0], event("worker_absent", 0, worker="S", until=2)
    assert running(shop, paper_plan("setter"), 9, away) == {"J11": 1, "J21": 3}
    assert running(shop, paper_plan("setter", {0: {"setter": None}}), 7) == {"J11": 1, "J21": 3}


@pytest.mark.parametrize("change", [event("job_cancelled", 1, "J2"), event("job_changed", 1, "J2", on_hold=True)])
def test_a_late_load_goes_in_without_the_work_that_has_left_it(change):
    shop = snapshot([on("O", 4)], [on("O", 9)], [on("O", 2)], machines=[OVEN])
    plan = plan_of(*((f"J{job}", "1", "O", 5, 14) for job in (1, 2, 3)))
    assert running(shop, plan, 6) == dict.fromkeys(["J11", "J21", "J31"], 8)
    assert running(shop, plan, 6, change) == {"J11": 3, "J31": 3}


def test_a_load_waits_for_all_its_parts():
    shop = snapshot([on("O", 4)], [on("O", 4)], machines=[OVEN])
    plan = plan_of(("J1", "1", "O", 5, 9), ("J2", "1", "O", 5, 9))
    assert running(shop, plan, 8, event("material_late", 0, "J2", until=7)) == {"J11": 3, "J21": 3}


def test_on_an_unlimited_machine_nothing_waits_its_turn():
    shop = snapshot([on("U", 9)], [on("U", 9)], machines=[{"id": "U", "kind": "unlimited"}])
    plan = plan_of(("J1", "1", "U", 1, 10), ("J2", "1", "U", 2, 11))
    assert running(shop, plan, 7, event("material_late", 0, "J1", until=6)) == {"J11": 8, "J21": 4}


def test_work_that_was_put_aside_goes_on_first_when_its_machine_is_back():
    shop = snapshot([{"machines": {"A": 10, "B": 10}}], [on("A", 10)])
    plan = plan_of(("J1", "1", "A", 0, 10), ("J2", "1", "A", 10, 20))
    assert running(shop, plan, 15, event("machine_down", 4, machine="A", until=12)) == {"J11": 3}


def test_a_rolled_snapshot_has_no_baselines_no_past_release_and_no_wait_that_was_kept():
    second = on("B", 10, max_wait=0, release=3, baseline={"machine": "B"})
    plan = plan_of(("J1", "1", "A", 0, 5), ("J1", "2", "B", 5, 15))

    def step(now, *events):
        return operations(rolled(snapshot([on("A", 5), second]), plan, list(events), now).document)["J1", "2"]

    assert step(2) == on("B", 10, id="2", max_wait=0, release=1) and step(3) == on("B", 10, id="2", max_wait=0)
    assert step(9, event("material_late", 9, "J1", "2", until=20)) == on("B", 6, id="2", release=11)


def test_the_past_has_the_bookings_that_began_and_they_expire_now():
    plan = plan_of(("J1", "1", "A", 0, 5), ("J2", "1", "A", 5, 9), ("J3", "1", "B", 20, 25))
    shop = snapshot([on("A", 5)], [on("A", 4)], [on("B", 5)])
    past = rolled(shop, plan, [event("operation_started", 3, "J3", "1")], 5).past
    assert [(booking.job, booking.expires) for booking in past] == [("J1", 5), ("J3", 5)]


def test_bookings_are_moved_and_scaled_in_all_their_moments():
    fields = row(1, "A", 2, 6, worker="V", stints=stints(("V", 2, 6)), setter="S", setup_start=1, remount=True, rank=4)
    first, second, third = bookings_of(Plan(operations=[row(3, "B", 3, 6), fields, row(2, "A", 2, 6)]), 10)
    assert first == Booking("J1", "1", "A", "V", 12, 16, NEVER, (("V", 12, 16),), "S", 11, True, False, 4)
    assert (second.joins, second.setup_start, third.joins) == (True, 10, False)
    [moved, kept] = shifted([first._replace(expires=14), first], -5, scale=60)
    assert moved[4:10] == (715, 955, 835, (("V", 715, 955),), "S", 655) and kept.expires == NEVER


def test_a_load_is_not_joined_by_work_that_no_longer_suits_it():
    plan = plan_of(("J1", "1", "O", 5, 9), ("J2", "1", "O", 5, 9))
    for second in ({"family": "x"}, {"size": 5}):
        assert running(snapshot([on("O", 4)], [on("O", 4, **second)], machines=[OVEN]), plan, 6) == {"J11": 3}


def test_late_work_waits_for_its_workers_next_shift():
    shop = snapshot([on("A", 4, skill="weld")], workers=[{"id": "W", "skills": {"weld": 1}, "down": [[8, 24]]}])
    plan, late = plan_of(("J1", "1", "A", 1, 5, "W")), event("material_late", 0, "J1", until=9)
    assert running(shop, plan, 20, late) == {} and running(shop, plan, 25, late) == {"J11": 3}


def test_the_planned_worker_takes_over_though_another_could():
    workers = [{"id": name, "skills": {"weld": 1}} for name in "UVW"]
    workers[0]["down"] = [[8, 99]]
    shop = snapshot([on("A", 12, skill="weld")], workers=workers, handover=True)
    plan = Plan(operations=[row(1, "A", 0, 12, worker="U", stints=stints(("U", 0, 8), ("W", 8, 12)))])
    assert operations(rolled(shop, plan, [], 9).document)["J1", "1"]["running"]["worker"] == "W"


def test_a_planned_worker_keeps_the_work_over_a_break():
    workers = [{"id": name, "skills": {"weld": 1}} for name in "UV"]
    workers[0]["down"] = [[4, 6]]
    shop = snapshot([on("A", 12, skill="weld")], workers=workers, handover=True)
    found = operations(rolled(shop, plan_of(("J1", "1", "A", 0, 14, "U")), [], 9).document)
    assert found["J1", "1"]["running"] == {"machine": "A", "remaining": 5, "worker": "U"}


def test_no_setup_is_under_way_while_its_die_is_held_elsewhere():
    lots = ([on(name, 10, family="x")] for name in "AB")
    shop = snapshot(*lots, machines=PRESSES, setups={"dies": {"default": 4}}, fixtures={"x": 1})
    plan = plan_of(("J1", "1", "A", 4, 14), ("J2", "1", "B", 18, 28))
    assert rolled(shop, plan, [], 16).document["machines"][1]["mounted"] == "x"
    assert "mounted" not in rolled(shop, plan, [delay(20, at=5)], 16).document["machines"][1]


def test_a_step_after_two_batches_waits_for_the_second_however_late():
    shop = snapshot([on("A", 10, batches=2), on("B", 4)])
    plan = plan_of(("J1", "1", "A", 0, 10), ("J1", "2", "B", 8, 12))
    assert running(shop, plan, 25, delay(20, at=9)) == {"J11": 4, "J12": 2}
    assert running(shop, plan, 30, delay(20, at=9)) == {"J12": 1}


def test_work_does_not_start_on_a_machine_that_can_no_longer_do_it():
    sent_out = event("outsourced", 0, "J1", "1", duration=9)
    assert running(snapshot([on("A", 5)]), plan_of(("J1", "1", "A", 1, 6)), 3, sent_out) == {}


def test_a_link_inside_a_job_stays_a_plain_id():
    shop = snapshot([on("A", 5), on("A", 5), on("B", 5, after=["1"])])
    assert operations(rolled(shop, plan_of(), [], 1).document)["J1", "3"]["after"] == ["1"]
