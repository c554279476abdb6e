import json
from datetime import UTC, date, datetime

from scheduler_daemon.intake import Intake
from scheduler_daemon.settings import Settings
from scheduler_daemon.sources import Fetched
from tests.support.shops import snapshot


def test_a_submitted_snapshot_stands_until_the_source_changes_or_the_day_begins(store, tmp_path):
    shops, runs, source = store.shops, store.runs, tmp_path / "shop.json"
    intake = Intake(Settings(snapshot=str(source)), shops)
    shops.add("default", datetime.now(UTC))

    def submit(name):
        intake.accept("default", "put", Fetched("the snapshot", json.dumps(snapshot(name=name)).encode()))

    def taken_by(trigger):
        run = runs.queue("default", trigger, date(2027, 3, 1), 1)
        return json.loads(shops.snapshot(intake.snapshot_for(run)).content)["name"]

    source.write_text(json.dumps(snapshot(name="exported")))
    assert taken_by("manual") == "exported"
    submit("by hand")
    assert taken_by("manual") == "by hand"
    assert taken_by("daily") == "exported"
    submit("by hand")
    source.write_text(json.dumps(snapshot(name="exported again")))
    assert taken_by("manual") == "exported again"
