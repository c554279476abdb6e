"""New orders that name only an item, a quantity and a date."""

import json

import jsonschema
import pytest

from portfolio import BadInput
from portfolio.rescheduling.short_orders import in_full, priorities_of
from tests.support.paper_cases import OVEN
from tests.support.shops import on, snapshot
from tests.support.situations import event, plan_of, rolled, situation

DONE = {"machines": {"A": 0}, "done": {"machine": "A", "end": 0}}


def lot(quantity, *operations, **more):
    return {"item": "pin", "quantity": quantity, "operations": list(operations), **more}


def new(*jobs, **short):
    shop = snapshot(*jobs, machines=("A", "B", OVEN), start="2027-03-01T06:00")
    return in_full({"item": "pin"} | short, situation(shop, plan_of(), [], 0))


def times(job):
    return [step["machines"] for step in job["operations"]]


def test_times_grow_with_the_quantity_except_in_an_oven():
    job = new(lot(100, {"machines": {"A": 200, "B": 50}}, on("O", 90, size=4)), quantity=25)
    assert times(job) == [{"A": 50, "B": 13}, {"O": 90}]
    assert job["operations"][1]["size"] == 1


def test_lots_of_two_sizes_show_the_fixed_part():
    assert times(new(lot(100, on("A", 130)), lot(200, on("A", 230)), quantity=10)) == [{"A": 40}]


def test_a_finished_step_takes_its_time_from_another_order():
    running = on("B", 7, running={"machine": "B", "remaining": 7})
    job = new(lot(10, DONE, running), lot(20, on("A", 40), on("B", 60)), quantity=10)
    assert job["operations"] == [{"id": "1", **on("A", 20)}, {"id": "2", **on("B", 30)}]


def test_it_is_urgent_and_due_at_the_end_of_its_day():
    job = new(lot(10, on("A", 5), weight=2), quantity=10, due="2027-12-25")
    assert (job["id"], job["weight"], job["due"]) == ("RUSH-1", 20, "2027-12-26T00:00")
    assert priorities_of([1, 1, 1, 50]) == (0, 1, 3, 50)


def test_a_new_item_may_be_like_an_order():
    job = new(lot(10, on("A", 50), name="a pin"), item="bolt", like="J1", quantity=2)
    assert (job["item"], job.get("name"), times(job)) == ("bolt", None, [{"A": 10}])


@pytest.mark.parametrize(
    ("jobs", "short", "words"),
    [
        ([lot(10, on("A", 5))], {"item": "pinn"}, 'no order is for the item "pinn".*Did you mean "pin"'),
        ([lot(10, on("A", 5))], {"like": "J9"}, 'no order "J9"'),
        ([lot(10, on("A", 5))], {"quantity": 0}, "orders no piece"),
        ([lot(10, on("A", 5))], {"quantty": 3}, "quantity"),
        ([lot(10, DONE, on("B", 5))], {"quantity": 3}, 'step "1" is finished in all like orders'),
        ([{"item": "pin", "operations": [on("A", 5)]}], {"quantity": 3}, "has no quantity"),
    ],
)
def test_an_order_whose_times_cannot_be_known_is_refused(jobs, short, words):
    with pytest.raises(BadInput, match=words):
        new(*jobs, **short)


def test_events_take_the_short_form_and_their_schema_has_it(shoprace):
    added = [event("job_added", 0, {"item": "pin", "quantity": pieces, "due": 500}) for pieces in (5, 20)]
    document = rolled(snapshot(lot(10, on("A", 50))), plan_of(), added, 0).document
    assert {job["id"]: times(job) for job in document["jobs"][1:]} == {"RUSH-1": [{"A": 25}], "RUSH-2": [{"A": 100}]}
    jsonschema.validate(added, json.loads(shoprace("schema", "events").stdout))
