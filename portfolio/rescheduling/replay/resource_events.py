"""What events do to resources: outages, overtime and newcomers. All times are moments of the snapshot."""

from typing import cast

from portfolio.faults import quote, suggestion
from portfolio.rescheduling.events import model as events
from portfolio.rescheduling.events.base import Event, EventNotApplicable, OnOutage, OutageEnd, OutageStart
from portfolio.rescheduling.events.log import EventStatus, TimedEvent
from portfolio.rescheduling.events.moments import moments_of
from portfolio.rescheduling.outages import Outage, Outages
from portfolio.shop.resources import ResourceId
from portfolio.shop.shop import Shop
from portfolio.snapshot.clock import Clock
from portfolio.snapshot.data import (
    RESOURCE_LISTS,
    MachineData,
    ResourceData,
    ResourceKind,
    SnapshotData,
    WithdrawalData,
    WorkerData,
    add_resource,
    resources_of_kind,
)
from portfolio.snapshot.model import LARGEST, Snapshot
from portfolio.snapshot.time_conversion import convert_resource

APPLIED = EventStatus("applied")
FOR_GOOD = LARGEST // 2  # a stop that ends later than this has no end. Rolling forward brings its end a little nearer
INHERITED = ("workshop", "calendar", "setup", "kind", "capacity")  # by a new machine, from the one that it is like


def _cut_out(spans: list[list[int]], begin: int, end: int) -> list[list[int]]:
    """What is left of some spans outside an interval."""
    parts = (part for opens, closes in spans for part in ([opens, min(closes, begin)], [max(opens, end), closes]))
    return [part for part in parts if part[0] < part[1]]


def _check_known(field: str, name: str | None, known: list[str]) -> None:
    if name is not None and name not in known:
        remedy = suggestion(name, known, "Name one of the snapshot's, or none.")
        raise EventNotApplicable(f"unknown {field} {quote(name)}. {remedy}")


def outside_machine(event: events.Outsourced) -> str:
    """The name of the machine that stands for the subcontractor of one operation."""
    return f"outside {event.job}/{event.operation}"


class ResourceEvents:
    """Applies events to the resources in a snapshot's data, which it changes. Each may raise EventNotApplicable."""

    def __init__(self, document: SnapshotData[int], clock: Clock, now: int, assumed_stop: int) -> None:
        """`assumed_stop` is the length of an outage whose end nobody knows."""
        self.document = document
        self.clock = clock
        self.now = now
        self.assumed_stop = assumed_stop
        self.listed = {
            kind: {each["id"]: each for each in resources_of_kind(document, kind)} for kind in RESOURCE_LISTS
        }
        self.outages: dict[ResourceId, Outages] = {}
        self.last_days: dict[str, int] = {}  # by temporary worker
        self.twins: dict[str, str] = {}  # by added machine: the one that it is like
        self.assumptions: list[str] = []

    def find(self, resource: ResourceId) -> ResourceData[int]:
        known = self.listed[resource.kind]
        if resource.id not in known:
            remedy = suggestion(resource.id, known, f"Add it first, with {resource.kind}_added.")
            raise EventNotApplicable(f"unknown {resource}. {remedy}")
        return known[resource.id]

    def machine(self, name: str) -> MachineData[int]:
        return cast(MachineData[int], self.find(ResourceId("machine", name)))

    def worker(self, name: str) -> WorkerData[int]:
        return cast(WorkerData[int], self.find(ResourceId("worker", name)))

    def _until(self, event: Event) -> int | None:
        return moments_of(event, self.clock.moment).get("until")

    def _outages_of(self, event: OnOutage) -> Outages:
        if isinstance(event, events.ToolDown | events.ToolUp):
            count = self._units_of(event)
        else:
            count = 1
            self.find(event.resource)
        return self.outages.setdefault(event.resource, Outages(count))

    def start_outage(self, event: OutageStart, timed: TimedEvent) -> EventStatus:
        self._outages_of(event).start(timed, self._until(event))
        return APPLIED

    def end_outage(self, event: OutageEnd, timed: TimedEvent) -> EventStatus:
        """It also ends a stop that the snapshot lists, unless that is for good, as after a worker's last day."""
        until = self._until(event)
        self._outages_of(event).end(timed, until)
        back = timed.at if until is None else until
        for stop in self.find(event.resource).get("down", ()) if timed.entry.stands_for("return") else ():
            if stop[0] <= max(timed.at, 0) < stop[1] < FOR_GOOD:
                stop[1] = max(stop[0], back)
        return APPLIED

    def _units_of(self, event: events.ToolDown | events.ToolUp) -> int:
        """How many the shop has of the tool or the fixture that an event names."""
        tools = {tool["id"]: tool.get("count", 1) for tool in self.document.get("tools", [])}
        fixtures = self.document.get("fixtures", {})
        counts = fixtures | tools
        if event.tool not in counts:
            remedy = suggestion(event.tool, counts, "Name one of the snapshot's tools, or a family among its fixtures.")
            raise EventNotApplicable(f"unknown tool or fixture {quote(event.tool)}. {remedy}")
        if event.tool in tools and event.tool in fixtures:
            raise EventNotApplicable(f"{quote(event.tool)} is both a tool and a fixture. Rename the tool.")
        if (event.units or 1) > counts[event.tool]:
            raise EventNotApplicable(
                f"the shop has only {counts[event.tool]} of {quote(event.tool)}. Correct the units."
            )
        return counts[event.tool]

    def _take_over_listed_outages(self, resource: ResourceId, moment: int) -> None:
        """Treat the snapshot's own stops and withdrawals that hold at a moment as if events had told of them."""
        down = self.listed["tool"][resource.id].get("down", []) if resource.id in self.listed["tool"] else []
        for begin, end in [span for span in down if span[0] <= moment < span[1]]:
            down.remove([begin, end])
            self.outages[resource].add(Outage(begin, end, self.outages[resource].count))
        withdrawn = self.document.get("withdrawn", [])
        for withdrawal in [each for each in withdrawn if each["tool"] == resource.id]:
            begin, end = withdrawal["during"]
            if begin <= moment < end:
                withdrawn.remove(withdrawal)
                self.outages[resource].add(Outage(begin, end, withdrawal.get("units", 1)))

    def end_tool_outage(self, event: events.ToolUp, timed: TimedEvent) -> EventStatus:
        outages = self._outages_of(event)
        if timed.entry.stands_for("return"):
            self._take_over_listed_outages(event.resource, max(timed.at, 0))
        outages.end(timed, self._until(event))
        return APPLIED

    def _check_new(self, kind: ResourceKind, name: str) -> None:
        if name in self.listed[kind]:
            raise EventNotApplicable(f"there is already a {kind} {quote(name)}. Give this one another id.")

    def _add(self, kind: ResourceKind, fields: ResourceData[int], at: int) -> None:
        """It cannot work before it has come."""
        if any(begin > end for begin, end in fields.get("down", ())):
            raise EventNotApplicable('one of its "down" intervals ends before it begins. Write [from, to].')
        if at > 0:
            fields["down"] = [[0, at], *fields.get("down", ())]
        self.listed[kind][fields["id"]] = fields
        add_resource(self.document, kind, fields)

    def _copy_transport(self, twin: str, like: str) -> None:
        transport = self.document.get("transport", {})
        if like in transport:
            transport[twin] = dict(transport[like])
        for targets in transport.values():
            if like in targets:
                targets[twin] = targets[like]

    def add_machine(self, event: events.MachineAdded, timed: TimedEvent) -> EventStatus:
        name = event.machine.id
        self._check_new("machine", name)
        machine = cast(MachineData[int], convert_resource(event.machine.document(), self.clock.moment))
        if event.like:
            model = self.machine(event.like)
            inherited = {field: model.get(field) for field in INHERITED if field in model and field not in machine}
            machine = cast(MachineData[int], {**machine, **inherited})
            if machine.get("kind", "single") != model.get("kind", "single"):
                raise EventNotApplicable(f'it is of another kind than {quote(event.like)}. Leave out "kind" or "like".')
        if (machine.get("kind") == "oven") != ("capacity" in machine):
            raise EventNotApplicable('an oven needs a "capacity", and no other machine has one. Give both or neither.')
        _check_known("calendar", machine.get("calendar"), list(self.document.get("calendars", {})))
        _check_known("setup", machine.get("setup"), list(self.document.get("setups", {})))
        self._add("machine", machine, timed.at)
        if event.like:
            self.twins[name] = event.like
            self._copy_transport(name, event.like)
        return APPLIED

    def add_worker(self, event: events.WorkerAdded, timed: TimedEvent) -> EventStatus:
        name = event.worker.id
        if timed.entry.stands_for("newcomer"):
            self._check_new("worker", name)
            _check_known("calendar", event.worker.calendar, list(self.document.get("calendars", {})))
            self._add("worker", convert_resource(event.worker.document(), self.clock.moment), timed.at)
        if (until := self._until(event)) is not None:
            self.last_days[name] = until
        return APPLIED

    def add_subcontractor(self, event: events.Outsourced, timed: TimedEvent) -> None:
        """The floor needs all its machines from the start, so this one is added before the event is applied."""
        name = outside_machine(event)
        if timed.at <= self.now and name not in self.listed["machine"]:
            self._add("machine", {"id": name}, at=0)

    def _extend_calendar(self, resource: ResourceId, span: list[int]) -> None:
        """It gets a calendar of its own, since others may share the one that it has."""
        fields = self.find(resource)
        if "calendar" not in fields:
            return
        calendars = self.document["calendars"]
        calendar = calendars[fields["calendar"]].copy()
        calendar["extra"] = [*(other for other in calendar.get("extra", ()) if other != span), span]
        calendar["closed"] = _cut_out(calendar.get("closed", []), *span)
        fields["calendar"] = f"{resource.kind} {resource.id} with overtime"
        calendars[fields["calendar"]] = calendar

    def add_overtime(self, event: events.Overtime, timed: TimedEvent) -> EventStatus:
        moments = moments_of(event, self.clock.moment)
        named = [ResourceId("machine", name) for name in event.machines]
        named += [ResourceId("worker", name) for name in event.workers]
        if not named:
            raise EventNotApplicable('it names nobody. Give "machines" or "workers".')
        for resource in named:
            self.find(resource)  # all or none
        if moments["from"] < moments["to"]:
            for resource in named:
                self._extend_calendar(resource, [moments["from"], moments["to"]])
        return APPLIED

    def _as_shop(self) -> Shop:
        return Shop(Snapshot.model_validate(self.document | {"jobs": []}))

    def _assume_end(self, resource: ResourceId, begin: int) -> int:
        """An open outage is renewed each time that it outlasts its assumed length."""
        renewals = max(0, self.now - begin) // self.assumed_stop
        end = begin + self.assumed_stop * (1 + renewals)
        assumed = f"it is taken to last until {self.clock.say(end)}"
        self.assumptions.append(f"{resource}: its stop has no known end, so {assumed}.")
        return end

    def _is_whole(self, resource: ResourceId, outage: Outage) -> bool:
        """A fixture has no working hours, so its copies are withdrawn even if all are out."""
        return outage.units == self.outages[resource].count and resource.id in self.listed[resource.kind]

    def _write(self, resource: ResourceId, outage: Outage) -> None:
        begin = max(outage.begin, 0)
        if outage.end is None:
            outage.end = self._assume_end(resource, begin)
        if outage.end <= begin:
            return
        if self._is_whole(resource, outage):
            self.find(resource).setdefault("down", []).append([begin, outage.end])
        else:
            withdrawal: WithdrawalData[int] = {
                "tool": resource.id,
                "units": outage.units,
                "during": [begin, outage.end],
            }
            self.document.setdefault("withdrawn", []).append(withdrawal)

    def settle(self) -> tuple[Shop, Shop]:
        """Write the outages into the data. Returns the shop's resources without them, and with them."""
        undisturbed = self._as_shop()
        for resource, outages in self.outages.items():
            for outage in outages.all:
                self._write(resource, outage)
        for name, until in self.last_days.items():
            self.worker(name).setdefault("down", []).append([max(until, 0), LARGEST])
        return undisturbed, self._as_shop()

    def is_out(self, resource: ResourceId, moment: int) -> bool:
        """Whether the whole of a resource is."""
        outages = self.outages[resource].all if resource in self.outages else ()
        return any(each.begin <= moment < (each.end or 0) and self._is_whole(resource, each) for each in outages)
