import pytest

from portfolio import BadInput
from portfolio.rescheduling.edits import Edit, with_edit, with_edits
from portfolio.snapshot.validation import validated
from tests.support.shops import on, snapshot

SHOP = snapshot(
    *({"item": "X", "quantity": count, "operations": [on("A", 5, family="f")]} for count in (10, 3)), start="2027-03-01"
)
ROUTING = Edit(kind="routing", id="X", operation="1", values={"machines": {"B": 0.5}, "family": None})


def test_a_routing_changes_every_job_of_its_item_by_its_quantity():
    jobs = with_edit(validated(SHOP), ROUTING).document()["jobs"]
    assert [job["operations"] for job in jobs] == [[on("B", 5)], [on("B", 2)]]


def test_shifts_are_written_as_lines():
    edit = Edit(kind="calendar", id="night", values={"weekly": "Sat-Mon 22:00-06:00\n"})
    shift = {"days": ["mon", "sat", "sun"], "from": "22:00", "to": "06:00"}
    assert with_edit(validated(SHOP), edit).document()["calendars"] == {"night": {"weekly": [shift]}}


@pytest.mark.parametrize(
    ("edit", "says"),
    [
        ({"kind": "machine", "id": "A", "values": {"calendar": "night"}}, "unknown calendar"),
        ({"kind": "machine", "id": "A", "values": {"id": "Z"}}, "cannot be edited"),
        ({"kind": "job", "id": "J9", "values": {"weight": 2}}, "has none"),
        ({"kind": "calendar", "id": "day", "values": {"weekly": "all day"}}, "write a shift like"),
    ],
)
def test_a_bad_edit_is_refused(edit, says):
    with pytest.raises(BadInput, match=says):
        with_edit(validated(SHOP), Edit(**edit))


def test_an_edit_that_a_new_snapshot_cannot_take_is_passed_over():
    edits = [ROUTING, Edit(kind="job", id="gone", values={}), Edit(kind="job", id="J1", values={"weight": 7})]
    edited, misfits = with_edits(validated(SHOP | {"machines": [{"id": "A"}]}), edits)
    assert sorted(misfits) == [0, 1] and '"B"' in misfits[0] and edited.jobs[0].weight == 7


def test_a_resource_is_changed_or_added_and_a_step_is_changed_in_its_job_alone():
    edits = [
        Edit(kind="machine", id="B", values={"name": "press"}),
        Edit(kind="machine", id="C", values={"name": "new"}),
        Edit(kind="operation", id="J2", operation="1", values={"min_wait": 4}),
    ]
    edited, misfits = with_edits(validated(SHOP), edits)
    assert [(machine.id, machine.name) for machine in edited.machines] == [("A", None), ("B", "press"), ("C", "new")]
    assert [job.operations[0].min_wait for job in edited.jobs] == [0, 4] and misfits == {}


def test_a_routing_takes_a_job_without_a_quantity_for_one_piece_and_leaves_bad_times_to_validation():
    shop = validated(snapshot({"item": "X", "operations": [on("A", 5)]}))
    assert with_edit(shop, ROUTING.model_copy(update={"values": {"machines": {"B": 7}}})).jobs[0].operations[
        0
    ].machines == {"B": 7}
    for time in ("long", 1e308):
        with pytest.raises(BadInput):
            with_edit(validated(SHOP), ROUTING.model_copy(update={"values": {"machines": {"B": time}}}))


def test_an_edit_is_named_by_its_kind_its_id_and_its_step():
    assert [str(ROUTING), str(Edit(kind="job", id="J1", values={}))] == ['routing "X", step "1"', 'job "J1"']
