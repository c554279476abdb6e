"""What a step's row says of tools, ovens and handover, and which started steps can be running together."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from portfolio.faults import BadInput, quote
from portfolio.formats.erp.machines import Machine, Machines
from portfolio.formats.erp.tools import Tools
from portfolio.formats.tables.layout import WORK
from portfolio.formats.tables.names import same
from portfolio.formats.tables.rows import Row
from portfolio.snapshot.data import OperationData


def _check_for_ovens(operation: OperationData, row: Row, machines: list[Machine]) -> None:
    oven = next((machine for machine in machines if machine.capacity), None)
    if oven is None:
        return
    columns = {
        "skill": ["skill"],
        "tools": ["tools"],
        "batches": ["batches", "transfer_share", "transfer_pile", "transfer_time"],
    }
    if field := next((field for field in columns if field in operation), None):
        remedy = "Empty this cell, or make loading and unloading steps of their own."
        raise BadInput(
            [row.fault(f"oven {quote(oven.id)} can do the step, so it can have no {field}. {remedy}", *columns[field])]
        )
    if not all(operation["machines"].values()):
        raise BadInput([row.fault("a step that an oven can do must take time. Give it some.", *WORK)])
    size = operation.get("size", 1)
    if all(machine.capacity and machine.capacity < size for machine in machines):
        cause = f"{size} is above the capacity of every oven that can do the step"
        raise BadInput([row.fault(f"{cause}. Split the order, or correct the size or the capacity.", "size")])
    if "size" not in row.values:
        row.table.assume("size", "a lot whose oven space is not given takes 1 of an oven's capacity")


def add_special_rules(operation: OperationData, row: Row, machines: list[Machine], tools: Tools) -> None:
    """Raises BadInput."""
    if "tools" in row.values:
        operation["tools"] = tools.for_step(row)
    if "handover" in row.values and "skill" in operation:
        operation["handover"] = row.values["handover"]
    if size := row.whole("size", "an oven space", least=0):
        operation["size"] = size
    _check_for_ovens(operation, row, machines)


class RunningWork:
    """The started steps that count as running so far, and what they hold."""

    def __init__(self, machines: Machines, tools: Tools, fixtures: Mapping[str, int]) -> None:
        self.machines = machines
        self.tools = tools
        self.fixtures = fixtures
        self.on_machine: dict[str, list[OperationData]] = defaultdict(list)
        self.tools_held = Counter[str]()
        self.fixtures_held = Counter[str]()

    def _has_room(self, machine: Machine, operation: OperationData) -> bool:
        others = self.on_machine[machine.id]
        family = operation.get("family", "")
        if machine.capacity:
            fits = sum(each.get("size", 1) for each in (operation, *others)) <= machine.capacity
            return fits and all(other.get("family", "") == family for other in others)
        has_fixture = family not in self.fixtures or self.fixtures_held[family] < self.fixtures[family]
        return machine.unlimited or (not others and has_fixture)

    def free_machine(self, operation: OperationData) -> str | None:
        """The first of its machines on which it can be running, with its tools and its fixture."""
        needs = operation.get("tools", {}).items()
        if any(self.tools_held[tool] + units > self.tools.held[tool].copies for tool, units in needs):
            return None
        return next(
            (name for name in operation["machines"] if self._has_room(self.machines.all[same(name)], operation)), None
        )

    def add(self, operation: OperationData) -> None:
        """Count a running operation. In an oven, all of the load get the longest time that any has left."""
        machine = self.machines.all[same(operation["running"]["machine"])]
        load = self.on_machine[machine.id]
        load.append(operation)
        self.tools_held.update(operation.get("tools", {}))
        self.fixtures_held[operation.get("family", "")] += machine.kind == "single"
        longest = max(each["running"]["remaining"] for each in load) if machine.capacity else 0
        for member in load if longest else ():
            member["running"]["remaining"] = longest
