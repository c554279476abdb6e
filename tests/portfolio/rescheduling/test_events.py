import pytest

from portfolio import BadInput
from portfolio.rescheduling.admission import admitted
from portfolio.rescheduling.events.log import LogEntry
from portfolio.rescheduling.events.model import event_from
from portfolio.rescheduling.events.moments import converted
from portfolio.rescheduling.events.reading import parse_events
from portfolio.rescheduling.policy import Policy
from portfolio.snapshot.clock import Clock
from tests.portfolio.rescheduling.test_replay import DATED, PLAN
from tests.support.situations import event, rolled, situation

SOUND = event("machine_down", 1, machine="B", until=2, id="first")


@pytest.mark.parametrize(
    ("bad", "says"),
    [
        ({"type": "machine_dwn"}, 'Did you mean "machine_down"'),
        ("machine_down", "must be an object"),
        (event("machine_down", 5, machine="A1"), 'unknown machine "A1"'),
        (event("machine_down", 5, machine="A", untill=9), "untill"),
        (event("machine_down", 5, machine="A", until=4), "lies before"),
        (event("machine_down", 5, machine="A", until="2027-03-02"), "start or the end of that day"),
        (event("machine_down", "2027-02-30T10:00", machine="A"), "does not exist"),
        (event("machine_slowed", 5, machine="A", speed=0), "speed"),
        (event("operation_finished", 5, "J9", "1"), 'unknown job "J9"'),
        (event("operation_finished", 500, "J9", "1"), 'unknown job "J9"'),
        (event("operation_finished", 5, "J1", "7"), 'no operation "7"'),
        (event("operation_started", 5, "J1", "2", machine="A"), "cannot do"),
        (event("job_added", 5, {"id": "J1", "operations": [{"machines": {"A": 1}}]}), "already a job"),
        (event("job_added", 5, {"id": "J3", "operations": [{"machines": {"Z": 1}}]}), '"Z"'),
        (event("job_changed", 5, "J2", quantity=3), "no quantity"),
        (event("event_withdrawn", 5, event="frist"), 'Did you mean "first"'),
        (SOUND | {"until": 3}, "other content"),
    ],
)
def test_a_bad_event_is_refused_with_its_cause(bad, says):
    with pytest.raises(BadInput, match=says) as refusal:
        rolled(DATED, PLAN, [SOUND, bad], 20)
    assert all(fault.place.startswith("event ") for fault in refusal.value.faults)


def test_a_finish_before_its_start_is_refused():
    with pytest.raises(BadInput, match="finish before it starts"):
        rolled(DATED, PLAN, [event("operation_started", 8, "J1", "1"), event("operation_finished", 6, "J1", "1")], 20)


def test_the_faults_of_all_events_come_together_each_with_its_place():
    bad = ["text", {"id": "mes-7"}, {"type": 5}, event("machine_down", 5, machine="A", until=4), SOUND | {"until": "x"}]
    with pytest.raises(BadInput) as refusal:
        rolled(DATED, PLAN, bad, 20)
    assert [(fault.place, fault.message.split(". ")[0]) for fault in refusal.value.faults][:4] == [
        ("event number 1", 'must be an object {...}, not "text"'),
        ('event "mes-7", type', "is missing"),
        ("event number 3, type", "5 is not known"),
        ("event number 4", 'its "until", 4, lies before its "at", 5'),
    ]
    assert refusal.value.faults[4].place.startswith('event "first"')


def test_one_event_needs_no_list_and_a_stop_may_end_when_it_begins():
    assert len(rolled(DATED, PLAN, [event("machine_down", 5, machine="A", until=5)], 9).applied) == 1
    assert len(parse_events(SOUND, Clock(None, "UTC", "minute"), 0)) == 1


def test_an_event_that_is_sent_again_is_not_held_against_the_present():
    again, clock = event("machine_down", machine="A", until=5, id="old"), Clock(None, "UTC", "minute")
    assert len(parse_events([again], clock, 99, known={"old"})) == 1
    with pytest.raises(BadInput, match="lies before"):
        parse_events([again], clock, 99)


def test_the_moments_inside_a_job_a_route_and_a_resource_are_converted_too():
    step = {"machines": {"A": 1}, "release": 1}
    given = [
        event("job_added", 0, {"id": "N", "due": 1, "operations": [step]}),
        event("route_changed", 0, "J1", operations=[step]),
        event("worker_added", 0, worker={"id": "T", "down": [[1, 2]]}),
    ]
    job, route, worker = (converted(event_from(each), lambda moment, _: moment + 100) for each in given)
    assert (job["job"]["due"], route["operations"][0]["release"], worker["worker"]["down"]) == (101, 101, [[101, 102]])


def test_a_finish_that_puts_an_earlier_start_aside_is_the_one_that_is_refused():
    now = situation(DATED, PLAN, [event("operation_started", 8, "J1", "1", id="start")], 20)

    def admit(*names):
        entry = LogEntry(event_from(event("operation_finished", 6, *names, id="finish")), late=True)
        return admitted(now, Policy(), [entry], ["the new one"])

    with pytest.raises(BadInput, match='the new one: it contradicts event "start"'):
        admit("J1", "1")
    now = now._replace(log=[*now.log, LogEntry(event_from(event("operation_finished", 7, "J1", "1", id="old")))])
    assert admit("J1", "1").statuses["start"].state == "set aside"
