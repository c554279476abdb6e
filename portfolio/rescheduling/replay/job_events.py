"""What events do to jobs and their operations."""

import math
from collections.abc import Iterable
from fractions import Fraction

from portfolio.faults import BadInput, quote
from portfolio.rescheduling.events import model as events
from portfolio.rescheduling.events.base import Event, EventNotApplicable, OnJob, OnOperation, OnWork, OutageStart
from portfolio.rescheduling.events.log import LogEntry
from portfolio.rescheduling.events.moments import moments_of
from portfolio.rescheduling.events.subjects import Kind
from portfolio.rescheduling.facts.model import Standing
from portfolio.rescheduling.replay.floor import Floor
from portfolio.rescheduling.replay.handover import may_hand_over
from portfolio.rescheduling.replay.resource_events import ResourceEvents, outside_machine
from portfolio.rescheduling.replay.state import JobState, OperationState, link, reachable, unlink
from portfolio.shop.resources import ResourceId
from portfolio.snapshot.data import JobData, LinkData, OperationData, PinData, has_started
from portfolio.snapshot.time_conversion import convert_job, convert_operation
from portfolio.snapshot.validation import validated

REJECT_FIRST = "If that is wrong, report quality_rejected first."


def _links_to_other_jobs(operation: OperationData[int]) -> list[LinkData]:
    return [named for named in operation.get("after", ()) if not isinstance(named, str)]


class JobEvents:
    """Applies events to the work on a floor. A method that raises EventNotApplicable has changed nothing."""

    def __init__(self, floor: Floor, resources: ResourceEvents, standing: Standing, log: Iterable[LogEntry]) -> None:
        self.floor = floor
        self.work = floor.work
        self.resources = resources
        self.clock = resources.clock
        self.warnings: list[str] = []
        self.coming: set[str] = set()  # the jobs that are added by events whose time has not come
        self.kept_steps = dict(standing.kept_steps)
        # By event that has outlasted a snapshot: what still stands of it.
        self._standing = {entry.event.id: entry.standing for entry in log if entry.standing is not None}

    def stands_for(self, event: Event, kind: Kind) -> bool:
        return kind in self._standing.get(event.id, {kind})

    def _drop_lost_links(self, event: Event, job: str, operations: list[OperationData[int]]) -> None:
        """An event from before the snapshot may name work in other jobs that is finished, and no longer listed."""
        for operation in operations if event.id in self._standing else ():
            for named in _links_to_other_jobs(operation):
                if named["job"] != job and not self.work.get(named["job"], named["operation"]):
                    operation["after"].remove(named)

    def _validate(self, job: JobData[int], kept: list[OperationState]) -> None:
        """Check new operations in a snapshot of their own, where all that they can follow stands as finished work."""
        if any(map(has_started, job["operations"])):
            raise EventNotApplicable("new operations cannot be running or done. Report that with events of their own.")
        document = self.resources.document
        machine = next((each["id"] for each in document["machines"]), "")

        def as_done(operation: OperationState) -> OperationData[int]:
            return {"id": operation.id, "machines": {machine: 0}, "after": [], "done": {"machine": machine, "end": 0}}

        needed = {named["job"] for operation in job["operations"] for named in _links_to_other_jobs(operation)}
        jobs: list[JobData[int]] = [
            {"id": name, "operations": list(map(as_done, self.work.job(name).operations.values()))}
            for name in sorted(needed - {job["id"]})
        ]
        jobs.append(job | {"operations": [*map(as_done, kept), *job["operations"]]})
        machines = [
            {"id": each.id, "kind": each.kind, "capacity": each.capacity} for each in self.floor.shop.machines.values()
        ]
        tools = [{"id": each["id"], "count": each.get("count", 1)} for each in document.get("tools", ())]
        workers = [{"id": each["id"], "skills": each.get("skills", {})} for each in document.get("workers", ())]
        try:
            validated({"machines": machines, "workers": workers, "tools": tools, "jobs": jobs})
        except BadInput as error:
            raise EventNotApplicable(" ".join(map(str, error.faults))) from None

    def _update_holds(self) -> None:
        """Work out which jobs are held, and take their work off the machines."""
        self.work.note_holds()
        for operation in self.floor.occupancy.running():
            if operation.job in self.work.held and operation.state == "running":
                self.floor.interrupt(operation)

    def _unfinished(self, job: str, name: str) -> OperationState:
        operation = self.work.operation(job, name)
        if operation.state == "done":
            raise EventNotApplicable(f"{operation} is already finished. {REJECT_FIRST}")
        return operation

    def _checked_new_job(self, event: events.JobAdded) -> JobData[int]:
        if event.job.id in self.work.jobs:
            remedy = "Give this one another id, or use job_changed."
            raise EventNotApplicable(f"there is already a job {quote(event.job.id)}. {remedy}")
        job = convert_job(event.job.document(), self.clock.moment)
        self._drop_lost_links(event, job["id"], job["operations"])
        self._validate(job, [])
        return job

    def add(self, event: events.JobAdded) -> None:
        self.work.add([self._checked_new_job(event)])
        if self.work.held:
            self._update_holds()

    def expect(self, event: events.JobAdded) -> None:
        """Check a job whose time has not come. Later events may name it."""
        self._checked_new_job(event)
        self.coming.add(event.job.id)

    def check_names(self, event: OnWork) -> None:
        """Check that the shop has the job and the operation of an event whose time has not come."""
        if not isinstance(event, OnJob) or event.job in self.coming:
            return
        self.work.job(event.job)
        if isinstance(event, OnOperation):
            self.work.operation(event.job, event.operation)

    def resize(self, job: JobState, quantity: float) -> None:
        """Scale all work that is not finished to a new quantity."""
        old = job.fields.get("quantity")
        if not old:
            cause = f"job {quote(job.id)} has no quantity that its durations were worked out for"
            raise EventNotApplicable(f"{cause}. Give the new durations with route_changed.")
        ratio = Fraction(str(quantity)) / Fraction(str(old))
        for operation in job.operations.values():
            if operation.state == "running":
                extra = (ratio - 1) * self.work.durations(operation, whole=True)[operation.machine]
                self.floor.set_left(operation, max(1, math.ceil(self.floor.remaining(operation) + extra)))
            elif operation.state == "open" and operation.begun and ratio:
                operation.share = max(Fraction(0), 1 - (1 - operation.share) / ratio)
            operation.scale *= ratio
        if ratio > 1 and any(operation.state == "done" for operation in job.operations.values()):
            self.warnings.append(
                f"job {quote(job.id)}: its finished operations made only {old:g} of the {quantity:g}. "
                "If they have to make the rest, add a job for that."
            )
        job.fields["quantity"] = quantity

    def change(self, event: events.JobChanged) -> None:
        job = self.work.job(event.job)
        changes = (event.due, event.deadline, event.weight, event.release, event.quantity, event.on_hold)
        if all(change is None for change in changes):
            raise EventNotApplicable("it changes nothing. Give due, deadline, weight, release, quantity or on_hold.")
        if event.quantity is not None and self.stands_for(event, "quantity"):
            self.resize(job, event.quantity)
        moments = moments_of(event, self.clock.moment)
        for field in ("due", "deadline", "release"):
            if field in moments and self.stands_for(event, field):
                job.fields[field] = moments[field]
        if event.weight is not None and self.stands_for(event, "weight"):
            job.fields["weight"] = event.weight
        if event.on_hold is not None and self.stands_for(event, "hold"):
            job.on_hold = event.on_hold
            self._update_holds()

    def _remove(self, operations: list[OperationState]) -> list[tuple[OperationState, OperationState]]:
        """Take operations out of the shop. Returns the links that led from them to operations that stay."""
        cut = [(gone, after) for gone in operations for after in gone.after if after not in operations]
        for operation in operations:
            if operation.state == "running":
                self.floor.finish(operation)
            unlink(operation)
            del operation.job.operations[operation.id]
        return cut

    def cancel(self, event: events.JobCancelled) -> None:
        job = self.work.job(event.job)
        cut = self._remove(list(job.operations.values()))
        del self.work.jobs[job.id]
        needing = {after.job.id for _, after in cut if after.state != "done"}
        self.warnings += [
            f"job {quote(name)}: it needed the cancelled job {quote(job.id)}, and is planned without it."
            for name in sorted(needing)
        ]
        self._update_holds()

    @staticmethod
    def _refuse_cycle(new: list[OperationData[int]], replaced: list[OperationState], kept: int) -> None:
        """No new operation may wait for work in another job that follows a replaced one."""
        followers = [after for each in replaced for after in each.after if after.job is not each.job]
        downstream = {operation.key for operation in reachable(followers, lambda each: each.after)}
        for position, operation in enumerate(new, kept + 1):
            if any((named["job"], named["operation"]) in downstream for named in _links_to_other_jobs(operation)):
                name = quote(operation.get("id", str(position)))
                cause = f"operation {name} would wait for work that waits for this job"
                raise EventNotApplicable(f"{cause}. Remove that link.")

    def _stays(self, operation: OperationState, event: events.RouteChanged) -> bool:
        """What had begun when a route changed is on record, if a snapshot has come since."""
        recorded = self.kept_steps.get(str(event.id))
        return operation.begun if recorded is None else operation.id in recorded or operation.state == "done"

    def reroute(self, event: events.RouteChanged) -> None:
        """Other jobs that followed a replaced operation follow the new one with its id, or else the last."""
        job = self.work.job(event.job)
        kept = [operation for operation in job.operations.values() if self._stays(operation, event)]
        replaced = [operation for operation in job.operations.values() if operation not in kept]
        kept_ids = {operation.id for operation in kept}
        new = [
            convert_operation(operation.document(), self.clock.moment)
            for operation in event.operations
            if operation.id not in kept_ids
        ]
        if not kept and not new:
            raise EventNotApplicable("it leaves the job without operations. Give some, or use job_cancelled.")
        self._drop_lost_links(event, job.id, new)
        self._validate(job.fields | {"operations": new}, kept)
        self._refuse_cycle(new, replaced, len(kept))
        self.kept_steps[str(event.id)] = [operation.id for operation in kept]
        cut = self._remove(replaced)
        self.work.connect(self.work.extend(job, new))
        last = list(job.operations.values())[-1]
        for gone, after in cut:
            if after.job is not job:
                link(job.operations.get(gone.id, last), after)
        self._update_holds()

    def delay_material(self, event: events.MaterialLate) -> None:
        until = moments_of(event, self.clock.moment)["until"]
        if event.operation is None:
            job = self.work.job(event.job)
            job.material = until
            waiting = list(job.operations.values())
        else:
            waiting = [self._unfinished(event.job, event.operation)]
            waiting[0].material = until
        for operation in waiting:
            if operation.state == "running" and until > self.floor.now:
                self.floor.interrupt(operation)

    def outsource(self, event: events.Outsourced) -> None:
        operation = self._unfinished(event.job, event.operation)
        self.floor.reopen(operation, share=1)
        operation.fields.pop("skill", None)
        operation.fields.pop("grade", None)
        operation.fields.pop("family", None)
        operation.fields.pop("tools", None)
        operation.fields.pop("batches", None)
        operation.fields.pop("baseline", None)
        operation.scale = 1
        operation.fields["machines"] = {outside_machine(event): event.duration}

    def pin(self, event: events.OperationPinned) -> None:
        operation = self._unfinished(event.job, event.operation)
        has_lapsed = moments_of(event, self.clock.moment).get("start", 0) < 0 or operation.state == "running"
        if event.id in self._standing and has_lapsed:
            operation.fields.pop("pin", None)
            return
        if operation.state == "running":
            raise EventNotApplicable(f"{operation} is already running. {REJECT_FIRST}")
        pin: PinData[int] = {}
        if event.machine:
            able = list(self.floor.able(operation))
            if event.machine not in able:
                cause = f"machine {quote(event.machine)} cannot do {operation}"
                raise EventNotApplicable(f"{cause}. Name one of {quote(able)}.")
            pin["machine"] = event.machine
        if event.start is not None:
            pin["start"] = moments_of(event, self.clock.moment)["start"]
        if event.worker:
            skills = self.resources.worker(event.worker).get("skills", {})
            if skills.get(operation.fields.get("skill", ""), 0) < operation.fields.get("grade", 1):
                cause = f"worker {quote(event.worker)} has no skill that {operation} needs"
                raise EventNotApplicable(f"{cause}. Pin another, or none.")
            pin["worker"] = event.worker
        if not pin:
            raise EventNotApplicable("it pins nothing. Give machine, start or worker.")
        operation.fields["pin"] = pin

    def unpin(self, event: events.OperationUnpinned) -> None:
        self.work.operation(event.job, event.operation).fields.pop("pin", None)

    def check_machine(self, event: events.MachineSlowed) -> None:
        self.resources.machine(event.machine)

    def slow(self, event: events.MachineSlowed) -> None:
        machine = self.resources.machine(event.machine)
        ratio = Fraction(str(event.speed)) / Fraction(str(machine.get("speed", 1)))
        remaining = {running: self.floor.remaining(running) for running in self.floor.occupancy.on(event.machine)}
        for running, left in remaining.items():
            self.floor.set_left(running, math.ceil(left / ratio))
        machine["speed"] = event.speed
        self.work.pace[event.machine] = ratio * self.work.pace.get(event.machine, 1)

    def interrupt_for(self, event: OutageStart) -> None:
        """Work that can go elsewhere, or that would keep a worker waiting, is put aside. Other work just pauses."""
        floor = self.floor
        is_out = self.resources.is_out(event.resource, floor.now)
        for operation in floor.occupancy.holders(event.resource) if is_out else ():
            feeds_running_work = any(after.state == "running" for after in operation.after)
            holds_others = bool(operation.worker or operation.tools)
            has_other_machines = len(floor.able(operation)) > 1
            if event.resource.kind == "worker" and may_hand_over(floor.shop, operation):
                floor.hand_to(operation, None)
            elif operation.state == "running" and not feeds_running_work and (holds_others or has_other_machines):
                floor.interrupt(operation)

    def interrupt_for_tool(self, event: events.ToolDown) -> None:
        """Work gives back as many units as are missing, beginning with the work that has had them longest."""
        floor = self.floor
        self.interrupt_for(event)
        for resource in (event.resource, ResourceId("fixture", event.tool)):
            if resource in floor.shop.resources:
                for operation in floor.occupancy.beyond_withdrawals(resource, floor.now):
                    floor.interrupt(operation)
