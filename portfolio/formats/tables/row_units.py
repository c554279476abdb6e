"""Times and rates whose unit stands in their own cell, or in another column of their row."""

from functools import lru_cache

from portfolio.faults import Fault, quote
from portfolio.formats.tables.columns import RATES, UnknownUnit
from portfolio.formats.tables.grid import Cell
from portfolio.formats.tables.headings import Unit, unit_in
from portfolio.formats.tables.layout import WORK
from portfolio.formats.tables.names import text_of
from portfolio.formats.tables.numbers import duration_of
from portfolio.formats.tables.rows import Row
from portfolio.formats.tables.vocabulary import key

BY_BASIS = {"piece": "piece_time", "lot": "duration", "cycle": "cycle_time"}  # the field of a time for each
PLAIN_HEADINGS = ("unit", "einheit", "单位")  # such a column may be that of the quantity


@lru_cache(256)
def unit_in_cell(text: str) -> Unit | None:
    return unit_in(text.replace("_", " "))


def _unit_of(row: Row, name: str, cells: list[Cell]) -> Unit | None:
    layout = row.table.layout
    column = row.table.unit_columns[name]
    text = text_of(cells[column]) if column < len(cells) else ""
    unit = unit_in_cell(text) if text else None
    follows_a_time = layout.fields.get(column - 1) in row.table.unit_columns
    is_of_times = follows_a_time or key(layout.frame.labels[column]) not in PLAIN_HEADINGS
    if text and is_of_times and unit in (None, Unit()):
        message = f"the unit {quote(text)} is not known. Use s, min, h, d or one like pcs/h."
        row.faults.append(Fault(layout.frame.place(row.index, column), message))
    return unit if unit != Unit() and (is_of_times or key(text) != "m") else None


def resolve_units(row: Row, name: str, cells: list[Cell]) -> None:
    """Put a value that is `Measured` under the field that its unit makes it."""
    value, unit = row.values.pop(name)
    unit = unit or _unit_of(row, name, cells) or Unit()
    origin = row.origin(name)
    may_be_any_work = name in WORK
    if unit.is_rate and may_be_any_work:
        span = duration_of(1, str(unit.per))
        field, amount = (
            ("daily_output", value / span.days) if span.days else ("hourly_output", value * 60 / span.minutes)
        )
        row.values[field] = amount
    elif name in RATES and not unit.time:
        field = name
        row.values[field] = value
    elif unit.is_rate:
        row.faults.append(row.fault("this is a time, and its unit is that of a rate. Correct the unit.", name))
        return
    else:
        field = BY_BASIS.get(unit.per or "", "time" if name in RATES else name) if may_be_any_work else name
        try:
            row.values[field] = row.table.reader(origin.column, name).length(value / unit.pieces, unit.time)
        except UnknownUnit as error:
            row.faults.append(Fault(origin.frame.heading_place(origin.column), str(error)))
    if field != name:
        row.origins = (row.origins or {}) | {field: origin}
