"""Removing a shop."""

import subprocess

import sqlalchemy as sa

from portfolio.plan import Entry
from scheduler_daemon.settings import Settings
from scheduler_daemon.store.tables import metadata
from tests.support.daemons import client_of
from tests.support.desk import Desk
from tests.support.exports import RUSH, export
from tests.support.shops import job_shop


def rows(store):
    with store.engine.connect() as connection:
        tables = [table for table in metadata.sorted_tables if table.name != "actions"]
        return {table.name: connection.execute(sa.select(table)).all() for table in tables}


def test_all_of_a_shop_goes_and_a_new_one_of_its_name_inherits_nothing(kernels, database, tmp_path):
    with client_of(Settings(data=tmp_path, database_url=database)) as client:
        store = client.daemon.store
        Desk(store, export(0), "other")
        before = rows(store)
        desk = Desk(store, export(0))
        desk.tell({"type": "job_cancelled", "job": "J2"})
        run = desk.replan()
        store.runs.queue("s", "daily", run.day, 1)
        daily, raced = desk.begin_race()
        raced.planned.plan.entries = [Entry(solver="sa", outcome="won")]
        desk.daemon.publisher.finish(daily, raced, None)
        store.trials.queue_due("s")
        client.post("/api/v1/shops/s/studies", json={})
        client.post("/api/v1/shops/s/edits", json={"kind": "machine", "id": "A", "values": {"name": "Saw"}})
        desk.submit(export(10))
        assert [name for name, now in rows(store).items() if now == before[name]] == ["tokens", "sessions"]
        assert 'shop="s"' in client.get("/metrics").text

        assert client.delete("/api/v1/shops/s").status_code == 204
        assert rows(store) == before and 'shop="s"' not in client.get("/metrics").text
        assert client.delete("/api/v1/shops/s").status_code == 404

        again = Desk(store, export(0, RUSH))
        assert {row.job for row in again.published.plan.operations} == {"J1", "J2", "R"}
        assert client.get(f"/api/v1/runs/{run.id - 1}").status_code == 404


def test_it_takes_an_admin_and_a_shop_without_a_source(tmp_path):
    with client_of(Settings(data=tmp_path, snapshot="shop.json")) as client:
        client.put("/api/v1/shops/default/snapshot", json=job_shop(1))
        for role, status, says in (("operator", 403, "admin"), ("admin", 409, "has a source")):
            token = client.daemon.store.tokens.add(role, role)
            answer = client.delete("/api/v1/shops/default", headers={"Authorization": f"Bearer {token}"})
            assert answer.status_code == status and says in answer.text


def test_the_command_asks_first_and_a_race_under_way_ends(served, shoprace, wait):
    served.start("--time-limit", 600)
    served.call("PUT", "/shops/press/snapshot", json=job_shop(1, 30, 8, objective="weighted_tardiness"))
    served.call("POST", "/shops/press/runs")
    wait(served.descendants)
    for answer, status, left in (("", 1, 1), ("y\n", 0, 0)):
        command = [*shoprace.command, "remove", "press", "--url", served.url]
        result = subprocess.run(command, input=answer, capture_output=True, text=True, check=False)
        assert (result.returncode, len(served.get("/shops"))) == (status, left) and "for good?" in result.stderr
    wait(lambda: served.logged("result dropped"))
    assert served.get("/shops") == [] and "Traceback" not in (served.folder / "log").read_text()
