"""The files in deploy/, against a real Prometheus."""

import contextlib
import json
import shutil
import subprocess
from functools import reduce
from pathlib import Path

import pytest
import requests

from tests.support.daemons import free_port
from tests.support.shops import job_shop
from tests.support.web_servers import web_server

ROOT = Path(__file__).parents[3]
pytestmark = pytest.mark.skipif(not shutil.which("promtool"), reason="it needs Prometheus")


def promtool(*words, given=None):
    result = subprocess.run(["promtool", *words], input=given, capture_output=True, text=True, cwd=ROOT, check=False)
    assert result.returncode == 0, result.stdout + result.stderr


def test_each_alert_fires_for_its_trouble_alone():
    promtool("check", "config", "deploy/prometheus/prometheus.yml")
    promtool("check", "config", "--syntax-only", "deploy/prometheus/in-compose.yml")
    promtool("test", "rules", "tests/monitoring/alerts.yml")


@pytest.mark.skipif(not shutil.which("prometheus-alertmanager"), reason="it needs Alertmanager")
def test_an_alert_reaches_the_receiver_that_is_filled_in(tmp_path, wait):
    folder, manager = shutil.copytree(ROOT / "deploy/prometheus", tmp_path / "own"), f"127.0.0.1:{free_port()}"
    with web_server(lambda request: (200, {}, b"")) as receiver:
        changes = {"127.0.0.1:9093": manager, "127.0.0.1:8750": f"127.0.0.1:{free_port()}", "for: 5m": "for: 0s"}
        changes |= {"30s": "1s", "interval: 1m": "interval: 1s"}
        changes |= {"# webhook_configs": "webhook_configs", "https://chat.example": receiver.url}
        for file in folder.glob("*.yml"):
            file.write_text(reduce(lambda text, change: text.replace(*change), changes.items(), file.read_text()))
        commands = [
            f"prometheus-alertmanager --config.file=alertmanager.yml --web.listen-address={manager}"
            " --storage.path=alerts --cluster.listen-address=",
            "prometheus --config.file=prometheus.yml --web.listen-address=127.0.0.1:0 --storage.tsdb.path=data",
        ]
        with contextlib.ExitStack() as stack:
            for command in commands:
                server = stack.enter_context(subprocess.Popen(command.split(), cwd=folder, stderr=subprocess.DEVNULL))
                stack.callback(server.terminate)
            first, *_ = wait(lambda: receiver.requests)
    assert json.loads(first.body)["commonLabels"]["alertname"] == "ShopraceDown"


def test_every_panel_has_data(served, tmp_path, wait):
    (tmp_path / "shop.json").write_text(json.dumps(job_shop(1)))
    served.start("--time-limit", "0.3", "--snapshot", tmp_path / "shop.json", "--daily", "00:00")
    wait(lambda: served.logged("trial finished"))
    promtool("check", "metrics", given=served.session.get(f"{served.url}/metrics").text)
    folder, address = shutil.copytree(ROOT / "deploy/prometheus", tmp_path / "prometheus"), f"127.0.0.1:{free_port()}"
    config = folder / "prometheus.yml"
    config.write_text(
        config.read_text().replace("127.0.0.1:8750", served.url.removeprefix("http://")).replace("30s", "1s")
    )
    panels = json.loads((ROOT / "deploy/grafana/dashboards/shoprace.json").read_text())["panels"]
    queries = [target["expr"].replace("$shop", ".*") for panel in panels for target in panel["targets"]]

    def has_data(query):
        with contextlib.suppress(requests.RequestException):
            return served.session.get(f"http://{address}/api/v1/query", params={"query": query}).json()["data"][
                "result"
            ]
        return False

    flags = [f"--config.file={config}", f"--storage.tsdb.path={folder / 'data'}", f"--web.listen-address={address}"]
    with subprocess.Popen(["prometheus", *flags], stderr=subprocess.DEVNULL) as prometheus:
        try:
            wait(lambda: all(map(has_data, queries)), 40)
        finally:
            prometheus.terminate()
    assert len(queries) == 12
