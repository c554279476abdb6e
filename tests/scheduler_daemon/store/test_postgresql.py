"""A daemon that freezes, and a server that turns read-only."""

import os
import signal
import subprocess
import sys
import time
from datetime import UTC, datetime

import psycopg
import pytest

from scheduler_daemon.cli.doctor import Doctor
from scheduler_daemon.settings import Settings
from scheduler_daemon.store.database import PUBLISHER
from scheduler_daemon.store.locks import Mutex
from tests.support.daemons import client_of
from tests.support.shops import job_shop

# It takes a lock, and writes once it is told to. Two seconds stand for the twenty.
HOLDER = """
import sys
from datetime import UTC, datetime
from scheduler_daemon.store import database, locks, store
database.TIMEOUTS["idle_in_transaction_session_timeout"], locks.HEARTBEAT_SECONDS = 2, 0.1
engine = database.connect(database.database_url(None, sys.argv[1]))
writing = engine.execution_options(writes=True).begin
try:
    with (locks.Mutex(engine, database.PUBLISHER).held if sys.argv[2] == "mutex" else writing)() as connection:
        print("held", flush=True)
        input()
        if connection:
            connection.exec_driver_sql("SELECT 1")
        store.Store(engine).shops.add("its", datetime.now(UTC))
    print("written")
except database.AWAY:
    print("refused")
"""


@pytest.fixture
def client(postgres, tmp_path):
    with client_of(Settings(data=tmp_path, database_url=postgres.new_database())) as opened:
        yield opened


def holding(client, lock):
    command = [sys.executable, "-c", HOLDER, client.daemon.settings.database_url, lock]
    holder = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    assert holder.stdout.readline() == "held\n"
    return holder


@pytest.mark.parametrize("lock", ["mutex", "transaction"])
def test_a_frozen_daemon_loses_its_lock_and_cannot_write_when_it_thaws(client, lock):
    store = client.daemon.store
    with holding(client, lock) as holder:
        os.kill(holder.pid, signal.SIGSTOP)
        try:
            with Mutex(store.engine, PUBLISHER).held():
                store.shops.add("ours", datetime.now(UTC))
        finally:
            os.kill(holder.pid, signal.SIGCONT)
        assert holder.communicate("\n")[0] == "refused\n"
    assert [shop.name for shop in store.shops.all()] == ["ours"]


def test_slow_work_keeps_its_lock(client):
    with holding(client, "mutex") as holder:
        time.sleep(3)
        assert holder.communicate("\n")[0] == "written\n"


def test_a_read_only_database_is_trouble_until_it_takes_writes_again(client):
    def set_read_only(value):
        url = client.daemon.settings.database_url
        server, name = url.rsplit("/", 1)
        with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
            connection.execute(f"ALTER DATABASE {name} SET default_transaction_read_only = {value}")

    client.put("/api/v1/shops/s/snapshot", json=job_shop(1))
    set_read_only("on")
    client.daemon.store.engine.dispose()  # as a failover does
    assert client.get("/readyz").status_code == client.post("/api/v1/shops/s/runs").status_code == 503
    assert (
        "read-only" in client.daemon.health.look()[0].message and "shoprace_store_up 0" in client.get("/metrics").text
    )
    assert ("FAIL", "database") in (each[:2] for each in Doctor(client.daemon.settings).findings())
    assert client.get("/api/v1/shops/s/snapshot").is_success
    set_read_only("off")
    client.get("/readyz")
    assert client.post("/api/v1/shops/s/runs").status_code == 202 and client.daemon.health.look() == []
