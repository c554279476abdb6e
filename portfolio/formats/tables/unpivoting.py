"""A row that has several machines or times, in its columns or in one cell, as a row for each."""

import re
from collections.abc import Iterator
from typing import Any

from portfolio.faults import Fault, quote
from portfolio.formats.tables import routes
from portfolio.formats.tables.grid import Cell
from portfolio.formats.tables.layout import PLACE, WORK
from portfolio.formats.tables.names import id_of, same, text_of
from portfolio.formats.tables.rows import Origin, Row
from portfolio.formats.tables.source import Source
from portfolio.formats.tables.vocabulary import key

Cells = dict[str, tuple[int, Cell]]  # by field: a column, and what it holds for one machine


def number_in(name: str) -> str:
    """By which M3, Machine 3 and 3 are one machine. A name without a number stands for itself."""
    found = re.fullmatch(r"\D*?0*([0-9]+)", name)
    return found[1] if found else same(name)


class Unpivoting:
    """Makes the rows for one table. Where a row has times and no machines, the headings name those."""

    def __init__(self, table: Source) -> None:
        self.table = table
        self.layout = table.layout
        self.repeated = self.layout.repeated
        self.route = self.layout.column_of("route")
        self.is_route = self.layout.rules.shape != "alternatives"
        self.cannot = {key(mark) for mark in self.layout.rules.cannot or ()}
        beside = self.layout.columns_of(*WORK, "setup_time", "name") if self.route is not None else []
        self.listing = [column for column in beside if self.layout.fields[column] not in self.repeated]
        self.columns = {*self.listing, *(column for each in self.repeated.values() for column in each)}
        self.columns |= set() if self.route is None else {self.route}
        self.count = max(map(len, self.repeated.values()), default=0)

    def _heading(self, place: int) -> str:
        column = next(columns[place] for columns in self.repeated.values() if columns[place:])
        label = self.layout.frame.labels[column]
        return id_of(self.layout.headings[column].name) if text_of(self.layout.frame.header[column]) else label[1:]

    def _at(self, place: int, cells: list[Cell]) -> Cells:
        placed = {name: columns[place] for name, columns in self.repeated.items() if columns[place:]}
        return {name: (column, cells[column] if column < len(cells) else "") for name, column in placed.items()}

    def _made(self, row: Row, own: Cells, fixed: dict[str, Any]) -> Row | None:
        """None where the cells say that the job does not come there."""
        if any(name in (*WORK, "sequence") and key(text_of(cell)) in self.cannot for name, (_, cell) in own.items()):
            return None
        faults: list[Fault] = []
        values = {name: self.table.value_of(row.index, *placed, name, faults) for name, placed in own.items()}
        values = {name: value for name, value in values.items() if value is not None}
        is_empty = not faults and values.keys().isdisjoint((*WORK, *PLACE, "sequence", "able"))
        if (is_empty and self.route is None) or values.pop("able", True) is False:
            return None
        origins = {name: Origin(self.layout.frame, row.index, column) for name, (column, _) in own.items()}
        return row.with_values(fixed | values, origins, faults)

    def _of_columns(self, row: Row, cells: list[Cell]) -> Iterator[Row | None]:
        names_machines = self.repeated.keys().isdisjoint(PLACE) and (row.get(*PLACE) is None or not self.is_route)
        for place in range(self.count):
            fixed = {"sequence": str(place + 1)} if self.is_route else {}
            yield self._made(
                row, self._at(place, cells), fixed | ({"machine": self._heading(place)} if names_machines else {})
            )

    def _of_cell(self, row: Row, cells: list[Cell], column: int) -> Iterator[Row | None]:
        """Other cells of the row may list the times in the same order, or have a column for each machine."""
        stops = routes.stops_in(str(cells[column]) if isinstance(cells[column], str) else text_of(cells[column]))
        lists = {other: routes.listed_in(text_of(cells[other])) for other in self.listing if other < len(cells)}
        lists = {other: each for other, each in lists.items() if each != [""]}
        for other, listed in lists.items():
            if len(listed) != len(stops) and (listed[1:] or (self.is_route and self.layout.fields[other] in WORK)):
                cause = (
                    f"it names {len(stops)} machines, and {quote(self.layout.frame.labels[other])} has {len(listed)}"
                )
                raise ValueError(f"{cause} values. Give one for each.")
        headed = {number_in(self._heading(place)): place for place in range(self.count)}
        is_by_machine = all(number_in(stop.machine) in headed for stop in stops) and self.table.has_machines_across
        for place, stop in enumerate(stops):
            own = self._at(headed[number_in(stop.machine)] if is_by_machine else place, cells)
            own |= {self.layout.fields[other]: (other, each[place % len(each)]) for other, each in lists.items()}
            own |= {"machine": (column, stop.machine)} | ({"time": (column, stop.time)} if stop.time else {})
            yield self._made(row, own, {"sequence": str(stop.step)} if self.is_route else {})

    def rows_of(self, row: Row, cells: list[Cell], number: int) -> list[Row]:
        """`number` is the row's place in its route, by which its alternatives stay one step."""
        if not self.is_route and "sequence" not in row.values and not row.has_numbered_step:
            row.values["sequence"] = str(number)
        try:
            has_route = self.route is not None and self.route < len(cells) and text_of(cells[self.route])
            made = list(
                filter(None, self._of_cell(row, cells, self.route or 0) if has_route else self._of_columns(row, cells))
            )
        except ValueError as error:
            row.faults.append(Fault(self.layout.frame.place(row.index, self.route), str(error)))
            return [row]
        if not made and not self.layout.is_joined:
            row.faults.append(row.fault("it has no machine that can do it. Fill in a time, or remove the row."))
        return made or [row] * bool(row.faults)
