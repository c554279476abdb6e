"""Changeovers between fixtures, and transport between machines."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from portfolio.faults import BadInput
from portfolio.formats.erp.machines import Machine, Machines
from portfolio.formats.erp.tables import InputTables
from portfolio.formats.erp.workers import Workers
from portfolio.formats.tables.names import id_of, same, text_of
from portfolio.formats.tables.rows import Row
from portfolio.snapshot.data import SetupTableData

ANY = ("*", "any", "all", "default", "alle", "任意", "所有")


def _named(name: str | None) -> str | None:
    return None if name is None or same(name) in ANY else name


def _entries(inputs: InputTables, role: str) -> Iterator[tuple[Row, str | None, str | None, int]]:
    """From a list or a matrix. None stands for any."""

    for row in inputs.sound_rows(role):
        if row.get("forbidden") or ("takes" not in row.table and not row.table.layout.across):
            continue
        cells = [(id_of(text_of(heading)), length) for heading, length in row.across]
        if not row.table.layout.across and "takes" not in row.values:
            inputs.faults.append(row.fault("the time is missing. Fill it in, or remove the row.", "takes"))
        for target, length in cells or ([(row.get("target"), row.values["takes"])] if "takes" in row.values else []):
            yield row, _named(row.get("origin")), _named(target), inputs.units(length.in_minutes())


def transport(inputs: InputTables, machines: Machines) -> dict[str, dict[str, int]]:
    times: dict[tuple[str, str], int] = {}
    for row, origin, target, time in sorted(
        _entries(inputs, "transport"), key=lambda entry: bool(entry[1]) + bool(entry[2])
    ):
        ends = [list(machines.all.values()) if name is None else machines.place(name) for name in (origin, target)]
        for name, field, found in zip((origin, target), ("origin", "target"), ends, strict=True):
            if found is None and machines.listed:
                inputs.faults.append(row.fault(machines.unknown(str(name)), field))
        times |= {(a.id, b.id): time for a in ends[0] or () for b in ends[1] or () if a is not b}
    if one_way := {(b, a): time for (a, b), time in times.items() if (b, a) not in times}:
        inputs.assume("transport that is given one way takes as long back")
    routes: dict[str, dict[str, int]] = defaultdict(dict)
    for (source, goal), time in (times | one_way).items():
        if time:
            routes[source][goal] = time
    return dict(routes)


class Changeovers:
    """Gathers the fixtures that each machine uses and the times between them, and makes the setup tables."""

    def __init__(self, inputs: InputTables, machines: Machines, workers: Workers) -> None:
        self.inputs = inputs
        self.workers = workers
        self.families: dict[str, str] = {}  # each one's name as it was first written
        self.entries = [
            (machines.on_row(row), origin, target, time)
            for row, origin, target, time in _entries(inputs, "changeovers")
        ]
        rows = (row for table in inputs.of("changeovers") for row in table.rows if row.get("forbidden"))
        self.forbidden = [(machines.on_row(row), _named(row.get("origin")), _named(row.get("target"))) for row in rows]
        pairs = [(origin, target) for _, origin, target, _ in self.entries] + [entry[1:] for entry in self.forbidden]
        self.named = {same(name) for pair in pairs for name in pair if name}
        self.used: dict[Machine, dict[str, int | None]] = defaultdict(dict)  # with the routing's own setup time
        self.tables: dict[str, SetupTableData] = {}

    def family(self, name: str) -> str:
        return self.families.setdefault(same(name), name)

    def _times(self, machine: Machine) -> dict[tuple[str, str], int]:
        used = self.used[machine]
        own = [entry for entry in self.entries if entry[0] is None or machine in entry[0]]
        own.sort(key=lambda entry: entry[0] is not None)
        listed = {
            (origin and self.family(origin), target and self.family(target)): time for _, origin, target, time in own
        }
        times = {}
        for before in dict.fromkeys([*used, *([self.family(machine.mounted)] if machine.mounted else [])]):
            for after in used:
                choices = (
                    listed.get((before, after)),
                    listed.get((None, after)),
                    used[after],
                    listed.get((before, None)),
                    listed.get((None, None)),
                )
                time = next((each for each in choices if each is not None), None)
                if time is None and before != after:
                    self.inputs.assume(
                        f"a change of fixture whose time is not given takes one {self.inputs.mapping.time_unit}",
                        machine.id,
                    )
                if before != after or (before, after) in listed:
                    times[before, after] = 1 if time is None else time
        return times

    def _usual_time(self, machine: Machine, times: dict[tuple[str, str], int]) -> int:
        """The commonest setup of its routings, or else of its changeovers."""
        of_routings = [time for time in self.used[machine].values() if time is not None]
        of_changeovers = [time for (before, after), time in times.items() if before != after]
        return Counter(of_routings or of_changeovers or [0]).most_common(1)[0][0]

    def _forbidden_on(self, machine: Machine, pairs: Iterable[tuple[str, str]]) -> list[list[str]]:
        own = [entry[1:] for entry in self.forbidden if entry[0] is None or machine in entry[0]]
        listed = {(origin and self.family(origin), target and self.family(target)) for origin, target in own}
        return [[before, after] for before, after in pairs if listed & {(before, after), (before, None), (None, after)}]

    def _add_rules(self, table: SetupTableData, row: Row) -> None:
        if row.get("needs_part"):
            table["needs_part"] = True
        try:
            if skill := self.workers.for_step(row, "setter_skill")[0]:
                table["skill"] = skill
        except BadInput as error:
            self.inputs.faults += [fault for fault in error.faults if fault not in self.inputs.faults]

    def fields_of(self, machine: Machine) -> dict[str, str | None]:
        """A machine's `setup` and `mounted`. Machines with equal times share one table."""
        if not self.used.get(machine):
            return {}
        times = self._times(machine)
        usual = self._usual_time(machine, times)
        table: SetupTableData = {"default": usual}
        for (before, after), time in times.items():
            if time != (0 if before == after else usual):
                table.setdefault("times", {}).setdefault(before, {})[after] = time
        if forbidden := self._forbidden_on(machine, (pair for pair in times if pair[0] != pair[1])):
            table["forbidden"] = forbidden
        if machine.setup_rules:
            self._add_rules(table, machine.setup_rules)
        name = next((name for name, other in self.tables.items() if other == table), machine.id)
        self.tables[name] = table
        return {"setup": name, "mounted": machine.mounted and self.family(machine.mounted)}
