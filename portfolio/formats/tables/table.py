"""A table as rows of values by field. A faulty cell is kept with its row, which may never be needed."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from portfolio.faults import Fault, quote
from portfolio.formats.tables.body import GROUPED_BY
from portfolio.formats.tables.columns import RATES, Measured, TableConventions
from portfolio.formats.tables.grid import Cell
from portfolio.formats.tables.headings import TIMES
from portfolio.formats.tables.joining import UNMATCHED, joined_rows
from portfolio.formats.tables.layout import OWNERS, Layout
from portfolio.formats.tables.mapping import ROW_NUMBER, Mapping
from portfolio.formats.tables.names import text_of
from portfolio.formats.tables.report import NO_DATA, ImportReport
from portfolio.formats.tables.row_units import resolve_units
from portfolio.formats.tables.rows import Row
from portfolio.formats.tables.source import Source
from portfolio.formats.tables.unpivoting import Unpivoting
from portfolio.formats.tables.vocabulary import kind_of

ACROSS = {"demand": "quantity", "shifts": "finished", "changeovers": "takes", "transport": "takes"}  # read like these
Lines = Iterator[tuple[Row, list[Cell]]]  # rows, each with the cells that it is from


class Table(Source):
    """A table read into rows, with those of the tables that it joins."""

    def __init__(self, layout: Layout, mapping: Mapping, report: ImportReport, usual: TableConventions) -> None:
        """Raises nothing: faults stay with their rows."""
        super().__init__(layout, mapping, report, usual)
        self.rows = list(self._read())
        self.joined = {other: Table(other, mapping, report, usual) for other in dict(layout.joined)}
        for joined, keys in layout.joined:
            other = self.joined[joined]
            other.fates |= {index: UNMATCHED for index in other.body if index not in other.fates}
            self.rows = joined_rows(self, self.rows, other, other.rows, keys)
            self.columns = other.columns | self.columns
        self._add_constants()

    def with_joined(self) -> list["Table"]:
        return [self, *(table for other in self.joined.values() for table in other.with_joined())]

    def _read(self) -> Iterator[Row]:
        layout = self.layout
        unpivoting = Unpivoting(self) if layout.repeated or layout.columns_of("route") else None
        lines = self._lines({*layout.columns_of("unit"), *(unpivoting.columns if unpivoting else ())})
        if unpivoting or not layout.is_joined:
            lines = self._with_groups(lines, may_have_titles=self.role != "workers" and not unpivoting)
        measured = [name for name in self.fields if name != "grid" and (kind_of(name) in TIMES or name in RATES)]
        if unpivoting:
            lines = _unpivoted(lines, unpivoting)
            measured.append("time")
        for row, cells in lines:
            for name in measured:
                if type(row.values.get(name)) is Measured:
                    resolve_units(row, name, cells)
            yield row

    def _lines(self, read_later: set[int]) -> Lines:
        layout = self.layout
        placed = [
            (column, name, self.reader(column, name).known)
            for column, name in layout.fields.items()
            if column not in read_later
        ]
        numbered = {name: text for name, text in layout.rules.constants.items() if ROW_NUMBER in text}
        for number, (index, cells) in enumerate(self.body.items(), 1):
            row = self._row(index, cells, placed)
            for name, text in numbered.items():
                row.values.setdefault(name, text.replace(ROW_NUMBER, str(number)))
            yield row, cells

    def _row(self, index: int, cells: list[Cell], placed: list[tuple[int, str, dict[Cell, Any]]]) -> Row:
        row = Row(self, index)
        values = row.values
        for column, name, known in placed:
            if column < len(cells) and (cell := cells[column]) != "":
                value = known[cell] if cell in known else self.value_of(index, column, cell, name, row.faults)
                if value is not None:
                    values[name] = value
        header = self.layout.frame.header
        for column in self.layout.across:
            if column < len(cells):
                value = self.value_of(index, column, cells[column], ACROSS[self.role], row.faults)
                row.across += () if value is None else ((header[column], value),)
        if len(cells) > len(header) and any(text_of(cell) for cell in cells[len(header) :]):
            cause = "it has more cells than the header, so a separator may have split one"
            row.faults.append(row.fault(f"{cause}. Put that cell in quotation marks."))
        return row

    def _with_groups(self, lines: Lines, may_have_titles: bool) -> Lines:
        """A row that names no group is of the one above. A title names a group and has nothing else."""
        groups = [name for name in GROUPED_BY.get(self.role, ()) if name in self.columns]
        inherited = [*groups, "base"] if self._has_one_base_a_group(groups) else groups
        above: dict[str, Any] = {}
        for row, cells in lines:
            if row.values.keys().isdisjoint(groups):
                row.values.update(above)
            else:
                above = {name: row.values[name] for name in inherited if name in row.values}
                is_alone = len(row.values) == len(above) and sum(cell != "" for cell in cells) <= len(above)
                if may_have_titles and is_alone and not row.faults:
                    row.set_aside(NO_DATA)
                    continue
            yield row, cells

    def _has_one_base_a_group(self, groups: list[str]) -> bool:
        """Whether only the rows that name a group have a base quantity, which is then that of all its rows."""
        base, naming = self.layout.column_of("base"), self.layout.columns_of(*groups)
        if base is None or not naming:
            return False
        further = (cells for cells in self.body.values() if not any(_text_at(cells, column) for column in naming))
        return not any(_text_at(cells, base) for cells in further)

    def _add_constants(self) -> None:
        place = f"the mapping, sheet {quote(self.name)}, constants"
        for name, text in self.layout.rules.constants.items():
            faults: list[Fault] = []
            value = self.value_of(self.layout.frame.first_row, None, text, name, faults)
            self.faults += [fault._replace(place=place) for fault in faults]
            if value is not None and type(value) is not Measured:
                for row in self.rows:
                    row.values.setdefault(name, value)


def _text_at(cells: list[Cell], column: int) -> str:
    return text_of(cells[column]) if column < len(cells) else ""


def _unpivoted(lines: Lines, unpivoting: Unpivoting) -> Lines:
    counts = Counter[Any]()
    for row, cells in lines:
        owner = row.get(*OWNERS)
        counts[owner] += 1
        for each in unpivoting.rows_of(row, cells, counts[owner]):
            yield each, cells
