"""One row of a table, as values by field."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from portfolio.faults import BadInput, Fault
from portfolio.formats.tables.frame import Frame
from portfolio.formats.tables.grid import Cell
from portfolio.formats.tables.source import Source
from portfolio.snapshot.model import LARGEST

_DIGITS = tuple("0123456789")


class Origin(NamedTuple):
    """The cell that a value is from."""

    frame: Frame
    row: int
    column: int | None


@dataclass(eq=False, slots=True)
class Row:
    """Its values by field, and the faults of its cells. A row of a grid gives several, which share their index."""

    table: Source
    index: int
    values: dict[str, Any] = field(default_factory=dict)
    across: tuple[tuple[Cell, Any], ...] = ()  # heading and value
    faults: list[Fault] = field(default_factory=list)
    origins: dict[str, Origin] | None = None  # of the values that are not from their field's own column

    def get(self, *fields: str) -> Any:
        """The value of the first of these fields that the row has."""
        values = self.values
        for name in fields:
            if name in values:
                return values[name]
        return None

    def whole(self, name: str, what: str, least: int = 1) -> int | None:
        """A field that must be a whole number, if the row has it. Raises BadInput."""
        value = self.values.get(name)
        if value is not None and not (value.is_integer() and least <= value <= LARGEST):
            remedy = f"Give a whole number from {least} on; a finer unit helps."
            raise BadInput([self.fault(f"{value:g} cannot be {what}. {remedy}", name)])
        return None if value is None else int(value)

    @property
    def has_numbered_step(self) -> bool:
        return str(self.values.get("step", "")).endswith(_DIGITS)

    def use(self) -> None:
        self.table.fates[self.index] = None

    def set_aside(self, reason: str) -> None:
        """Unless it is used as well."""
        self.table.fates.setdefault(self.index, reason)

    def origin(self, name: str) -> Origin:
        own = Origin(self.table.layout.frame, self.index, self.table.layout.column_of(name))
        return (self.origins or {}).get(name, own)

    def fault(self, message: str, *fields: str) -> Fault:
        """At the first of these cells that has a value, or else that exists."""
        present = [name for name in fields if self.origin(name).column is not None]
        frame, row, column = self.origin(next((name for name in present if name in self.values), "".join(present[:1])))
        return Fault(frame.place(row, column), message)

    def with_values(self, values: dict[str, Any], origins: dict[str, Origin], faults: list[Fault]) -> "Row":
        """Another row from the same one of the sheet."""
        merged = (self.origins or {}) | origins
        return Row(self.table, self.index, self.values | values, self.across, self.faults + faults, merged)
