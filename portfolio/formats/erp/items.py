"""What the tables say of each item: its parts, its stock, its scrap, and whether it is made or bought."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from portfolio.faults import Fault
from portfolio.formats.erp.tables import InputTables
from portfolio.formats.tables.names import same
from portfolio.formats.tables.rows import Row


class BomLine(NamedTuple):
    """One line of the bill of materials: a component, and how many of it an assembly takes."""

    component: "Item"
    each: float  # for one assembly, with scrap
    row: Row


@dataclass(eq=False)
class Item:
    """A product, a part or a material, with all that the tables say of it."""

    id: str
    name: str | None = None
    routing: str | None = None
    fixture: str | None = None
    stock: float = 0
    lead_time: int | None = None
    source: str | None = None
    good_share: float = 1
    parts: list[BomLine] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)


def good_share(row: Row, faults: list[Fault]) -> float:
    share: float = row.values.get("yield", 1 - row.values.get("scrap", 0))
    if share <= 0:
        faults.append(row.fault("with this scrap or yield, nothing good is made. Correct it.", "yield", "scrap"))
    return share or 1


class Items(dict[str, Item]):
    """All items of the tables of items, stock and bills of materials, by their normalised ids."""

    def __init__(self, inputs: InputTables) -> None:
        self.inputs = inputs
        counted = "stock" if inputs.of("stock") else "items"
        for row in (row for table in inputs.of("items", "stock") for row in table.rows):
            if "item" not in row.values:
                inputs.faults += row.faults
                continue
            item = self.named(row.values["item"])
            item.name = item.name or row.get("item_name")
            item.routing = item.routing or row.get("routing")
            item.fixture = item.fixture or row.get("fixture")
            item.stock += row.values.get("stock", 0) if row.table.role == counted else 0
            item.good_share = min(item.good_share, good_share(row, item.faults))
            item.faults += row.faults
            self._note_source(item, row)
        for row, parent, component in self._lines():
            parent.faults += row.faults
            if row.get("usage", "consumption") is None and not row.faults:
                parent.faults.append(row.fault("the quantity for one assembly is missing. Fill it in.", "usage"))
            usage = row.values.get("usage", -row.values.get("consumption", 0))
            each = usage / (row.get("base") or 1) / good_share(row, parent.faults)
            if each > 0:
                parent.parts.append(BomLine(component, each, row))
            self._note_source(component, row)

    def named(self, name: str) -> Item:
        return self.setdefault(same(name), Item(name))

    def _note_source(self, item: Item, row: Row) -> None:
        item.source = item.source or row.get("source")
        if "lead_time" in row.values:
            item.lead_time = self.inputs.units(row.values["lead_time"].in_minutes())

    def _lines(self) -> Iterator[tuple[Row, Item, Item]]:
        """An indented bill repeats a subassembly's parts wherever it is used. They count once."""
        above: list[tuple[int, Row, Item]] = []  # the assemblies that the row is indented under, each with its level
        described_in: dict[Item, Row] = {}
        for row in (row for table in self.inputs.of("bill") for row in table.rows):
            if row.values.get("consumption", -1) >= 0:
                row.set_aside("they consume nothing")
                continue
            name = row.get("component", "item")
            parent = row.get("parent")
            if name is None or (parent is None and "level" not in row.values):
                missing = row.fault("it lacks its assembly or its component. Fill that in.", "component", "item")
                faults = self.named(parent).faults if parent else self.inputs.faults
                faults.extend(row.faults or [missing])
            elif parent is not None:
                yield row, self.named(parent), self.named(name)
            else:
                above = [entry for entry in above if entry[0] < row.values["level"]]
                if above:
                    _, assembly_row, assembly = above[-1]
                    if described_in.setdefault(assembly, assembly_row) is assembly_row:
                        yield row, assembly, self.named(name)
                above.append((row.values["level"], row, self.named(name)))
