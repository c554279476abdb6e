"""The webhook's signatures, and an export folder in which a file is locked."""

import base64
import errno
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
import trustme
from standardwebhooks import Webhook

from tests.support.desk import Desk
from tests.support.exports import RUSH, export
from tests.support.web_servers import web_server

KEY = base64.b64encode(b"a key of thirty-two bytes, about").decode()
HEX = "5f" * 32


def deliver(desk, channel, hours_later=0):
    (worker,) = (each for each in desk.daemon.delivery_workers if each.channel == channel)
    return worker.deliver_due(datetime.now(UTC) + timedelta(hours=hours_later))


@pytest.mark.parametrize(
    ("secret", "receivers"),
    [
        (f"whsec_{KEY}", [f"whsec_{KEY}"]),
        (KEY, [KEY, KEY.encode()]),  # the library takes bytes as the key itself
        (HEX, [HEX, HEX.encode()]),
        ("kein Base64, für sich", ["kein Base64, für sich".encode()]),
    ],
)
def test_the_reference_library_verifies_and_so_does_who_takes_the_secret_as_it_stands(
    kernels, store, tmp_path, monkeypatch, secret, receivers
):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (authority := trustme.CA()).cert_pem.write_to_path(tmp_path / "ca.pem")
    with web_server(lambda _: (204, {}, b""), authority) as hook:
        desk = Desk(store, export(0), webhook=hook.url, webhook_secret=secret, private_ca=tmp_path / "ca.pem")
        deliver(desk, "webhook")
    (request,) = hook.requests
    assert len(request.headers["webhook-signature"].split()) == len(receivers)
    for each in receivers:
        assert Webhook(each).verify(request.body, request.headers)["type"] == "plan.published"


@pytest.mark.parametrize("locked", ["plan.xlsx", "plan.csv", "published.json"])
def test_a_locked_file_keeps_the_whole_old_plan_until_it_is_closed(kernels, store, tmp_path, monkeypatch, locked):
    def replace_unless_locked(draft, path, replace=Path.replace):
        if path.name == locked:
            raise PermissionError(errno.EACCES, "Permission denied")
        return replace(draft, path)

    def files():
        return {file.name: file.read_bytes() for file in (tmp_path / "out/s").iterdir()}

    desk = Desk(store, export(0), export=tmp_path / "out")
    deliver(desk, "folder")
    old = files()
    desk.submit(export(0, RUSH))
    desk.replan()
    with monkeypatch.context() as patched:
        patched.setattr(Path, "replace", replace_unless_locked)
        deliver(desk, "folder")
    assert files() == old
    (trouble,) = desk.daemon.health.look()
    assert locked in trouble.message and "open in Excel" in trouble.message
    deliver(desk, "folder", hours_later=1)
    assert [name for name, content in files().items() if content == old[name]] == []


def test_news_that_was_put_off_by_a_wrong_clock_goes_out(kernels, store, tmp_path):
    desk = Desk(store, export(0), export=tmp_path / "out")
    (waiting,) = store.deliveries.next_of_each_shop("folder")
    for pause, is_due in ((timedelta(minutes=1), False), (timedelta(days=4000), True)):
        store.deliveries.postpone(waiting, datetime.now(UTC) + pause, "it failed")
        assert deliver(desk, "folder") == is_due
