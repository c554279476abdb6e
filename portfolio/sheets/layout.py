"""Where a sheet's header is, and what each column means in a role."""

import contextlib
from datetime import date
from typing import NamedTuple

from portfolio.faults import quote, refuse, suggestion
from portfolio.sheets import dates
from portfolio.sheets.grid import Cell, Grid, letters
from portfolio.sheets.headings import Heading, Unit, read_heading, unit_in
from portfolio.sheets.mapping import IGNORE, SheetMapping
from portfolio.sheets.names import text_of
from portfolio.sheets.understanding import ColumnReading
from portfolio.sheets.vocabulary import key, kind_of, meanings, roles

MATRICES = ("changeovers", "transport")


class Layout(NamedTuple):
    role: str
    row: int
    written: dict[int, str]  # the headings, by column
    headings: dict[int, Heading]
    columns: dict[str, int]  # by field
    across: list[int]  # columns whose headings are data: dates of demand, weekdays of shifts, or targets

    @property
    def missing(self) -> list[list[str]]:
        present = {*self.columns, *(["grid"] if self.across else [])}
        return [group for group in roles()[self.role].needs if not present.intersection(group)]

    @property
    def known(self) -> int:
        return len(self.columns) + len(self.across)

    def readings(self) -> list[ColumnReading]:
        fields = {column: field for field, column in self.columns.items()}
        return [
            ColumnReading(letter=letters(column), heading=heading, field=fields.get(column))
            for column, heading in self.written.items()
            if column not in self.across
        ]


def _is_date(cell: Cell) -> bool:
    with contextlib.suppress(ValueError):
        return isinstance(cell, date) or bool(dates.moment(cell, "dmy", False))
    return False


def _across(role: str, cells: list[Cell], free: list[int], columns: dict[str, int]) -> list[int]:
    if role == "demand" and "due" not in columns:
        return [column for column in free if _is_date(cells[column])]
    if role == "shifts":
        return [column for column in free if meanings("days").get(key(text_of(cells[column]))) in dates.WEEK]
    if role in MATRICES and not {"target", "takes"} & set(columns) and len(free) > 1:
        columns.setdefault("origin", free[0] if text_of(cells[0]) and not columns else max(0, free[0] - 1))
        return [column for column in free if column > columns["origin"]]
    return []


def _told(role: str, sheet: str, heading: str, meaning: str, read: Heading) -> tuple[str, Heading]:
    field, _, rest = meaning.strip().partition(" ")
    place, fields = f"the mapping, sheet {quote(sheet)}, column {quote(heading)}", roles()[role].words
    if field != IGNORE and field not in fields:
        remedy = suggestion(field, fields, f"Use one of: {', '.join(fields)}.")
        raise refuse(place, f"{role} have no field {quote(field)}. {remedy}")
    unit = unit_in(rest) if rest else None
    if rest and unit is None:
        raise refuse(place, f"the unit {quote(rest)} is not known. Use s, min, h, d or %.")
    return field, read._replace(unit=unit, unknown=None) if unit else read


def _layout_at(grid: Grid, role: str, row: int, told: dict[str, str]) -> Layout:
    cells = grid.head[row]
    written = {column: text for column, cell in enumerate(cells) if (text := text_of(cell))}
    headings = {column: read_heading(str(cells[column])) for column in written}
    below = {column: text_of(cell) for column, cell in enumerate(grid.head[row + 1])} if grid.head[row + 1 :] else {}
    if (units := {c: unit_in(text.strip("()[]")) for c, text in below.items() if text}) and all(units.values()):
        headings |= {c: headings[c]._replace(unit=unit or Unit()) for c, unit in units.items() if c in headings}
    columns: dict[str, int] = {}
    free = dict(headings)
    for heading, meaning in told.items():
        if (column := next((c for c in free if key(written[c]) == key(heading)), None)) is not None:
            field, headings[column] = _told(role, grid.name, heading, meaning, free.pop(column))
            if field != IGNORE and columns.setdefault(field, column) != column:
                raise refuse(f"the mapping, sheet {quote(grid.name)}", f"two columns are {field}. Ignore one.")
    for field, ranks in roles()[role].words.items():
        is_id = kind_of(field) in ("id", "ids")
        found = [
            (ranks[word] + cost, column)
            for column, heading in free.items()
            for word, cost in heading.keys
            if word in ranks and (is_id or cost % 1 != 0.5) and not (field == "weight" and heading.unknown)
            if not (is_id and heading.unit.time)
        ]
        if found and field not in columns:
            del free[columns.setdefault(field, min(found)[1])]
    return Layout(role, row, written, headings, columns, _across(role, cells, list(free), columns))


def layout_of(grid: Grid, role: str, told: SheetMapping) -> Layout | None:
    """By the row that has most of what the role needs. None for an empty sheet."""
    rows = [row for row, cells in enumerate(grid.head) if any(cell != "" for cell in cells)]
    found = (_layout_at(grid, role, row, told.columns) for row in rows if told.header_row in (None, row + 1))
    return min(found, key=lambda each: (len(each.missing), -len(each.columns), each.row), default=None)
