"""Telling a table's header from the titles above it and the data below."""

import re
from collections.abc import Collection
from datetime import date
from itertools import islice

from portfolio.formats.tables.grid import HEAD_ROWS, Cell, Rows
from portfolio.formats.tables.headings import read_heading
from portfolio.formats.tables.names import is_empty, text_of
from portfolio.formats.tables.vocabulary import all_words, key

_NUMBER = re.compile(r"[-+]?[0-9][0-9.,:]*")
WIDEST_TRIED = 30  # cells of a row that show whether it is a header
FEWEST_KNOWN = 2  # headings, for a row to begin another table


def _is_filled(cell: Cell) -> bool:
    return not isinstance(cell, str) or (cell != "" and text_of(cell) != "")


def filled(row: list[Cell]) -> list[Cell]:
    return list(filter(_is_filled, row))


def _is_number(cell: Cell) -> bool:
    return bool(_NUMBER.fullmatch(cell.strip())) if isinstance(cell, str) else not isinstance(cell, date)


def _is_known(cell: Cell) -> bool:
    """As a heading. With a number in it, as Machine 1 has, it is rather a name, unless it has a unit too."""
    if not isinstance(cell, str) or is_empty(text_of(cell)):
        return False
    if re.search(r"[0-9]", re.sub(r"\(.*\)", "", cell)):
        ends_in_brackets = cell.rstrip().endswith((")", "]", "）"))
        return ends_in_brackets and not cell.lstrip()[0].isdigit() and bool(read_heading(cell).unit.time)
    heading = read_heading(cell)
    has_concept = any(word - {"filler", "per"} for word in heading.words)
    return has_concept or any(each.word in all_words() for each in heading.keys)


def _counts_up(cells: list[Cell]) -> bool:
    """As the steps above a grid do."""
    if len(cells) < 2 or text_of(cells[0]) not in ("0", "1"):
        return False
    return all(text_of(cell) == str(number) for number, cell in enumerate(cells, int(text_of(cells[0]))))


def merit(row: list[Cell], told: Collection[str] = ()) -> int:
    """As a header: its known headings, less its numbers. `told` has the keys of the mapping's headings."""
    cells = list(islice(filter(_is_filled, row), WIDEST_TRIED))
    numbers = [cell for cell in cells if _is_number(cell)]
    known = sum(_is_known(cell) or (bool(told) and key(text_of(cell)) in told) for cell in cells)
    return known - (0 if _counts_up(numbers) else len(numbers))


def _is_words(row: list[Cell]) -> bool:
    cells = filled(row)
    numbers = [cell for cell in cells if _is_number(cell)]
    return len(cells) > 1 and (not numbers or _counts_up(numbers))


def header_row(rows: Rows, told: Collection[str] = ()) -> int | None:
    """The best row of those that are about as wide as the table. None if the table begins with data."""
    widths = [len(filled(row)) for row in rows[:HEAD_ROWS]]
    widest = max(widths, default=0)
    if not widest:
        return None
    merits = {
        place: merit(rows[place], told)
        for place, width in enumerate(widths)
        if 2 * width >= widest and width >= min(2, widest)
    }
    first = min(merits)
    has_groups_above = {place: merits[place] > 0 and widths[place] > widths[first] + 1 for place in merits}
    best = max(merits, key=lambda place: (merits[place], has_groups_above[place]))
    is_convincing = (merits[best] >= FEWEST_KNOWN or has_groups_above[best]) and _is_words(rows[best])
    if merits[first] >= 0 and not is_convincing:
        best = first
    has_no_words = all(_is_number(cell) for cell in filled(rows[best])[1:]) and not _is_known(rows[best][0])
    return None if merits[best] < 0 and has_no_words else best


def is_header(row: list[Cell], below: list[Cell], has_title: bool) -> bool:
    """Whether a row has known headings, or words where the next has numbers or dates."""
    is_over_data = any(
        isinstance(own, str) and not is_empty(text_of(own)) and its != "" and (_is_number(its) or isinstance(its, date))
        for own, its in zip(row, below, strict=False)
    )
    has_dates = any(isinstance(cell, date) for cell in row)
    is_known = merit(row) >= FEWEST_KNOWN - has_title and not has_dates
    return _is_words(row) and (is_known or is_over_data)
