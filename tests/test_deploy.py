"""What can be held of deploy/ without systemd running, a container engine or Kubernetes."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import kubernetes_validate
import pytest
import typer
import yaml

from scheduler_daemon.cli.app import app
from scheduler_daemon.settings import Settings, load_settings

DEPLOY = Path(__file__).parents[1] / "deploy"


def commands_in(value):
    if isinstance(value, list) and value[:1] == ["shoprace"]:
        yield value[1:]
    elif isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from commands_in(part)


def test_every_command_line_is_one_that_shoprace_takes():
    units = (DEPLOY / "shoprace.service").read_text() + (DEPLOY / "node.conf").read_text()
    lines = [shlex.split(line) for line in re.findall(r"ExecStart=\S+/shoprace (.*)", units)]
    lines += commands_in(list(yaml.safe_load_all((DEPLOY / "kuberay.yml").read_text())))
    for name, *words in lines:
        typer.main.get_command(app).commands[name].make_context(name, words)
    assert sorted(line[0] for line in lines) == ["node"] * 3 + ["serve"] * 2


def manifests():
    return {each["kind"]: each for each in yaml.safe_load_all((DEPLOY / "kuberay.yml").read_text())}


def test_the_manifests_fit_the_schemas_of_kubernetes():
    cluster, *others = yaml.safe_load_all((DEPLOY / "kuberay.yml").read_text())
    groups = [cluster["spec"]["headGroupSpec"], *cluster["spec"]["workerGroupSpecs"]]
    pods = [{"apiVersion": "v1", "kind": "Pod", **group["template"]} for group in groups]
    for manifest in (*others, *pods):
        kubernetes_validate.validate(manifest, "1.34", strict=True)


def test_each_daemon_keeps_its_data_folder_on_a_volume():
    daemons = manifests()["StatefulSet"]["spec"]
    (data,) = re.findall(r"SHOPRACE_DATA=(\S+)", (DEPLOY / "Dockerfile").read_text())
    (container,) = daemons["template"]["spec"]["containers"]
    mounted = {each["mountPath"]: each["name"] for each in container["volumeMounts"]}
    assert mounted[data] in [claim["metadata"]["name"] for claim in daemons["volumeClaimTemplates"]]


def test_every_variable_is_a_setting_and_the_sample_is_valid():
    text = "".join(path.read_text() for path in DEPLOY.iterdir() if path.is_file())
    names = {name.lower() for name in re.findall(r"SHOPRACE_(\w+)", text)}
    assert names - set(Settings.model_fields) == {"cache", "ray_token"}
    assert load_settings(DEPLOY / "shoprace.toml").named_shops() == ["press", "paint"]


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="it needs systemd")
def test_systemd_takes_the_unit_and_rates_it_as_hardened(tmp_path):
    unit = (DEPLOY / "shoprace.service").read_text().replace("/opt/shoprace/bin/shoprace", sys.executable)
    (file := tmp_path / "shoprace.service").write_text(unit)
    for words in (["verify"], ["security", "--offline=true", "--threshold=20"]):
        result = subprocess.run(["systemd-analyze", *words, file], capture_output=True, text=True, check=False)
        assert result.returncode == 0 and "shoprace" not in result.stderr, result.stdout + result.stderr
