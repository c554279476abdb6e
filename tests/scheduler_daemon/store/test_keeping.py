"""Migrations, backups and retention, on databases that earlier releases saved."""

import gzip
import json
import os
import sqlite3
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pytest

from portfolio import BadInput, Snapshot
from scheduler_daemon.service.upkeep import Upkeep
from scheduler_daemon.settings import Settings
from scheduler_daemon.store import backups
from scheduler_daemon.store.database import connect, database_url, file_url
from scheduler_daemon.store.locks import without_daemons
from scheduler_daemon.store.schema import migrate, revision_of
from scheduler_daemon.store.shops import SubmittedSnapshot
from tests.support.daemons import client_of

SAVED = Path(__file__).parent / "saved"
SHOP = "Werk Süd"


@pytest.fixture(params=sorted(path.stem for path in SAVED.glob("*.json")))
def saved(request, tmp_path):
    """The file, and what the API that wrote it answered."""
    (file := tmp_path / "saved.db").write_bytes(gzip.decompress((SAVED / f"{request.param}.db.gz").read_bytes()))
    return file, json.loads((SAVED / f"{request.param}.json").read_text())


def holds(now, then):
    """A later release may add fields."""
    if isinstance(then, dict):
        return all(holds(now[name], value) for name, value in then.items())
    return len(now) == len(then) and all(map(holds, now, then)) if isinstance(then, list) else now == then


def changed(client, answers):
    return [path for path, then in answers.items() if not holds(client.get(f"/api/v1{path}").json(), then)]


def restored(file, url, tmp_path, replace=False):
    engine = connect(database_url(tmp_path, url))
    try:
        return backups.restore(file, engine, tmp_path / "backups", replace)
    finally:
        engine.dispose()


def test_a_saved_database_opens_whole_after_a_backup(saved, tmp_path):
    file, answers = saved
    before = revision_of(connect(file_url(file)))
    with client_of(Settings(data=tmp_path, database_url=f"sqlite:///{file}")) as client:
        assert changed(client, answers) == []
        kept = [revision_of(connect(file_url(each))) for each in tmp_path.glob("backups/*.db")]
        assert kept == ([] if before == revision_of(client.daemon.store.engine) else [before])


def test_earlier_tables_are_backed_up_and_migrated(database, tmp_path):
    migrate(engine := connect(database_url(tmp_path, database)), "0001")
    with engine.begin() as connection:
        connection.exec_driver_sql("INSERT INTO shops VALUES ('old', '{}', '2026-01-01 00:00:00')")
    with client_of(Settings(data=tmp_path, database_url=database)) as client:
        assert [each["shop"] for each in client.get("/api/v1/shops").json()] == ["old"]
    (backup,) = tmp_path.glob("backups/before-upgrade-*.db")
    assert sqlite3.connect(backup).execute("SELECT name FROM shops").fetchall() == [("old",)]


def test_a_backup_goes_from_either_database_to_the_other(saved, database, tmp_path, shoprace):
    file, answers = saved
    assert shoprace("restore", file, SHOPRACE_DATABASE_URL=database).returncode == 0
    with client_of(Settings(data=tmp_path, database_url=database)) as client:
        assert changed(client, answers) == []
        assert shoprace("backup", "copy.db", SHOPRACE_DATABASE_URL=database).returncode == 0
        last = client.daemon.runs.page(SHOP, 1)[0].id
        assert client.daemon.runs.queue(SHOP, "manual", date(2027, 3, 1), 1).id == last + 1
    restored(tmp_path / "copy.db", None, tmp_path)
    with client_of(Settings(data=tmp_path)) as client:
        assert changed(client, answers) == []


def test_a_restore_loses_nothing(saved, database, tmp_path):
    with client_of(Settings(data=tmp_path, database_url=database)) as client:
        client.daemon.shops.add("mine", datetime.now(UTC))
        with without_daemons(client.daemon.store.engine, ""):
            if database.startswith("postgresql"):  # a file's lock is shared within a process
                with pytest.raises(BadInput, match="another daemon"):
                    restored(saved[0], database, tmp_path, replace=True)
    (tmp_path / "cut.db").write_bytes(saved[0].read_bytes()[:20_000])
    for file, replace, says in ((saved[0], False, "--replace"), (tmp_path / "cut.db", True, "shoprace backup")):
        with pytest.raises(BadInput, match=says):
            restored(file, database, tmp_path, replace)
    kept = restored(saved[0], database, tmp_path, replace=True)
    assert sqlite3.connect(kept).execute("SELECT name FROM shops").fetchall() == [("mine",)]


def test_pruning_takes_old_plans_and_keeps_the_wins_and_the_plan_in_force(saved, database, tmp_path):
    restored(saved[0], database, tmp_path)
    with client_of(Settings(data=tmp_path, database_url=database)) as client:
        paths = [f"/api/v1/shops/{SHOP}/{part}" for part in ("wins", "plan", "snapshot", "events")]
        before, store = [client.get(path).json() for path in paths], client.daemon.store
        assert not any(store.retention.prune(datetime(2020, 1, 1, tzinfo=UTC)).values())
        assert store.retention.prune(datetime.now(UTC) + timedelta(days=9999))["plans"] > 0
        assert [client.get(path).json() for path in paths] == before
        assert "pruned" in client.get("/api/v1/runs/1/plan").json()["detail"]
        assert {client.get(page).status_code for page in ("/", "/gantt", "/events", "/wins", "/runs/1")} == {200}


def test_pruning_gives_disk_back_also_in_a_saved_database(saved, tmp_path):
    def size():
        return sum(file.stat().st_size for file in tmp_path.glob("saved.db*"))

    with client_of(Settings(data=tmp_path, database_url=f"sqlite:///{saved[0]}")) as client:
        store = client.daemon.store
        for _ in range(2):  # the first time rewrites the file
            for content in (os.urandom(20 << 20), b"{}"):
                store.shops.save_snapshot(
                    SHOP, "put", SubmittedSnapshot("s", content), Snapshot(machines=[], jobs=[]), []
                )
            store.retention.prune(datetime.now(UTC))
            assert size() > 20 << 20
            Upkeep(client.daemon).prune()
            assert size() < 2 << 20
