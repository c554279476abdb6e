"""Rows that may be one step: alternatives, the same row again, or steps that follow each other after all."""

from typing import Any

from portfolio.faults import Fault, quote
from portfolio.formats.tables.layout import PLACE
from portfolio.formats.tables.mapping import OPEN
from portfolio.formats.tables.names import is_plain_stem, same, stem_of
from portfolio.formats.tables.questions import Question, on_sheet
from portfolio.formats.tables.rows import Row

SAME_STEP = {
    "alternatives": "they are alternatives, of which one is used",
    "consecutive": "they are steps, one after another",
    "first": "only the first counts",
}
REPEATS = {"drop": "it is done once", "keep": "it is done again"}


def _ask(row: Row, rule: str, text: str, **answers: dict[str, Any]) -> None:
    """Once for a table. `answers` has further rules that go with a choice."""
    table = row.table
    if rule not in table.layout.undecided:
        table.layout.undecided.add(rule)
        labels = SAME_STEP if rule == "same_step" else REPEATS
        choices = [
            on_sheet(label, table.name, **{rule: value}, **answers.get(value, {})) for value, label in labels.items()
        ]
        table.report.ask(
            Question(place=row.fault("", "step", "sequence").place, text=text, choices=choices, sheet=table.name)
        )


def without_repeats(rows: list[Row]) -> list[Row]:
    """A row that says the same as the one before it, or as any other with its step."""
    layout = rows[0].table.layout
    if layout.rules.repeats == "keep" or (layout.rules.repeats is None and layout.is_settled):
        return rows
    if len({row.get("sequence", "step") for row in rows}) == len(rows):
        return rows
    kept: list[Row] = []
    by_step: dict[object, Row] = {}
    for row in rows:
        earlier = kept[-1] if kept else None
        if "sequence" in row.values or row.has_numbered_step:
            earlier = by_step.setdefault((row.get("sequence", "step"), row.get(*PLACE)), row)
        if not earlier or earlier is row or earlier.values != row.values:
            kept.append(row)
            continue
        row.set_aside("they repeat a step")
        if layout.rules.repeats is None:
            text = f"the same step is already in row {earlier.index + 1}, on the same machine."
            _ask(row, "repeats", text, keep={"same_step": "consecutive"} if row.get("step", "sequence") else {})
    return kept


def _are_like_machines(rows: list[Row]) -> bool:
    """As Line 1 and Line 2 are. M1 and M2 may be anything."""
    names = [row.get(*PLACE) or "" for row in rows]
    stems = set(map(stem_of, names))
    return len(stems) == 1 and len(set(names)) == len(names) and not is_plain_stem(stems.pop())


def _without_steps(earlier: list[Row], row: Row) -> bool:
    """Rows that neither number nor name their steps follow each other, unless their machines are all of a kind."""
    layout = row.table.layout
    has_own_name = row.get("name") != earlier[0].get("name")
    if layout.rules.same_step in ("alternatives", "first"):
        return not has_own_name
    is_open = layout.rules.same_step is None and not (layout.is_settled or has_own_name)
    if layout.rules.same_step == OPEN or (is_open and _are_like_machines([*earlier, row])):
        machines = " and ".join(quote(each.get(*PLACE)) for each in (earlier[0], row))
        _ask(row, "same_step", f"this row and the one before name {machines}, and nothing numbers their steps.")
    return False


def are_one_step(earlier: list[Row], row: Row, faults: list[Fault]) -> bool:
    """Whether a row is one more of the step that some rows are. A second one for the same machine is a fault."""
    first, layout = earlier[0], row.table.layout
    rule, name = layout.rules.same_step, row.get("step", "sequence")
    if name is None:
        return _without_steps(earlier, row)
    sequence = row.values.get("sequence")
    if sequence != first.values.get("sequence") or (rule == "consecutive" and row.index != first.index):
        return False
    has_same_id = same(row.values.get("step", "")) == same(first.values.get("step", ""))
    if not has_same_id:
        has_same_name = "name" in row.values and row.get("name") == first.get("name")
        if sequence is not None and rule is None and has_same_name and not layout.is_settled:
            _ask(
                row,
                "same_step",
                f"this row has the same place in the route and the same name as row {first.index + 1}.",
            )
        return sequence is not None and rule == "alternatives"
    is_numbered = sequence is not None or row.has_numbered_step
    if twin := next((other for other in earlier if other.get(*PLACE) == row.get(*PLACE)), None):
        if not is_numbered and not layout.is_settled:
            return False
        cause = f"step {quote(name)} is already in row {twin.index + 1}, on the same machine"
        faults.append(row.fault(f"{cause}. Remove one, or give them different numbers.", "step", "sequence"))
    elif rule == OPEN or (rule is None and not (is_numbered or layout.is_settled or _are_like_machines([first, row]))):
        machines = " and ".join(quote(each.get(*PLACE)) for each in (first, row))
        _ask(row, "same_step", f"the step {quote(name)} is given for both {machines}.")
    elif rule is None and row.index != first.index:
        row.table.assume("step", "rows with the same step are alternative machines")
    return True
