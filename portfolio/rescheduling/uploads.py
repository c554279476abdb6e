"""Holding a new snapshot against the shop as it stands. The result is all that reconciling the facts needs."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial

from portfolio.rescheduling.events.base import Event, OnOperation
from portfolio.rescheduling.facts.exports import excerpt
from portfolio.rescheduling.facts.in_force import jobs_named
from portfolio.rescheduling.facts.model import Progress, Upload
from portfolio.rescheduling.policy import Policy
from portfolio.rescheduling.replay.replay import Replay, ReplayInput
from portfolio.snapshot.clock import Clock
from portfolio.snapshot.data import SnapshotData, operations_by_id
from portfolio.snapshot.model import Snapshot

NEEDING_THE_FLOOR = ("progress", "order", "route", "outsourcing")  # kinds of fact that depend on how far work has come
LEAST_CONFIRMED = 0.5  # of the work that the plan had finished: if the export agrees, the plan is taken as followed


def _keeps_its_time(before: SnapshotData, after: SnapshotData) -> bool:
    """Whether two snapshots without dates count from the same moment: no job has left, and no work has moved on."""

    def states(document: SnapshotData) -> dict[str, list[object]]:
        return {
            job["id"]: [(step.get("done"), step.get("running")) for step in job["operations"]]
            for job in document["jobs"]
        }

    is_undated = "start" not in before and "start" not in after
    return is_undated and before.get("time_unit") == after.get("time_unit") and states(before) == states(after)


def _is_confirmed(replay: Replay, before: SnapshotData, after: SnapshotData) -> bool:
    """Whether the new snapshot bears out the work that was only assumed to be finished."""

    def unfinished(document: SnapshotData) -> set[tuple[str, str]]:
        steps = ((job["id"], *pair) for job in document["jobs"] for pair in operations_by_id(job))
        return {(job, name) for job, name, step in steps if "done" not in step}

    ended = (each for each in replay.floor.work.operations() if each.state == "done" and each.reported is None)
    assumed = {each.key for each in ended} & unfinished(before)
    return bool(assumed) and len(assumed - unfinished(after)) >= LEAST_CONFIRMED * len(assumed)


def _floor_at_start(
    situation: ReplayInput, policy: Policy, clock: Clock, keeps_numbers: bool, is_confirmed: Callable[[Replay], bool]
) -> Replay:
    """The floor when the new snapshot starts: as the plan had it if that is borne out, and else by reports alone."""
    earlier = Clock.of(situation.snapshot)
    is_comparable = keeps_numbers or bool(earlier.origin and clock.origin)
    if is_comparable:
        situation = situation._replace(now=max(0, earlier.moment(clock.written(0))))

    def is_past(event: Event) -> bool:
        return not is_comparable or clock.elapsed(event.at or 0) < 0

    def replayed(assuming: bool) -> Replay:
        replay = Replay(situation if assuming else situation._replace(bookings=[]), assuming, policy.assumed_stop_hours)
        replay.run(is_past)
        return replay

    if policy.feedback == "optional" and situation.bookings:
        replay = replayed(assuming=True)
        if is_confirmed(replay):
            return replay
    return replayed(assuming=False)


def _progress(replay: Replay, jobs: set[str]) -> list[Progress]:
    floor = replay.floor
    reports = {
        (event.job, event.operation): str(event.id)
        for event in replay.acted_on
        if event.tells_progress and isinstance(event, OnOperation)
    }
    return [
        Progress(
            *each.key,
            report=reports.get(each.key),
            state=each.state,
            machine=each.machine,
            worker=each.worker,
            left=floor.remaining(each) if each.state == "running" else min(0, each.end - floor.now),
            share=Fraction(each.share).as_integer_ratio(),
            implied_by=each.implied_by,
        )
        for each in floor.work.operations()
        if each.job.id in jobs
    ]


def upload_of(situation: ReplayInput, policy: Policy, snapshot: Snapshot, now: int | None, is_trusted: bool) -> Upload:
    """`now` is the time on the clock as a moment of the new snapshot, if the shop goes by the clock."""
    log = situation.entries()
    jobs = jobs_named(log)
    before = situation.snapshot.document()
    after = snapshot.document()
    keeps_numbers = not is_trusted and _keeps_its_time(before, after)
    kinds = {subject.kind for entry in log for subject in entry.event.subjects()}
    needs_floor = not is_trusted and not kinds.isdisjoint(NEEDING_THE_FLOOR)
    is_confirmed = partial(_is_confirmed, before=before, after=after)
    replay = (
        _floor_at_start(situation, policy, Clock.of(snapshot), keeps_numbers, is_confirmed) if needs_floor else None
    )
    return Upload(
        before=excerpt(before, jobs),
        after=excerpt(after, jobs),
        is_trusted=is_trusted,
        keeps_numbers=keeps_numbers,
        now=now,
        progress=_progress(replay, jobs) if replay else [],
        kept_steps=replay.jobs.kept_steps if replay else {},
    )
