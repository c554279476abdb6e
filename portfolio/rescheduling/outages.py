"""The times in which one resource cannot work, as its events tell them."""

from dataclasses import dataclass, field

from portfolio.rescheduling.events.base import OnOutage
from portfolio.rescheduling.events.log import TimedEvent


@dataclass(eq=False)
class Outage:
    """A time in which some units of a resource cannot work."""

    begin: int
    end: int | None  # None while nobody knows
    units: int = 1
    events: list[TimedEvent] = field(default_factory=list)  # that began it, or gave it an end

    def lasts_beyond(self, moment: int) -> bool:
        return self.end is None or self.end > moment


class Outages:
    """Of a machine, a worker, a tool or a fixture. Events must come in the order of their times."""

    def __init__(self, count: int = 1) -> None:
        self.count = count  # of the resource's units
        self.all: list[Outage] = []
        self._unended: list[Outage] = []  # at the latest event's time

    def add(self, outage: Outage) -> None:
        self.all.append(outage)
        self._unended.append(outage)

    def _under_way(self, moment: int) -> list[Outage]:
        self._unended = [outage for outage in self._unended if outage.lasts_beyond(moment)]
        return sorted(self._unended, key=lambda outage: outage.begin)

    def _units(self, timed: TimedEvent) -> int:
        assert isinstance(timed.event, OnOutage)
        return timed.event.unit_count or self.count

    @staticmethod
    def _is_news_of(outage: Outage, timed: TimedEvent) -> bool:
        """A stop that was announced, before the outage was known or before its own time, is another matter."""
        first = outage.events[0]
        return timed.told > first.told and (timed.at == first.at or not timed.entry.ahead)

    def start(self, timed: TimedEvent, until: int | None) -> None:
        """Later news of an open outage gives that its end. Of a tool, further units may fail without one."""
        units = self._units(timed)
        if until is not None or units == self.count:
            for outage in self._under_way(timed.at):
                if outage.end is None and outage.units == units and self._is_news_of(outage, timed):
                    outage.end = until
                    outage.events.append(timed)
                    return
        self.add(Outage(timed.at, until, units, [timed]))

    def end(self, timed: TimedEvent, until: int | None) -> None:
        """The units that have been out longest come back first. Without a number, every outage ends."""
        assert isinstance(timed.event, OnOutage)
        back = timed.at if until is None else until
        under_way = self._under_way(timed.at)
        coming_back = timed.event.unit_count or sum(outage.units for outage in under_way)
        for outage in under_way:
            if coming_back <= 0:
                return
            outage.events.append(timed)
            if outage.units > coming_back:
                self.add(Outage(back, outage.end, outage.units - coming_back, list(outage.events)))
            outage.end = back
            coming_back -= outage.units

    def needed_after(self, moment: int) -> set[str]:
        """The ids of the events from which the outages beyond a moment follow."""
        needed = {timed.id for outage in self.all if outage.lasts_beyond(moment) for timed in outage.events}
        while True:  # an event that brought back units of several outages means the same only beside all of them
            sharing = (outage for outage in self.all if any(timed.id in needed for timed in outage.events))
            more = {timed.id for outage in sharing for timed in outage.events}
            if more == needed:
                return needed
            needed = more
