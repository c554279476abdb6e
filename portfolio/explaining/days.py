"""A plan day by day: what each machine works, and how many of each part are finished."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import pairwise

from portfolio.shop.calendars import GivenHours, Span
from portfolio.shop.shop import Placement, Shop

MOST_DAYS = 400  # the last takes in all later ones


class Days:
    """A plan cut into days. These are local days in a shop with dates, and else numbered spans of 24 hours."""

    def __init__(self, shop: Shop, placements: list[Placement]) -> None:
        self.shop = shop
        self.placements = placements
        clock = shop.clock
        self.end = max((placement.end for placement in placements), default=0)
        first = clock.at(0)
        self.labels: list[date | int] = []
        self.edges = [0]
        while (self.edges[-1] < self.end or not self.labels) and len(self.labels) < MOST_DAYS:
            count = len(self.labels)
            self.labels.append(first.date() + timedelta(days=count) if first else count + 1)
            midnight = datetime.combine(first.date() + timedelta(days=count + 1), time()) if first else None
            self.edges.append(clock.shift_edge(midnight, True) if midnight else clock.units(days=count + 1))
        self.edges[-1] = max(self.edges[-1], self.end)

    def worked(self, placement: Placement) -> Iterator[tuple[int, int]]:
        """Each day's index, and the working time in it."""
        hours = self.shop.hours_as_placed(placement)
        day = bisect_right(self.edges, placement.start) - 1
        while day < len(self.labels) and self.edges[day] < placement.end:
            yield day, hours.worked(max(placement.start, self.edges[day]), min(placement.end, self.edges[day + 1]))
            day += 1

    def busy_time(self) -> dict[str, Counter[int]]:
        """By machine and day, without setups. Time in which a machine does several operations counts once."""
        spans: dict[str, list[Span]] = {name: [] for name in self.shop.machines}
        for placement in self.placements:
            spans[placement.machine] += self.shop.hours_as_placed(placement).within(placement.start, placement.end)
        busy: dict[str, Counter[int]] = {}
        for name, own in spans.items():
            hours = GivenHours(own)
            busy[name] = +Counter({day: hours.worked(*edges) for day, edges in enumerate(pairwise(self.edges))})
        return busy

    def quantities(self) -> dict[tuple[str, str, str], Counter[int]]:
        """By item, step and its name, and by day. Pieces come off evenly, and a job without a quantity is one."""
        made: dict[tuple[str, str, str], Counter[int]] = defaultdict(Counter)
        order = {operation: index for index, operation in enumerate(self.shop.by_id.values())}
        for placement in sorted(self.placements, key=lambda each: order[each.operation]):
            operation = placement.operation
            job = placement.operation.job.given
            last_day = min(bisect_right(self.edges, placement.end), len(self.labels)) - 1
            times = [pair for pair in self.worked(placement) if pair[1]] or [(last_day, 1)]
            whole = sum(length for _, length in times)
            worked = 0
            counted = 0.0
            quantity = 1 if job.quantity is None else job.quantity
            for day, length in times:
                worked += length
                reached = quantity if worked == whole else quantity * worked // whole
                made[job.item or job.id, operation.id, operation.given.name or ""][day] += reached - counted  # type: ignore[assignment]
                counted = reached
        return made
