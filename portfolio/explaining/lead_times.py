"""Where each hour of a job's time in the shop goes."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise
from typing import Literal, NamedTuple

from portfolio.shop.calendars import NEVER, AnyOfHours, GivenHours, Span, WorkingHours, outside
from portfolio.shop.holds import Hold, Turn, holds_of, turns_of, withdrawals
from portfolio.shop.resources import ResourceId
from portfolio.shop.shop import Job, Operation, Placement, Shop
from portfolio.shop.transfer_batches import batch_arrival
from portfolio.snapshot.data import ResourceKind

Cause = Literal[
    "work",
    "queue",
    "setup",
    "worker",
    "closed",
    "stop",
    "material",
    "wait",
    "held",
    "tool",
    "fixture",
    "setter",
    "load",
]
# While other operations hold it.
WAITING_FOR: dict[ResourceKind, Cause] = {"machine": "queue", "worker": "worker", "tool": "tool", "fixture": "fixture"}


class LeadTimePart(NamedTuple):
    """Some of a job's time in the shop, with its cause and the resource that it is put down to."""

    cause: Cause
    placement: Placement
    resource: ResourceId
    length: int
    worked: int  # of that, the time in which the step's machine and an able worker are on shift
    within: Span  # the wait or the work that it is a part of


class Spans:
    """The spans of time in which one cause holds, such as a machine's stops. They can be taken out of other spans."""

    def __init__(self, spans: Iterable[Span]) -> None:
        self.free = outside(spans, NEVER)
        self.ends = [end for _, end in self.free]

    def within(self, begin: int, end: int) -> list[Span]:
        return outside([(0, begin), *self.taken_from([(begin, end)])], end)

    def taken_from(self, spans: list[Span]) -> list[Span]:
        left = []
        for begin, end in spans:
            index = bisect_right(self.ends, begin)
            while index < len(self.free) and self.free[index][0] < end:
                left.append((max(begin, self.free[index][0]), min(end, self.ends[index])))
                index += 1
        return left


def _length(spans: Iterable[Span]) -> int:
    return sum(end - begin for begin, end in spans)


def _held_beyond(holds: Iterable[Hold], units: int) -> Iterator[Span]:
    """The spans in which more than so many units are held."""
    changes = sorted(change for hold in holds for change in ((hold.start, hold.units), (hold.end, -hold.units)))
    held = 0
    for (moment, change), (following, _) in pairwise(changes):
        held += change
        if held > units:
            yield moment, following


class _Unexplained:
    """What is left of one wait, or of one step's work, while it is put down to one cause after another."""

    def __init__(self, placement: Placement, within: Span, shifts: WorkingHours) -> None:
        self.placement = placement
        self.within = within
        self.shifts = shifts
        self.spans = [within] if within[0] < within[1] else []
        self.length = _length(self.spans)
        self.worked = shifts.worked(*within) if self.spans else 0

    def put_down_to(self, cause: Cause, resource: ResourceId, but: list[Span]) -> LeadTimePart:
        length = _length(but)
        worked = self.worked if length == self.length else sum(self.shifts.worked(*span) for span in but)
        part = LeadTimePart(cause, self.placement, resource, self.length - length, self.worked - worked, self.within)
        self.spans, self.length, self.worked = but, length, worked
        return part


class LeadTimeAnalysis:
    """Splits each job's time in the shop by cause. The plan must have passed the check."""

    def __init__(self, shop: Shop, placements: list[Placement]) -> None:
        self.shop = shop
        self.placed = {placement.operation: placement for placement in placements}
        horizon = max((placement.end for placement in placements), default=0)
        spans: dict[tuple[Cause, ResourceId], list[Span]] = defaultdict(list)
        self.turns = turns = turns_of(shop, placements)
        self.turn_of: dict[Operation, Turn] = {placement.operation: turn for turn in turns for placement in turn.load}
        self.holds: dict[ResourceId, list[Hold]] = defaultdict(list)
        for hold in (*withdrawals(shop), *holds_of(shop, turns)):
            self.holds[hold.resource].append(hold)
        self._taken = cache(self._spans_without)
        self._shifts = cache(self._shifts_for)
        for turn in turns:
            if turn.setup:
                spans["setup", turn.first.resources[0]].append((turn.setup.start, turn.setup.end))
        for name in shop.machines:
            machine = ResourceId("machine", name)
            spans["stop", machine] = shop.resources[machine].outages
            spans["closed", machine] = outside(shop.hours(name).until(horizon), horizon)
        self.spans = {key: Spans(listed) for key, listed in spans.items()}

    def _spans_without(self, resource: ResourceId, units: int) -> Spans:
        """When so many units of a resource are not free."""
        return Spans(_held_beyond(self.holds.get(resource, []), self.shop.resources[resource].units - units))

    def _shifts_for(self, machine: str, skill: str | None) -> WorkingHours:
        """When a step could be worked on by the calendars alone. Stops and absences are causes, so they count."""
        own = ResourceId("machine", machine)
        able = (ResourceId("worker", name) for name, worker in self.shop.workers.items() if skill in worker.skills)
        shifts = {self.shop.shifts_of([own, worker]) for worker in able} or {self.shop.shifts_of([own])}
        return AnyOfHours(shifts) if len(shifts) > 1 else shifts.pop()

    def _causes_of_waiting(self, placement: Placement) -> Iterator[tuple[Cause, ResourceId, Spans | None]]:
        """What can keep an operation from starting on a machine that is working, and when."""
        machine, *others = placement.resources
        given = placement.operation.given
        turn = self.turn_of[placement.operation]
        is_oven = self.shop.machines[machine.id].kind == "oven"
        yield "load" if is_oven else "queue", machine, self._taken(machine, 1)
        yield "setup", machine, self.spans.get(("setup", machine))
        fixture = self.shop.fixture(machine.id, given.family)
        if fixture and (turn.mounted != given.family or placement.remount):
            taken = turn.setup.start if turn.setup else placement.start
            yield "fixture", fixture, Spans(self._taken(fixture, 1).within(turn.free, taken))
        if turn.setup and turn.setup.setter:
            setter = ResourceId("worker", turn.setup.setter)
            at_hand = self._taken(setter, 1).taken_from(
                [*self.shop.worker_hours(setter.id).within(turn.free, turn.setup.start)]
            )
            yield "setter", setter, Spans(outside([(0, turn.free), *at_hand], turn.setup.start))
        for other in others:
            yield (
                WAITING_FOR[other.kind],
                other,
                self._taken(other, given.tools[other.id] if other.kind == "tool" else 1),
            )

    def _split(self, placement: Placement, begin: int, end: int, working: bool) -> Iterator[LeadTimePart]:
        """Each moment goes to the first cause that holds at it."""
        if begin >= end:
            return
        machine, *others = placement.resources
        closures: tuple[Cause, ...] = ("stop", "closed")
        causes = [(cause, machine, self.spans.get((cause, machine))) for cause in closures]
        if not working:
            causes += self._causes_of_waiting(placement)
        left = _Unexplained(placement, (begin, end), self._shifts(machine.id, placement.operation.given.skill))
        for cause, resource, spans in causes:
            if spans and left.spans:
                yield left.put_down_to(cause, resource, but=spans.taken_from(left.spans))
        for other in others:  # the machine could work, but this one is off
            hours = self.shop.hours_of([machine, other])
            if working and placement.stints and other.kind == "worker":
                hours = GivenHours(
                    span for name, *stint in placement.stints for span in self.shop.worker_hours(name).within(*stint)
                )
            present = [part for span in left.spans for part in hours.within(*span)]
            yield left.put_down_to(WAITING_FOR[other.kind], other, but=present)
        shares_load = len(self.turn_of[placement.operation].load) > 1
        yield left.put_down_to("work" if working else "load" if shares_load else "held", machine, but=[])

    def _cause_of_start(self, placement: Placement) -> tuple[int, Operation | None]:
        """When it could have started at the soonest, and the predecessor that decides that, if one does."""
        operation, machine, _, start, end, *_ = placement
        hours = self.shop.hours_as_placed(placement)
        ready = 0 if operation.given.running else operation.release
        cause = None
        for before in operation.before:
            first, last, _ = batch_arrival(self.shop, self.placed, before, operation, machine)
            batches = before.given.batches
            if batches == 1:
                arrival = last
            else:
                # Transfer batches let it start early, but only so early that it does not run dry.
                is_paced = last < end and hours.worked(last, end) * batches <= hours.worked(start, end) + batches
                arrival = start if is_paced else first
            if arrival > ready or (arrival == ready and cause is None):
                ready = arrival
                cause = before
        return min(ready, start), cause

    def of(self, job: Job, begin: int) -> list[LeadTimePart]:
        """The parts from `begin` to the job's end, without gaps, along what each operation waited for last."""
        placement: Placement | None = max((self.placed[each] for each in job.open), key=lambda each: each.end)
        parts: list[LeadTimePart] = []
        cursor = placement.end if placement else begin
        while placement and cursor > begin:
            ready, cause = self._cause_of_start(placement)
            start = min(cursor, max(begin, placement.start))
            ready = min(cursor, max(begin, ready))
            earlier = self.placed.get(cause) if cause else None
            arrived = min(ready, max(begin, earlier.end)) if earlier else begin
            machine = placement.resources[0]
            on_its_way = _Unexplained(
                placement, (arrived, ready), self._shifts(machine.id, placement.operation.given.skill)
            )
            parts[:0] = [
                on_its_way.put_down_to("wait" if cause else "material", machine, but=[]),
                *self._split(placement, ready, start, working=False),
                *self._split(placement, start, cursor, working=True),
            ]
            placement = earlier
            cursor = arrived
        return [part for part in parts if part.length]
