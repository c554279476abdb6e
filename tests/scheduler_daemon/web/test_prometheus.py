"""The files in deploy/, against a real Prometheus."""

import contextlib
import json
import shutil
import subprocess
from pathlib import Path

import pytest
import requests

from tests.support.daemons import free_port
from tests.support.shops import job_shop

ROOT = Path(__file__).parents[3]
pytestmark = pytest.mark.skipif(not shutil.which("promtool"), reason="it needs Prometheus")


def promtool(*words, given=None):
    result = subprocess.run(["promtool", *words], input=given, capture_output=True, text=True, cwd=ROOT, check=False)
    assert result.returncode == 0, result.stdout + result.stderr


def test_each_alert_fires_for_its_trouble_alone():
    promtool("check", "config", "deploy/prometheus/prometheus.yml")
    promtool("check", "config", "--syntax-only", "deploy/prometheus/in-compose.yml")
    promtool("test", "rules", "tests/monitoring/alerts.yml")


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
