"""Good and scrapped pieces at the second step of a lot of 200, which has 200, 100 and 50 minutes on its steps."""

import pytest

from portfolio import BadInput
from portfolio.rescheduling.counted_pieces import Count, events_of
from tests.support.shops import on, snapshot
from tests.support.situations import plan_of, rolled

SHOP = snapshot({"quantity": 200, "operations": [on("A", 200), on("B", 100), on("A", 50)]})
PLAN = plan_of(("J1", "1", "A", 0, 200), ("J1", "2", "B", 200, 300), ("J1", "3", "A", 300, 350))


def left_after(**count):
    """The order's quantity, and the minutes that each step still takes."""
    events = events_of(Count(job="J1", operation="2", **count), SHOP["jobs"][0])
    [job] = rolled(SHOP, PLAN, [each | {"at": 250} for each in events], 250).document["jobs"]
    left = [
        0 if "done" in step else step["running"]["remaining"] if "running" in step else max(step["machines"].values())
        for step in job["operations"]
    ]
    return job["quantity"], left


@pytest.mark.parametrize(
    ("count", "left"),
    [
        ({"good": 200}, (200, [0, 0, 50])),
        ({"good": 40}, (200, [0, 80, 50])),
        ({"good": 180, "scrapped": 20}, (200, [20, 10, 50])),
        ({"good": 180, "scrapped": 20, "make_again": False}, (180, [0, 0, 45])),
        ({"good": 40, "scrapped": 20, "make_again": False}, (180, [0, 70, 45])),
        ({"good": 40, "scrapped": 20}, (200, [20, 80, 50])),
    ],
)
def test_what_is_left_to_do(count, left):
    assert left_after(**count) == left


@pytest.mark.parametrize("good", [0, 201])
def test_a_count_that_cannot_be_is_refused(good):
    with pytest.raises(BadInput, match='order "J1" has 200'):
        left_after(good=good)
