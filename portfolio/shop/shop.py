"""The shop: records that point at each other, with every time a whole number."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from typing import NamedTuple

from portfolio.faults import BadInput, operation_place, refuse
from portfolio.shop.calendars import LOOK_AHEAD, AnyOfHours, GivenHours, ShiftPattern, Span, WorkingHours
from portfolio.shop.resources import Resource, ResourceId, held_by, resources_in
from portfolio.snapshot import model
from portfolio.snapshot.clock import Clock
from portfolio.snapshot.model import Snapshot
from portfolio.snapshot.objective import Term, default_weights

LONGEST = 1 << 40  # of a plan without dates
NO_SETUPS = model.SetupTable()


@dataclass(eq=False, slots=True)
class Job:
    """A job that has open work, with its due date and its deadline as moments."""

    given: model.Job
    due: int | None
    deadline: int | None
    open: list["Operation"] = field(default_factory=list)  # all that is not done

    def earliness(self, completion: int) -> int:
        """By how much it would end before its due date less its safety time."""
        return 0 if self.due is None else max(0, self.due - self.given.safety_time - completion)


@dataclass(eq=False, slots=True)
class Operation:
    """An operation with its times as moments, its qualified workers, and links to its job and its predecessors."""

    given: model.Operation
    job: Job
    id: str
    release: int
    crew: tuple[str, ...]  # the workers who are qualified; empty if it takes none
    pin_start: int | None
    baseline_start: int | None
    done_at: int | None
    durations: dict[str, int]  # on its machines, less the ovens that are too small for it
    tools: tuple[str, ...]
    handover: bool  # another of its crew may carry it on
    before: list["Operation"] = field(default_factory=list, repr=False)

    def __str__(self) -> str:
        return operation_place(self.job.given.id, self.id)

    def machines(self) -> dict[str, int]:
        """Those that its pin leaves, with their durations."""
        pin = self.given.pin
        return {pin.machine: self.given.machines[pin.machine]} if pin and pin.machine else self.durations

    def workers(self) -> tuple[str, ...]:
        """Those that its pin leaves."""
        pin = self.given.pin
        return (pin.worker,) if pin and pin.worker else self.crew


class Stint(NamedTuple):
    """The time for which one worker has an operation that is handed over."""

    worker: str
    start: int
    end: int


class Placement(NamedTuple):
    """Where and when an operation runs."""

    operation: Operation
    machine: str
    worker: str | None
    start: int
    end: int
    stints: tuple[Stint, ...] = ()  # if it is handed over
    setter: str | None = None
    setup_start: int | None = None  # without it, the setup is as late as it can be
    remount: bool = False
    rank: int | None = None  # its place in the order in which operations got their shared resources

    @property
    def resources(self) -> tuple[ResourceId, ...]:
        """Its machine, its first worker and its tools."""
        return held_by(self.machine, self.worker, self.operation.tools)


def one_batch(work: int, batches: int) -> int:
    return (work + batches - 1) // batches


class Shop:
    """A validated snapshot in the form that the check, the explanations and the compiler work on."""

    def __init__(self, snapshot: Snapshot, weights: dict[Term, int] | None = None) -> None:
        """The snapshot must be valid. `weights` replaces its objective."""
        self.snapshot = snapshot
        self.clock = Clock.of(snapshot)
        self.machines = {machine.id: machine for machine in snapshot.machines}
        self.workers = {worker.id: worker for worker in snapshot.workers}
        self.resources = resources_in(snapshot, self.clock)
        has_dues = any(job.due is not None for job in snapshot.jobs)
        self.weights = weights or default_weights(snapshot.objective, has_dues)
        self._patterns = {name: ShiftPattern(calendar, self.clock) for name, calendar in snapshot.calendars.items()}
        self._ovens = {machine.id: machine.capacity or 0 for machine in snapshot.machines if machine.kind == "oven"}
        self._hours: dict[tuple[str, str | None, tuple[str, ...]], WorkingHours] = {}
        self._crew_hours: dict[frozenset[WorkingHours], WorkingHours] = {}
        self._distinct_hours: dict[tuple[frozenset[str], frozenset[Span]], WorkingHours] = {}
        self._crews: dict[tuple[str | None, int], tuple[str, ...]] = {}

        self.by_id: dict[tuple[str, str], Operation] = {}
        self.jobs = [job for job in map(self._job, snapshot.jobs) if job.open]
        self._link()
        self.operations = self._in_order([operation for job in self.jobs for operation in job.open])
        """All that is not done, each after its predecessors."""

    def _moment(self, value: int | str | None, up: bool = False) -> int | None:
        return None if value is None else self.clock.moment(value, up)

    def crew(self, skill: str | None, grade: int) -> tuple[str, ...]:
        """The workers who have a skill at this grade or above."""
        if (skill, grade) not in self._crews:
            able = (worker for worker in self.workers.values() if skill and worker.skills.get(skill, 0) >= grade)
            # The least versatile come first, so that ties spare those whom other work needs.
            self._crews[skill, grade] = tuple(w.id for w in sorted(able, key=lambda w: sum(w.skills.values())))
        return self._crews[skill, grade]

    def _durations(self, step: model.Operation) -> dict[str, int]:
        if step.size == 1:
            return step.machines
        return {name: time for name, time in step.machines.items() if step.size <= self._ovens.get(name, step.size)}

    def _job(self, given: model.Job) -> Job:
        job = Job(given, self._moment(given.due), self._moment(given.deadline))
        release = max(0, self.clock.moment(given.release, up=True))
        for position, step in enumerate(given.operations, 1):
            may_hand_over = self.snapshot.handover if step.handover is None else step.handover
            operation = Operation(
                given=step,
                job=job,
                id=step.id or str(position),
                release=max(release, self.clock.moment(step.release, up=True)),
                crew=self.crew(step.skill, step.grade),
                pin_start=self._moment(step.pin.start) if step.pin else None,
                baseline_start=self._moment(step.baseline.start) if step.baseline else None,
                done_at=self._moment(step.done.end, up=True) if step.done else None,
                durations=self._durations(step),
                tools=tuple(sorted(step.tools)),
                handover=may_hand_over and step.skill is not None,
            )
            self.by_id[given.id, operation.id] = operation
            if not step.done:
                job.open.append(operation)
        return job

    def _link(self) -> None:
        previous = None
        for (job, _), operation in self.by_id.items():
            if operation.given.after is not None:
                keys = (
                    (job, link) if isinstance(link, str) else (link.job, link.operation)
                    for link in operation.given.after
                )
                operation.before = [self.by_id[key] for key in dict.fromkeys(keys)]
            elif previous and previous.job is operation.job:
                operation.before = [previous]
            previous = operation

    @staticmethod
    def _in_order(operations: list[Operation]) -> list[Operation]:
        position = {operation: index for index, operation in enumerate(operations)}
        if all(
            position.get(before, -1) < index for operation, index in position.items() for before in operation.before
        ):
            return operations
        graph = {operation: [before for before in operation.before if before in position] for operation in operations}
        return list(TopologicalSorter(graph).static_order())

    def hours_of(self, resources: Collection[ResourceId]) -> WorkingHours:
        """When all these resources work. The same calendars and outages give the same object."""
        together = [self.resources[resource] for resource in resources]
        return self._hours_with(together, frozenset(outage for resource in together for outage in resource.outages))

    def shifts_of(self, resources: Iterable[ResourceId]) -> WorkingHours:
        """When all these resources would work if none of them had a stop."""
        return self._hours_with([self.resources[resource] for resource in resources], frozenset())

    def _hours_with(self, resources: list[Resource], outages: frozenset[Span]) -> WorkingHours:
        calendars = frozenset(resource.calendar for resource in resources if resource.calendar)
        if (calendars, outages) not in self._distinct_hours:
            patterns = [self._patterns[name] for name in calendars]
            self._distinct_hours[calendars, outages] = WorkingHours(patterns, outages, self.clock)
        return self._distinct_hours[calendars, outages]

    def hours(self, machine: str, worker: str | None = None, tools: tuple[str, ...] = ()) -> WorkingHours:
        """When an operation on this machine, with this worker and these tools, can work."""
        if (machine, worker, tools) not in self._hours:
            self._hours[machine, worker, tools] = self.hours_of(held_by(machine, worker, tools))
        return self._hours[machine, worker, tools]

    def worker_hours(self, worker: str) -> WorkingHours:
        return self.hours_of([ResourceId("worker", worker)])

    def crew_hours(self, machine: str, workers: Iterable[str], tools: tuple[str, ...]) -> WorkingHours:
        """When an operation can work if any of these workers may carry it on."""
        members = frozenset(self.hours(machine, worker, tools) for worker in workers)
        if members not in self._crew_hours:
            self._crew_hours[members] = AnyOfHours(members)
        return self._crew_hours[members]

    def hours_as_placed(self, placement: Placement) -> WorkingHours:
        """When an operation works as it is placed. With stints, that is only within them."""
        machine = placement.machine
        tools = placement.operation.tools
        if not placement.stints:
            return self.hours(machine, placement.worker, tools)
        stints = placement.stints
        return GivenHours(
            span for worker, *stint in stints for span in self.hours(machine, worker, tools).within(*stint)
        )

    @property
    def reach(self) -> int:
        """No plan goes further."""
        return LONGEST if self.clock.origin is None else LOOK_AHEAD // self.clock.unit

    def beyond_reach(self, operation: Operation) -> BadInput:
        cause = f"it would end beyond {self.clock.describe(self.reach)}, the furthest that a plan can reach"
        return refuse(str(operation), f"{cause}. Check the durations, releases, stops and time_unit.")

    def setup_table(self, machine: str) -> model.SetupTable:
        given = self.machines[machine]
        return NO_SETUPS if given.setup is None or given.kind == "unlimited" else self.snapshot.setups[given.setup]

    def setters(self, machine: str) -> tuple[str, ...]:
        """The workers who can do a machine's setups; none if these need nobody."""
        table = self.setup_table(machine)
        return self.crew(table.skill, table.grade)

    def fixture(self, machine: str, family: str | None) -> ResourceId | None:
        """The counted fixture that work of a family holds on a machine."""
        is_counted = family in self.snapshot.fixtures and self.machines[machine].kind == "single"
        return ResourceId("fixture", family) if family and is_counted else None

    def setup(self, machine: str, mounted: str | None, family: str | None) -> int:
        if family is None:
            return 0
        table = self.setup_table(machine)
        unlisted = 0 if mounted == family else table.default
        return table.times[mounted].get(family, unlisted) if mounted in table.times else unlisted

    def lag(self, operation: Operation, source: str, target: str) -> int:
        """The least time between a predecessor on one machine and the operation on another."""
        routes = self.snapshot.transport.get(source)
        return operation.given.min_wait + (routes.get(target, 0) if routes else 0)
