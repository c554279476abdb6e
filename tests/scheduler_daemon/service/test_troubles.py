"""A real daemon whose surroundings fail and come back."""

import base64
import hashlib
import json
import os
import shutil
import socket
import subprocess
import threading
import time
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from standardwebhooks import Webhook

from portfolio import BadInput, Plan, check
from portfolio.plan import NO_SCHEDULE, Entry
from scheduler_daemon.cli import doctor
from scheduler_daemon.service.sources import fetch
from scheduler_daemon.settings import Limits, Settings
from tests.support.daemons import Served, client_of
from tests.support.postgres import PASSWORD, Postgres
from tests.support.shops import job_shop

SHOP = job_shop(1)
SECRET = "whsec_" + base64.b64encode(b"a key of thirty-two bytes, about").decode()


@pytest.fixture
def hook(monkeypatch):
    """It answers 500 until it is `well`."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            news = Webhook(SECRET).verify(self.rfile.read(int(self.headers["Content-Length"])), dict(self.headers))
            server.heard.append((well := server.well, self.headers["webhook-id"], news))
            self.send_response(204 if well else 500)
            self.end_headers()

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.heard, server.well = [], False
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def test_a_broken_source_is_retried_and_all_news_is_handed_on_in_order(served, hook, tmp_path, wait):
    (source := tmp_path / "shop.json").write_text(json.dumps(SHOP)[:50])
    out, url = tmp_path / "out" / "default", f"http://127.0.0.1:{hook.server_port}/hidden-path"
    settings = {"export": out.parent, "webhook": url, "webhook_secret": SECRET, "retry_seconds": 0.5}
    served.start("--snapshot", source, "--daily", "00:00", **settings)
    wait(lambda: {("shoprace_trouble", "default", kind) for kind in ("source", "webhook")} <= set(served.metrics()))
    assert "not valid JSON" in (out / "failed.json").read_text()
    assert "is being retried" in served.session.get(served.url).text
    served.process.kill()
    served.process.wait()

    served.start("--snapshot", source, "--daily", "00:00", **settings)
    source.write_text(json.dumps(SHOP))
    assert served.ended(2)["trigger"] == "daily"
    hook.well = True
    wait(lambda: hook.heard[-1][2]["type"] == "plan.published" and not (out / "failed.json").exists())
    assert [news["type"] for well, _, news in hook.heard if well] == ["run.failed", "plan.published"]
    assert len({name for _, name, _ in hook.heard}) == 2
    digests = json.loads((out / "published.json").read_text())["sha256"]
    assert digests == {name: hashlib.sha256((out / name).read_bytes()).hexdigest() for name in digests}
    assert check(out / "snapshot.json", Plan.model_validate_json((out / "plan.json").read_text())) == []
    assert not any(secret in (tmp_path / "log").read_text() for secret in ("hidden-path", SECRET))


def test_a_source_that_hangs_is_given_up_in_time(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.create_server(("127.0.0.1", 0)) as silent, pytest.raises(BadInput, match=r"limits\.source_seconds"):
        fetch(f"http://127.0.0.1:{silent.getsockname()[1]}/", Limits(source_seconds=0.2))


def test_on_a_full_disk_runs_wait(tmp_path, monkeypatch, wait):
    usage = shutil.disk_usage(tmp_path)
    with client_of(Settings(data=tmp_path)) as client:
        daemon = client.daemon
        daemon.shops.add("s", datetime.now(UTC))
        client.post("/api/v1/shops/s/runs")
        monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=1000))
        daemon.queue.start()
        time.sleep(0.3)
        assert [each.kind for each in daemon.health.look()] == ["disk"] and daemon.runs.get(1).state == "queued"
        assert "Check the disk" in client.get("/readyz").text
        monkeypatch.undo()
        wait(lambda: daemon.runs.get(1).finished_at)
        daemon.queue.stop()


def test_a_race_outlasts_a_database_that_is_away(served, postgres, tmp_path, wait):
    own, token = Postgres(), "a-token-of-some-length"
    try:
        served.session.headers["Authorization"] = f"Bearer {token}"
        served.start(database_url=own.new_database(), token=token)
        served.call("PUT", "/shops/default/snapshot", json=SHOP)
        served.call("POST", "/shops/default/runs")
        assert served.metrics()["shoprace_store_up",] == 1
        wait(served.descendants)
        own.stop()
        assert served.call("POST", "/shops/default/runs").headers["Retry-After"] == "5"
        assert served.session.get(f"{served.url}/readyz").status_code == 503
        assert served.metrics()["shoprace_store_up",] == 0
        wait(lambda: served.logged("trouble") and not served.descendants())
        own.start()
        assert served.ended(1)["state"] == "done" and len(served.get("/shops/default/versions")["items"]) == 1
        assert PASSWORD not in (tmp_path / "log").read_text()
    finally:
        served.stop()
        own.remove()


def test_of_two_daemons_one_runs_the_day_and_the_other_takes_over(served, postgres, tmp_path, wait):
    (tmp_path / "shop.json").write_text(json.dumps(SHOP))
    second, settings = Served(tmp_path / "second"), {"database_url": postgres.new_database()}
    try:
        for daemon in (served, second):
            daemon.launch("--snapshot", tmp_path / "shop.json", "--daily", "00:00", "--time-limit", 2, **settings)
        leader = wait(lambda: next((each for each in (served, second) if each.descendants()), None))
        other = second if leader is served else served
        wait(other.is_ready)
        assert not other.descendants()
        assert [("shoprace_open_runs", "default") in each.metrics() for each in (leader, other)] == [True, False]
        leader.process.kill()
        assert other.ended(1)["state"] == "done" and other.metrics()["shoprace_leader",] == 1
        assert [len(other.get(f"/shops/default/{part}")["items"]) for part in ("runs", "versions")] == [1, 1]
        assert other.metrics()["shoprace_runs_total", "daily", "default", "done"] == 1
    finally:
        second.stop()


def test_a_race_is_stopped_through_the_daemon_that_does_not_lead(served, postgres, tmp_path, wait):
    url = postgres.new_database()
    served.start("--time-limit", 600, database_url=url)
    served.call("PUT", "/shops/default/snapshot", json=job_shop(1, 30, 8, objective="weighted_tardiness"))
    served.call("POST", "/shops/default/runs")
    wait(served.descendants)
    with client_of(Settings(data=tmp_path, database_url=url)) as other:
        assert other.post("/api/v1/runs/1/stop").status_code == 202
        assert served.ended(1)["state"] == "done"
        assert other.post("/api/v1/runs/1/stop").status_code == 409


@pytest.mark.skipif(os.geteuid() != 0, reason="it needs root, to give a folder away")
def test_the_doctor_works_from_a_folder_that_it_may_not_enter(kernels, shoprace, tmp_path):
    (closed := tmp_path / "closed").mkdir(0o700)
    shutil.chown(closed, "nobody")
    command = ["setpriv", "--bounding-set", "-dac_override,-dac_read_search", *shoprace.command, "doctor"]
    result = subprocess.run(command, cwd=closed, capture_output=True, text=True, check=False)
    failed = [line.split()[1] for line in result.stdout.splitlines() if line.startswith("FAIL")]
    assert (failed, result.stderr) == (["data", "disk", "database"], "") and "ok   race" in result.stdout


def test_the_doctor_names_what_is_wrong(kernels, shoprace, tmp_path):
    (tmp_path / "c.toml").write_text('host = "0.0.0.0"\n[shops.press]\nsnapshot = "absent.json"')
    result = shoprace("doctor", "--config", "c.toml")
    failed = [line.split()[1] for line in result.stdout.splitlines() if line.startswith("FAIL")]
    assert (result.returncode, failed) == (1, ["access", "shop"]) and "ok   race" in result.stdout, result.stdout


@pytest.mark.parametrize(("reason", "grade"), [(NO_SCHEDULE, "ok"), ("it raised KeyError: 1", "FAIL")])
def test_the_doctor_tells_a_broken_solver_from_one_that_ran_out_of_time(monkeypatch, tmp_path, reason, grade):
    entries = [Entry(solver="sa", outcome="won", objective=5), Entry(solver="lr", outcome="failed", reason=reason)]
    plan = Plan(status="feasible", objective=5, entries=entries, operations=[])
    monkeypatch.setattr(doctor, "solve", lambda *_, **__: plan)
    assert doctor.Doctor(Settings(data=tmp_path)).race()[0] == grade
