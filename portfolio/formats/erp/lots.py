"""Lots: how many of what are to be made by when, and for whom. Work orders give them one to one."""

from collections import defaultdict
from dataclasses import dataclass, field

from portfolio.faults import BadInput, Fault, quote
from portfolio.formats.erp.routings import Routings, is_a_step
from portfolio.formats.erp.tables import InputTables
from portfolio.formats.tables.names import ids_in, same
from portfolio.formats.tables.rows import Row

UNLISTED = "their order is not among the orders"
HIGH = 3  # the weight of a high priority, over a normal one


@dataclass(eq=False)
class Lot:
    """A quantity of one item that is made together. It becomes one job."""

    id: str
    row: Row  # that asks for it
    item: str | None = None
    name: str | None = None
    status: str | None = None
    fixture: str | None = None  # for all its steps
    orders: list[str] = field(default_factory=list)
    quantity: float | None = None  # still to make
    ordered: float | None = None  # with what is done
    due: int | None = None
    needed: int | None = None  # its own due, or its assembly's
    deadline: int | None = None
    release: int = 0
    weight: int = 1
    earliness_weight: int | None = None
    safety_time: int = 0
    workshops: frozenset[str] = frozenset()
    rows: list[Row] = field(default_factory=list)  # of its routing
    own_lines: list[Row] = field(default_factory=list)  # the other rows that speak of it
    parts: list[tuple["Lot", str | None]] = field(default_factory=list)  # each with the step that needs it
    material: list[tuple[int, str | None]] = field(default_factory=list)  # when it arrives, and for which step
    faults: list[Fault] = field(default_factory=list)


class Priorities:
    """The weight of each priority that the tables use, whether that is a word or a rank."""

    def __init__(self, inputs: InputTables) -> None:
        self.inputs = inputs
        rows = [row for table in inputs.tables if "priority" in table for row in table.rows]
        given = {row.get("priority") for row in rows}
        ranks = sorted(
            (each for each in given if isinstance(each, int)), reverse=inputs.mapping.first_priority == "lowest"
        )
        urgent = inputs.mapping.urgent_weight
        normal = 2 if "low" in given else 1
        self.weights: dict[object, int] = {"low": 1, None: normal, "normal": normal, "high": min(HIGH, urgent) * normal}
        self.weights["urgent"] = urgent * normal
        for place, rank in enumerate(ranks):
            urgency = place / max(1, len(ranks) - 1)  # from 0 to 1; squared, so that only the top ranks weigh much
            self.weights[rank] = 1 + round((urgent - 1) * urgency**2)
        if len(ranks) > 1:
            inputs.assume(f"priority {ranks[-1]} comes first and {ranks[0]} last; set `first_priority` if not")


def new_lot(inputs: InputTables, priorities: Priorities, name: str, rows: list[Row]) -> Lot:
    """What is said of an order may stand in any of its rows."""
    values = {key: value for row in reversed(rows) for key, value in row.values.items()}
    lot = Lot(
        name,
        rows[0],
        values.get("item", values.get("item_name")),
        values.get("item_name") if "item" in values else None,
    )
    lot.orders = [values["order"]] if "order" in values else []
    of_order = rows[0].values if rows[0].table.role != "routings" else {}  # a step's progress is not its order's
    lot.status = of_order.get("status", values.get("order_status"))
    lot.fixture = of_order.get("fixture")
    lot.ordered = values.get("quantity")
    if "open_quantity" in of_order:
        lot.quantity = of_order["open_quantity"]
    elif lot.ordered is not None:
        lot.quantity = lot.ordered - of_order.get("done_quantity", 0)
    soft = "due" if any("due" in row.table for row in rows) else "deadline"
    if dues := {inputs.moment(due) for due in {row.values[soft] for row in rows if soft in row.values}}:
        lot.due = lot.needed = max(dues)
        if len(dues) > 1:
            inputs.assume("of several due dates in one order, the latest counts", name)
    if soft == "due" and "deadline" in values:
        lot.deadline = inputs.moment(values["deadline"])
    if "release" in rows[0].values:
        lot.release = max(0, inputs.moment(rows[0].values["release"], up=True))
    lot.weight = round(values["weight"]) if "weight" in values else priorities.weights[values.get("priority")]
    if "weight" in values and lot.weight != values["weight"]:
        lot.faults.append(
            rows[0].fault(
                "a priority weight is a whole number. If this is a mass, ignore the column in the mapping.", "weight"
            )
        )
    lot.safety_time = inputs.moment(values["safety_time"]) if "safety_time" in values else 0
    try:
        weights = (row.whole("earliness_weight", "an earliness weight", least=0) for row in rows)
        lot.earliness_weight = next((weight for weight in weights if weight is not None), None)
    except BadInput as error:
        lot.faults += error.faults
    if rows[0].table.role != "routings":
        lot.workshops = frozenset(map(same, ids_in(values.get("workshop", ""))))
        lot.faults += rows[0].faults
    return lot


def is_closed(inputs: InputTables, lot: Lot, rows: list[Row]) -> bool:
    """If it is, the rows that speak of it are set aside."""
    row = lot.row
    marked = lot.status in ("finished", "cancelled", "held") or (row.table.role != "routings" and row.get("finished"))
    has_nothing_open = lot.quantity is not None and lot.quantity <= 0 and not lot.faults
    closed = bool(marked) or has_nothing_open
    if closed:
        inputs.assume("orders that are finished, cancelled, on hold or have nothing open are not planned", lot.id)
        for each in rows:
            each.set_aside(f"their order is {lot.status if marked and lot.status else 'finished'}")
    return closed


def _link_orders(inputs: InputTables, lots: dict[str, Lot], parents: dict[Lot, Row]) -> None:
    for lot, row in parents.items():
        parent = lots.get(same(row.values["parent_job"]))
        if parent is None:
            inputs.assume("a parent order that is not planned does not matter", row.values["parent_job"])
        elif parent is not lot:
            parent.parts.append((lot, None))


def _by_item(rows: list[Row]) -> dict[str, list[Row]]:
    """An order's steps by the name of their job. Items with routes of their own are a job each."""
    name = rows[0].get("job", "order")
    items: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        items[row.values.get("item", "")].append(row)
    firsts = {own[0].get("sequence", "step") for own in items.values()}
    if len(items) == 1 or "" in items or len(firsts) == len(items) or None in firsts:
        return {name: rows}
    return {f"{name}/{item}": own for item, own in items.items()}


def _order_rows(inputs: InputTables, routings: Routings) -> dict[str, tuple[str, list[Row]]]:
    """By order: its name, and the rows that speak of it."""
    lines: dict[str, list[Row]] = defaultdict(list)
    for row in (row for table in inputs.of("orders") for row in table.rows):
        if name := row.get("job") or ("job" not in row.table and row.get("order")):
            lines[same(name)].append(row)
        else:
            inputs.faults += row.faults or [row.fault("the order's id is missing. Fill it in.", "job", "order")]
    if not inputs.of("orders"):
        return {same(name): (name, own) for rows in routings.by_order.values() for name, own in _by_item(rows).items()}
    for key in [key for key in routings.by_order if key not in lines]:
        for row in routings.by_order[key]:
            row.set_aside(UNLISTED)
        inputs.assume(
            "operations of orders that are not in the table of orders are not planned",
            routings.by_order[key][0].get("job", "order"),
        )
    named = {}
    for key, rows in lines.items():
        for row in rows:
            name = row.get("job", "order")
            item = row.get("item")
            steps = routings.by_order.get(key, [])
            by_item = _by_item(steps) if steps and rows[1:] else {}
            name = f"{name}/{item}" if len(rows) > 1 and item and (not steps or len(by_item) > 1) else name
            if same(name) in named:
                row.faults.append(
                    row.fault(
                        f"order {quote(name)} is already in row {rows[0].index + 1}. Remove one, or rename it.",
                        "job",
                        "order",
                    )
                )
                name = f"{name} (row {row.index + 1})"
            named[same(name)] = (name, [row, *by_item.get(name, steps)])
    return named


def _completed(own: list[Row], usual: list[Row]) -> list[Row]:
    """A table without machines or times may list only the steps that were reported."""
    if not own[0].table.lists_steps_only:
        return own
    listed = {same(name) for row in own for name in (row.get("step"), row.get("sequence")) if name}
    return own + [
        row for row in usual if listed.isdisjoint(same(row.get(field) or "") for field in ("step", "sequence"))
    ]


def work_orders(inputs: InputTables, routings: Routings) -> list[Lot]:
    priorities = Priorities(inputs)
    lots = {}
    parents = dict[Lot, Row]()
    items = {
        same(row.get("item") or ""): row
        for table in inputs.of("items")
        for row in table.rows
        if "routing" in table or "fixture" in table
    }
    for key, (name, rows) in _order_rows(inputs, routings).items():
        lot = new_lot(inputs, priorities, name, rows)
        if is_closed(inputs, lot, rows):
            continue
        own = [row for row in rows if row.table.role == "routings" and is_a_step(row)]
        lot.own_lines = [row for row in rows if row not in own] if len(own) < len(rows) else []
        of_item = items[same(lot.item or "")].values if same(lot.item or "") in items else {}
        lot.fixture = lot.fixture or of_item.get("fixture")
        usual = routings.of_item(lot.item, lot.row.get("routing") or of_item.get("routing"))
        lot.rows = _completed(own, usual) if own else usual
        if not lot.rows and not lot.faults:
            what = f"order {quote(name)}" + (f" or its item {quote(lot.item)}" if lot.item else "")
            lot.faults.append(
                lot.row.fault(
                    f"there is no routing for {what}. Add its steps, or correct the id.", "item", "job", "order"
                )
            )
        lots[key] = lot
        parents.update((lot, row) for row in rows if "parent_job" in row.values)
    _link_orders(inputs, lots, parents)
    return list(lots.values())
