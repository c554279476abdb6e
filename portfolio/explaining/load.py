"""Load, by its one definition: the share of a resource's working time in a period that goes to work and to setups."""

from collections import defaultdict
from collections.abc import Sequence

from portfolio.shop.calendars import GivenHours, Span
from portfolio.shop.holds import Hold, Turn, holds_of
from portfolio.shop.resources import ResourceId
from portfolio.shop.shop import Shop

DAYS_AHEAD = 7  # the period of a load that names no day. A plan that ends sooner is its own period
FULL = 0.9  # a load from which a resource counts as full, since the next disruption finds no room there


class Loads:
    """The load of each machine, worker, tool and fixture in a plan."""

    def __init__(self, shop: Shop, turns: Sequence[Turn]) -> None:
        self.shop = shop
        plan_end = max((turn.first.end for turn in turns), default=0)
        self.period_end = min(plan_end, shop.clock.units(days=DAYS_AHEAD))
        self._machine_of = {turn.first.operation: turn.first.resources[0] for turn in turns}
        spans: dict[str, list[Span]] = defaultdict(list)
        for turn in turns:
            first = turn.first
            self._machine_of |= {placement.operation: first.resources[0] for placement in turn.load[1:]}
            spans[first.machine] += shop.hours_as_placed(first).within(first.start, first.end)
            if setup := turn.setup:
                spans[first.machine] += shop.hours(first.machine, setup.setter).within(setup.start, setup.end)
        self._busy = {machine: GivenHours(own) for machine, own in spans.items()}
        self._holds: dict[ResourceId, list[Hold]] = defaultdict(list)
        for hold in holds_of(shop, turns):
            if hold.resource.kind != "machine":
                self._holds[hold.resource].append(hold)

    def _of_machine(self, machine: str, begin: int, end: int) -> float | None:
        available = self.shop.hours(machine).worked(begin, end)
        if not available or self.shop.machines[machine].kind == "unlimited":
            return None
        return self._busy[machine].worked(begin, end) / available if machine in self._busy else 0.0

    def _of_held(self, resource: ResourceId, begin: int, end: int) -> float | None:
        """It counts as working whenever it and a machine that uses it both do."""
        holds = [(hold, self._machine_of[hold.operation]) for hold in self._holds[resource] if hold.operation]
        hours = {machine: self.shop.hours_of([machine, resource]) for _, machine in holds}
        at_work = [*hours.values()] or [self.shop.hours_of([resource])]
        available = GivenHours(span for each in set(at_work) for span in each.within(begin, end)).worked(begin, end)
        busy = sum(
            hold.units * hours[machine].worked(max(begin, hold.start), min(end, hold.end))
            for hold, machine in holds
            if hold.start < end and hold.end > begin
        )
        return busy / (available * self.shop.resources[resource].units) if available else None

    def between(self, resource: ResourceId, begin: int, end: int) -> float | None:
        """None if it does not work then, or is a machine without a limit."""
        if resource.kind == "machine":
            return self._of_machine(resource.id, begin, end)
        return self._of_held(resource, begin, end)

    def ahead(self, resource: ResourceId) -> float | None:
        return self.between(resource, 0, self.period_end)
