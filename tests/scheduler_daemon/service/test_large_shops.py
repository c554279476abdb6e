"""A large shop takes a plain report without a replay. It must take just the reports that a replay would."""

import pytest

from portfolio import BadInput
from scheduler_daemon.service.lifetime import opened_store
from scheduler_daemon.service.publishing import open_operations
from scheduler_daemon.settings import Settings
from tests.support.desk import START, Desk, when
from tests.support.shops import on, snapshot
from tests.support.situations import event

SHOP = snapshot(
    {"quantity": 10, "operations": [on("A", 100, skill="press"), on("B", 100)]},
    [on("A", 5, done={"machine": "A", "end": 0})],
    [on("B", 50)],
    workers=[{"id": "W", "skills": {"press": 1}}],
    start=START.isoformat(),
)


def report(kind, minutes=50, job="J1", operation="1", **fields):
    return event(f"operation_{kind}", when(minutes), job, operation, **fields)


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.setattr(open_operations, "LARGE", 1)
    with opened_store(Settings(data=tmp_path / "data")) as store:
        desk = Desk(store, SHOP, plans=False, feedback="required")
        desk.set_time(60)
        yield desk


@pytest.mark.parametrize(
    "plain",
    [
        report("started", machine="A", worker="W"),
        report("progress", remaining=5),
        report("progress", quantity=9),
        report("finished", 60),
    ],
)
def test_a_plain_report_needs_no_replay(desk, plain):
    assert desk.take(plain).shop_state is None
    assert [status.state for status in desk.state.rolled.statuses.values()] == ["applied"]


@pytest.mark.parametrize(
    ("earlier", "bad", "says"),
    [
        ([], [report("started", job="J9")], "unknown job"),
        ([], [report("started", operation="3")], "unknown operation|no operation"),
        ([], [report("started", machine="B")], "cannot do"),
        ([], [report("started", worker="V")], "unknown worker"),
        ([], [report("started", job="J2")], "was finished"),
        ([], [report("progress")], "either"),
        ([], [report("progress", remaining=5, quantity=1)], "either"),
        ([], [report("progress", quantity=11)], "only 10 pieces"),
        ([], [report("progress", job="J3", quantity=1)], "no quantity"),
        ([], [report("finished", 40), report("started", 50)], "was finished"),
        ([report("finished", 40)], [report("started", 50)], "was finished"),
        ([report("progress", 40, quantity=10)], [report("started", 50)], "was finished"),
        ([report("started", 50)], [report("finished", 40)], "finish before it starts"),
        ([event("job_cancelled", when(10), "J1")], [report("started")], "unknown job"),
        ([event("job_changed", when(10), "J1", quantity=4)], [report("progress", quantity=5)], "only 4 pieces"),
        ([event("job_split", when(10), "J1", quantity=6, into="P")], [report("progress", quantity=5)], "only 4 pieces"),
    ],
)
def test_a_report_that_a_replay_would_refuse_is_refused(desk, earlier, bad, says):
    for each in earlier:
        desk.take(each)
    with pytest.raises(BadInput, match=says):
        desk.take(*bad)
    assert len(desk.store.events.page("s", 9)) == len(earlier)


def test_a_report_from_the_future_waits(desk):
    assert [status.state for status in desk.take(report("started", 90)).statuses.values()] == ["pending"]


def test_a_withdrawn_report_no_longer_stands_in_the_way(desk):
    desk.take(report("finished", 40, id="wrong"))
    desk.take(event("event_withdrawn", event="wrong"))
    assert desk.take(report("started", 50)).shop_state is None
