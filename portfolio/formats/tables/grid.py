"""A sheet's cells, whatever file they came from, and the limits on them."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from portfolio.faults import BadInput, quote, refuse

Cell = str | float | int | bool | date | datetime | time | timedelta
Rows = list[list[Cell]]

MOST_BYTES = 256 << 20
MOST_UNPACKED_BYTES = 1 << 30
MOST_SHEETS = 1000
MOST_ROWS = 1_048_576
MOST_CELLS = 50_000_000  # in the rectangle that a sheet uses
HEAD_ROWS = 40  # in which a header is looked for


@dataclass(frozen=True)
class Grid:
    """One sheet or text table as raw cells. Only its first rows are read until the rest are asked for."""

    name: str
    head: Rows
    rows: Callable[[], Rows]  # all of them, from the sheet's first
    hidden: bool = False
    remark: str = ""  # how a text file was read
    decimal_mark: str | None = None  # if the format tells
    counts_from_1904: bool = False  # its dates as numbers, as in old workbooks from a Mac


def letters(column: int) -> str:
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def cell_place(sheet: str, row: int, column: int | None = None) -> str:
    """Both count from 0."""
    return f"sheet {quote(sheet)}, " + (f"row {row + 1}" if column is None else f"cell {letters(column)}{row + 1}")


def too_large(place: str, what: str, limit: int) -> BadInput:
    return refuse(
        place, f"it has more than {limit:,} {what}, which is the limit. Remove what is not needed, or split it."
    )
