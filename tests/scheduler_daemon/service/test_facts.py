"""What was reported holds beside an export that lags, and gives way to one that knows better."""

from datetime import UTC, datetime, timedelta

import pytest
import sqlalchemy as sa

from portfolio import BadInput, check
from portfolio.snapshot.validation import validated
from scheduler_daemon.service.lifetime import opened_store
from scheduler_daemon.settings import Settings
from scheduler_daemon.store.tables import uploads
from tests.support.desk import Desk, when
from tests.support.exports import DONE, RUSH, RolledJobs, export, running
from tests.support.shops import on
from tests.support.situations import event, rows


class Story(Desk, RolledJobs):
    def upload(self, minutes, *more_jobs, **changes):
        self.set_time(minutes)
        self.submit(export(minutes, *more_jobs, **changes))
        self.check_rebuilding()

    def report(self, minutes, kind, *names, **fields):
        self.set_time(max(minutes, self.minutes))
        return self.take(event(kind, when(minutes), *names, **fields))

    @property
    def now(self):
        document = self.state.rolled.document
        validated(document)
        return document

    @property
    def contradicted(self):
        return [each.about for each in self.state.rolled.contradictions]

    @property
    def standing(self):
        return [fact.subject.kind for fact in self.state.situation.standing.facts]


@pytest.fixture
def store(tmp_path):
    with opened_store(Settings(data=tmp_path / "data")) as opened:
        yield opened


@pytest.fixture
def story(store):
    return Story(store, export(0), plans=False, feedback="required")


def tell_four(story):
    story.report(10, "operation_finished", "J1", "1", id="finish")
    story.report(10, "outsourced", "J1", "2", duration=200)
    story.report(10, "job_changed", "J2", due=when(300), weight=3, id="change")
    story.report(10, "job_added", RUSH, id="rush")


def test_reports_hold_through_lagging_exports_until_one_catches_up(story):
    tell_four(story)
    for minutes in (15, 30):
        story.upload(minutes)
        assert story.step("J1", "1")["done"] == {"machine": "A", "end": 10 - minutes}
        assert story.step("J1", "2")["machines"] == {"outside J1/2": 200}
        assert (story.job("J2")["due"], story.job("J2")["weight"]) == (300 - minutes, 3) and story.job("R")
        assert sorted(story.contradicted) == ["due", "order", "outsourcing", "progress", "weight"]
        assert sum("the export lags" in line for line in story.state.rolled.warnings) == 5
    story.upload(45, RUSH, J1_1=DONE, J1_2={"machines": {"A": 200}}, J2={"due": when(300), "weight": 3})
    assert story.standing == [] and story.state.rolled.warnings == []
    story.upload(60)
    assert story.job("R") is None and story.job("J2")["due"] == 840


def test_an_exports_own_value_overrules_only_that_field(story):
    tell_four(story)
    story.upload(15, J2={"due": when(500)})
    assert (story.job("J2")["due"], story.job("J2")["weight"]) == (485, 3)


def test_an_export_that_shows_an_earlier_report_still_lags(story):
    story.report(5, "job_changed", "J2", due=when(300))
    story.report(10, "job_changed", "J2", due=when(900))
    story.upload(15)
    assert story.contradicted == []
    story.upload(20, J2={"due": when(300)})
    assert story.job("J2")["due"] == 880 and story.contradicted == ["due"]


def test_a_cancelled_job_stays_away_until_the_export_drops_it(story):
    story.report(10, "job_changed", "J2", weight=4)
    story.report(10, "job_cancelled", "J2")
    story.upload(15, J2={"due": when(800)})
    assert story.job("J2") is None and story.contradicted == ["order"]
    story.upload(20, without=["J2"])
    story.upload(25)
    assert story.job("J2").get("weight", 1) == 1


def test_an_export_that_first_shows_a_rush_order_may_lag_behind_its_changes(story):
    story.report(5, "job_added", RUSH)
    story.report(10, "job_changed", "R", due=when(100))
    story.upload(15, RUSH)
    assert story.job("R")["due"] == 85 and story.standing == ["due"]


def test_a_finished_rush_order_is_remembered_for_a_week(story):
    story.report(5, "job_added", RUSH)
    story.report(10, "operation_finished", "R", "1")
    for day in (1, 8):
        story.upload(1440 * day)
        assert story.job("R") is None and story.contradicted == [] and story.standing == ["order", "progress"]
    story.upload(1440 * 9)
    assert story.standing == []


@pytest.mark.parametrize(("without", "is_planned"), [((), True), (("J1", "J2"), False)])
def test_a_rush_order_counts_as_done_by_the_plan_only_if_the_export_bears_the_plan_out(
    store, kernels, without, is_planned
):
    story = Story(store, export(0))
    story.report(0, "job_added", RUSH)
    story.replan()
    story.upload(1440, without=without)
    assert bool(story.job("R")) == is_planned


def test_a_rush_order_outlives_the_job_that_it_followed(story):
    story.report(5, "job_added", {"id": "R", "operations": [on("B", 9, after=[{"job": "J2", "operation": "1"}])]})
    story.upload(600, without=["J2"])
    assert story.step("R", "1") == {"id": "1", "machines": {"B": 9}}


@pytest.mark.parametrize(
    ("exported", "remaining", "stands"),
    [({}, 190, True), (running(80), 190, True), (running(195), 195, False), (running(500), 500, False)],
)
def test_a_delay_counts_down_until_the_export_has_a_figure_that_is_not_just_the_start(
    story, exported, remaining, stands
):
    story.report(0, "operation_started", "J1", "1")
    story.report(10, "operation_progress", "J1", "1", remaining=200)
    story.upload(20, J1_1=exported)
    assert story.step("J1", "1")["running"]["remaining"] == remaining and bool(story.standing) == stands


def test_pieces_stand_though_their_rest_takes_as_long_as_the_whole_does_elsewhere(story):
    story.upload(5, J2={"quantity": 4})
    story.report(10, "operation_progress", "J2", "1", quantity=3)
    story.upload(15, J2={"quantity": 4})
    assert story.step("J2", "1")["running"] == {"machine": "A", "remaining": 10}


def test_rework_stands_while_the_export_shows_the_first_finish(story):
    story.report(10, "operation_finished", "J1", "1")
    story.report(20, "quality_rejected", "J1", "1", quantity=30)
    for minutes, exported in ((25, {}), (30, DONE), (35, DONE)):
        story.upload(minutes, J1_1=exported)
        assert story.step("J1", "1") == {"id": "1", "machines": {"A": 15}}
    story.upload(60, J1_1={"done": {"machine": "A", "end": when(50)}})
    assert story.standing == []


def test_a_second_finish_stands_beside_the_rejection_that_called_for_it(story):
    both = {"J1_1": DONE, "J1_2": {"done": {"machine": "B", "end": when(10)}}}
    story.upload(15, **both)
    story.report(20, "quality_rejected", "J1", "2", redo_from="1")
    story.report(30, "operation_finished", "J1", "1")
    story.upload(35, **both)
    assert "done" in story.step("J1", "1") and "done" not in story.step("J1", "2")


def test_a_report_lapses_if_its_step_has_no_id_and_the_export_drops_steps(story):
    story.upload(5, J1={"operations": [on("A", 100), on("B", 60)]})
    story.report(10, "operation_finished", "J1", "1")
    story.upload(15, J1={"operations": [on("B", 60)]})
    assert story.step("J1", "1") == {"id": "1", "machines": {"B": 60}}


def test_a_new_route_stands_until_the_export_has_it(story):
    story.report(5, "operation_started", "J1", "1")
    story.report(10, "route_changed", "J1", operations=[on("A", 7, id="x")])
    story.upload(15, J1_1=running(90))
    assert [step["id"] for step in story.job("J1")["operations"]] == ["1", "x"] and story.contradicted == ["route"]
    story.upload(20, J1={"operations": [on("A", 100, id="1") | running(85), on("A", 7, id="x")]})
    assert story.standing == []


@pytest.mark.parametrize(
    ("more", "quantity"),
    [([], 200), ([], 150), ([{"id": "P", "quantity": 50, "operations": [on("A", 25), on("B", 15)]}], 200)],
)
def test_a_split_stands_for_whichever_of_its_jobs_the_export_lacks(story, more, quantity):
    story.report(10, "job_split", "J1", quantity=50, into="P")
    story.upload(15, *more, J1={"quantity": quantity}, J1_1={"machines": {"A": quantity // 2}})
    assert [(story.job(name)["quantity"], story.step(name, "1")["machines"]) for name in ("J1", "P")] == [
        (150, {"A": 75}),
        (50, {"A": 25}),
    ]


def test_only_the_latest_word_on_material_outlasts_a_snapshot(story):
    story.report(0, "material_late", "J1", "1", until=when(720))
    story.report(0, "material_late", "J2", until=when(720))
    story.report(60, "material_late", "J1", "1", until=when(90))
    story.upload(120)
    assert "release" not in story.step("J1", "1") and story.job("J2")["release"] == 600


def test_a_pin_that_was_replaced_or_lifted_stays_so_but_an_exports_new_pin_holds(story):
    story.report(0, "operation_pinned", "J2", "1", machine="B")
    story.report(0, "operation_pinned", "J2", "1", machine="A", start=when(110))
    story.report(0, "operation_pinned", "J1", "2", machine="B")
    story.upload(120)
    assert "pin" not in story.step("J2", "1") and story.step("J1", "2")["pin"] == {"machine": "B"}
    story.report(120, "operation_unpinned", "J2", "1")
    story.upload(130, J2_1={"pin": {"machine": "B"}})
    assert story.step("J2", "1")["pin"] == {"machine": "B"}
    story.report(130, "operation_unpinned", "J2", "1")
    story.upload(140, J2_1={"pin": {"machine": "B"}})
    assert "pin" not in story.step("J2", "1") and story.contradicted == ["pin"]


def test_a_stop_that_was_sent_ahead_does_not_end_a_breakdown_and_later_news_does(story):
    story.report(120, "machine_down", machine="A")
    story.take(event("machine_down", when(240), machine="A", until=when(270)))
    story.upload(250)
    assert story.now["machines"][0]["down"] == [[0, 20], [0, 1440]]
    story.report(260, "machine_down", machine="A", until=when(300))
    assert story.now["machines"][0]["down"] == [[0, 10], [0, 40]]


def test_a_repair_outlasts_an_export_that_still_lists_the_stop(story):
    stop = [when(5), when(600)]
    story.report(5, "machine_down", machine="A")
    story.upload(10, down=[stop])
    assert story.standing == [] and story.now["machines"][0]["down"] == [[0, 590]]
    story.report(20, "machine_up", machine="A")
    story.upload(30, down=[[0, stop[1]]])
    assert "down" not in story.now["machines"][0] and story.contradicted == ["return"]


def test_a_temporary_worker_leaves_though_the_export_lists_them(story):
    story.report(5, "worker_added", worker={"id": "T"}, until=when(300))
    story.set_time(10)
    story.submit(export(10) | {"workers": [{"id": "T"}]})
    assert story.now["workers"][0]["down"][0][0] == 290


def test_a_late_event_does_not_overrule_a_later_one_that_is_over(story):
    story.report(20, "job_changed", "J2", due=when(300))
    story.report(20, "machine_up", machine="A")
    story.upload(30, J2={"due": when(300)})
    story.report(10, "job_changed", "J2", due=when(100), weight=7)
    story.report(10, "machine_down", machine="A")
    for _ in range(2):
        assert (story.job("J2")["due"], story.job("J2")["weight"]) == (300 - story.minutes, 7)
        assert "down" not in story.now["machines"][0]
        story.upload(40, J2={"due": when(300)})


def test_an_event_from_before_several_uploads_can_be_withdrawn(story):
    story.report(5, "machine_down", machine="A")
    story.report(10, "machine_up", machine="A", id="up")
    story.report(10, "operation_finished", "J1", "1", id="finish")
    story.upload(20)
    story.upload(30)
    story.report(30, "event_withdrawn", event="up", id="undo")
    story.report(30, "event_withdrawn", event="finish")
    story.upload(40)
    assert story.now["machines"][0]["down"] == [[0, 1440]] and "done" not in story.step("J1", "1")
    story.report(40, "event_withdrawn", event="undo")
    assert "down" not in story.now["machines"][0]
    story.check_rebuilding()


def test_either_side_of_a_contradiction_can_be_taken(story):
    tell_four(story)
    story.report(10, "job_changed", "R", weight=9)
    story.upload(15)
    story.report(15, "contradiction_settled", event="change", about="due", keep="export")
    story.report(15, "contradiction_settled", event="rush", keep="export")
    story.report(15, "contradiction_settled", keep="report")
    for minutes in (20, 25):
        assert story.state.rolled.warnings == [] and story.job("R") is None and "done" in story.step("J1", "1")
        assert (story.job("J2")["due"], story.job("J2")["weight"]) == (900 - story.minutes, 3)
        story.upload(minutes)
    with pytest.raises(BadInput, match="no contradiction that is open"):
        story.report(25, "contradiction_settled", event="finish", keep="export")


def test_a_plan_names_only_the_first_contradictions(story):
    for number in range(12):
        story.report(5, "job_added", RUSH | {"id": f"R{number}"})
    story.upload(10)
    assert story.state.rolled.warnings[10:] == ["the export lags behind 2 more reports, which hold."]


def test_an_event_whose_time_has_not_come_waits_beside_any_export(story):
    story.take(event("job_changed", when(100), "J2", due=when(300)))
    story.upload(50, J2={"due": when(500)})
    assert story.job("J2")["due"] == 450
    story.set_time(100)
    assert story.job("J2")["due"] == 200


def test_a_trusted_export_is_right_about_all_before_its_start(store):
    story = Story(store, export(0), plans=False, feedback="required", trust_export=True)
    tell_four(story)
    story.report(20, "job_changed", "J1", weight=5)
    story.submit(export(15))
    assert story.standing == ["weight"] and story.contradicted == []


def test_the_same_export_without_dates_keeps_the_reports_and_their_times(store):
    undated = export(None, J2={"due": 900})
    story = Story(store, undated, plans=False, feedback="required")
    story.take(event("job_changed", 10, "J2", due=300), event("machine_down", 10, machine="B", until=50))
    story.submit(undated | {"name": "again"})
    assert (story.job("J2")["due"], story.now["machines"][1]["down"]) == (290, [[0, 40]])
    story.submit(export(None, without=["J1"], J2={"due": 900}))
    assert story.job("J2")["due"] == 300 and "down" not in story.now["machines"][1]
    story.check_rebuilding()


def test_durations_follow_a_change_of_the_time_unit(story):
    story.report(5, "job_added", RUSH)
    story.submit(export(5) | {"time_unit": "second"})
    assert story.step("R", "1")["machines"] == {"B": 5400}


def test_the_facts_can_be_rebuilt_when_the_snapshots_are_pruned(story):
    tell_four(story)
    story.upload(15)
    story.upload(20, J1_1=DONE)
    assert story.store.retention.prune(datetime.now(UTC) + timedelta(days=1))["snapshots"] == 2
    story.check_rebuilding()


def test_a_snapshot_from_before_the_table_of_uploads_keeps_what_lasted_then(story):
    tell_four(story)
    story.report(10, "machine_down", machine="A")
    story.upload(15)
    with story.store.engine.begin() as connection:
        connection.execute(sa.delete(uploads))
    story.restart()
    assert story.standing == ["outage"]
    story.upload(20)
    assert story.now["machines"][0]["down"] == [[0, 1440]]


def test_an_event_reads_none_of_those_that_are_over(story, monkeypatch):
    stops = [("machine_down", 0), ("machine_up", 1)]
    story.set_time(1000)
    story.take(*(event(kind, when(2 * n + after), machine="B") for n in range(300) for kind, after in stops))
    story.upload(1000)
    read = story.store.events._read
    counts = []
    monkeypatch.setattr(story.store.events, "_read", lambda *a, **k: counts.append(len(got := read(*a, **k))) or got)
    story.report(1001, "operation_started", "J1", "1")
    assert story.standing == [] and max(counts) == 1


@pytest.mark.parametrize("approval", [False, True])
def test_a_plan_for_an_older_snapshot_is_fitted_to_the_newest(store, kernels, approval):
    story = Story(store, export(0), plans=False, approval=approval)
    story.daemon.reschedule(story.shop, 1)
    racing = story.begin_race()
    if approval:
        story.daemon.publisher.finish(*racing, None)
    story.upload(10, RUSH, without=["J2"])
    story.daemon.publisher.approve(1) if approval else story.daemon.publisher.finish(*racing, None)
    assert {job for job, _ in rows(story.published.plan)} == {"J1", "R"} and check(*story.published) == []


def test_a_much_longer_estimate_starts_one_run(store, kernels):
    story = Story(store, export(0))
    story.set_time(10)
    assert story.tell(event("operation_progress", None, "J1", "2", remaining=119)) is None
    assert story.tell(event("operation_progress", None, "J1", "2", remaining=600)).trigger == "event"
    story.work_off()
    assert story.daemon.review(story.shop) is None
