"""Each rule at its very limit: what just keeps it passes, and one unit more does not."""

import pytest

from portfolio import Plan, check
from portfolio.checking.check import check_plan
from portfolio.snapshot.validation import validated
from tests.support.paper_cases import CASES, EARLY, LATE, OVEN, PRESSES, paper_plan, row, stints
from tests.support.shops import on, shop_of, snapshot


def messages(document, *rows):
    return [fault.message for fault in check_plan(shop_of(document), Plan(operations=list(rows))).faults]


@pytest.mark.parametrize(
    ("limit", "start", "fault"),
    [
        ({}, 5, None),
        ({}, 4, 'it starts at 4, but its predecessor, job "J1", operation "1", delivers at 5'),
        ({"max_wait": 2}, 7, None),
        ({"max_wait": 2}, 8, 'it waits 3 after job "J1", operation "1", more than its max_wait of 2'),
        ({}, 17, None),
        ({}, 18, "it ends at 21, after the job's deadline at 20"),
    ],
)
def test_a_step_may_start_at_once_wait_its_longest_and_end_at_its_deadline(limit, start, fault):
    shop = snapshot({"deadline": 20, "operations": [on("A", 5), on("B", 3, **limit)]})
    assert messages(shop, row(1, "A", 0, 5), row(1, "B", start, start + 3, "2")) == [fault] * bool(fault)


@pytest.mark.parametrize(("start", "is_kept"), [(6, True), (5, False)])
def test_the_last_batch_begins_after_the_work_on_the_others(start, is_kept):
    shop = snapshot([on("A", 8, batches=2), on("B", 4)])
    found = messages(shop, row(1, "A", 0, 8), row(1, "B", start, start + 4, "2"))
    assert found == (
        [] if is_kept else ['it begins its last batch at 7, but job "J1", operation "1" delivers that at 8']
    )


def test_work_of_no_time_may_follow_at_once_outside_working_time():
    shop = snapshot([on("A", 5), on("B", 0)], machines=["A", {"id": "B", "down": [[3, 9]]}])
    assert messages(shop, row(1, "A", 0, 5), row(1, "B", 5, 5, "2")) == []
    shop["machines"][1]["down"] = [[3, 9]]
    assert "delivers at 5" in messages(shop, row(1, "A", 0, 5), row(1, "B", 4, 4, "2"))[0]


def test_an_overlap_names_what_starts_and_the_latest_holder():
    shop = snapshot([on("A", 5)], [on("A", 4)], [on("A", 9)])
    assert messages(shop, row(1, "A", 0, 5), row(2, "A", 1, 5), row(3, "A", 2, 11)) == [
        'it starts at 1, while machine "A" holds job "J1", operation "1" until 5',
        'it starts at 2, while machine "A" holds job "J2", operation "1" until 5',
    ]
    [fault] = check(validated(CASES["setter"][0]), paper_plan("setter", {1: {"setup_start": 2}}))
    assert fault.message.startswith("its setup starts at 2")


def test_work_of_no_time_holds_no_tool():
    shop = snapshot([on("A", 5, tools={"crane": 1})], [on("B", 0, tools={"crane": 1})], tools=[{"id": "crane"}])
    assert messages(shop, row(1, "A", 0, 5), row(2, "B", 2, 2)) == []


def test_nothing_joins_a_running_load():
    shop = snapshot([on("O", 3, running={"machine": "O", "remaining": 3})], [on("O", 3)], machines=[OVEN])
    assert messages(shop, row(1, "O", 0, 3), row(2, "O", 0, 3)) == [
        'it is running in oven "O", so nothing can join its load'
    ]


def test_a_load_and_its_setup_can_both_be_at_fault():
    lots = ([on("O", 4, size=3, family="x")] for _ in range(2))
    shop = snapshot(*lots, machines=[OVEN | {"setup": "heat"}], setups={"heat": {"default": 2}})
    assert len(messages(shop, row(1, "O", 1, 5), row(2, "O", 1, 5))) == 2


def test_running_work_may_stand_where_its_family_is_forbidden():
    lot = [on("A", 9, family="light", running={"machine": "A", "remaining": 3})]
    machines = [PRESSES[0] | {"mounted": "dark"}]
    shop = snapshot(lot, machines=machines, setups={"dies": {"forbidden": [["dark", "light"]]}})
    assert messages(shop, row(1, "A", 0, 3)) == []


@pytest.mark.parametrize(
    ("listed", "fault"),
    [
        ([("early", 0, 8), ("late", 8, 8), ("late", 8, 16), ("early", 24, 28)], "are empty, overlap"),
        ([("early", -1, 8), ("late", 8, 16), ("early", 24, 28)], "are empty, overlap"),
        ([("early", 0, 8), ("late", 8, 15), ("early", 24, 28)], 'handed over at 15, but "late" does not stop'),
    ],
)
def test_every_stint_is_looked_at(listed, fault):
    found = check(validated(CASES["handover"][0]), paper_plan("handover", {0: {"stints": stints(*listed)}}))
    assert fault in found[0].message


@pytest.mark.parametrize(
    ("reported", "listed", "fault"),
    [
        ({"id": "own", "down": [[3, 99]]}, [("own", 0, 3), ("late", 8, 10)], None),
        ({"id": "own", "down": [[0, 1]]}, [("early", 0, 5)], None),
        ({"id": "own", "down": [[1, 99]]}, [("early", 0, 5)], 'its first stint must be that of its worker "own"'),
        ({"id": "own", "down": [[3, 99]]}, [("own", 0, 3)], 'with "own" for longer than its stints or shifts last'),
    ],
)
def test_running_work_begins_with_its_reported_worker_if_that_one_is_there(reported, listed, fault):
    lot = [on("A", 9, skill="weld", running={"machine": "A", "remaining": 5, "worker": "own"})]
    shop = snapshot(lot, workers=[EARLY, LATE, reported], handover=True)
    found = messages(shop, row(1, "A", 0, listed[-1][2], worker="own", stints=stints(*listed)))
    assert [fault in message for message in found] == [True] * bool(fault)


def test_a_file_without_a_schedule_is_no_plan_and_one_with_rows_is_checked_whatever_its_status():
    shop = shop_of(snapshot([on("A", 5)]))
    assert [fault.place for fault in check_plan(shop, Plan(status="unknown", operations=[])).faults] == ["status"]
    assert "missing" in check_plan(shop, Plan(operations=[])).faults[0].message
    assert check_plan(shop, Plan(status="unknown", operations=[row(1, "A", 0, 5)])).objective == 5


def test_terms_add_up_over_operations_and_a_job_on_time_is_not_late():
    shop = snapshot(
        {"due": 2, "operations": [on("A", 2, baseline={"machine": "B", "start": 3})]},
        {"due": 3, "operations": [on("A", 2, baseline={"machine": "B", "start": 0})]},
        [on("B", 1, baseline={"machine": "B"})],
    )
    plan = Plan(operations=[row(1, "A", 0, 2), row(2, "A", 2, 4), row(3, "B", 4, 5)])
    terms = check_plan(shop_of(shop), plan).terms
    assert (terms["start_shift"], terms["machine_changes"], terms["late_jobs"]) == (3 + 2, 2, 1)


def test_every_term_of_a_shop_without_work_is_0():
    assert set(check_plan(shop_of(snapshot()), Plan(operations=[])).terms.values()) == {0}
