"""A table as the source of rows: how its cells are read, and what has become of each of its rows."""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

from portfolio.faults import Fault, quote
from portfolio.formats.tables import dates, numbers
from portfolio.formats.tables.body import NUMERIC, body_of
from portfolio.formats.tables.columns import Column, TableConventions, UnknownUnit
from portfolio.formats.tables.grid import HEAD_ROWS, Cell
from portfolio.formats.tables.headings import Heading, read_heading
from portfolio.formats.tables.layout import WORK, Layout
from portfolio.formats.tables.mapping import Mapping
from portfolio.formats.tables.names import text_of
from portfolio.formats.tables.report import NO_DATA, ImportReport
from portfolio.formats.tables.vocabulary import key, kind_of

NO_HEADING = read_heading("")


def conventions_of(layouts: list[Layout]) -> TableConventions:
    """What the first rows of all the tables show."""

    def cells(*kinds: str) -> Iterator[Cell]:
        for layout in layouts:
            columns = [column for column, name in layout.fields.items() if kind_of(name) in kinds]
            yield from (row[column] for row in layout.frame.rows[:HEAD_ROWS] for column in columns if column < len(row))

    return TableConventions(numbers.decimal_mark(cells(*NUMERIC)), dates.date_order(cells("begin", "end")))


class Source:
    """The cells of a table's data, with a reader for each column. Rows are known by their index on the sheet."""

    def __init__(self, layout: Layout, mapping: Mapping, report: ImportReport, usual: TableConventions) -> None:
        """`usual` settles what the table's own cells leave open."""
        self.layout = layout
        self.name = layout.name
        self.role = layout.role
        self.report = report
        self.fields = layout.present
        self.lists_steps_only = layout.lists_steps_only
        self.unit_columns = layout.unit_columns
        self.faults: list[Fault] = []  # that no row of the result bears
        self.fates: dict[int, str | None] = {}  # by index: why the row is set aside, or None once it is used
        self.body = dict(self._filtered())
        self._assumed: set[tuple[str, str]] = set()
        self._distinct = {
            column: {row[column] for row in self.body.values() if column < len(row)}
            for column in (*layout.fields, *layout.across)
        }
        self.conventions = self._conventions(mapping, usual)
        self._readers: dict[tuple[int | None, str], Column] = {}
        self.columns = {name: self.reader(column, name) for column, name in sorted(layout.fields.items())[::-1]}

    def __contains__(self, name: str) -> bool:
        return name in self.fields

    def heading_of(self, name: str) -> Heading:
        column = self.columns.get(name) or (self.columns.get("route") if name == "time" else None)
        return column.heading if column else NO_HEADING

    def assume(self, name: str, what: str) -> None:
        if (name, what) not in self._assumed:
            self._assumed.add((name, what))
            column = self.layout.column_of(name)
            where = "" if column is None else f"{quote(self.layout.frame.labels[column])} in "
            self.report.assume(what, f"{where}{quote(self.name)}")

    @cached_property
    def has_machines_across(self) -> bool:
        """Whether the headings of its several times are machines, and not places in the route."""
        return not any(self.layout.says(column, "step") for column in self.layout.columns_of(*WORK))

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
                is_listed = key(text_of(cells[column]) if column < len(cells) else "") in listed
                if not reason and is_listed != keeps:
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

    def value_of(self, index: int, column: int | None, cell: Cell, name: str, faults: list[Fault]) -> Any:
        """None for a cell that is empty or faulty. The fault is added to `faults`."""
        reader = self.reader(column, name)
        try:
            return reader.known[cell] if cell in reader.known else reader.read(cell)
        except UnknownUnit as error:
            faults.append(Fault(self.layout.frame.heading_place(column), str(error)))
        except ValueError as error:
            faults.append(Fault(self.layout.frame.place(index, column), str(error)))
        return None
