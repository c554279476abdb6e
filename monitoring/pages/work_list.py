"""A work list as it is needed at the machine: each task with its part's way, and with what the floor has reported."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Literal, NamedTuple

from portfolio.explaining.work_lists import Task
from portfolio.plan import PlannedOperation
from portfolio.rescheduling.changes import SnapshotWithPlan
from portfolio.rescheduling.events import model as events
from portfolio.rescheduling.events.base import Event, FloorReport
from portfolio.rescheduling.replay.replay import ReplayResult
from portfolio.snapshot.clock import Clock
from portfolio.snapshot.data import JobData, OperationData, earlier_steps, operations_by_id, predecessors_in
from portfolio.snapshot.model import Snapshot

Key = tuple[str, str]  # a job and its step


class Source(NamedTuple):
    """Where a step's part comes from."""

    job: str
    machine: str | None  # None for material from outside
    state: Literal["there", "there by the plan", "coming"]
    at: int | None  # when it is expected


class Entry(NamedTuple):
    """One task, with all that its line shows. Moments are those of the plan."""

    task: Task
    job: JobData
    step: OperationData
    due: int | None
    state: Literal["open", "started", "finished"]
    pieces_done: float | None
    sources: list[Source]
    goes_to: list[str]  # machines
    unfinished_before: list[str]  # the steps that a report on this one marks as finished


class Floor:
    """What is known of the work: from reports, from the shop's export, and by the plan's own times."""

    def __init__(self, given: Snapshot, rolled: ReplayResult) -> None:
        self.jobs = {job["id"]: job for job in rolled.document["jobs"]}
        self._given = {job.id: job for job in given.jobs}
        self._reports: dict[Key, Event] = {}
        self._reported_in: dict[str, set[str]] = {}
        for event in rolled.applied:
            if isinstance(event, FloorReport | events.QualityRejected):
                self._reports[event.job, event.operation] = event
                self._reported_in.setdefault(event.job, set()).add(event.operation)

    def _step(self, key: Key) -> OperationData[int] | None:
        """None once its whole job is over."""
        return dict(operations_by_id(self.jobs[key[0]])).get(key[1]) if key[0] in self.jobs else None

    def _in_the_export(self, key: Key) -> OperationData:
        steps = dict(operations_by_id(self._given[key[0]].document())) if key[0] in self._given else {}
        return steps.get(key[1], {"machines": {}})

    def is_over(self, key: Key) -> bool:
        """If only because its time has passed."""
        step = self._step(key)
        return step is None or "done" in step

    def is_known_finished(self, job: JobData, name: str) -> bool:
        """By a report on it or on a later step, or by the export."""
        reported = self._reported_in.get(job["id"], set())
        is_implied = any(name in earlier_steps(job, other) for other in reported)
        is_told = name in reported or is_implied or "done" in self._in_the_export((job["id"], name))
        return is_told and self.is_over((job["id"], name))

    def has_started(self, row: PlannedOperation) -> bool:
        """On the row's own machine. Work that a breakdown has cut short must be started again."""
        key = (row.job, row.operation)
        running = (self._step(key) or {"machines": {}}).get("running")
        is_told = key in self._reports or "running" in self._in_the_export(key)
        return is_told and running is not None and running["machine"] == row.machine

    def pieces_done(self, key: Key) -> float | None:
        report = self._reports.get(key)
        return report.quantity if isinstance(report, events.OperationProgress) else None


class WorkList:
    """Makes the entries for the tasks of one plan."""

    def __init__(self, planned: SnapshotWithPlan, floor: Floor, now: int) -> None:
        """`now` is a moment of the plan."""
        self.floor = floor
        self.now = now
        self.clock = Clock.of(planned.snapshot)
        self.rows = {(row.job, row.operation): row for row in planned.plan.operations}
        self._models = {job.id: job for job in planned.snapshot.jobs}
        self._job = cache(lambda name: self._models[name].document())
        self._users: dict[Key, list[Key]] = {}  # of a step's parts, in other jobs
        for job in planned.snapshot.jobs:
            for position, step in enumerate(job.operations, 1):
                for link in step.after or ():
                    if not isinstance(link, str) and link.job != job.id:
                        self._users.setdefault((link.job, link.operation), []).append(
                            (job.id, step.id or str(position))
                        )

    def _source(self, key: Key) -> Source:
        job = self._job(key[0])
        row, done = self.rows.get(key), dict(operations_by_id(job))[key[1]].get("done")
        machine = row.machine if row else done and done.get("machine")
        if self.floor.is_known_finished(job, key[1]):
            return Source(key[0], machine, "there", None)
        if self.floor.is_over(key) or row is None:
            return Source(key[0], machine, "there by the plan", None)
        return Source(key[0], machine, "coming", row.end)

    def _sources(self, job: JobData, name: str, step: OperationData) -> Iterator[Source]:
        before = predecessors_in(job)[name]
        yield from map(self._source, before)
        release = max(self.clock.moment(each.get("release", 0), up=True) for each in (job, step))
        if release > self.now:
            yield Source(job["id"], None, "coming", release)
        elif not before:
            yield Source(job["id"], None, "there by the plan", None)

    def _goes_to(self, job: JobData, name: str) -> list[str]:
        key = (job["id"], name)
        following = [(job["id"], other) for other, before in predecessors_in(job).items() if key in before]
        keys = [*following, *self._users.get(key, ())]
        return list(dict.fromkeys(self.rows[each].machine for each in keys if each in self.rows))

    def entry(self, task: Task) -> Entry:
        row, floor = task.row, self.floor
        job = self._job(row.job)
        step = dict(operations_by_id(job))[row.operation]
        is_finished = floor.is_known_finished(job, row.operation)
        return Entry(
            task=task,
            job=job,
            step=step,
            due=self.clock.moment(job["due"]) if "due" in job else None,
            state="finished" if is_finished else "started" if floor.has_started(row) else "open",
            pieces_done=floor.pieces_done((row.job, row.operation)),
            sources=list(self._sources(job, row.operation, step)),
            goes_to=self._goes_to(job, row.operation),
            unfinished_before=[
                name for name in earlier_steps(job, row.operation) if not floor.is_over((row.job, name))
            ],
        )

    def entries(self, tasks: Iterable[Task]) -> list[Entry]:
        """A setup stays until its step is reported as started."""
        entries = map(self.entry, tasks)
        return [entry for entry in entries if not entry.task.is_setup or entry.state == "open"]
