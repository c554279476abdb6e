"""One table on a sheet: its headings, the rows below them, and where each cell stands."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

from portfolio.formats.tables.grid import HEAD_ROWS, Cell, Grid, Rows, cell_place, letters
from portfolio.formats.tables.headings import Heading, Unit, read_heading, unit_in
from portfolio.formats.tables.names import is_empty, text_of
from portfolio.formats.tables.vocabulary import key


def units_in(cells: list[Cell]) -> dict[int, Unit]:
    """By column, if this is a row of units below a header."""
    texts = {column: text.strip("()[]") for column, text in enumerate(map(text_of, cells)) if not is_empty(text)}
    if any(character.isdigit() for text in texts.values() for character in text):
        return {}
    units = {column: unit for column, text in texts.items() if (unit := unit_in(text))}
    is_worded = any(len(texts[column]) > 1 or texts[column].islower() for column in units)  # a machine may be called M
    return units if is_worded else {}


@dataclass(eq=False)
class Frame:
    """Rows are numbered as on the sheet, and columns from the table's first. A transposed table swaps the two."""

    name: str  # in the mapping
    title: str  # the words that may tell its role: the sheet's name, or a title above the table
    grid: Grid
    header: list[Cell]  # all empty, if it has none
    rows: Rows = field(repr=False)
    first_row: int
    left: int = 0
    transposed: bool = False
    lines_above: tuple[str, ...] = ()  # titles and notes

    @cached_property
    def has_header(self) -> bool:
        return any(map(text_of, self.header))

    @cached_property
    def labels(self) -> dict[int, str]:
        """By column: its heading, which is numbered if it comes again, or else its letter, as in #C."""
        found = {}
        seen = Counter[str]()
        for column, text in enumerate(map(text_of, self.header)):
            seen[key(text)] += 1
            if text:
                found[column] = text if seen[key(text)] == 1 else f"{text} #{seen[key(text)]}"
            elif any(text_of(row[column]) for row in self.rows[:HEAD_ROWS] if column < len(row)):
                found[column] = f"#{letters(column if self.transposed else self.left + column)}"
        return found

    @cached_property
    def headings(self) -> dict[int, Heading]:
        """With the units of a row below them."""
        found = {
            column: read_heading(text_of(self.header[column]) and str(self.header[column])) for column in self.labels
        }
        for column, unit in units_in(self.rows[0]).items() if self.rows else ():
            if column in found:
                found[column] = found[column].with_unit(unit)
        return found

    def column_named(self, label: str) -> int | None:
        same_text = (column for column, own in self.labels.items() if own == label)
        same_words = (column for column, own in self.labels.items() if key(own) == key(label))
        return next(same_text, next(same_words, None))

    def letter(self, column: int) -> str:
        return f"row {self.left + column + 1}" if self.transposed else letters(self.left + column)

    def place(self, row: int, column: int | None = None) -> str:
        if self.transposed:
            return cell_place(self.grid.name, self.left + (column or 0), row)
        return cell_place(self.grid.name, row, None if column is None else self.left + column)

    def heading_place(self, column: int | None = None) -> str:
        return self.place(max(0, self.first_row - 1), column)
