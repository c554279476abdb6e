"""A small shop's exports, and the shop as it goes from one to the next without a daemon."""

import copy

from portfolio.rescheduling.admission import admitted
from portfolio.rescheduling.events.log import LogEntry
from portfolio.rescheduling.events.model import event_from
from portfolio.rescheduling.facts.reconciling import reconciled
from portfolio.rescheduling.policy import Policy
from portfolio.rescheduling.replay.replay import ReplayInput
from portfolio.rescheduling.uploads import upload_of
from portfolio.snapshot.clock import Clock
from portfolio.snapshot.validation import validated
from tests.support.desk import when
from tests.support.shops import on
from tests.support.situations import event, operations

JOBS = [
    {"id": "J1", "quantity": 200, "operations": [on("A", 100, id="1"), on("B", 60, id="2")]},
    {"id": "J2", "due": when(900), "operations": [{"id": "1", "machines": {"A": 60, "B": 240}}]},
]
RUSH = {"id": "R", "due": when(180), "operations": [on("B", 90, id="1")]}
DONE = {"done": {"machine": "A", "end": when(10)}}


def export(minutes, *more_jobs, without=(), down=(), **changes):
    """A change is named by its job, or as J1_2 by its step."""
    jobs = copy.deepcopy([job for job in (*JOBS, *more_jobs) if job["id"] not in without])
    for job in jobs:
        job.update(changes.get(job["id"], {}))
        for step in job["operations"]:
            step.update(changes.get(f"{job['id']}_{step.get('id')}", {}))
    start = {} if minutes is None else {"start": when(minutes)}
    return start | {"machines": [{"id": "A", "down": list(down)}, {"id": "B"}], "jobs": jobs}


def running(remaining):
    return {"running": {"machine": "A", "remaining": remaining}}


class RolledJobs:
    """Looks into the rolled snapshot that a subclass has as `now`."""

    def job(self, name):
        return next((job for job in self.now["jobs"] if job["id"] == name), None)

    def step(self, job, name):
        return operations(self.now)[job, name]


class Uploads(RolledJobs):
    """Times are minutes after the first export's start, unless the shop has no dates."""

    def __init__(self, first=None, is_trusted=False, bookings=(), feedback="required"):
        self.situation = ReplayInput(validated(first or export(0)), bookings, [], 0)
        self.policy = Policy(feedback=feedback)
        self.is_trusted = is_trusted
        self.told = 0

    def _set_time(self, at):
        now = Clock.of(self.situation.snapshot).moment(at)
        self.situation = self.situation._replace(now=max(self.situation.now, now))

    def report(self, minutes, kind, *names, ahead=False, **fields):
        """The first gets the id "1", and so on."""
        at = when(minutes) if self.situation.snapshot.start else minutes
        self.told += 1
        if not ahead:
            self._set_time(at)
        entry = LogEntry(event_from(event(kind, at, *names, id=str(self.told), **fields)), late=True, ahead=ahead)
        admitted(self.situation, self.policy, [entry], ["the report"])
        self.situation = self.situation._replace(log=[*self.situation.log, entry])
        return self

    def submit(self, document):
        snapshot, before = validated(document), self.situation
        upload = upload_of(before, self.policy, snapshot, 0 if snapshot.start else None, self.is_trusted)
        self.situation = ReplayInput(snapshot, [], [], 0, reconciled(before.standing, before.log, upload))
        return self

    def upload(self, minutes, *more_jobs, **changes):
        return self.submit(export(minutes, *more_jobs, **changes))

    @property
    def rolled(self):
        return self.policy.roll(self.situation)

    @property
    def now(self):
        return self.rolled.document

    @property
    def contradictions(self):
        return [each.text for each in self.rolled.contradictions]

    @property
    def standing(self):
        """By kind of fact: the ids of the reports that hold."""
        found = {}
        for fact in self.situation.standing.facts:
            found[fact.subject.kind] = found.get(fact.subject.kind, "") + "".join(
                each.event.id for each in fact.reports
            )
        return found
