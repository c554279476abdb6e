"""Replanning from files: the moment, the plan's fit to its snapshot, and the ids that events get."""

import pytest

from portfolio import BadInput, Plan
from portfolio.rescheduling.policy import Policy
from portfolio.snapshot.clock import Clock
from tests.portfolio.rescheduling.test_replay import DATED, PLAN, SHOP
from tests.support.situations import event, plan_of, rolled, situation

TEN_YEARS = 3660 * 1440


@pytest.mark.parametrize(
    ("shop", "now", "moment"),
    [(DATED, 0, 0), (DATED, "2027-03-01T06:00:01", 1), (DATED, TEN_YEARS, TEN_YEARS), (SHOP, 10**9, 10**9)],
)
def test_now_is_rounded_up(shop, now, moment):
    assert situation(shop, plan_of(), [], now).now == moment


@pytest.mark.parametrize("now", [-1, TEN_YEARS + 1, "soon"])
def test_a_now_out_of_reach_is_refused(now):
    with pytest.raises(BadInput, match=r"^now: "):
        situation(DATED, plan_of(), [], now)


def dated_plan(start_at):
    return Plan(operations=[PLAN.operations[0].model_copy(update={"start_at": start_at})])


@pytest.mark.parametrize(
    ("plan", "says"),
    [
        (Plan(status="unknown", operations=[]), "holds no schedule"),
        (plan_of(("J9", "1", "A", 0, 1)), "it is not in the snapshot. Give the plan together"),
        (dated_plan("2027-03-02T06:00:00+00:00"), "another start than the snapshot. Give the plan together"),
    ],
)
def test_a_plan_of_another_snapshot_is_refused(plan, says):
    assert situation(DATED, dated_plan("2027-03-01T06:00:00+00:00"), [], 0).bookings
    with pytest.raises(BadInput, match=says):
        situation(DATED, plan, [], 0)


def ids(*events):
    return [entry.event.id for entry in situation(DATED, PLAN, list(events), 9).log]


def test_a_dated_event_is_known_by_its_content_and_any_other_also_by_its_place():
    dated, other = (event("machine_down", "2027-03-01T06:05", machine=name) for name in "AB")
    assert ids(dated, other) == ids(other, dict(reversed(dated.items())))[::-1] and len(set(ids(dated, other))) == 2
    assert len(set(ids(*[event("machine_down", 5, machine="A")] * 2))) == 2


def test_an_event_without_a_time_happens_now_and_a_later_one_is_ahead():
    log = situation(SHOP, PLAN, [event("job_cancelled", at, job) for at, job in ((None, "J1"), (10, "J2"))], 9).log
    assert [(entry.event.at, entry.ahead) for entry in log] == [(9, False), (10, True)]


def test_an_event_that_a_rolled_snapshot_shows_cannot_be_withdrawn_but_its_withdrawal_can_be_sent_again():
    cancel, undo = event("job_cancelled", 1, "J2", id="cancel"), event("event_withdrawn", 2, event="cancel", id="undo")
    with pytest.raises(BadInput, match='already takes in "cancel"'):
        rolled(rolled(SHOP, PLAN, [cancel], 3).document, plan_of(), [cancel, undo], 0)
    undone = rolled(SHOP, PLAN, [cancel, undo], 3).document
    assert rolled(undone, plan_of(), [undo], 0).statuses["undo"].state == "superseded"
    assert rolled(undone, plan_of(), [cancel, undo], 0).statuses["cancel"].state == "withdrawn"


def test_the_frozen_window_is_half_an_hour_only_in_a_shop_with_dates():
    clocks = (Clock(start, "UTC", "minute") for start in ("2027-03-01T06:00", None))
    assert [Policy().frozen(clock) for clock in clocks] == [30, 0]
