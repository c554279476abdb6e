"""Parts of a job's quantity: reports in pieces, and splitting a lot in two."""

import copy
import math
from fractions import Fraction

from portfolio.faults import quote
from portfolio.rescheduling.events import model as events
from portfolio.rescheduling.events.base import EventNotApplicable
from portfolio.rescheduling.events.moments import moments_of
from portfolio.rescheduling.replay.floor import Floor
from portfolio.rescheduling.replay.job_events import JobEvents
from portfolio.rescheduling.replay.state import JobState, OperationState, link, reachable


def share_of(job: JobState, pieces: float) -> Fraction:
    """Of the job's quantity. Raises EventNotApplicable if it has none, or less."""
    lot = job.fields.get("quantity")
    if not lot:
        raise EventNotApplicable(
            f'job {quote(job.id)} has no quantity. Give it one in the snapshot, or use no "quantity".'
        )
    if pieces > lot:
        raise EventNotApplicable(f"job {quote(job.id)} has only {lot:g} pieces, not {pieces:g}. Correct the quantity.")
    return Fraction(str(pieces)) / Fraction(str(lot))


def share_left(floor: Floor, operation: OperationState) -> Fraction:
    """The part of an operation's work that is still to do."""
    if operation.state != "running":
        return Fraction(operation.share if operation.state == "open" else 0)
    whole = floor.work.durations(operation, whole=True)[operation.machine]
    return Fraction(floor.remaining(operation), whole or 1)


def _is_fired(floor: Floor, operation: OperationState) -> bool:
    """Whether it is done in an oven, where fewer pieces take less room and no less time."""
    return all(floor.shop.machines[name].kind == "oven" for name in operation.fields["machines"])


def _waits_for_oven(floor: Floor, operation: OperationState) -> bool:
    return operation.state == "open" and _is_fired(floor, operation)


def _shrink(floor: Floor, operation: OperationState, share: Fraction) -> None:
    if _is_fired(floor, operation):
        operation.fields["size"] = math.ceil(operation.size * share)
    else:
        operation.scale *= share


def _copied(job: JobState, name: str) -> JobState:
    """A job with the same operations, none of which has begun. Work in other jobs waits for both."""
    part = JobState(copy.deepcopy(job.fields) | {"id": name}, on_hold=job.on_hold, material=job.material)
    for each in job.operations.values():
        fields = copy.deepcopy(each.fields)
        fields.pop("pin", None)
        part.operations[each.id] = OperationState(part, each.id, fields, scale=each.scale, material=each.material)
    for each in job.operations.values():
        twin = part.operations[each.id]
        for before in each.before:
            link(part.operations[before.id] if before.job is job else before, twin)
        for after in each.after:
            if after.job is not job and not after.begun:
                link(twin, after)
    return part


def _deal_out(floor: Floor, job: JobState, part: JobState, share: Fraction) -> None:
    """The part gets the work that is done. Where that is not yet all of its own, it gets the machine too."""
    left = {each: share_left(floor, each) for each in job.operations.values()}
    running = {each for each in job.operations.values() if each.state == "running"}
    far_enough = [each for each, rest in left.items() if 1 - rest >= share and not _waits_for_oven(floor, each)]
    passed = reachable(far_enough, lambda each: (before for before in each.before if before.job is job))
    taking_over = []
    for each, rest in left.items():
        twin = part.operations[each.id]
        twin.machine = each.machine
        if each in passed:
            twin.state = "done"
            twin.machine = each.machine or next(iter(floor.able(each)))
            twin.end = each.end if each.state == "done" else floor.now
            twin.reported = each.reported
            each.share = min(max(rest, Fraction(1)), rest / (1 - share)) if each.state == "open" else 1
        elif _waits_for_oven(floor, each):
            twin.share = each.share
        else:
            is_overrun = rest > 1  # it takes longer than planned, for every piece alike
            twin.share = rest if is_overrun else (rest - (1 - share)) / share
            if each in running:
                taking_over.append((twin, each.worker))
            pin = each.fields.get("pin") if each.state == "open" else None
            floor.reopen(each, share=rest if is_overrun else 1)
            if pin:
                each.fields["pin"] = pin
    for each in job.operations.values():
        _shrink(floor, part.operations[each.id], share)
        _shrink(floor, each, 1 - share)
    for twin, worker in taking_over:
        floor.begin(twin, twin.machine, worker)


def _refuse_split(jobs: JobEvents, event: events.JobSplit, job: JobState, share: Fraction) -> None:
    if not 0 < share < 1:
        lot = job.fields["quantity"]
        raise EventNotApplicable(
            f"a part must have more than 0 and less than all {lot:g} pieces. Correct the quantity."
        )
    if event.into in jobs.work.jobs and jobs.stands_for(event, "order"):
        raise EventNotApplicable(f'there is already a job {quote(event.into)}. Give "into" another id.')
    for each in job.operations.values():
        if each.state == "running" and jobs.floor.shop.machines[each.machine].kind == "oven":
            raise EventNotApplicable(f"{each} is in an oven. Split the lot when it has come out.")


def split(jobs: JobEvents, event: events.JobSplit) -> None:
    """Where an export has caught up with the new job or with the old one's quantity, only the other is applied."""
    floor = jobs.floor
    job = jobs.work.job(event.job)
    lot = job.fields.get("quantity") or 0
    if not jobs.stands_for(event, "quantity") and lot:
        part = _copied(job, event.into)
        for each in part.operations.values():
            _shrink(floor, each, Fraction(str(event.quantity)) / Fraction(str(lot)))
    else:
        share = share_of(job, event.quantity)
        _refuse_split(jobs, event, job, share)
        rest = Fraction(str(lot)) * (1 - share)
        remainder = int(rest) if rest.denominator == 1 else float(rest)
        if not jobs.stands_for(event, "order"):
            jobs.resize(job, remainder)
            return
        part = _copied(job, event.into)
        _deal_out(floor, job, part, share)
        job.fields["quantity"] = remainder
    part.fields["quantity"] = event.quantity
    if event.due is not None:
        part.fields["due"] = moments_of(event, jobs.clock.moment)["due"]
    jobs.work.jobs[part.id] = part
    jobs.work.note_holds()


def expect_split(jobs: JobEvents, event: events.JobSplit) -> None:
    """Check a split whose time has not come. Later events may name the new job."""
    jobs.check_names(event)
    jobs.coming.add(event.into)
