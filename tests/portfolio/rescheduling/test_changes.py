"""What differs between two plans, worked out on paper."""

import pytest

from portfolio import Plan
from portfolio.rescheduling.changes import (
    SnapshotWithPlan,
    changes_between,
    tardiness,
    with_changes,
    with_changes_since,
)
from portfolio.snapshot.validation import validated
from tests.support.shops import on, snapshot
from tests.support.situations import plan_of

EITHER = {"machines": {"A": 10, "B": 10}}


def planned(*rows, jobs=None, **fields):
    """A row is a job, a machine and a start."""
    listed = [{"id": job, "operations": [EITHER]} | (jobs or {}).get(job, {}) for job, *_ in rows]
    plan = plan_of(*((job, "1", machine, start, start + 10) for job, machine, start in rows))
    return SnapshotWithPlan(validated(snapshot(*listed, **fields)), plan)


def test_each_kind_of_change_is_counted_apart():
    before = planned(
        ("gone", "B", 100), ("stays", "A", 100), ("slides", "A", 110), ("leaves", "A", 120), ("last", "A", 130)
    )
    after = planned(("stays", "A", 0), ("slides", "A", 11), ("last", "A", 30), ("leaves", "B", 20), ("new", "B", 30))
    changes = changes_between(before, after, 100)
    assert [tuple(move.model_dump().values()) for move in changes.moved] == [
        ("last", "1", "A", "A", 0, True),
        ("leaves", "1", "A", "B", 0, True),
    ]
    assert (changes.moves, changes.machine_changes, changes.shifted) == (2, 1, 1)
    assert (changes.added, changes.removed) == (["new"], ["gone"])


@pytest.mark.parametrize(("old", "new", "moves"), [(1439, 1440, 1), (1440, 1439, 1), (1440, 1440, 0), (1440, 2000, 0)])
def test_a_move_counts_if_its_old_or_its_new_start_is_within_a_day(old, new, moves):
    changes = changes_between(planned(("J", "A", old)), planned(("J", "B", new)), 0)
    assert (changes.moves, changes.machine_changes, changes.moved[0].resequenced) == (moves, 1, False)


def test_running_work_neither_moves_nor_shifts():
    running = {"J": {"operations": [EITHER | {"running": {"machine": "B", "remaining": 10}}]}}
    changes = changes_between(planned(("J", "A", 5)), planned(("J", "B", 0), jobs=running), 0)
    assert (changes.moved, changes.shifted) == ([], 0)


def test_shifts_are_in_the_later_plans_unit():
    changes = changes_between(planned(("J", "A", 3), time_unit="hour"), planned(("J", "B", 130)), 1)
    assert changes.moved[0].shift == 10


def test_only_a_job_past_its_due_date_is_late():
    dues = {"late": {"due": 9}, "just": {"due": 20}}
    assert tardiness(planned(("late", "A", 0), ("just", "A", 10), ("free", "A", 20), jobs=dues)) == {
        "late": 1,
        "just": 0,
        "free": 0,
    }


def test_only_a_feasible_plan_has_changes():
    before = planned(("J", "A", 0))
    assert with_changes(before, before, 0).plan.changes.moves == 0
    assert with_changes(before, before._replace(plan=Plan(status="unknown", operations=[])), 0).plan.changes is None


@pytest.mark.parametrize(("start_at", "shift", "now_late"), [("2027-03-01T05:50:00+00:00", 25, ["J"]), (None, -5, [])])
def test_a_plan_without_its_snapshot_is_placed_by_its_dates(start_at, shift, now_late):
    earlier = planned(("J", "A", 20)).plan
    earlier.operations[0].start_at = start_at
    later = planned(("J", "B", 15), jobs={"J": {"due": 20}}, start="2027-03-01T06:00")
    changes = with_changes_since(earlier, later).plan.changes
    assert (changes.moved[0].shift, changes.now_late) == (shift, now_late)


def test_a_plan_with_dates_is_compared_by_its_numbers_with_one_for_a_shop_without():
    earlier = plan_of(("J1", "1", "A", 3, 8))
    earlier.operations[0].start_at = "2027-03-01T06:03:00+00:00"
    planned = SnapshotWithPlan(validated(snapshot([on("A", 5)])), plan_of(("J1", "1", "A", 3, 8)))
    assert with_changes_since(earlier, planned).plan.changes.shifted == 0
