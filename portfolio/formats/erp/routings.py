"""Rows of routings, gathered into routes of steps."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cache

from portfolio.faults import BadInput, Fault, quote
from portfolio.formats.erp.same_steps import are_one_step, without_repeats
from portfolio.formats.erp.tables import InputTables
from portfolio.formats.tables.layout import PLACE, WORK
from portfolio.formats.tables.mapping import EVERY
from portfolio.formats.tables.names import ids_in, same
from portfolio.formats.tables.rows import Row


@dataclass(eq=False, slots=True)
class Step:
    """One step of a route: a row for each alternative machine, and the steps that it follows."""

    id: str
    rows: list[Row]  # alternatives
    after: list["Step"]


@cache
def _numbered(name: str) -> tuple[str, float] | None:
    found = re.fullmatch(r"(.*?)([0-9]{1,12}(?:\.[0-9]{1,6})?)(?:道|序|道工序)?", same(name))
    return (found[1], float(found[2])) if found else None


def _in_order(rows: list[Row]) -> list[Row]:
    for field in ("sequence", "step"):
        numbers = [_numbered(row.values.get(field, "")) for row in rows]
        if None not in numbers and len({number and number[0] for number in numbers}) == 1:
            return [rows[index] for index in sorted(range(len(rows)), key=lambda index: numbers[index] or ("", 0))]
    if len(rows) > 1:
        rows[0].table.assume("step", "steps without numbers run in the order of their rows")
    return rows


def _link(steps: list[Step], faults: list[Fault]) -> None:
    stated = any(step.rows[0].values.get("after") for step in steps)
    by_id = {same(step.id): step for step in steps} if stated else {}
    for position, step in enumerate(steps):
        row = step.rows[0]
        if not stated or row.get("after") is None:
            step.after = steps[position - 1 : position]
            if stated and position:
                row.table.assume("after", "a step without predecessors follows the one before; write - for none")
            continue
        for name in ids_in(row.values["after"]):
            if (before := by_id.get(same(name))) and steps.index(before) < position:
                step.after.append(before)
            elif same(name) != "0":
                faults.append(
                    row.fault(
                        f"{quote(name)} is no earlier step of this routing. Correct it, or the steps' order.", "after"
                    )
                )


def route_of(rows: list[Row]) -> list[Step]:
    """The steps that a routing's rows describe, in their order. Raises BadInput."""
    if faults := [fault for row in rows for fault in row.faults]:
        raise BadInput(faults)
    steps: list[Step] = []
    taken: set[str] = set()
    for row in _in_order(without_repeats(rows)):
        name = row.get("step", "sequence")
        last = steps[-1].rows if steps else []
        if last and are_one_step(last, row, faults):
            if row.table.layout.rules.same_step == "first":
                row.set_aside("only a step's first row counts")
            else:
                last.append(row)
            continue
        if name is None and any("step" in other.values for other in rows):
            faults.append(
                row.fault("the step's number is missing. Fill it in; an alternative machine repeats it.", "step")
            )
        name = name or str(len(steps) + 1)
        name = f"{name} ({len(steps) + 1})" if same(name) in taken else name
        taken.add(same(name))
        steps.append(Step(name, [row], []))
    _link(steps, faults)
    if faults:
        raise BadInput(faults)
    return steps


def is_a_step(row: Row) -> bool:
    """And not only the line of an order above its steps."""
    return bool(row.faults or row.get("step", "sequence", *PLACE, *WORK))


class Routings:
    """The rows of all routings, by the order, the item or the routing's name that they belong to."""

    def __init__(self, inputs: InputTables) -> None:
        self.inputs = inputs
        self.by_order: dict[str, list[Row]] = defaultdict(list)
        self.by_item: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))  # then by routing
        self.by_name: dict[str, list[Row]] = defaultdict(list)
        for row in (row for table in inputs.of("routings") for row in table.rows):
            job = row.get("job" if "job" in row.table else "order")
            item = row.get("item", "item_name")
            name = row.get("routing")
            if not is_a_step(row):
                if job:
                    self.by_order[same(job)].append(row)  # the order's own line, above its steps
            elif job:
                self.by_order[same(job)].append(row)
            elif item:
                self.by_item[same(item)][same(name or "")].append(row)
            elif name:
                self.by_name[same(name)].append(row)
            else:
                inputs.faults += row.faults or [
                    row.fault("it names no order or item. Fill that in.", "job", "order", "item", "routing")
                ]
        for own in self.by_item.values():  # a routing may name its item in only one of its rows
            for name in own.keys() & self.by_name.keys():
                own[name] = sorted([*own[name], *self.by_name[name]], key=lambda row: row.index)

    def of_item(self, item: str | None, routing: str | None) -> list[Row]:
        own = self.by_item.get(same(item or "")) or self.by_item.get(EVERY, {})
        name = same(routing or "")
        if name in own or name in self.by_name:
            return own.get(name) or self.by_name[name]
        if routing and own and "" not in own:
            return []
        if len(own) > 1:
            self.inputs.assume("of an item's several routings, the first is used", item)
        return next(iter(own.values()), None) or self.by_name.get(same(item or ""), [])
