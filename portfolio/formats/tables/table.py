"""A table with its layout, as rows of values by field. A faulty cell is kept with its row, which may never be needed."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

from portfolio.faults import Fault, quote
from portfolio.formats.tables import dates, numbers
from portfolio.formats.tables.body import GROUPED_BY, NUMERIC, body_of
from portfolio.formats.tables.columns import RATES, Column, Measured, TableConventions, UnknownUnit
from portfolio.formats.tables.concepts import has
from portfolio.formats.tables.grid import HEAD_ROWS, Cell
from portfolio.formats.tables.headings import TIMES, Heading, read_heading
from portfolio.formats.tables.joining import UNMATCHED, joined_rows
from portfolio.formats.tables.layout import OWNERS, WORK, Layout
from portfolio.formats.tables.mapping import ROW_NUMBER, Mapping
from portfolio.formats.tables.names import text_of
from portfolio.formats.tables.report import NO_DATA, ImportReport
from portfolio.formats.tables.row_units import resolve_units
from portfolio.formats.tables.rows import Row
from portfolio.formats.tables.unpivoting import Unpivoting
from portfolio.formats.tables.vocabulary import key, kind_of

ACROSS = {"demand": "quantity", "shifts": "finished", "changeovers": "takes", "transport": "takes"}  # read like these
NO_HEADING = read_heading("")


def conventions_of(layouts: list[Layout]) -> TableConventions:
    """What the first rows of all the tables show."""

    def cells(*kinds: str) -> Iterator[Cell]:
        for layout in layouts:
            columns = [column for column, name in layout.fields.items() if kind_of(name) in kinds]
            yield from (row[column] for row in layout.frame.rows[:HEAD_ROWS] for column in columns if column < len(row))

    return TableConventions(numbers.decimal_mark(cells(*NUMERIC)), dates.date_order(cells("begin", "end")))


class Table:
    """A table read into rows, with those of the tables that it joins. It notes what becomes of each row."""

    def __init__(self, layout: Layout, mapping: Mapping, report: ImportReport, usual: TableConventions) -> None:
        """`usual` settles what the table's own cells leave open. Raises nothing: faults stay with their rows."""
        self.layout = layout
        self.name = layout.name
        self.role = layout.role
        self.report = report
        self.fields = layout.present
        self.lists_steps_only = layout.lists_steps_only
        self.unit_columns = layout.unit_columns
        self.faults: list[Fault] = []  # that no row of the result bears
        self.fates: dict[int, str | None] = {}  # by index: why the row is set aside, or None once it is used
        self._assumed: set[tuple[str, str]] = set()
        body = dict(self._filtered())
        self._distinct = {
            column: {row[column] for row in body.values() if column < len(row)}
            for column in (*layout.fields, *layout.across)
        }
        self.conventions = self._conventions(mapping, usual)
        self._readers: dict[tuple[int | None, str], Column] = {}
        self.columns = {name: self.reader(column, name) for column, name in sorted(layout.fields.items())[::-1]}
        self.rows = list(self._read(body))
        self.indexes = list(body)
        self.joined = {other: Table(other, mapping, report, usual) for other in dict(layout.joined)}
        for joined, keys in layout.joined:
            other = self.joined[joined]
            other.fates |= {index: UNMATCHED for index in other.indexes if index not in other.fates}
            self.rows = joined_rows(self, other, keys)
            self.columns = other.columns | self.columns
        self._add_constants()

    def __contains__(self, name: str) -> bool:
        return name in self.fields

    def with_joined(self) -> list["Table"]:
        return [self, *(table for other in self.joined.values() for table in other.with_joined())]

    def heading_of(self, name: str) -> Heading:
        column = self.columns.get(name) or (self.columns.get("route") if name == "time" else None)
        return column.heading if column else NO_HEADING

    def assume(self, name: str, what: str) -> None:
        if (name, what) not in self._assumed:
            self._assumed.add((name, what))
            column = self.layout.column_of(name)
            where = "" if column is None else f"{quote(self.layout.frame.labels[column])} in "
            self.report.assume(what, f"{where}{quote(self.name)}")

    def use(self, row: Row) -> None:
        self.fates[row.index] = None

    def set_aside(self, row: Row, reason: str) -> None:
        """Unless it is used as well."""
        self.fates.setdefault(row.index, reason)

    @cached_property
    def has_machines_across(self) -> bool:
        """Whether the headings of its several times are machines, and not places in the route."""
        return not any(has(self.layout.headings[column].words, "step") for column in self.layout.columns_of(*WORK))

    @staticmethod
    def has_numbered_step(row: Row) -> bool:
        return bool(re.search(r"[0-9]$", row.values.get("step", "")))

    def places_in_routes(self) -> Iterator[int]:
        """For each row, how many of its route there have been."""
        counts = Counter[Any]()
        for row in self.rows:
            counts[row.get(*OWNERS)] += 1
            yield counts[row.get(*OWNERS)]

    def _filtered(self) -> Iterator[tuple[int, list[Cell]]]:
        frame, rules = self.layout.frame, self.layout.rules
        filters = [
            (label, frame.column_named(label) or 0, set(map(key, listed)), keeps)
            for keeps, given in ((True, rules.keep), (False, rules.drop))
            for label, listed in given.items()
        ]
        for index, cells, is_data in body_of(self.layout):
            reason = None if is_data else NO_DATA
            for label, column, listed, keeps in filters:
                if not reason and (key(text_of(cells[column]) if column < len(cells) else "") in listed) != keeps:
                    reason = f"the filter on {quote(label)} leaves them out"
            if reason:
                self.fates[index] = reason
            else:
                yield index, cells

    def _conventions(self, mapping: Mapping, usual: TableConventions) -> TableConventions:
        layout, grid = self.layout, self.layout.frame.grid

        def cells(*kinds: str) -> Iterator[Cell]:
            columns = [column for column, name in layout.fields.items() if kind_of(name) in kinds]
            return (cell for column in columns for cell in self._distinct[column])

        across = [cell for column in layout.across for cell in self._distinct[column]]
        amounts = [] if "route" in self else [*cells(*NUMERIC), *across]  # a list such as 10,12 is no number
        mark = mapping.decimal_mark or numbers.decimal_mark(amounts) or usual.decimal_mark or grid.decimal_mark
        order = mapping.date_order or dates.date_order([*cells("begin", "end"), *layout.frame.header])
        return TableConventions(mark, order or usual.date_order, grid.counts_from_1904)

    def reader(self, column: int | None, name: str) -> Column:
        if (column, name) not in self._readers:
            layout = self.layout
            heading = NO_HEADING if column is None else layout.headings[column]
            if column in layout.across and (corner := layout.column_of("origin")) is not None:
                heading = layout.headings[corner]._replace(unknown=None)
            cells = set() if column is None else self._distinct[column]
            assume = partial(self.assume, name)
            has_row_units = name in self.unit_columns
            self._readers[column, name] = Column(
                name, heading, cells, self.conventions, assume, layout.rules, has_row_units
            )
        return self._readers[column, name]

    def value_of(self, row: Row, column: int | None, cell: Cell, name: str) -> Any:
        """None for a cell that is empty or faulty. The fault goes to the row."""
        reader = self.reader(column, name)
        try:
            return reader.known[cell] if cell in reader.known else reader.read(cell)
        except UnknownUnit as error:
            row.faults.append(Fault(self.layout.frame.heading_place(column), str(error)))
        except ValueError as error:
            row.faults.append(Fault(self.layout.frame.place(row.index, column), str(error)))
        return None

    def _row(self, index: int, cells: list[Cell], placed: list[tuple[int, str, dict[Cell, Any]]]) -> Row:
        row = Row(self, index)
        values = row.values
        for column, name, known in placed:
            if column < len(cells) and (cell := cells[column]) != "":
                value = known[cell] if cell in known else self.value_of(row, column, cell, name)
                if value is not None:
                    values[name] = value
        header = self.layout.frame.header
        for column in self.layout.across:
            value = self.value_of(row, column, cells[column], ACROSS[self.role]) if column < len(cells) else None
            row.across += () if value is None else ((header[column], value),)
        if len(cells) > len(header) and any(text_of(cell) for cell in cells[len(header) :]):
            cause = "it has more cells than the header, so a separator may have split one"
            row.faults.append(row.fault(f"{cause}. Put that cell in quotation marks."))
        return row

    def _read(self, body: dict[int, list[Cell]]) -> Iterator[Row]:
        layout = self.layout
        unpivoting = Unpivoting(self) if layout.repeated or layout.columns_of("route") else None
        elsewhere = {*(unpivoting.columns if unpivoting else ()), *layout.columns_of("unit")}
        placed = [
            (column, name, self.reader(column, name).known)
            for column, name in layout.fields.items()
            if column not in elsewhere
        ]
        measured = [name for name in self.fields if name != "grid" and (kind_of(name) in TIMES or name in RATES)]
        measured += ["time"] if unpivoting else []
        groups = (
            []
            if layout.is_joined and not unpivoting
            else [name for name in GROUPED_BY.get(self.role, ()) if name in self.columns]
        )
        numbered = [name for name, text in layout.rules.constants.items() if ROW_NUMBER in text]
        above: dict[str, Any] = {}
        counts: dict[Any, int] = defaultdict(int)
        for number, (index, cells) in enumerate(body.items(), 1):
            row = self._row(index, cells, placed)
            values = row.values
            for name in numbered:
                values.setdefault(name, layout.rules.constants[name].replace(ROW_NUMBER, str(number)))
            if groups and values.keys().isdisjoint(groups):
                values.update(above)
            elif groups:
                above = {name: values[name] for name in groups if name in values}
                is_alone = len(values) == len(above) and sum(cell != "" for cell in cells) <= len(above)
                if is_alone and not row.faults and self.role != "workers" and not unpivoting:
                    self.fates[index] = NO_DATA  # a group's own heading
                    continue
            if unpivoting:
                counts[row.get(*OWNERS)] += 1
            for each in unpivoting.rows_of(row, cells, counts[row.get(*OWNERS)]) if unpivoting else (row,):
                for name in measured:
                    if type(each.values.get(name)) is Measured:
                        resolve_units(each, name, cells)
                yield each

    def _add_constants(self) -> None:
        for name, text in self.layout.rules.constants.items():
            told = Row(self, self.layout.frame.first_row)
            value = self.value_of(told, None, text, name)
            place = f"the mapping, sheet {quote(self.name)}, constants"
            self.faults += [fault._replace(place=place) for fault in told.faults]
            for row in self.rows if value is not None and type(value) is not Measured else ():
                row.values.setdefault(name, value)
