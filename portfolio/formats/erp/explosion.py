"""From demand to lots: through the bill of materials, net of stock, and with scrap (thesis, 5.2.1)."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter

from portfolio.faults import Fault, quote
from portfolio.formats.erp.items import Item, Items, good_share
from portfolio.formats.erp.lots import Lot, Priorities, is_closed, new_lot
from portfolio.formats.erp.routings import Routings
from portfolio.formats.erp.tables import InputTables
from portfolio.formats.tables import dates
from portfolio.formats.tables.names import same
from portfolio.formats.tables.numbers import MINUTES_A_DAY
from portfolio.formats.tables.rows import Row

LAST = 1 << 60  # for what is needed at no set time


@dataclass(eq=False)
class Requirement:
    """A quantity of an item that a customer's order or an assembly needs."""

    quantity: float
    asker: Lot  # a line of demand, or the assembly that uses it
    row: Row
    own: bool = False  # it is the part's own demand
    step: str | None = None

    @property
    def time(self) -> int:
        return LAST if self.asker.needed is None else self.asker.needed


def _earliest(moments: list[int | None]) -> int | None:
    return min((moment for moment in moments if moment is not None), default=None)


class Explosion:
    """Works down the bill of materials from the demand, and leaves the lots that must be made in `lots`."""

    def __init__(self, inputs: InputTables, routings: Routings) -> None:
        self.inputs = inputs
        self.routings = routings
        self.items = Items(inputs)
        self.requirements: dict[Item, list[Requirement]] = defaultdict(list)
        self.lots: list[Lot] = []
        priorities = Priorities(inputs)
        for row in (row for table in inputs.of("demand") or inputs.of("orders") for row in table.rows):
            name = row.get("order", "item", "item_name") or f"row {row.index + 1}"
            self._demand(row, new_lot(inputs, priorities, name, [row]))
        for item in self._top_down():
            self._supply(item, self._net(item))
        self._name_lots()

    def _demand(self, row: Row, line: Lot) -> None:
        lines = [] if row.table.layout.across else [line]
        for heading, quantity in row.across:
            try:
                due = self.inputs.moment(dates.moment(heading, row.table.conventions.date_order, True))
            except ValueError as error:
                self.inputs.faults.append(Fault(row.table.layout.frame.heading_place(), str(error)))
            else:
                if quantity > 0:
                    lines.append(replace(line, quantity=quantity, due=due, needed=due, faults=[*line.faults]))
        if not line.faults and (line.item is None or any(each.quantity is None for each in lines)):
            lacking = "item" if line.item is None else "quantity"
            line.faults.append(row.fault(f"the {lacking} is missing. Fill it in.", lacking, "open_quantity"))
        if line.faults:
            self.lots.append(line)
            return
        for each in lines:
            if not is_closed(self.inputs, each, [row]):
                item = self.items.named(str(each.item))
                item.routing = item.routing or row.get("routing")
                self.requirements[item].append(Requirement(each.quantity or 0, each, row, own=True))

    def _top_down(self) -> list[Item]:
        """The items, each after all that use it. A cycle is cut, and becomes a fault of its items."""
        reached = list(self.requirements)
        users: dict[Item, list[Item]] = {item: [] for item in reached}
        for item in reached:
            for bom_line in item.parts:
                if bom_line.component not in users:
                    reached.append(bom_line.component)
                users.setdefault(bom_line.component, []).append(item)
        while True:
            try:
                return list(TopologicalSorter(users).static_order())
            except CycleError as error:
                cycle: list[Item] = error.args[1]
            user = cycle[-2]
            part = cycle[-1]
            row = next(bom_line.row for bom_line in user.parts if bom_line.component is part)
            chain = " -> ".join(quote(item.id) for item in cycle[:12])
            fault = row.fault(f"the bill has a cycle: {chain}. Remove one of these lines.", "component", "item")
            for item in cycle:
                item.faults.append(fault)
            user.parts = [bom_line for bom_line in user.parts if bom_line.component is not part]
            users[part] = [other for other in users[part] if other is not user]

    def _net(self, item: Item) -> list[Requirement]:
        """The requirements that the stock does not cover. Stock goes to what is needed first."""
        stock = max(0, item.stock)
        short = []
        for requirement in sorted(self.requirements[item], key=lambda requirement: requirement.time):
            taken = 0 if item.faults else min(stock, requirement.quantity)
            stock = stock - taken
            requirement.quantity = round(requirement.quantity - taken, 9)
            if requirement.quantity > 0:
                short.append(requirement)
            elif requirement.own:
                self.inputs.assume("demand that the stock covers is not planned", requirement.asker.id)
                requirement.row.set_aside("the stock covers them")
        return short

    def _batches(self, requirements: list[Requirement]) -> list[list[Requirement]]:
        """Assemblies that are needed at one time share a lot. A line of the part's own demand joins the nearest."""
        shared: dict[tuple[int, frozenset[str]], list[Requirement]] = defaultdict(list)
        for requirement in requirements:
            if not requirement.own:
                shared[requirement.time, requirement.asker.workshops].append(requirement)
        window = self.inputs.units(self.inputs.mapping.merge_days * MINUTES_A_DAY)
        alone = list[list[Requirement]]()
        for requirement in (requirement for requirement in requirements if requirement.own):
            fitting = [
                (abs(time - requirement.time), batch)
                for (time, workshops), batch in shared.items()
                if workshops == requirement.asker.workshops
                and all(other.time == requirement.time for other in batch if other.own)
            ]
            distance, nearest = min(fitting, key=lambda pair: pair[0], default=(LAST, []))
            if distance <= window:
                nearest.append(requirement)
            else:
                alone.append([requirement])
        return sorted([*shared.values(), *alone], key=lambda batch: min(requirement.time for requirement in batch))

    def _make(self, item: Item, batch: list[Requirement], rows: list[Row], faults: list[Fault]) -> None:
        askers = [requirement.asker for requirement in batch]
        own = [requirement.asker for requirement in batch if requirement.own]
        lot = Lot(
            "", batch[0].row, item.id, item.name or next((each.name for each in own), None), rows=rows, faults=[*faults]
        )
        steps = {same(row.get("step") or str(row.index)): row for row in rows}
        share = item.good_share * math.prod(good_share(row, lot.faults) for row in steps.values())
        good_pieces = sum(requirement.quantity for requirement in batch)
        lot.quantity = lot.ordered = math.ceil(round(good_pieces / share, 6))
        lot.orders = list(dict.fromkeys(order for each in askers for order in each.orders))
        lot.due = _earliest([each.due for each in own])
        lot.deadline = _earliest([each.deadline for each in own])
        lot.needed = _earliest([each.needed for each in askers])
        lot.release = max((each.release for each in own), default=0)
        lot.weight = max(each.weight for each in askers)
        lot.earliness_weight = max((each.earliness_weight or 0 for each in own), default=0)
        lot.safety_time = max((each.safety_time for each in own), default=0)
        lot.workshops = askers[0].workshops
        lot.fixture = item.fixture
        lot.own_lines = [requirement.row for requirement in batch]
        self.lots.append(lot)
        for requirement in batch:
            requirement.asker.parts.append((lot, requirement.step))
        for bom_line in item.parts:
            self.requirements[bom_line.component].append(
                Requirement(lot.quantity * bom_line.each, lot, bom_line.row, step=bom_line.row.get("step"))
            )

    def _supply(self, item: Item, requirements: list[Requirement]) -> None:
        """Meet an item's requirements: buy it, pass a phantom's parts on, or make lots of it."""
        rows = [] if item.source in ("buy", "phantom") else self.routings.of_item(item.id, item.routing)
        lenient = self.inputs.mapping.unrouted_components == "bought"
        has_only_lead_time = item.source is None and not item.parts and item.lead_time is not None
        is_bought = item.source == "buy" or has_only_lead_time
        counts_as_bought = lenient and not item.parts  # where an assembly needs it
        for requirement in [] if rows else [*requirements]:
            if item.faults:
                break
            if item.source == "phantom":
                for bom_line in item.parts:
                    self.requirements[bom_line.component].append(
                        replace(requirement, quantity=requirement.quantity * bom_line.each, row=bom_line.row)
                    )
            elif is_bought or (counts_as_bought and not requirement.own):
                requirement.asker.material.append((item.lead_time or 0, requirement.step))
                if requirement.own:
                    self.inputs.assume("demand for bought parts is not planned", item.id)
                    requirement.row.set_aside("their item is bought")
                elif item.lead_time is None:
                    self.inputs.assume("bought parts without a lead time are on hand", item.id)
            else:
                continue
            requirements.remove(requirement)
        for batch in self._batches(requirements):
            remedy = "Add its steps. If it is bought, give it a lead time or mark it as bought in a table of items"
            remedy += "." if batch[0].own else ", or set `unrouted_components`."
            unrouted = batch[0].row.fault(f"item {quote(item.id)} has no routing. {remedy}", "component", "item")
            self._make(item, batch, rows, item.faults or ([] if rows else [unrouted]))

    def _name_lots(self) -> None:
        """By the order if it has just this lot of its own, and else by the item too."""
        parts = {part for lot in self.lots for part, _ in lot.parts}
        tops = Counter(lot.orders[0] for lot in self.lots if len(lot.orders) == 1 and lot not in parts)
        taken: Counter[str] = Counter()
        for lot in self.lots:
            if len(lot.orders) == 1:
                is_whole_order = lot not in parts and tops[lot.orders[0]] == 1
                name = lot.orders[0] if is_whole_order else f"{lot.orders[0]}/{lot.item}"
            else:
                day = self.inputs.clock.at(lot.needed - 1) if lot.needed is not None and lot.needed < 10**8 else None
                name = f"{lot.item} {day:%Y-%m-%d}" if day else lot.item or lot.id
            taken[name] += 1
            lot.id = name if taken[name] == 1 else f"{name} ({taken[name]})"
