"""Proofs that a valid snapshot has no plan. Finding none does not mean that it has one."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from portfolio.checking.capacities import within_capacity
from portfolio.checking.overloads import overloads
from portfolio.faults import Fault, quote
from portfolio.shop.calendars import NEVER, WorkingHours
from portfolio.shop.holds import Hold, withdrawals
from portfolio.shop.resources import ResourceId
from portfolio.shop.running import may_be_handed_over, running_placements
from portfolio.shop.shop import Job, Operation, Shop, one_batch
from portfolio.shop.transfer_batches import batch_arrival

LONGEST_CHAIN = 8  # operations that a message names


class EarliestTimes(NamedTuple):
    """What an operation could do with the shop to itself."""

    start: int
    first_batch: int
    end: int
    cause: Operation | None  # the predecessor that it waits for


class InfeasibilityProofs:
    """Works out the earliest times of each operation alone in the shop, and which limits even those break."""

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self.running = running_placements(shop, shares_workers=True)  # as soon as it can end
        self.has_running_handover = any(map(may_be_handed_over, self.running))
        self.earliest: dict[Operation, EarliestTimes] = {}
        self._hours = cache(self._distinct_hours)

    def _distinct_hours(
        self, machine: str, workers: tuple[str, ...], tools: tuple[str, ...], handover: bool
    ) -> set[WorkingHours]:
        if handover:
            return {self.shop.crew_hours(machine, workers, tools)}
        return {self.shop.hours(machine, worker, tools) for worker in workers or (None,)}

    def _arrivals(self, operation: Operation, machine: str) -> Iterator[tuple[int, int, Operation]]:
        """The soonest first and last batch from each predecessor that can be planned."""
        for before in operation.before:
            if before.given.done or before in self.running:
                first, last, _ = batch_arrival(self.shop, self.running, before, operation, machine)
                yield last if before.given.batches == 1 else first, last, before
            elif before in self.earliest:
                lag = min(self.shop.lag(operation, source, machine) for source in before.machines())
                yield self.earliest[before].first_batch + lag, self.earliest[before].end + lag, before

    def _alone(self, operation: Operation, not_before: int) -> EarliestTimes:
        ways = []
        batches = operation.given.batches
        for machine, duration in operation.machines().items():
            ready = max(operation.release, not_before)
            complete = 0
            cause = None
            for first, last, before in self._arrivals(operation, machine):
                complete = max(complete, last)
                if first > ready:
                    ready = first
                    cause = before
            workers = operation.crew if operation.handover else operation.workers()
            for hours in self._hours(machine, workers, operation.tools, operation.handover):
                start = hours.first_fit(ready, duration, operation.given.pausable)
                end = hours.finish(start, duration)
                first_batch = end if batches == 1 else hours.finish(start, one_batch(duration, batches))
                ways.append(EarliestTimes(start, first_batch, max(complete, end), cause))
                if end == ready + duration:
                    break  # no other worker can be sooner
        best = min(ways, key=lambda way: way.end)
        return best._replace(start=min(way.start for way in ways), first_batch=min(way.first_batch for way in ways))

    def _chain(self, operation: Operation) -> str:
        """The operations that decide this one's earliest end, in words."""
        chain: list[str] = []
        link: Operation | None = operation
        while link and len(chain) < LONGEST_CHAIN:
            chain.append(
                quote(link.id) if link.job is operation.job else f"{quote(link.job.given.id)}/{quote(link.id)}"
            )
            link = self.earliest[link].cause if link in self.earliest else None
        if link:
            chain.append("...")
        return " -> ".join(reversed(chain))

    def _no_time(self, operation: Operation) -> str:
        where = " or ".join(map(quote, operation.machines())) + (" with a qualified worker" if operation.crew else "")
        where += "".join(f" and tool {quote(tool)}" for tool in operation.tools)
        if operation.given.pausable:
            return f"there is not enough working time for it on {where}. Add shifts, or shorten the stops or the work."
        length = f"{min(operation.machines().values())} {self.shop.clock.unit_name}s"
        cause = f"it is not pausable, and no working stretch on {where} is as long as its {length}"
        return f"{cause}. Lengthen a shift, or make it pausable."

    def _waits(self, operation: Operation, start: int) -> Iterator[str]:
        max_wait = operation.given.max_wait
        if max_wait is None:
            return
        for before in operation.before:
            if before in self.running and self.has_running_handover:
                continue  # it may end later than it could
            ended = self.running[before].end if before in self.running else before.done_at
            if ended is not None and start - ended > max_wait:
                cause = f"{before} ends at {ended} and this one cannot start before {start}"
                yield f"{cause}, which breaks its max_wait of {max_wait}. Raise max_wait."
            elif ended is None and before.given.batches == 1:
                lag = min(self.shop.lag(operation, a, b) for a in before.machines() for b in operation.machines())
                if lag > max_wait:
                    cause = f"min_wait and transport after {before} take {lag}"
                    yield f"{cause}, more than its max_wait of {max_wait}. Raise max_wait."

    def _of_operation(self, operation: Operation) -> Iterator[str]:
        describe = self.shop.clock.describe
        pin = operation.pin_start
        earliest = self._alone(operation, pin or 0)
        if earliest.end >= NEVER:
            yield self._no_time(operation)
            return
        self.earliest[operation] = earliest
        if pin is not None and earliest.start != pin:
            cause = "the working time there does not hold it" if pin >= operation.release else "it is released later"
            cause = f"it waits for {earliest.cause}" if earliest.cause else cause
            cause += f"; the next start is {describe(earliest.start)}"
            yield f"it is pinned to start at {describe(pin)}, but {cause}. Move the pin."
        yield from self._waits(operation, earliest.start)

    def _ends(self) -> dict[Operation, int]:
        ends = {operation: way.end for operation, way in self.earliest.items()}
        return ends | {operation: placement.end for operation, placement in self.running.items()}

    def earliest_ends(self, jobs: Iterable[Job]) -> dict[Operation, int]:
        """Of these jobs' operations, each with the shop to itself and no setups."""
        needed = {operation for job in jobs for operation in job.open}
        for operation in reversed(self.shop.operations):
            if operation in needed:
                needed.update(operation.before)
        for operation in self.shop.operations:
            if operation in needed and operation not in self.running:
                list(self._of_operation(operation))
        return self._ends()

    def _deadlines(self) -> Iterator[Fault]:
        describe = self.shop.clock.describe
        ends = self._ends()
        for job in self.shop.jobs:
            last = max(job.open, key=lambda operation: ends.get(operation, 0))
            if job.deadline is not None and job.deadline < ends.get(last, job.deadline) < NEVER:
                cause = f"even alone in the shop it ends at {describe(ends[last])}, by way of {self._chain(last)}"
                remedy = "Move the deadline, or make it a due date."
                yield Fault(str(last), f"{cause}, after the job's deadline at {describe(job.deadline)}. {remedy}")

    def _sure_holds(
        self, operation: Operation, machines: Sequence[str], workers: Sequence[str], start: int, end: int
    ) -> Iterator[Hold]:
        """What an operation with a fixed start holds for itself, whatever is chosen for it."""
        if len(machines) == 1 and self.shop.machines[machines[0]].kind == "single":
            yield Hold(ResourceId("machine", machines[0]), start, end, operation)
        if len(workers) == 1 and not operation.handover:
            yield Hold(ResourceId("worker", workers[0]), start, end, operation)
        for tool, units in operation.given.tools.items():
            yield Hold(ResourceId("tool", tool), start, end, operation, units=units)
        fixtures = {self.shop.fixture(machine, operation.given.family) for machine in machines}
        if len(fixtures) == 1 and (fixture := fixtures.pop()):
            yield Hold(fixture, start, end, operation)

    def _clashing_pins(self) -> Iterator[Fault]:
        holds = list(withdrawals(self.shop))
        for operation, machine, worker, _, end, *_ in self.running.values():
            holds += self._sure_holds(operation, [machine], [worker] if worker else [], 0, end)
        for operation, (start, _, end, _) in self.earliest.items():
            if operation.pin_start == start and end > start:
                holds += self._sure_holds(operation, list(operation.machines()), operation.workers(), start, end)
        for place, clash in within_capacity(self.shop, holds):
            yield Fault(place, f"its pin clashes: {clash}. Move or remove a pin.")

    def faults(self) -> Iterator[Fault]:
        for operation in self.shop.operations:
            if operation not in self.running:
                yield from (Fault(str(operation), message) for message in self._of_operation(operation))
            elif self.running[operation].end >= NEVER:
                yield Fault(
                    str(operation), "it is running, but has too little working time left to finish. Add shifts."
                )
        yield from self._deadlines()
        yield from self._clashing_pins()


def has_limits(shop: Shop) -> bool:
    return any(
        operation.pin_start is not None or operation.given.max_wait is not None or operation.job.deadline is not None
        for operation in shop.operations
    )


def obstacles(shop: Shop) -> list[Fault]:
    """What provably keeps the shop from having a plan."""
    if not has_limits(shop) and not shop.snapshot.calendars:
        return []
    proofs = InfeasibilityProofs(shop)
    if faults := list(proofs.faults()):
        return faults
    earliest_starts = {operation: earliest.start for operation, earliest in proofs.earliest.items()}
    return list(overloads(shop, earliest_starts, proofs.running))
