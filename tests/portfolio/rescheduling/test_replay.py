"""What each event makes of a snapshot. J1 runs on A from 0 to 10 and on B to 30; J2 runs on A from 10 to 40."""

import itertools

import pytest

from tests.support.shops import DAYS, on, snapshot
from tests.support.situations import event, operations, plan_of, rolled

SHOP = snapshot(
    {"due": 50, "quantity": 10, "operations": [on("A", 10), on("B", 20)]},
    {"due": 60, "operations": [{"machines": {"A": 30, "B": 60}}]},
)
PLAN = plan_of(("J1", "1", "A", 0, 10), ("J1", "2", "B", 10, 30), ("J2", "1", "A", 10, 40))
DATED = SHOP | {"start": "2027-03-01T06:00"}


def after(now, *events, shop=SHOP, **policy):
    return rolled(shop, PLAN, list(events), now, **policy).document


def states(document):
    return {
        key: each.get("done") or each.get("running") or each["machines"] for key, each in operations(document).items()
    }


def test_without_feedback_the_plan_was_followed():
    document = after(15, shop=DATED)
    assert states(document) == {
        ("J1", "1"): {"machine": "A", "end": -5},
        ("J1", "2"): {"machine": "B", "remaining": 15},
        ("J2", "1"): {"machine": "A", "remaining": 25},
    }
    assert (document["start"], [job["due"] for job in document["jobs"]]) == ("2027-03-01T06:15:00+00:00", [35, 45])
    assert [job["id"] for job in after(30)["jobs"]] == ["J2"] and after(40)["jobs"] == []


def test_where_feedback_is_required_only_reported_work_has_begun():
    assert not any("done" in each or "running" in each for each in operations(after(15, feedback="required")).values())
    late = after(15, event("operation_started", 12, "J1", "1"), feedback="required")
    assert states(late)["J1", "1"] == {"machine": "A", "remaining": 7}


def test_a_delay_holds_back_what_follows_on_the_job_and_on_the_machine():
    result = rolled(SHOP, PLAN, [event("operation_progress", 5, "J1", "1", remaining=13)], 20)
    assert [*states(result.document).values()] == [
        {"machine": "A", "end": -2},
        {"machine": "B", "remaining": 18},
        {"machine": "A", "remaining": 28},
    ]
    assert result.drift == 8


def test_a_finished_job_stays_while_another_waits_for_it():
    shop = snapshot([on("A", 10)], [on("B", 5, after=[{"job": "J1", "operation": "1"}], min_wait=20)])
    plan = plan_of(("J1", "1", "A", 0, 10), ("J2", "1", "B", 30, 35))
    assert states(rolled(shop, plan, [], 15).document) == {
        ("J1", "1"): {"machine": "A", "end": -5},
        ("J2", "1"): {"B": 5},
    }


def test_the_mounted_die_and_a_setup_under_way_carry_over():
    machines = [{"id": "A", "setup": "dies", "mounted": "x"}]
    shop = snapshot(
        [on("A", 10, family="x")], [on("A", 5, family="y")], machines=machines, setups={"dies": {"default": 6}}
    )
    plan = plan_of(("J1", "1", "A", 0, 10), ("J2", "1", "A", 16, 21))
    before, during = (rolled(shop, plan, [], now).document["machines"][0] for now in (5, 12))
    assert (before["mounted"], during["mounted"], during["down"]) == ("x", "y", [[0, 4]])


def test_work_on_a_broken_machine_pauses_or_may_move_with_what_remains():
    document = after(
        22, event("machine_down", 20, machine="A", until=50), event("machine_down", 20, machine="B", until=26)
    )
    assert [machine["down"] for machine in document["machines"]] == [[[0, 28]], [[0, 4]]]
    assert states(document)["J1", "2"] == {"machine": "B", "remaining": 10}
    assert states(document)["J2", "1"] == {"A": 20, "B": 40}


def test_an_open_stop_is_assumed_to_last_a_day_and_is_renewed_until_the_machine_is_up():
    down = event("machine_down", 5, machine="B")
    assert [after(now, down)["machines"][1]["down"] for now in (5, 1500)] == [[[0, 1440]], [[0, 1385]]]
    assert "no known end" in rolled(SHOP, PLAN, [down], 5).warnings[0]
    assert "down" not in after(100, down, event("machine_up", 90, machine="B"))["machines"][1]


@pytest.mark.parametrize(
    ("reported", "key", "state"),
    [
        (event("operation_finished", 15, "J2", "1"), ("J2", "1"), None),
        (event("quality_rejected", 15, "J1", "2"), ("J1", "2"), {"B": 20}),
        (event("quality_rejected", 15, "J1", "2", redo_from="1"), ("J1", "1"), {"A": 10}),
        (event("job_cancelled", 15, "J2"), ("J2", "1"), None),
        (event("job_changed", 15, "J1", quantity=20), ("J1", "2"), {"machine": "B", "remaining": 35}),
        (event("machine_slowed", 15, machine="A", speed=0.5), ("J2", "1"), {"machine": "A", "remaining": 50}),
        (event("outsourced", 15, "J2", "1", duration=99), ("J2", "1"), {"outside J2/1": 99}),
        (event("route_changed", 5, "J1", operations=[on("A", 3, id="new")]), ("J1", "new"), {"A": 3}),
        (event("material_late", 15, "J1", "2", until=70), ("J1", "2"), {"B": 15}),
        (event("job_added", 15, {"id": "rush", "operations": [on("B", 4)]}), ("rush", "1"), {"B": 4}),
    ],
    ids=lambda value: value["type"] if isinstance(value, dict) and "type" in value else "",
)
def test_events_on_work(reported, key, state):
    assert states(after(15, reported)).get(key) == state


def test_an_added_machine_can_do_what_its_like_can():
    document = after(0, event("machine_added", 0, machine={"id": "C"}, like="B"))
    assert [*states(document).values()] == [{"A": 10}, {"B": 20, "C": 20}, {"A": 30, "B": 60, "C": 60}]


def test_a_held_job_takes_along_the_jobs_that_need_it_and_comes_back():
    shop = snapshot([on("A", 9)], [on("B", 5, after=[{"job": "J1", "operation": "1"}])], [on("B", 1)])
    hold, release = (event("job_changed", at, "J1", on_hold=held) for at, held in ((0, True), (3, False)))
    assert rolled(shop, plan_of(), [hold], 5).on_hold == ["J1", "J2"]
    assert len(rolled(shop, plan_of(), [hold, release], 5).document["jobs"]) == 3


def test_workers_leave_return_and_work_overtime_without_changing_a_shared_calendar():
    calendars = {"day": {"weekly": [{"days": DAYS, "from": "06:00", "to": "14:00"}]}}
    shop = DATED | {"calendars": calendars, "workers": [{"id": name, "calendar": "day"} for name in "VW"]}
    document = after(
        10,
        event("worker_absent", 1, worker="V", until=500),
        event("worker_back", 5, worker="V", until=100),
        event("worker_added", 5, worker={"id": "T"}, until=300),
        event("overtime", 5, workers=["W"], **{"from": 480, "to": 600}),
        shop=shop,
    )
    absent, diligent, temporary = document["workers"]
    assert (absent["down"], temporary["down"][0][0]) == ([[0, 90]], 290)
    assert document["calendars"][diligent["calendar"]]["extra"] == [[470, 590]]
    assert document["calendars"][absent["calendar"]] == calendars["day"]


def test_events_may_come_twice_and_in_any_order():
    log = [
        event("operation_progress", 5, "J1", "1", remaining=13, id="a"),
        event("machine_down", 19, machine="B", id="b"),
        event("machine_up", 23, machine="B", id="c"),
        event("job_changed", 24, "J2", due=99, id="d"),
    ]
    expected = after(25, *log)
    assert states(expected)["J1", "2"] == {"machine": "B", "remaining": 17}
    for order in itertools.permutations(log):
        document = after(25, *order, order[0])
        assert document | {"events": sorted(document["events"])} == expected | {"events": list("abcd")}


def test_a_withdrawn_event_never_happened():
    cancelled, withdrawn = event("job_cancelled", 5, "J2", id="oops"), event("event_withdrawn", 9, event="oops")
    assert after(15, cancelled, withdrawn)["jobs"] == after(15)["jobs"]


def test_a_rolled_snapshot_takes_no_event_in_twice():
    log = [
        event("machine_slowed", 2, machine="B", speed=0.5, id="a"),
        event("job_changed", 3, "J1", quantity=20, id="b"),
    ]
    once = after(4, *log)
    assert states(once)["J1", "2"] == {"B": 80}
    assert rolled(once, plan_of(), log, 0).document["jobs"] == once["jobs"]


def test_late_material_puts_a_jobs_running_work_aside_and_never_pulls_a_release_forward():
    document = after(5, event("material_late", 5, "J1", until=70))
    assert states(document)["J1", "1"] == {"A": 5} and document["jobs"][0]["release"] == 65
    shop = snapshot({"release": 50, "operations": [on("A", 10, release=60)]})
    for untils, releases in (([20], (45, 55)), ([90], (85, 85)), ([90, 70], (65, 65)), ([90, 20], (45, 55))):
        events = [event("material_late", 5, "J1", step, until=until) for until in untils for step in (None, "1")]
        (job,) = rolled(shop, plan_of(), events, 5).document["jobs"]
        assert (job["release"], job["operations"][0]["release"]) == releases


def test_work_waits_for_its_material_on_the_floor_too():
    for step in (None, "1"):
        assert states(after(25, event("material_late", 5, "J2", step, until=20)))["J2", "1"]["remaining"] == 25


def test_a_stop_that_was_announced_before_a_breakdown_does_not_end_it():
    planned, broken = event("machine_down", 20, machine="B", until=25), event("machine_down", 5, machine="B")
    assert after(22, planned, broken)["machines"][1]["down"] == [[0, 3], [0, 1423]]
    assert after(22, broken, planned)["machines"][1]["down"] == [[0, 3]]


def test_coming_back_ends_an_absence_and_never_an_engagement():
    hired = event("worker_added", 0, worker={"id": "T"}, until=20)
    away = [event("worker_absent", 2, worker="T"), event("worker_back", 4, worker="T")]
    document = after(5, hired, *away)
    assert document["workers"][0]["down"][0][0] == 15
    assert rolled(document, plan_of(), [event("worker_back", 30, worker="T")], 30).document["workers"][0]["down"]


def test_where_feedback_is_required_no_die_is_changed_unreported():
    machines = [{"id": "A", "setup": "dies", "mounted": "x"}]
    shop = snapshot([on("A", 60, family="y")], machines=machines, setups={"dies": {"default": 45}})
    assert (
        rolled(shop, plan_of(("J1", "1", "A", 45, 105)), [], 60, feedback="required").document["machines"] == machines
    )


def test_an_added_machine_has_the_transport_times_of_its_like():
    shop = SHOP | {"transport": {"A": {"B": 3}, "B": {"A": 4}}}
    document = after(0, event("machine_added", 0, machine={"id": "C"}, like="B"), shop=shop)
    assert document["transport"] == {"A": {"B": 3, "C": 3}, "B": {"A": 4}, "C": {"A": 4}}


def test_of_the_events_before_a_snapshots_start_only_the_lasting_ones_count():
    earlier = "2027-03-01T05:00"
    events = [
        event("job_changed", earlier, "J2", due="2027-03-01T06:10", on_hold=True),
        event("job_cancelled", earlier, "J1"),
        event("machine_down", earlier, machine="B", until="2027-03-01T06:20"),
        event("machine_down", earlier, machine="A", until="2027-03-01T05:30"),
    ]
    result = rolled(DATED, plan_of(), events, 0)
    assert [status.state for status in map(result.statuses.get, result.document["events"])] == ["applied"] * 2
    assert result.on_hold == ["J2"] and [each.get("down") for each in result.document["machines"]] == [None, [[0, 20]]]
