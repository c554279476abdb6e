import json
import os
from datetime import UTC, date, datetime

import pytest

from portfolio import BadInput
from portfolio.formats.excel.templates import template
from scheduler_daemon.service.daemon import Daemon
from scheduler_daemon.service.fetched import Fetched
from scheduler_daemon.settings import Settings
from tests.support.saving import routes
from tests.support.shops import snapshot


def test_a_submitted_snapshot_stands_until_the_source_changes_or_the_day_begins(store, tmp_path):
    shops, runs, source = store.shops, store.runs, tmp_path / "shop.json"
    intake = Daemon(Settings(snapshot=str(source)), store).intake
    shops.add("default", datetime.now(UTC))

    def submit(name):
        intake.accept("default", "put", Fetched("the snapshot", json.dumps(snapshot(name=name)).encode()))

    def taken_by(trigger):
        run = runs.queue("default", trigger, date(2027, 3, 1), 1)
        return json.loads(shops.document(intake.snapshot_for(run)))["name"]

    source.write_text(json.dumps(snapshot(name="exported")))
    assert taken_by("manual") == "exported"
    submit("by hand")
    assert taken_by("manual") == "by hand"
    assert taken_by("daily") == "exported"
    submit("by hand")
    source.write_text(json.dumps(snapshot(name="exported again")))
    assert taken_by("manual") == "exported again"


def test_a_watched_folder_is_read_by_its_mapping_and_a_broken_file_changes_nothing(store, tmp_path):
    (folder := tmp_path / "exports").mkdir()
    (tmp_path / "map.toml").write_text('[sheets."steps*".columns]\nAufwand = "duration h"')
    intake = Daemon(Settings(snapshot=str(folder), mapping=tmp_path / "map.toml"), store).intake
    store.shops.add("default", datetime.now(UTC))
    run = store.runs.queue("default", "manual", date(2027, 3, 1), 1)
    files = {
        "steps 0228.csv": "job,machine,Aufwand\nold,A,1\n",
        "machines.csv": "machine,count\nA,2\n",
        "steps 0301.csv": "job,machine,Aufwand\nnew,A,2\n",
        "~$plan.xlsx": "a lock",
    }
    for age, (name, text) in enumerate(files.items()):
        (folder / name).write_text(text)
        os.utime(folder / name, (age, age))
    good = intake.snapshot_for(run)
    assert routes(json.loads(store.shops.document(good))) == {"new": [("1", {"A-1": 120, "A-2": 120})]}
    (folder / "half.xlsx").write_bytes(template("flat", "en")[:3000])
    with pytest.raises(BadInput, match="cut short"):
        intake.snapshot_for(run)
    assert store.shops.get("default").snapshot_id == good
