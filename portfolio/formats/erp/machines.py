"""Machines, their groups and their workshops, under all the names that the tables use for them."""

import contextlib
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from portfolio.faults import BadInput, quote, suggestion
from portfolio.formats.erp.machine_names import MachineNames
from portfolio.formats.erp.tables import HOURS, InputTables, Moment
from portfolio.formats.tables.layout import WORK
from portfolio.formats.tables.mapping import EVERY
from portfolio.formats.tables.names import ids_in, same
from portfolio.formats.tables.numbers import Duration
from portfolio.formats.tables.rows import Row
from portfolio.formats.tables.table import Table
from portfolio.snapshot.data import MachineKind

MOST_ALIKE = 1000  # machines that one row may stand for; a larger count is surely another kind of number


@dataclass(eq=False)
class Machine:
    """One machine, with all that the tables say of it."""

    id: str
    row: Row | None = None
    name: str | None = None
    workshop: str | None = None
    calendars: list[str] = field(default_factory=list)
    precision: float | None = None
    mounted: str | None = None
    in_service: bool = True
    capacity: int | None = None  # of an oven
    unlimited: bool = False
    setup_rules: Row | None = None  # the row that says what its setups need
    hours: Row | None = None  # the row that says how long it works
    rate: Row | None = None  # the row that says how fast, for steps without a time
    setup_time: Duration | None = None  # for steps without their own
    efficiency: float = 1
    first_free: Moment | None = None

    @property
    def kind(self) -> MachineKind:
        return "oven" if self.capacity else "unlimited" if self.unlimited else "single"


class Machines:
    """All machines of the tables. It finds those that a cell means by an id, a name, a group or a workshop."""

    def __init__(self, inputs: InputTables) -> None:
        self.inputs = inputs
        self.all = dict[str, Machine]()
        self.groups: dict[str, list[Machine]] = defaultdict(list)  # also by a machine's name, or one with a count
        self.workshops: dict[str, list[Machine]] = defaultdict(list)
        self.labels: dict[str, None] = {}
        self._resolved: dict[str, list[Machine]] = {}
        rows = list(inputs.sound_rows("machines"))
        self.listed = bool(rows)
        self.names = MachineNames(inputs, self.known if self.listed else None)
        for row in sorted(rows, key=lambda row: self._own(row) is None):
            self._read(row)
        for row in inputs.sound_rows("workshops"):
            self._assign(row)
        for machine in self.all.values():
            if machine.workshop:
                self.workshops[same(machine.workshop)].append(machine)

    @staticmethod
    def _own(row: Row) -> str | None:
        own: str | None = row.get("machine", "machine_name") or (None if "group" in row.table else row.get("name"))
        return own

    def _join(self, label: str, machines: Iterable[Machine]) -> None:
        members = self.groups[same(label)]
        members += [machine for machine in machines if machine not in members]
        self.labels[label] = None

    def _make(self, name: str, row: Row) -> list[Machine]:
        count = row.get("count")
        if count is not None and not (count.is_integer() and count <= MOST_ALIKE):
            message = f"{count:g} is not a count of machines. Give a whole number up to {MOST_ALIKE}."
            raise BadInput([row.fault(message, "count")])
        names = [name] if count is None or count <= 1 else [f"{name}-{number + 1}" for number in range(int(count))]
        made = [self.all.setdefault(same(each), Machine(each, row, in_service=count != 0)) for each in names]
        self._join(name, made)
        return made

    def _read(self, row: Row) -> None:
        own = self._own(row)
        group = row.get("group")
        try:
            capacity = row.whole("capacity", "an oven's capacity", least=0)
            if capacity and row.get("unlimited"):
                raise BadInput(
                    [row.fault("it is both an oven and unlimited. Empty one of the two cells.", "unlimited")]
                )
            if own:
                several = ids_in(own) if group and "/" not in own else [own]
                machines = [machine for name in several for machine in self._make(name, row)]
            elif group:
                machines = self.groups.get(same(group)) or self._make(group, row)
            else:
                raise BadInput([row.fault("it names no machine or work centre. Fill that in.", "machine", "group")])
        except BadInput as error:
            self.inputs.faults += error.faults
            return
        name = row.get("machine_name", "name")
        for label in filter(None, [group, *(ids_in(group) if group and own else ()), name]):
            self._join(label, machines)
        for machine in machines:
            machine.name = machine.name or (name if name != own else None)
            machine.workshop = machine.workshop or row.get("workshop")
            machine.mounted = machine.mounted or row.get("mounted")
            if machine.kind == "single":
                machine.capacity = capacity or None
                machine.unlimited = bool(row.get("unlimited"))
            if row.get("setter_skill") or row.get("needs_part"):
                machine.setup_rules = machine.setup_rules or row
            machine.calendars = machine.calendars or ids_in(row.get("calendar", "shift") or "")
            machine.precision = row.get("precision") if machine.precision is None else machine.precision
            if row.get("status") in ("cancelled", "held") or row.get("in_service") is False:
                machine.in_service = False
                self.inputs.assume("machines that are marked as out of service get no work", machine.id)
            self._note_capacity(machine, row)

    def _note_capacity(self, machine: Machine, row: Row) -> None:
        """The rows of single machines are read first, so what a group's row says holds where they are silent."""
        if row.get(*HOURS) is not None:
            machine.hours = machine.hours or row
        if (rate := row.get(*WORK)) is not None:
            if machine.rate and machine.rate.table is row.table and machine.rate.get(*WORK) != rate:
                cause = f"{quote(machine.id)} has another rate in row {machine.rate.index + 1}"
                self.inputs.faults.append(row.fault(f"{cause}. Keep one, or give the rates with the steps.", *WORK))
            machine.rate = machine.rate or row
        stalled = [field for field in ("efficiency", "availability") if row.get(field) == 0]
        if stalled and machine.in_service:
            remedy = "Correct it, or mark the machine as out of service."
            self.inputs.faults.append(row.fault(f"at 0, no work would ever end. {remedy}", *stalled))
        elif not stalled and machine.efficiency == 1:
            machine.efficiency = row.values.get("efficiency", 1) * row.values.get("availability", 1)
        machine.setup_time = machine.setup_time or row.get("setup_time")
        machine.first_free = machine.first_free or row.get("release")

    def _assign(self, row: Row) -> None:
        workshop = row.get("workshop") or ""
        named = self.on_row(row) or []
        for machine in self.all.values():
            if machine in named or same(machine.workshop or "") == same(workshop):
                machine.workshop = machine.workshop or workshop
                machine.calendars = machine.calendars or ids_in(row.get("calendar", "shift") or "")

    def known(self, name: str) -> list[Machine] | None:
        machine = self.all.get(same(name))
        return [machine] if machine else self.groups.get(same(name))

    def place(self, name: str) -> list[Machine] | None:
        return self.known(name) or self.workshops.get(same(name))

    def unknown(self, name: str, otherwise: str = "Add it to the table of machines.") -> str:
        return f"unknown machine or work centre {quote(name)}. {suggestion(name, self.labels, otherwise)}"

    def on_row(self, row: Row) -> list[Machine] | None:
        """Those that a row of the shop's own tables is about, if it names any."""
        text = row.get("machine", "machine_name", "group")
        if text is None and row.table.role != "workshops":
            text = row.get("workshop")
        if text is None:
            return None
        found = []
        for name in [text] if self.place(text) else ids_in(text):
            if (machines := self.place(name)) is None and self.listed:
                self.inputs.faults.append(row.fault(self.unknown(name), "machine", "machine_name", "group", "workshop"))
            elif machines is None:
                self.inputs.assume("rows about machines that no routing uses do not matter", name)
            found += machines or []
        return found

    def learn_from(self, used: Iterable[Row], routings: Iterable[Table]) -> None:
        """Where no table lists the machines, or those of a work centre, the routings show them."""
        rows = (row for table in routings if "group" in table for row in table.rows)
        used = list(used)
        self.names.learn_from(used)
        pairs = {
            (row.values["group"], row.values["machine"]): row
            for row in rows
            if {"group", "machine"} <= row.values.keys()
        }
        unlisted = {group for group, _ in pairs if not self.known(group)}
        for (group, _), row in pairs.items():
            with contextlib.suppress(BadInput):  # it comes again if the row is needed
                if group in unlisted:
                    self._join(group, self.for_step(row))
        for row in {row.get("machine", "machine_name", "group"): row for row in used}.values():
            with contextlib.suppress(BadInput):
                self.for_step(row)

    def for_step(self, row: Row) -> list[Machine]:
        """Empty if the row names none. Raises BadInput."""
        fields = ("machine", "machine_name", "group")
        if (text := row.get(*fields)) is None:
            return []
        if "group" in row.values and "machine" not in row.values and not self.known(text):
            text = row.values["group"]
        if text not in self._resolved:
            self._resolved[text] = self._resolve(text, row, fields)
        return self._resolved[text]

    def _resolve(self, text: str, row: Row, fields: tuple[str, ...]) -> list[Machine]:
        found: list[Machine] = []
        for name in self.names.in_cell(text, row):
            machines = list(self.all.values()) if name == EVERY and self.listed else self.known(name)
            if machines is None and self.listed and self.inputs.mapping.unlisted_machines == "refuse":
                remedy = 'Add it to the table of machines, or set `unlisted_machines = "add"`.'
                raise BadInput([row.fault(self.unknown(name, remedy), *fields)])
            for machine in machines or self._make(name, row):
                if machines is None and "workshop" in row.values:
                    machine.workshop = row.values["workshop"]
                    self.workshops[same(machine.workshop or "")].append(machine)
                found.append(machine)
        return list(dict.fromkeys(found))
