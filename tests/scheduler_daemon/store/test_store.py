from datetime import UTC, date, datetime, timedelta

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import select
from sqlalchemy.exc import IntegrityError

from portfolio import BadInput, Plan, Snapshot
from portfolio.rescheduling.changes import SnapshotWithPlan
from scheduler_daemon.store.database import connect, file_url
from scheduler_daemon.store.opening import bring_up_to_date
from scheduler_daemon.store.runs import ClaimLost
from scheduler_daemon.store.schema import migrate
from scheduler_daemon.store.shops import SubmittedSnapshot
from scheduler_daemon.store.tables import events, metadata, shops, snapshots
from scheduler_daemon.store.versions import Draft, PlanInputs, StoredPlan

EMPTY = Snapshot(machines=[], jobs=[])
PLAN = Plan(objective=5, winner="sa", entries=[{"solver": "sa", "outcome": "won", "curve": [(0.5, 5)]}], operations=[])


@pytest.fixture
def claimed(store):
    store.shops.add("s", datetime.now(UTC))
    store.runs.queue("s", "manual", date(2027, 3, 1), 1)
    return store.runs.claim()


def test_the_migrations_make_the_tables_that_the_code_uses(store):
    with store.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_an_upgrade_marks_the_stops_that_were_sent_ahead(tmp_path):
    engine, now = connect(file_url(tmp_path / "old.db")), datetime(2027, 3, 1, tzinfo=UTC)
    migrate(engine, "0003")
    sent = [("machine_down", 6), ("tool_down", 60), ("machine_down", 5), ("worker_absent", -9), ("overtime", 60)]
    with engine.begin() as connection:
        connection.execute(shops.insert().values(name="s", preferences={}, created_at=now))
        blanks = dict.fromkeys(("digest", "name"), "") | dict.fromkeys(("content", "document"), b"")
        connection.execute(snapshots.insert().values(shop="s", received_at=now, origin="put", understood=[], **blanks))
        common = {"shop": "s", "received_at": now, "snapshot_id": 1, "given": "{}", "resolved": "{}"}
        for number, (kind, minutes) in enumerate(sent):
            at = now + timedelta(minutes=minutes)
            connection.execute(events.insert().values(id=str(number), type=kind, at=at, **common))
    migrate(engine)
    with engine.connect() as connection:
        assert connection.scalars(select(events.c.id).where(events.c.ahead)).all() == ["0", "1"]


def test_a_newer_or_foreign_database_is_refused(store, tmp_path):
    with store.engine.begin() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    (tmp_path / "foreign.db").write_text("not a database, though long enough to look like one" * 20)
    for engine, says in (
        (store.engine, "a newer release"),
        (connect(file_url(tmp_path / "foreign.db")), "cannot be opened"),
    ):
        with pytest.raises(BadInput, match=says):
            bring_up_to_date(engine, tmp_path)


def test_shops_take_turns_and_none_has_two_runs_under_way(store):
    for shop in "aaab":
        store.shops.add(shop, datetime.now(UTC))
        store.runs.queue(shop, "manual", date(2027, 3, 1), 1)
    store.runs.finish(store.runs.claim(), [], "no plan")
    assert [store.runs.claim().shop, store.runs.claim().shop, store.runs.claim()] == ["b", "a", None]


def test_a_daemon_that_lost_its_run_cannot_end_it(store, claimed):
    store.runs.recover()
    again = store.runs.claim()
    with pytest.raises(ClaimLost):
        store.runs.finish(claimed, [], "late")
    assert store.runs.finish(again, [], "a NUL \0 too").state == "failed"


def test_a_result_is_stored_whole_or_not_at_all(store, claimed):
    inputs = PlanInputs(
        store.shops.save_snapshot("s", "put", SubmittedSnapshot("a.json", b"{}"), EMPTY, []), 0, 0, None
    )

    def finish(plan):
        stored_plan = StoredPlan(inputs, SnapshotWithPlan(EMPTY, plan), [])
        return store.runs.finish(claimed, [Draft("s", claimed.id, "raced", "published", stored_plan)], None)

    broken = PLAN.model_copy(update={"entries": [*PLAN.entries, PLAN.entries[0].model_copy(update={"solver": None})]})
    with pytest.raises(IntegrityError):
        finish(broken)
    assert (store.runs.get(claimed.id).entries, store.versions.latest("s")) == ([], None)
    assert finish(PLAN).entries == PLAN.entries
    assert store.versions.stored_plan(store.versions.latest("s", "published").id).planned.plan == PLAN


def test_a_run_that_keeps_killing_the_daemon_is_given_up(store, claimed):
    runs = store.runs
    for _ in range(2):
        runs.recover()
        assert runs.claim().id == claimed.id
    runs.recover()
    assert runs.claim() is None and runs.get(claimed.id).state == "failed"


def test_a_snapshot_is_kept_byte_for_byte_and_not_twice_in_a_row(store):
    shops, content = store.shops, "{}".encode("utf-16")
    first, again, other = (
        shops.save_snapshot("s", "source", SubmittedSnapshot("a.json", each), EMPTY, [])
        for each in (content, content, b"[]")
    )
    assert first == again != other == shops.get("s").snapshot_id
    assert shops.given(first).content == content


def test_each_solvers_merits_over_a_period(store):
    snapshot_id = store.shops.save_snapshot("s", "put", SubmittedSnapshot("a.json", b"{}"), EMPTY, [])
    for day, (ts, sa) in enumerate([(1, 999), (100, 125), (110, 100), (80, None)], 1):
        winner, best = ("ts", ts) if sa is None or ts < sa else ("sa", sa)
        entries = [
            {"solver": name, "objective": found, "heat_objective": heat, "core_seconds": 2, "built_on": ["sa"]}
            | {
                "outcome": "won" if name == winner else "lost" if found else "failed",
                "reason": None if found else "hung",
            }
            for name, found, heat in (("ts", ts, 300), ("sa", sa, 200))
        ]
        run = store.runs.queue("s", "daily", date(2027, 3, day), 1)
        planned = SnapshotWithPlan(EMPTY, Plan(objective=best, winner=winner, entries=entries, operations=[]))
        store.runs.finish(
            store.runs.claim(),
            [Draft("s", run.id, "raced", "published", StoredPlan(PlanInputs(snapshot_id, 0, 0, None), planned, []))],
            None,
        )
    record = store.statistics.record("s", date(2027, 3, 2), "daily")
    sa, ts = sorted(record.merits)
    assert ts == ("ts", 3, 2, 0, 0, pytest.approx((20 + 0) / 2), 10, 6, 0, 0)
    assert sa == ("sa", 3, 1, 0, 1, pytest.approx(100 * 10 / 110, abs=0.001), 25, 6, 3, 2)
    assert [(each.run, each.reason) for each in record.failures] == [(4, "hung")] and len(record.marks) == 6
    assert store.statistics.record("s", date(2027, 3, 2), "event").merits == []
