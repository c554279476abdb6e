"""What a release has stored opens whole: its files, and its database on either kind of server."""

import gzip
import json
import re

import pytest

from portfolio import check, read_plan, read_snapshot
from scheduler_daemon.settings import Settings
from tests.released.comparing import RELEASES, losses, schema_losses
from tests.released.save import TOKEN, metrics_in
from tests.support.daemons import client_of

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
# These are worked out when they are asked for. Their values in f15f71f blamed nights, and were loads of another kind.
CORRECTED = re.compile(r"/explanation/(jobs/\d+/summary|bottlenecks/\d+/load)$")


def saved(release, name):
    return json.loads((release / name).read_text())


def unpacked_database(release, file):
    file.parent.mkdir(exist_ok=True)
    file.write_bytes(gzip.decompress((release / "shoprace.db.gz").read_bytes()))
    return file


@each_release
@pytest.mark.parametrize("name", ["snapshot.json", "snapshot.xlsx"])
def test_a_snapshot_and_its_workbook_read_as_they_were_written(release, name):
    assert read_snapshot(release / name).document() == saved(release, "snapshot.json")


@each_release
def test_a_plan_reads_whole_and_passes_the_check(release):
    plan = read_plan(release / "plan.json")
    assert losses(saved(release, "plan.json"), plan.model_dump(mode="json")) == []
    assert check(release / "snapshot.json", plan) == []


@each_release
def test_a_mapping_still_says_how_to_read_its_tables(release):
    mapped = read_snapshot(release / "tables.xlsx", release / "mapping.toml").document()
    assert losses(saved(release, "tables.json"), mapped) == []
    assert losses(saved(release, "tables.json"), read_snapshot(release / "tables.xlsx").document())


@each_release
def test_a_database_gives_every_answer_and_metric_that_it_gave(release, database, shoprace, tmp_path):
    file = unpacked_database(release, tmp_path / "saved.db")
    restored = shoprace("restore", file, "--data", tmp_path / "data", SHOPRACE_DATABASE_URL=database)
    assert restored.returncode == 0, restored.stderr
    answers = json.loads(gzip.decompress((release / "answers.json.gz").read_bytes()))
    settings = Settings(data=tmp_path / "data", database_url=database)

    with client_of(settings, headers={"Authorization": f"Bearer {TOKEN}"}) as client:
        now = {path: client.get(f"/api/v1{path}").json() for path in answers}
        metrics = metrics_in(client.get("/metrics").text)
        assert client.get("/api/v1/shops", headers={"Authorization": "Bearer another"}).status_code == 401

    assert [place for place in losses(answers, now) if not CORRECTED.search(place)] == []
    assert losses(saved(release, "interface.json")["metrics"], metrics) == []
    types = saved(release, "interface.json")["schemas"]["events"]["items"]["discriminator"]["mapping"]
    assert {event["type"] for event in now["/shops/saved/events"]["items"]} == set(types)


@each_release
def test_a_daemon_goes_on_from_a_database(release, served, tmp_path):
    unpacked_database(release, tmp_path / "data" / "shoprace.db")
    served.session.headers["Authorization"] = f"Bearer {TOKEN}"
    served.start("--time-limit", 0.3, keep_days=0)

    run = served.run("saved")

    assert run["state"] == "done", run["reason"]
    plan = served.get(f"/runs/{run['id']}/plan")
    assert {row["job"] for row in plan["operations"]} == {"J1", "J2", "J3", "J6", "J7", "J8", "RUSH"}
    assert plan["on_hold"] == ["J4"]


def test_the_comparison_of_data_tells_losses_from_additions():
    assert losses({"a": [{"b": 1}]}, {"a": [{"b": 1, "c": 2}], "d": 3}) == []
    assert losses({"a": [{"b": 1}], "c": [1], "d": 0}, {"a": [{"b": 2}], "c": []}) == ["/d", "/a/0/b", "/c"]


def test_the_comparison_of_schemas_tells_losses_from_additions():
    then = {"description": "old", "required": ["a"], "properties": {"a": {"enum": [1, 2]}}}
    grown = {"description": "new", "required": ["a", "b"], "properties": {"a": {"enum": [0, 1, 2]}, "b": {}}}
    assert schema_losses(then, grown, is_input=False) == []
    assert schema_losses(then, grown, is_input=True) == ["/required"]
    shrunk = {"properties": {"a": {"enum": [1]}}}
    assert schema_losses(then, shrunk, is_input=False) == ["/required", "/properties/a/enum: 2"]


def test_only_an_input_may_come_to_take_null_too():
    then, wider = {"title": "A", "type": "integer"}, {"title": "A", "anyOf": [{"type": "integer"}, {"type": "null"}]}
    assert schema_losses(then, wider, is_input=True) == []
    assert schema_losses(then, wider, is_input=False) == ["/type"]
    assert schema_losses(then, wider | {"anyOf": [{"type": "null"}]}, is_input=True) == ["/type"]
