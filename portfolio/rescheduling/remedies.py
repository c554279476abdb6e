"""The manager's strategies against a disruption, each as the events that would carry it out."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

from portfolio.explaining.lateness import explain_plan
from portfolio.rescheduling.changes import SnapshotWithPlan, tardiness
from portfolio.rescheduling.events import model as events
from portfolio.rescheduling.events.base import Event, EventData
from portfolio.rescheduling.stability import Rows
from portfolio.shop.calendars import Span
from portfolio.shop.resources import ResourceId
from portfolio.shop.shop import Job, Operation, Shop
from portfolio.snapshot.data import WorkerData

OVERTIME_HOURS = 4  # after each shift
LEAST_OVERTIME_HOURS = 1  # a shorter gap between shifts is a break, and is left alone
CREW_OPERATIONS = 3  # the workers of this many next operations are asked to stay too
SHIFT_HOURS = 8  # the work that holding orders frees, if no stop or new job says how much
DAYS = 3  # that overtime lasts beyond a stop
TEMPORARY_DAYS = 7
SHIPPING_HOURS = 4  # there and back, for work that is done outside
MOST_OUTSOURCED = 5


class Remedy(NamedTuple):
    """One thing that a manager could do about a disruption, such as overtime, with the events that would do it."""

    name: str
    description: str
    events: list[EventData]  # with moments counted from now
    only_gaps: bool = False

    @property
    def only_adds(self) -> bool:
        """Whether every plan without it is still possible with it."""
        return all(event["type"] in ("machine_added", "worker_added", "overtime") for event in self.events)


REPLAN = Remedy("replan", "Replan with what the shop has.", [])
IN_FORCE = Remedy("in_force", "Keep the plan in force: no machine's sequence changes.", [], only_gaps=True)


class Remedies:
    """Works out the strategies that fit a disrupted shop.

    They aim at the stopped machines, the absent workers and the new jobs or, without any, at the bottleneck.
    """

    def __init__(self, repaired: SnapshotWithPlan, before: Rows, disruptions: Sequence[Event]) -> None:
        """`before` is the plan that the disruptions upset."""
        shop = self.shop = Shop(repaired.snapshot)
        self.plan = repaired.plan
        self.before = before
        self.late = tardiness(repaired)
        self.waiting = [each for each in shop.operations if not each.given.running]
        bottlenecks = explain_plan(shop, repaired.plan).bottlenecks

        def tightest(kind: str) -> list[str]:
            return [each.name for each in bottlenecks if each.kind == kind][:1]

        named = [event.machine for event in disruptions if isinstance(event, events.MachineDown | events.MachineSlowed)]
        self.stops = {name: self._outages(name)[:1] for name in named if name in shop.machines}
        self.back = max((end for stops in self.stops.values() for _, end in stops), default=0)  # when all work again
        self.machines = list(self.stops) or tightest("machine")
        absent = [event.worker for event in disruptions if isinstance(event, events.WorkerAbsent)]
        self.workers = [name for name in absent if name in shop.workers] or tightest("worker")
        added = {event.job.id for event in disruptions if isinstance(event, events.JobAdded)}
        self.added = [job.given.id for job in shop.jobs if job.given.id in added]

    def _planned_on(self, machine: str, until: int) -> list[Operation]:
        rows = ((each, self.before.get((each.job.given.id, each.id))) for each in self.waiting)
        able = [(row.start, each) for each, row in rows if row and row.machine == machine in each.given.machines]
        return [each for start, each in sorted(able, key=lambda pair: pair[0]) if start < until]

    def _stranded(self) -> list[tuple[Operation, str]]:
        """What was to start on a machine before its stop ends."""
        return [
            (each, name)
            for name, stops in self.stops.items()
            for _, end in stops
            for each in self._planned_on(name, end)
        ]

    def _outages(self, machine: str) -> list[Span]:
        return self.shop.resources[ResourceId("machine", machine)].outages

    @staticmethod
    def _about(operation: Operation, kind: str) -> EventData:
        return {"type": kind, "job": operation.job.given.id, "operation": operation.id}

    def _wait(self) -> Iterator[Remedy]:
        if stranded := self._stranded():
            pins = [
                self._about(each, "operation_pinned") | {"machine": name}
                for each, name in stranded
                if len(each.given.machines) > 1
            ]
            yield Remedy("wait", f"Wait for the repair: {len(stranded)} operations stay where they were planned.", pins)

    def _move(self) -> Iterator[Remedy]:
        given: Counter[str] = Counter()
        pins = []
        for operation, _ in self._stranded():
            others = {name: time for name, time in operation.durations.items() if name not in self.stops}
            if others:
                target = min(others, key=lambda name: given[name] + others[name])
                given[target] += others[target]
                pins.append(self._about(operation, "operation_pinned") | {"machine": target})
        if pins:
            yield Remedy("move", f"Move {len(pins)} operations to like machines: {', '.join(given)}.", pins)

    def _unused(self, name: str, word: str) -> str:
        names = (f"{name} {word} {number}" for number in count(1))
        return next(each for each in names if each not in self.shop.machines and each not in self.shop.workers)

    def _add_machine(self) -> Iterator[Remedy]:
        added: list[EventData] = [
            {"type": "machine_added", "machine": {"id": self._unused(name, "extra")}, "like": name}
            for name in self.machines
        ]
        if added:
            yield Remedy("add_machine", f"Add a machine like {', '.join(self.machines)}, from now.", added)

    def _after_shifts(self, machine: str) -> Iterator[Span]:
        """The time after each of a machine's next shifts in which it could work on."""
        clock = self.shop.clock
        hours = self.shop.hours(machine)
        for _, closes in hours.until(self.back + clock.units(days=DAYS)):
            end = min(closes + clock.units(hours=OVERTIME_HOURS), hours.stretch_from(closes)[0])
            is_a_break = end - closes <= clock.units(hours=LEAST_OVERTIME_HOURS)
            is_stopped = any(begin <= closes < until for begin, until in self._outages(machine))
            if not (is_a_break or is_stopped):
                yield closes, end

    def _overtime(self) -> Iterator[Remedy]:
        extra: list[EventData] = []
        for machine in self.machines:
            rows = [row for row in self.plan.operations if row.machine == machine]
            for begin, end in self._after_shifts(machine):
                next_up = [row for row in rows if row.end > begin][:CREW_OPERATIONS]
                if next_up:
                    crew = sorted({row.worker for row in next_up if row.worker})
                    extra.append({"type": "overtime", "machines": [machine], "workers": crew, "from": begin, "to": end})
        if extra:
            text = f"Up to {OVERTIME_HOURS} hours of overtime after {len(extra)} shifts of {', '.join(self.machines)}."
            yield Remedy("overtime", text, extra)

    def _temporary_worker(self) -> Iterator[Remedy]:
        until = self.shop.clock.units(days=TEMPORARY_DAYS)
        hired: list[EventData] = []
        for name in self.workers:
            like = self.shop.workers[name]
            worker: WorkerData = {"id": self._unused(name, "temporary"), "skills": dict(like.skills)}
            if like.calendar:
                worker["calendar"] = like.calendar
            hired.append({"type": "worker_added", "worker": worker, "until": until})
        if hired:
            text = f"A temporary worker like {', '.join(self.workers)}, for {TEMPORARY_DAYS} days."
            yield Remedy("temporary_worker", text, hired)

    def _idle_time(self) -> Iterator[Remedy]:
        if self.added:
            changes: list[EventData] = [{"type": "job_changed", "job": job, "weight": 0} for job in self.added]
            text = f"Put {', '.join(self.added)} into idle time only; nothing gives way."
            yield Remedy("idle_time", text, changes, only_gaps=True)

    def _may_be_held(self) -> set[Job]:
        """The jobs of the lowest weight that are not new, not under way, not bound to a deadline and not needed."""
        shop = self.shop
        needed = {before.job for each in shop.operations for before in each.before if before.job is not each.job}
        lowest = min((job.given.weight for job in shop.jobs), default=0)
        light = (job for job in shop.jobs if job.given.weight == lowest and job.given.id not in self.added)
        idle = {job for job in light if job.deadline is None and not any(each.given.running for each in job.open)}
        return idle - needed

    def _hold(self) -> Iterator[Remedy]:
        """Hold as much work as the stop or the new jobs take away, or a shift's. The latest due go first."""
        clock = self.shop.clock
        new_work = sum(min(each.given.machines.values()) for each in self.waiting if each.job.given.id in self.added)
        to_free = max(self.back, new_work) or clock.units(hours=SHIFT_HOURS)
        until = self.back + clock.units(days=DAYS)
        ahead = [each for name in self.machines for each in self._planned_on(name, until)]
        may_be_held = self._may_be_held()
        held: dict[str, None] = {}
        for operation in sorted(ahead, key=lambda each: -(each.job.due or self.shop.reach)):
            if to_free > 0 and operation.job in may_be_held:
                held[operation.job.given.id] = None
                to_free -= min(operation.given.machines.values())
        if held:
            changes: list[EventData] = [{"type": "job_changed", "job": job, "on_hold": True} for job in held]
            yield Remedy("hold", f"Hold the orders of lowest priority: {', '.join(held)}.", changes)

    def _outsource(self) -> Iterator[Remedy]:
        day = self.shop.clock.units(days=1)
        shipping = self.shop.clock.units(hours=SHIPPING_HOURS)
        ahead = [each for name in self.machines for each in self._planned_on(name, self.back + day)]
        late = [each for each in ahead if self.late[each.job.given.id] and each.given.max_wait is None]
        late.sort(key=lambda each: -self.late[each.job.given.id] * each.job.given.weight)
        sent = [
            self._about(each, "outsourced") | {"duration": min(each.given.machines.values()) + shipping}
            for each in late[:MOST_OUTSOURCED]
        ]
        if sent:
            text = f"Outsource {len(sent)} operations of late orders, each with {SHIPPING_HOURS} hours of shipping."
            yield Remedy("outsource", text, sent)

    def that_apply(self) -> list[Remedy]:
        kinds = (
            self._wait,
            self._move,
            self._add_machine,
            self._overtime,
            self._temporary_worker,
            self._idle_time,
            self._hold,
            self._outsource,
        )
        return [remedy for kind in kinds for remedy in kind()]
