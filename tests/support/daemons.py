"""Real daemons for the tests."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import time

import psutil
import requests
from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families

from scheduler_daemon.service.daemon import Daemon
from scheduler_daemon.service.lifetime import opened_store
from scheduler_daemon.web.application import new_app

COMMAND = [sys.executable, "-m", "scheduler_daemon"]


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited too long"
        time.sleep(0.1)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def gone(processes):
    def is_gone(process):
        try:
            return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(is_gone, processes))


@contextlib.contextmanager
def client_of(settings, **options):
    """The API in this process, of a daemon that runs nothing by itself."""
    with (
        opened_store(settings) as store,
        TestClient(new_app(daemon := Daemon(settings, store)), "http://127.0.0.1", **options) as client,
    ):
        client.daemon = daemon
        yield client


class Served:
    """A real daemon, on loopback."""

    def __init__(self, folder):
        folder.mkdir(exist_ok=True)
        self.folder, self.port, self.process = folder, free_port(), None
        self.url = f"http://127.0.0.1:{self.port}"
        self.session = requests.Session()
        self.session.trust_env = False

    def launch(self, *flags, before=(), command=COMMAND, **settings):
        flags = ["--data", self.folder / "data", "--port", self.port, "--time-limit", 1, "--workers", 1, *flags]
        environment = os.environ | {f"SHOPRACE_{name.upper()}": str(value) for name, value in settings.items()}
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen([*before, *command, "serve", *map(str, flags)], stderr=log, env=environment)

    def start(self, *flags, **settings):
        self.launch(*flags, **settings)
        until(self.is_ready)

    def is_ready(self):
        assert self.process.poll() is None, (self.folder / "log").read_text()
        try:
            return self.session.get(f"{self.url}/readyz").ok
        except requests.ConnectionError:
            return False

    def call(self, method, path, **options):
        return self.session.request(method, f"{self.url}/api/v1{path}", timeout=30, **options)

    def get(self, path):
        answer = self.call("GET", path)
        assert answer.ok, answer.text
        return answer.json()

    def ended(self, run_id):
        until(lambda: self.call("GET", f"/runs/{run_id}").json().get("state") in ("done", "failed"))
        return self.get(f"/runs/{run_id}")

    def run(self, shop="default"):
        return self.ended(self.call("POST", f"/shops/{shop}/runs").json()["id"])

    def logged(self, event):
        return [
            line for line in map(json.loads, (self.folder / "log").read_text().splitlines()) if line["event"] == event
        ]

    def metrics(self):
        families = text_string_to_metric_families(self.session.get(f"{self.url}/metrics").text)
        samples = (sample for family in families for sample in family.samples)
        return {(sample.name, *sorted(sample.labels.values())): sample.value for sample in samples}

    def ray_is_up(self):
        with contextlib.suppress(psutil.NoSuchProcess):  # Ray starts short-lived helpers
            return any(process.name() == "raylet" and not gone([process]) for process in self.descendants())
        return False

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def stop(self):
        if self.process and self.process.poll() is None:
            self.process.terminate()
            self.process.wait(60)
