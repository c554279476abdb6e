"""The floor as it stands, written as a snapshot that starts now."""

from collections.abc import Container

from portfolio.rescheduling.replay.floor import Floor
from portfolio.rescheduling.replay.handover import reported_workers
from portfolio.rescheduling.replay.state import JobState, OperationState
from portfolio.snapshot.data import JobData, MachineData, OperationData, SnapshotData, all_resources
from portfolio.snapshot.model import LARGEST
from portfolio.snapshot.time_conversion import convert_snapshot


def _operation(
    floor: Floor,
    operation: OperationState,
    listed_before: list[OperationState],
    staying: Container[JobState],
    worker: str | None,
) -> OperationData[int]:
    fields: OperationData[int] = {"id": operation.id, **operation.fields}
    fields["machines"] = dict(floor.work.durations(operation, whole=operation.state != "open"))
    before = [each for each in operation.before if each.job in staying]
    if before != listed_before:
        fields["after"] = [
            each.id if each.job is operation.job else {"job": each.job.id, "operation": each.id} for each in before
        ]
    fields.pop("baseline", None)
    if operation.material > max(floor.now, fields.get("release", 0)):
        fields["release"] = operation.material
    if operation.state != "open":
        fields.pop("pin", None)
        fields.pop("release", None)
    if operation.state == "done":
        fields["done"] = {"machine": operation.machine, "end": operation.end}
    elif operation.state == "running":
        fields["running"] = {
            "machine": operation.machine,
            "remaining": max(map(floor.remaining, floor.load_of(operation))),
        }
        if worker:
            fields["running"]["worker"] = worker
    elif operation.begun:
        fields.pop("max_wait", None)  # it was kept when the work first began
    return fields


def _still_matters(job: JobState) -> bool:
    """A finished job stays for as long as open work follows it."""
    successors = (after for operation in job.operations.values() for after in operation.after)
    return not job.finished or any(after.state != "done" for after in successors)


def _jobs(floor: Floor) -> list[JobData[int]]:
    staying = dict.fromkeys(
        job for job in floor.work.jobs.values() if job not in floor.work.held and _still_matters(job)
    )
    workers = reported_workers(floor.occupancy)
    jobs = []
    for job in staying:
        route = list(job.operations.values())
        operations = [
            _operation(floor, each, route[max(0, at - 1) : at], staying, workers.get(each))
            for at, each in enumerate(route)
        ]
        jobs.append(job.fields | {"operations": operations})
        if job.material > max(floor.now, job.fields.get("release", 0)):
            jobs[-1]["release"] = job.material
    return jobs


def _setup_under_way(floor: Floor, machine: str) -> tuple[str, int] | None:
    """The family that a machine is being set up for, and when that ends. A setup is done as late as it can be."""
    head = None if floor.occupancy.on(machine) or floor.shop.setters(machine) else floor.head(machine)
    if head is None or not floor.assuming:
        return None
    booking, operation = head[:2]
    if operation is None:
        return None
    setup = floor.setup_before(operation, booking)
    if not setup:
        return None
    if floor.shop.setup_table(machine).needs_part and floor.part_arrives(operation, machine) > floor.now:
        return None
    fixture = floor.shop.fixture(machine, operation.fields.get("family"))
    if fixture and floor.occupancy.free_from({fixture: 1}, floor.now) > floor.now:
        return None
    hours = floor.shop.hours(machine)
    left = hours.worked(floor.now, max(booking.start, hours.finish(floor.free[machine], setup)))
    return (operation.fields["family"], hours.finish(floor.now, left)) if left < setup else None


def _has_lent_its_fixture(floor: Floor, machine: str) -> bool:
    """Whether other machines have taken every copy since this one last used it, and no booking counts on it here."""
    family = floor.mounted[machine]
    fixture = floor.shop.fixture(machine, family)
    if fixture is None or floor.occupancy.on(machine) or machine in floor.set_up_for:
        return False
    booking, operation = floor.head(machine) or (None, None)
    if booking and operation and operation.fields.get("family") == family and not booking.remount:
        return False
    others = (name for name, since in floor.fixture_taken.items() if name != machine and since >= floor.free[machine])
    return sum(floor.mounted[name] == family for name in others) >= floor.shop.resources[fixture].units


def _keep_setters_busy(floor: Floor, document: SnapshotData[int]) -> None:
    """A setter's setup that is under way stops its machine and its setter until it ends."""
    for resources, free in ((document["machines"], floor.free), (document.get("workers", []), floor.setter_free)):
        for resource in resources:
            if free.get(resource["id"], 0) > floor.now:
                resource.setdefault("down", []).append([floor.now, free[resource["id"]]])


def _mount(floor: Floor, machine: MachineData[int]) -> None:
    """A setup that is under way is written as its family mounted, and the machine down until it ends."""
    mounted = None if _has_lent_its_fixture(floor, machine["id"]) else floor.mounted[machine["id"]]
    if under_way := _setup_under_way(floor, machine["id"]):
        mounted, ready = under_way
        machine.setdefault("down", []).append([floor.now, ready])
    machine.pop("mounted", None)
    if mounted:
        machine["mounted"] = mounted


def _from_now_on(spans: list[list[int]]) -> list[list[int]]:
    """What is left of some spans after moment 0, sorted and each once."""
    left = {(max(begin, 0), end) for begin, end in spans if end > max(begin, 0)}
    return sorted(map(list, left))


def _drop_the_past(document: SnapshotData[int]) -> None:
    for calendar in document.get("calendars", {}).values():
        if spans := _from_now_on(calendar.pop("extra", [])):
            calendar["extra"] = spans
        if spans := _from_now_on(calendar.pop("closed", [])):
            calendar["closed"] = spans
    for resource in all_resources(document):
        if spans := _from_now_on(resource.pop("down", [])):
            resource["down"] = spans
    if withdrawn := [each for each in document.pop("withdrawn", []) if each["during"][1] > 0]:
        document["withdrawn"] = [
            each | {"during": [max(0, each["during"][0]), each["during"][1]]} for each in withdrawn
        ]
    for job in document["jobs"]:
        for operation in job["operations"]:
            if operation.get("release", 1) <= 0:
                del operation["release"]


def snapshot_of(floor: Floor, document: SnapshotData[int]) -> SnapshotData[int]:
    """Turn the data that the floor began from into the snapshot of now. The floor is of no use afterwards."""
    document["jobs"] = _jobs(floor)
    for machine in document["machines"]:
        _mount(floor, machine)
    _keep_setters_busy(floor, document)
    convert_snapshot(document, lambda moment, _: max(-LARGEST, moment - floor.now))
    _drop_the_past(document)
    if "start" in document and floor.now:
        document["start"] = str(floor.shop.clock.written(floor.now))
    return document
