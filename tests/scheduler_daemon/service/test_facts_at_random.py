"""The daemon against a plain model of a floor, whose reports come late and whose exports lag, lead or repeat."""

import itertools
from typing import NamedTuple

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test

from portfolio import BadInput, check
from scheduler_daemon.service.lifetime import opened_store
from scheduler_daemon.settings import Settings
from tests.support.desk import Desk, when
from tests.support.shops import on
from tests.support.situations import event

FIRST_DUE = 5000
picks = st.integers(0, 99)
numbers = itertools.count()


class Happening(NamedTuple):
    at: int
    kind: str
    job: str | None = None
    value: int | None = None
    is_mistake: bool = False  # it is reported, and no export will show it

    def as_event(self):
        fields = {
            "job_added": {"job": {"id": self.job, "due": when(FIRST_DUE), "operations": steps(0)}},
            "job_cancelled": {"job": self.job},
            "job_changed": {"job": self.job, "due": when(self.value or 0)},
            "operation_finished": {"job": self.job, "operation": str(self.value)},
        }
        return event(self.kind, when(self.at), id=str(self.at), **fields.get(self.kind, {"machine": "C"}))


def steps(done):
    ended = {"done": {"machine": "A", "end": 0}}
    return [on("A", 30, id=str(number)) | (ended if number <= done else {}) for number in (1, 2)]


def after(happenings):
    """The jobs, each with its due and its number of finished steps, and whether machine C is down."""
    jobs = {"J1": [FIRST_DUE, 0], "J2": [FIRST_DUE, 0]}
    is_down = False
    for _, kind, job, value, _ in sorted(happenings):
        if kind == "job_added":
            jobs[job] = [FIRST_DUE, 0]
        elif kind.startswith("machine"):
            is_down = kind == "machine_down"
        elif kind == "job_cancelled":
            jobs.pop(job, None)
        elif job in jobs and kind == "job_changed":
            jobs[job][0] = value
        elif job in jobs:
            jobs[job][1] = max(value, jobs[job][1])
    return jobs, is_down


class FloorAndOffice(RuleBasedStateMachine):
    def __init__(self, store):
        super().__init__()
        self.happened = []
        self.told = set()
        self.withdrawn = set()
        self.shown_until = self.start = 0
        self.desk = Desk(store, self.export(), f"s{next(numbers)}", feedback="required")
        self.racing = None

    @property
    def shown(self):
        true = (each for each in self.happened if not each.is_mistake and each.job)
        return {each for each in true if each.at <= self.shown_until}

    @property
    def known(self):
        return after((self.told | self.shown) - self.withdrawn)

    def export(self):
        jobs = [
            {"id": job, "due": when(due), "operations": steps(done)}
            for job, (due, done) in after(self.shown)[0].items()
        ]
        return {
            "name": str(next(numbers)),
            "start": when(self.start),
            "machines": [{"id": "A"}, {"id": "C"}],
            "jobs": jobs,
        }

    def tell(self, happening):
        """Only an event on a job that the daemon does not have, or a job that it has already, may be refused."""
        try:
            self.desk.take(happening.as_event())
            self.told.add(happening)
        except BadInput as error:
            assert "unknown job" in str(error) or "already a job" in str(error)

    def happen(self, kind, job=None, value=None, is_mistake=False, is_told=True):
        self.desk.minutes += 7
        self.happened.append(Happening(self.desk.minutes, kind, job, value, is_mistake))
        if is_told or is_mistake:
            self.tell(self.happened[-1])

    @rule(
        number=picks,
        is_told=st.booleans(),
        kind=st.sampled_from(["due", "due", "finish", "finish", "cancel"]),
        is_mistake=st.sampled_from([False, False, True]),
    )
    def something_happens_to_a_job(self, number, is_told, kind, is_mistake):
        jobs = after(each for each in self.happened if not each.is_mistake)[0]
        if open_jobs := [job for job, (_, done) in jobs.items() if done < 2]:
            job = open_jobs[number % len(open_jobs)]
            if kind == "due":
                self.happen("job_changed", job, FIRST_DUE + self.desk.minutes + 1, is_mistake, is_told)
            elif kind == "finish":
                self.happen("operation_finished", job, jobs[job][1] + 1, is_mistake, is_told)
            else:
                self.happen("job_cancelled", job)

    @rule()
    def a_rush_order_comes(self):
        self.happen("job_added", f"R{self.desk.minutes}")

    @rule(is_down=st.booleans(), is_told=st.booleans(), is_mistake=st.booleans())
    def the_machine_fails_or_is_mended(self, is_down, is_told, is_mistake):
        self.happen("machine_down" if is_down else "machine_up", is_mistake=is_mistake, is_told=is_told)

    def tell_with_later_ones(self, happening):
        """The daemon cannot know that an export has overtaken a report, unless it is told the later ones too."""
        self.tell(happening)
        for later in sorted(self.shown):
            if later.at > happening.at and (later.kind, later.job) == (happening.kind, happening.job):
                self.tell(later)

    @precondition(lambda self: self.happened)
    @rule(number=picks)
    def a_report_comes_late_or_again(self, number):
        self.tell_with_later_ones(self.happened[number % len(self.happened)])

    @rule(number=picks)
    def a_mistake_is_withdrawn(self, number):
        if mistakes := sorted(each for each in self.told - self.withdrawn if each.is_mistake):
            mistake = mistakes[number % len(mistakes)]
            self.desk.take(event("event_withdrawn", event=str(mistake.at)))
            self.withdrawn.add(mistake)

    @rule(lag=st.sampled_from([0, 0, 8, 20, 9999]), moves_start=st.booleans())
    def an_export_comes(self, lag, moves_start):
        """One that shows a value that nobody has reported overrules the reports, so later ones must be known."""
        self.desk.minutes += 1
        until = max(self.shown_until, self.desk.minutes - lag)
        for each in self.happened:
            is_overtaken = any(other.at > each.at and other.job == each.job for other in self.told)
            if each.job and each.at <= until and is_overtaken and each not in self.told | self.shown:
                self.tell(each)
        self.shown_until = until
        self.start = self.desk.minutes if moves_start else self.start
        self.desk.submit(self.export())
        self.desk.check_rebuilding()

    @rule()
    def the_daemon_restarts(self):
        self.desk.restart()

    @rule()
    def a_race_begins_or_ends(self):
        desk = self.desk
        if self.racing is None:
            desk.daemon.reschedule(desk.shop, 1)
            self.racing = desk.begin_race()
            return
        assert desk.daemon.publisher.finish(*self.racing, None).state == "done"
        self.racing = None
        wanted = {(job, str(step)) for job, (_, done) in self.known[0].items() for step in (1, 2) if step > done}
        assert {(row.job, row.operation) for row in desk.published.plan.operations} == wanted
        assert check(*desk.published) == []

    @invariant()
    def nothing_that_is_known_is_lost(self):
        document = self.desk.state.rolled.document
        jobs = {
            job["id"]: [job["due"] + self.desk.minutes, sum("done" in step for step in job["operations"])]
            for job in document["jobs"]
        }
        known, is_down = self.known
        assert jobs == {job: state for job, state in known.items() if state[1] < 2}
        assert ("down" in document["machines"][1]) == is_down

    def teardown(self):
        if self.racing:
            self.a_race_begins_or_ends()
        self.desk.check_rebuilding()


def test_no_acknowledged_fact_is_lost_and_each_plan_fits_the_newest_snapshot(tmp_path, kernels, size):
    with opened_store(Settings(data=tmp_path)) as store:
        limits = settings(max_examples=size(60, 2000), stateful_step_count=30)
        run_state_machine_as_test(lambda: FloorAndOffice(store), settings=limits)
