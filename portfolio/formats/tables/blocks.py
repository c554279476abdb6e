"""Finding the tables on a sheet, and the extent of each."""

import re
from collections.abc import Iterator
from itertools import groupby, pairwise, zip_longest
from string import ascii_uppercase
from typing import NamedTuple

from portfolio.formats.tables.concepts import has, words_in
from portfolio.formats.tables.frame import Frame
from portfolio.formats.tables.grid import HEAD_ROWS, Cell, Grid, Rows
from portfolio.formats.tables.header import filled, header_row, is_header, merit
from portfolio.formats.tables.mapping import CELLS, SheetMapping
from portfolio.formats.tables.names import text_of
from portfolio.formats.tables.vocabulary import key

MOST_TRANSPOSED = 200  # rows of a table that is turned by itself; they are machines or steps
MOST_TITLES = 3  # lines above a table
MOST_TABLES = 30  # on one sheet. More are groups of one table


class Block(NamedTuple):
    """A rectangle of a sheet that holds one table, perhaps below titles."""

    name: str
    grid: Grid
    rows: Rows
    top: int = 0
    left: int = 0
    is_whole_sheet: bool = True


def _stacked(rows: Rows) -> list[int]:
    """The first row of each table. One begins after an empty row, with a header of its own and perhaps a title."""
    tops: list[int] = []
    header: list[Cell] = []
    for place in range(len(rows) - 1):
        follows_a_gap = place == 0 or rows[place - 1].count("") == len(rows[place - 1])
        if not follows_a_gap or not (cells := filled(rows[place])):
            continue
        first = place
        while first + 2 < len(rows) and len(filled(rows[first])) == 1 and first < place + MOST_TITLES:
            first += 1
        title = words_in(text_of(cells[0])) if first > place else ()
        is_a_like_grid = has(title, "time", "machine", "sequence", "setup", "routing") and all(title)
        is_new = filled(rows[first]) != header or is_a_like_grid
        if is_new and is_header(rows[first], rows[first + 1], first > place):
            header = filled(rows[first])
            tops.append(place)
    return [0, *tops[1:]] if len(tops) <= MOST_TABLES else [0]


def _side_by_side(rows: Rows) -> list[tuple[int, int]]:
    """The columns of each table. An empty column may also stand inside one, whose parts then share their rows."""
    head = rows[:HEAD_ROWS]
    is_used = [any(map(text_of, cells)) for cells in zip_longest(*head, fillvalue="")]
    runs = [[place for place, _ in run] for used, run in groupby(enumerate(is_used), lambda each: each[1]) if used]
    spans = [(run[0], run[-1] + 1) for run in runs]
    parts = [[row[left:right] for row in head] for left, right in spans] if spans[1:] else []
    headers = [part[found] for part in parts if (found := header_row(part)) is not None]
    if not parts or len(headers) < len(parts) or any(len(filled(each)) < 2 or merit(each) < 1 for each in headers):
        return []
    extents = {tuple(bool(filled(row)) for row in part) for part in parts}
    keys = [key(text_of(cell)) for header in headers for cell in filled(header)]
    return spans if len(extents) > 1 or len(set(keys)) < len(keys) else []


def blocks_of(grid: Grid, may_split: bool) -> list[Block]:
    """The first has the sheet's name, and the others a number too."""
    rows = grid.rows()
    if not (may_split and rows):
        return [Block(grid.name, grid, rows)]

    def found() -> Iterator[tuple[Rows, int, int]]:
        for left, right in _side_by_side(rows) or [(0, 0)]:
            own = [row[left:right] for row in rows] if right else rows
            for top, bottom in pairwise([*_stacked(own), len(own)]):
                yield own[top:bottom], top, left

    parts = list(found())
    names = [grid.name, *(f"{grid.name} #{number + 2}" for number in range(len(parts) - 1))]
    return [Block(name, grid, *part, len(parts) == 1) for name, part in zip(names, parts, strict=True)]


def _column_number(letters: str) -> int:
    """From 1, for A."""
    number = 0
    for letter in letters:
        number = number * len(ascii_uppercase) + ascii_uppercase.index(letter) + 1
    return number


def _within(block: Block, cells: str) -> Block:
    [(first, top, last, bottom)] = re.findall(CELLS, cells)
    left, right = _column_number(first), _column_number(last)
    rows = [row[left - 1 : right] for row in block.grid.rows()[int(top) - 1 : int(bottom) if bottom else None]]
    return block._replace(rows=rows, top=int(top) - 1, left=left - 1, is_whole_sheet=False)


def _has_jobs_across(header: list[Cell], rows: Rows) -> bool:
    """Whether jobs head the columns, and each row is a machine or a step."""
    across = [words_in(text_of(cell)) for cell in header[1:] if text_of(cell)]
    are_jobs = [has(words, "job", "order", "item") and not all(words) and not has(words, "time") for words in across]
    is_lettered = all(re.search(r"[0-9]|\s[A-Z]$", text_of(cell)) for cell in header[1:] if text_of(cell))
    down = [words_in(text_of(row[0])) for row in [header, *rows[:1]] if row]
    are_places = any(has(words, "machine", "step", "centre") for words in down)
    return len(across) > 1 and is_lettered and all(are_jobs) and are_places and len(rows) <= MOST_TRANSPOSED


def frame_of(block: Block, rules: SheetMapping) -> Frame:
    block = _within(block, rules.cells) if rules.cells else block
    rows = block.rows
    place = header_row(rows, set(map(key, rules.columns)))
    if rules.header_row is not None:
        place = rules.header_row - 1 - block.top if 0 < rules.header_row - block.top <= len(rows) else None
    titles = tuple(text_of(cells[0]) for row in rows[: place or 0] if len(cells := filled(row)) == 1)
    title = titles[-1] if titles and not block.is_whole_sheet else block.grid.name
    if place is None:
        width = max(map(len, rows[:HEAD_ROWS]), default=0)
        return Frame(block.name, title, block.grid, [""] * width, rows, block.top, block.left)
    header, below = rows[place], rows[place + 1 :]
    if place and len(filled(rows[place - 1])) > 1:  # a header of two rows, whose first headings stand in the upper
        header = [own if text_of(own) else upper for own, upper in zip_longest(header, rows[place - 1], fillvalue="")]
    if rules.transposed or (rules.transposed is None and _has_jobs_across(header, below)):
        turned: Rows = [list(cells) for cells in zip_longest(header, *below, fillvalue="")]
        corner: list[Cell] = ["", *turned[0][1:]]
        return Frame(block.name, title, block.grid, corner, turned[1:], block.left + 1, block.top + place, True, titles)
    return Frame(block.name, title, block.grid, header, below, block.top + place + 1, block.left, False, titles)
