"""The daemon's rules for events, on a clock that the test sets, and without its threads."""

from datetime import timedelta

import pytest

from portfolio import BadInput, check
from scheduler_daemon.service.publishing.publisher import Conflict
from tests.support.desk import START, Desk
from tests.support.shops import on, snapshot
from tests.support.situations import event, operations, rows

SHOP = snapshot(*({"due": 600 * n, "operations": [on("A", 600)]} for n in (1, 2, 3)), start=START.isoformat())
RUSH = {"id": "rush", "due": 5000, "operations": [on("B", 4000)]}


@pytest.fixture
def desk(store, kernels):
    return Desk(store, SHOP)


def test_a_burst_gets_one_run_and_one_repair(desk):
    desk.set_time(100)
    first, second = desk.tell(event("machine_down", machine="A", until=160)), desk.tell(event("job_added", job=RUSH))
    assert first.id == second.id and first.trigger == "event"
    assert desk.daemon.publisher.repair(first).kind == "repaired" and desk.daemon.publisher.repair(second) is None
    assert rows(desk.published.plan)["J1", "1"] == ("A", 0, 560) and check(*desk.published) == []
    desk.work_off()
    changes = desk.published.plan.changes
    assert (changes.now_late, changes.added) == (["J1", "J2", "J3"], ["rush"])


def test_feedback_starts_a_run_only_once_the_plan_has_drifted(desk):
    desk.set_time(100)
    assert desk.tell(event("operation_progress", None, "J1", "1", remaining=559)) is None
    assert desk.tell(event("operation_progress", None, "J1", "1", remaining=560)).trigger == "event"


def test_a_list_is_taken_whole_or_not_at_all_and_an_id_once(desk):
    stop = event("machine_down", machine="A", until=60, id="mes-1")
    with pytest.raises(BadInput, match="unknown job"):
        desk.tell(stop, event("job_cancelled", job="J9"))
    assert desk.store.events.page("s", 9) == []
    desk.tell(stop, stop)
    desk.work_off()
    desk.set_time(500)
    assert desk.tell(stop) is None
    with pytest.raises(BadInput, match="other content"):
        desk.tell(stop | {"machine": "B"})
    assert [each.given for each in desk.store.events.page("s", 9)] == [stop]


def test_an_overtaken_race_is_refitted_and_still_publishes(desk):
    desk.daemon.reschedule(desk.shop, 1)
    racing = desk.begin_race()
    desk.tell(event("job_cancelled", job="J1"))
    assert desk.daemon.publisher.finish(*racing, None).state == "done"
    assert desk.history()[1:] == [("raced", "outdated"), ("refitted", "published")]
    assert {row.job for row in desk.published.plan.operations} == {"J2", "J3"}


def test_a_trusted_snapshot_keeps_an_open_stop_and_takes_nothing_twice(store, kernels):
    desk = Desk(store, SHOP, trust_export=True)
    desk.set_time(100)
    desk.tell(
        event("machine_down", machine="A"),
        event("job_added", job=RUSH),
        event("job_added", job=RUSH | {"id": "forgotten"}),
        event("operation_progress", None, "J2", "1", remaining=7),
        event("job_cancelled", 2000, "J3", id="stray"),
    )
    desk.work_off()
    desk.set_time(1440)
    desk.submit(SHOP | {"start": (START + timedelta(days=1)).isoformat(), "jobs": [SHOP["jobs"][1], RUSH]})
    desk.daemon.reschedule(desk.shop, 1)
    assert desk.work_off().state == "done"
    solved, plan = desk.published
    assert {key: each["machines"] for key, each in operations(solved.document()).items()} == {
        ("J2", "1"): {"A": 600},
        ("rush", "1"): {"B": 4000},
    }
    assert rows(plan)["J2", "1"] == ("A", 1440, 2040)
    assert [sum(words in line for line in plan.warnings) for words in ('"stray" is set aside', '"forgotten"')] == [1, 1]


def test_a_trusted_snapshot_without_dates_keeps_an_open_stop_too(store, kernels):
    desk = Desk(store, SHOP, trust_export=True)
    undated = {key: value for key, value in SHOP.items() if key != "start"}
    desk.submit(undated)
    desk.tell(event("machine_down", 0, machine="A"), event("job_cancelled", 5, "J1"))
    desk.submit(undated | {"name": "next day"})
    desk.work_off()
    assert sorted(rows(desk.published.plan).values()) == [("A", 1440, 2040), ("A", 2040, 2640), ("A", 2640, 3240)]


def test_time_alone_renews_an_open_stop_once(desk):
    desk.tell(event("machine_down", machine="A"))
    desk.work_off()
    desk.set_time(1439)
    assert desk.daemon.review(desk.shop) is None
    desk.set_time(1441)
    assert desk.daemon.review(desk.shop).trigger == "event"
    desk.work_off()
    assert desk.daemon.review(desk.shop) is None
    assert desk.published.snapshot.machines[0].down == [(0, 1439)]


def test_where_approval_is_required_nothing_is_published_without_it(store, kernels):
    desk = Desk(store, SHOP, approval=True)
    assert desk.history() == [("raced", "proposed")]
    assert desk.daemon.publisher.approve(1).state == "published"
    desk.tell(event("job_cancelled", job="J1"))
    desk.work_off()
    assert len(desk.published.plan.operations) == 3
    desk.tell(event("job_cancelled", job="J2"))
    assert desk.daemon.publisher.approve(2).kind == "refitted" and len(desk.published.plan.operations) == 1
    with pytest.raises(Conflict, match="outdated"):
        desk.daemon.publisher.approve(2)


@pytest.mark.parametrize(("minutes", "kind", "first_end"), [(30, "raced", 600), (31, "refitted", 569)])
def test_a_race_that_outlasts_the_frozen_window_is_fitted_to_the_time_when_it_ends(desk, minutes, kind, first_end):
    desk.daemon.reschedule(desk.shop, 1)
    racing = desk.begin_race()
    desk.set_time(minutes)
    desk.daemon.publisher.finish(*racing, None)
    assert desk.history()[-1] == (kind, "published")
    assert rows(desk.published.plan)["J1", "1"] == ("A", 0, first_end) and check(*desk.published) == []
