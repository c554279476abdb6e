import os
import threading
from datetime import time
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pytest

from portfolio import BadInput
from scheduler_daemon.service.sources import fetch
from scheduler_daemon.settings import load_settings


def test_flags_come_before_variables_and_those_before_the_file(tmp_path, monkeypatch):
    config = tmp_path / "shoprace.toml"
    config.write_text('port = 1\ntime_limit = 1\ndaily = "4:30"\n[shops.paint]\nsnapshot = "in"\n', "utf-8-sig")
    monkeypatch.setenv("SHOPRACE_PORT", "2")
    monkeypatch.setenv("SHOPRACE_TIME_LIMIT", "2")
    monkeypatch.setenv("SHOPRACE_SOLVERS", "ga, ts")
    settings = load_settings(config, port=3, host=None)
    assert (settings.port, settings.time_limit, settings.daily, settings.solvers) == (3, 2, time(4, 30), ("ga", "ts"))
    assert settings.source_of("paint") == str(tmp_path / "in")


def test_the_sample_configuration_is_valid():
    assert load_settings(Path(__file__).parents[2] / "deploy" / "shoprace.toml").named_shops() == ["press", "paint"]


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("prot = 1", 'Did you mean "port"'),
        ('daily = "25:00"', "setting daily: .* not a time of day"),
        ('token = "short"', "setting token: it needs 16"),
        ('webhook = "http://127.0.0.1/hook"', "needs a webhook_secret"),
        ('tls_key = "a.pem"', "go together"),
        ("[limits]\nqueu = 1", 'Did you mean "queue"'),
        ('solvers = ["tabu"]', "unknown solver"),
        ('[shops.a]\ntimezone = "Mars/Olympus"', "setting shops.a.timezone"),
        ("port = ", "not valid TOML"),
    ],
)
def test_a_faulty_setting_is_named(tmp_path, text, says):
    (tmp_path / "c.toml").write_text(text)
    with pytest.raises(BadInput, match=says):
        load_settings(tmp_path / "c.toml")


def test_a_folder_gives_its_newest_snapshot(tmp_path):
    with pytest.raises(BadInput, match="holds no snapshot"):
        fetch(str(tmp_path))
    for age, name in enumerate(["notes.md", "~$open.json", ".half.json", "a-new.json", "z-old.json"]):
        (tmp_path / name).write_text(name)
        os.utime(tmp_path / name, (100 - age, 100 - age))
    assert fetch(str(tmp_path)).content == b"a-new.json"


def test_a_url_is_fetched_and_its_secrets_stay_out_of_messages(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (tmp_path / "shop.json").write_text("{}")
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"127.0.0.1:{server.server_port}"
        fetched = fetch(f"http://me:secret@{address}/shop.json?key=secret")
        assert (fetched.name, fetched.content) == (f"http://{address}/shop.json", b"{}")
        with pytest.raises(BadInput, match="answered 404"):
            fetch(f"http://{address}/gone.json")
        server.shutdown()
    with pytest.raises(BadInput, match="cannot be fetched") as raised:
        fetch(f"http://me:secret@{address}/shop.json?key=secret")
    assert "secret" not in str(raised.value)
