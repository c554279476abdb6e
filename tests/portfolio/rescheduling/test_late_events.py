"""An event that is told late, beside events from before the snapshot that are over."""

import pytest

from portfolio.rescheduling.events.log import LogEntry
from portfolio.rescheduling.events.model import event_from
from portfolio.rescheduling.facts.late import beside_later_words
from portfolio.snapshot.clock import Clock
from tests.support.situations import event


def standing(late, *over):
    log, earlier = ([LogEntry(event_from(each)) for each in events] for events in (late, over))
    found = beside_later_words(log, earlier, Clock(None, "UTC", "minute"))
    return [(entry.event.type, entry.standing) for entry in found]


@pytest.mark.parametrize(("at", "kinds"), [(-11, {"weight"}), (-10, None), (-9, None)])
def test_it_holds_for_the_fields_on_which_no_later_word_was_said(at, kinds):
    late = event("job_changed", at, "J1", due=5, weight=2)
    assert standing([late], event("job_changed", -10, "J1", due=7)) == [("job_changed", kinds)]


@pytest.mark.parametrize(("at", "machine", "is_recalled"), [(-11, "A", True), (-10, "A", False), (-11, "B", False)])
def test_a_late_stop_brings_back_the_repair_that_ended_it(at, machine, is_recalled):
    late = [event("machine_down", at, machine=machine), event("job_cancelled", -20, "J1")]
    found = standing(late, event("machine_up", -10, machine="A"), event("job_cancelled", -5, "J1"))
    assert found == [("machine_up", {"outage"})] * is_recalled + [("machine_down", None), ("job_cancelled", None)]
