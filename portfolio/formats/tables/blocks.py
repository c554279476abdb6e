"""Finding the tables on a sheet, and the header of each."""

import re
from collections.abc import Collection, Iterator
from datetime import date
from itertools import groupby, pairwise, zip_longest
from typing import NamedTuple

from portfolio.formats.tables.concepts import has, words_in
from portfolio.formats.tables.frame import Frame
from portfolio.formats.tables.grid import HEAD_ROWS, Cell, Grid, Rows
from portfolio.formats.tables.headings import read_heading
from portfolio.formats.tables.mapping import CELLS, SheetMapping
from portfolio.formats.tables.names import is_empty, text_of
from portfolio.formats.tables.vocabulary import all_words, key

_NUMBER = re.compile(r"[-+]?[0-9][0-9.,:]*")
WIDEST_TRIED = 30  # cells of a row that show whether it is a header
FEWEST_KNOWN = 2  # headings, for a row to begin another table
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


def _filled(row: list[Cell]) -> list[Cell]:
    return [cell for cell in row if cell != "" and text_of(cell)]


def _is_number(cell: Cell) -> bool:
    return bool(_NUMBER.fullmatch(cell.strip())) if isinstance(cell, str) else not isinstance(cell, date)


def _is_known(cell: Cell) -> bool:
    """As a heading. With a number in it, as Machine 1 has, it is rather a name, unless it has a unit too."""
    if not isinstance(cell, str) or is_empty(text_of(cell)):
        return False
    heading = read_heading(cell)
    if re.search(r"[0-9]", re.sub(r"\(.*\)", "", cell)):
        return bool(heading.unit.time) and cell.rstrip().endswith((")", "]", "）")) and not cell.lstrip()[0].isdigit()
    has_concept = any(word - {"filler", "per"} for word in heading.words)
    return has_concept or any(each.word in all_words() for each in heading.keys)


def _counts_up(cells: list[Cell]) -> bool:
    """As the steps above a grid do."""
    texts = list(map(text_of, cells))
    return len(texts) > 1 and texts in ([str(n + first) for n in range(len(texts))] for first in (0, 1))


def _merit(row: list[Cell], told: Collection[str] = ()) -> int:
    """As a header: its known headings, less its numbers."""
    cells = _filled(row)[:WIDEST_TRIED]
    numbers = [cell for cell in cells if _is_number(cell)]
    known = sum(_is_known(cell) or key(text_of(cell)) in told for cell in cells)
    return known - (0 if _counts_up(numbers) else len(numbers))


def _is_words(row: list[Cell]) -> bool:
    cells = _filled(row)
    numbers = [cell for cell in cells if _is_number(cell)]
    return len(cells) > 1 and (not numbers or _counts_up(numbers))


def header_row(rows: Rows, told: Collection[str] = ()) -> int | None:
    """The best row of those that are about as wide as the table. None if the table begins with data."""
    widths = [len(_filled(row)) for row in rows[:HEAD_ROWS]]
    wide = [place for place, width in enumerate(widths) if 2 * width >= max(widths) and width >= min(2, max(widths))]
    merits = {place: _merit(rows[place], told) for place in wide if widths[place]}
    if not merits:
        return None
    best = max(merits, key=merits.__getitem__)
    has_only_data_above = (
        best > wide[0] and merits[wide[0]] >= 0 and (merits[best] < FEWEST_KNOWN or not _is_words(rows[best]))
    )
    best = wide[0] if has_only_data_above else best
    has_no_words = all(_is_number(cell) for cell in _filled(rows[best])[1:]) and not _is_known(rows[best][0])
    return None if merits[best] < 0 and has_no_words else best


def _is_header(row: list[Cell], below: list[Cell], has_title: bool) -> bool:
    """Whether a row has known headings, or words where the next has numbers or dates."""
    is_over_data = any(
        isinstance(own, str) and not is_empty(text_of(own)) and its != "" and (_is_number(its) or isinstance(its, date))
        for own, its in zip(row, below, strict=False)
    )
    has_dates = any(isinstance(cell, date) for cell in row)
    is_known = _merit(row) >= FEWEST_KNOWN - has_title and not has_dates
    return _is_words(row) and (is_known or is_over_data)


def _stacked(rows: Rows) -> list[int]:
    """The first row of each table. One begins after an empty row, with a header of its own and perhaps a title."""
    tops: list[int] = []
    header: list[Cell] = []
    for place in range(len(rows) - 1):
        follows_a_gap = place == 0 or rows[place - 1].count("") == len(rows[place - 1])
        if not follows_a_gap or not (cells := _filled(rows[place])):
            continue
        first = place
        while first + 2 < len(rows) and len(_filled(rows[first])) == 1 and first < place + MOST_TITLES:
            first += 1
        title = words_in(text_of(cells[0])) if first > place else ()
        is_a_like_grid = has(title, "time", "machine", "sequence", "setup", "routing") and all(title)
        is_new = _filled(rows[first]) != header or is_a_like_grid
        if is_new and _is_header(rows[first], rows[first + 1], first > place):
            header = _filled(rows[first])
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
    if not parts or len(headers) < len(parts) or any(len(_filled(each)) < 2 or _merit(each) < 1 for each in headers):
        return []
    extents = {tuple(bool(_filled(row)) for row in part) for part in parts}
    keys = [key(text_of(cell)) for header in headers for cell in _filled(header)]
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


def _within(block: Block, cells: str) -> Block:
    first, top, last, bottom = re.fullmatch(CELLS, cells).groups()  # type: ignore[union-attr]
    left, right = (
        sum(26**place * (ord(letter) - 64) for place, letter in enumerate(name[::-1])) for name in (first, last)
    )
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
    titles = tuple(text_of(cells[0]) for row in rows[: place or 0] if len(cells := _filled(row)) == 1)
    title = titles[-1] if titles and not block.is_whole_sheet else block.grid.name
    if place is None:
        width = max(map(len, rows[:HEAD_ROWS]), default=0)
        return Frame(block.name, title, block.grid, [""] * width, rows, block.top, block.left)
    header, below = rows[place], rows[place + 1 :]
    if place and len(_filled(rows[place - 1])) > 1:  # a header of two rows, whose first headings stand in the upper
        header = [own if text_of(own) else upper for own, upper in zip_longest(header, rows[place - 1], fillvalue="")]
    if rules.transposed or (rules.transposed is None and _has_jobs_across(header, below)):
        turned: Rows = [list(cells) for cells in zip_longest(header, *below, fillvalue="")]
        corner: list[Cell] = ["", *turned[0][1:]]
        return Frame(block.name, title, block.grid, corner, turned[1:], block.left + 1, block.top + place, True, titles)
    return Frame(block.name, title, block.grid, header, below, block.top + place + 1, block.left, False, titles)
