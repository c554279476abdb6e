"""Events of all kinds on shops that mix every rule, whose records never learn of any."""

import contextlib
import random

import pytest

from portfolio import BadInput
from portfolio.rescheduling.admission import admitted
from portfolio.rescheduling.events.log import LogEntry
from portfolio.rescheduling.events.model import event_from
from portfolio.rescheduling.events.moments import converted
from portfolio.rescheduling.facts.reconciling import reconciled
from portfolio.rescheduling.policy import Policy
from portfolio.rescheduling.replay.replay import ReplayInput
from portfolio.rescheduling.uploads import upload_of
from portfolio.snapshot.clock import Clock
from portfolio.snapshot.validation import validated
from tests.support.shops import on
from tests.support.situations import event, operations
from tests.support.works import works_shop

POLICY = Policy(feedback="required")


def open_work(situation):
    document = POLICY.roll(situation).document
    validated(document)
    return {key for key, each in operations(document).items() if "done" not in each}


def any_event(draw, situation, name):
    job, step = draw.choice(sorted(open_work(situation)) or [("none", "none")])
    now, hours, pieces, machine = situation.now, draw.randint(1, 9), draw.randint(1, 4), draw.choice("ABC")
    choices = [
        event("operation_started", now, job, step),
        event("operation_progress", now, job, step, remaining=hours),
        event("operation_progress", now, job, step, quantity=pieces),
        event("operation_finished", now, job, step),
        event("quality_rejected", now, job, step, quantity=draw.choice([None, pieces])),
        event("job_split", now, job, quantity=pieces, into=f"part {name}"),
        event("material_late", now, job, draw.choice([None, step]), until=now + hours),
        event("outsourced", now, job, step, duration=hours),
        event("operation_pinned", now, job, step, start=now + hours),
        event("route_changed", now, job, operations=[on(machine, hours, id=f"new {name}")]),
        event("job_added", now, {"id": f"rush {name}", "operations": [on(machine, hours)]}),
        event("job_cancelled", now, job),
        event("job_changed", now, job, on_hold=True),
        event("job_changed", now, job, quantity=4 + hours),
        event("machine_down", now, machine=machine, until=draw.choice([None, now + hours])),
        event("machine_up", now, machine=machine),
        event("machine_slowed", now, machine=machine, speed=0.5),
        event("worker_absent", now, worker="W1", until=now + hours),
    ]
    clock = Clock.of(situation.snapshot)
    return event_from(converted(event_from(draw.choice(choices) | {"id": name}), lambda at, _: clock.written(at)))


def after_upload(situation):
    start = Clock.of(situation.snapshot).written(situation.now)
    snapshot = validated(situation.snapshot.document() | {"start": start})
    upload = upload_of(situation, POLICY, snapshot, None, is_trusted=False)
    return ReplayInput(snapshot, [], [], 0, reconciled(situation.standing, situation.log, upload))


@pytest.mark.parametrize("seed", [*range(60), 330, 563, 571])
def test_an_export_that_only_moves_its_start_changes_none_of_the_open_work(seed):
    draw = random.Random(seed)
    document = {"start": "2027-03-01T06:00"} | works_shop(seed, 4)
    document["jobs"] = [job | {"quantity": 8} for job in document["jobs"]]
    situation = ReplayInput(validated(document), [], [], 0)
    for round_number in range(4):
        for number in range(3):
            entry = LogEntry(any_event(draw, situation, f"{round_number}.{number}"), late=True)
            with contextlib.suppress(BadInput):
                admitted(situation, POLICY, [entry], ["new"])
                situation = situation._replace(log=[*situation.log, entry])
            situation = situation._replace(now=situation.now + 1)
        wanted = open_work(situation)
        situation = after_upload(situation)
        assert open_work(situation) == wanted
