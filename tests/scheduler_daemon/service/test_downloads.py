"""Sources that are URLs."""

import json

import pytest
import trustme

from portfolio import BadInput
from portfolio.formats.excel.templates import template
from portfolio.formats.tables.mapping import Mapping
from portfolio.formats.tables.report import ImportReport
from scheduler_daemon.service.intake import snapshot_in
from scheduler_daemon.service.sources import fetch
from scheduler_daemon.settings import Settings
from tests.support.daemons import client_of
from tests.support.shops import on, snapshot
from tests.support.web_servers import web_server

TABLE = "job,machine,duration min\n1,{0},5\n2,{0},7\n"


def as_json(machine):
    return json.dumps(snapshot([on(machine, 5)], machines=[machine]), ensure_ascii=False)


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1,localhost")


def first_machine(url):
    return snapshot_in(fetch(url), "s", Settings(), ImportReport(), Mapping()).machines[0].id


@pytest.mark.parametrize(
    ("path", "kind", "disposition", "text", "encoding", "machine"),
    [
        ("/export.php?id=7", "text/csv", "", TABLE.format, "utf-8", "Säge"),
        ("/export.json", "Text/CSV; header=present", "", TABLE.format, "utf-8", "Säge"),
        ("/get.aspx", "application/octet-stream", 'attachment; filename="a b.CSV"', TABLE.format, "utf-8", "Säge"),
        ("/get.do", "text/html", "attachment; filename*=UTF-8''Auftr%C3%A4ge.csv", TABLE.format, "utf-8", "Säge"),
        ("/export.csv", "application/json", "", TABLE.format, "utf-8", "Säge"),
        ("/export.csv", "application/json", "", as_json, "utf-8", "Säge"),
        ("/export/", "text/csv; charset=windows-1250", "", TABLE.format, "cp1250", "Łč"),
        ("/export", 'text/csv; charset="KOI8-R"', "", TABLE.format, "koi8-r", "ПР"),
        ("/export", "text/csv; charset=utf-16le", "", TABLE.format, "utf-16-le", "Saw"),
        ("/export", "text/csv; charset=ISO-8859-1", "", TABLE.format, "cp1252", "Šaw"),
        ("/export", "text/csv; charset=ISO-8859-1", "", TABLE.format, "utf-8", "Säge"),
        ("/export", "text/csv; charset=nonsense", "", TABLE.format, "utf-8", "Saw"),
        ("/export", "application/json; charset=gbk", "", as_json, "gbk", "冲床"),
    ],
)
def test_the_headers_tell_the_format_and_the_charset(path, kind, disposition, text, encoding, machine):
    headers = {"Content-Type": kind, "Content-Disposition": disposition}
    with web_server(lambda _: (200, headers, text(machine).encode(encoding))) as server:
        assert first_machine(server.url + path) == machine


def test_a_workbook_is_left_as_it_is_and_a_table_keeps_the_name_of_its_address():
    headers = {"Content-Type": "text/plain; charset=latin1", "Content-Disposition": "attachment; filename=0301.xlsx"}
    book = template("flat", "en")
    with web_server(lambda _: (200, headers, book)) as server:
        fetched = fetch(f"{server.url}/orders?key=secret")
    assert (fetched.name, fetched.in_unicode()) == (f"{server.url}/orders.xlsx", book)


def test_an_upload_is_read_in_its_charset(tmp_path):
    with client_of(Settings(data=tmp_path)) as client:
        headers = {"Content-Type": "application/json; charset=windows-1250"}
        client.put("/api/v1/shops/s/snapshot", content=as_json("Łč").encode("cp1250"), headers=headers)
        assert client.get("/api/v1/shops/s/snapshot").json()["machines"][0]["id"] == "Łč"


def test_a_redirect_is_followed_on_its_own_server_alone():
    def answer(request):
        return (302, {"Location": targets[request.path]}, b"") if request.path in targets else good

    good = (200, {}, as_json("Saw").encode())
    with web_server(answer) as server, web_server(lambda _: good) as other:
        targets = {"/moved": "/new", "/twice": "/port", "/port": f"{other.url}/?key=secret"}
        targets["/name"] = f"//localhost:{server.server_port}/new"
        assert first_machine(f"{server.url}/moved") == "Saw"
        for path in ("/twice", "/name"):
            with pytest.raises(BadInput, match=r"leads on to another server, http://[\w.]+:\d+\. "):
                fetch(server.url + path)
        assert other.requests == []


def test_a_private_authority_is_trusted_once_it_is_named(tmp_path):
    authority, own, another = trustme.CA(), tmp_path / "own.pem", tmp_path / "another.pem"
    authority.cert_pem.write_to_path(own)
    trustme.CA().cert_pem.write_to_path(another)
    with web_server(lambda _: (200, {}, b"{}"), authority) as server:
        assert fetch(server.url, private_ca=own).content == b"{}"
        for url, file in (
            (server.url, None),
            (server.url, another),
            (server.url.replace("127.0.0.1", "localhost"), own),
        ):
            with pytest.raises(BadInput, match=r"not trusted.*private_ca"):
                fetch(url, private_ca=file)
        with pytest.raises(BadInput, match="it cannot be read"):
            fetch(server.url, private_ca=tmp_path / "absent.pem")
