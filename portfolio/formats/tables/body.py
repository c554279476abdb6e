"""Which rows below a header are data, and not totals, notes or headers again."""

import re
from collections.abc import Iterator
from functools import lru_cache

from portfolio.formats.tables.frame import units_in
from portfolio.formats.tables.grid import Cell
from portfolio.formats.tables.headings import read_heading
from portfolio.formats.tables.layout import Layout
from portfolio.formats.tables.names import text_of
from portfolio.formats.tables.vocabulary import kind_of, listed, roles

# Where these are empty, the row belongs to the group of the row above.
GROUPED_BY = {
    "routings": ("job", "order", "routing", "item", "item_name"),
    "bill": ("parent",),
    "workers": ("worker", "name"),
    "shifts": ("calendar",),
}
NUMERIC = ("number", "work", "wait", "share", "factor")
_NOTE = re.compile(r"^(#|\*|//|note|remark|hinweis|anmerkung|注|备注|说明)|[:：。]|\S+ \S+ \S+", re.IGNORECASE)
_GROUP_WITH_COUNT = re.compile(r".+ \([0-9]+\)")  # above the rows of a group, beside their sums


@lru_cache(64)
def as_label(cell: Cell) -> tuple[bool, bool, str]:
    """Whether it says "total", alone or beside a group's name; and its text."""
    text = text_of(cell)
    words = text.casefold().rstrip(":： ").split()
    totals = listed("totals")
    is_total = "".join(words) in totals or " ".join(words) in totals
    is_total_of_group = bool({*words[:1], *words[-1:]} & set(totals))
    return is_total, is_total_of_group, text


def _is_total_or_header(layout: Layout, cells: list[Cell], filled: list[int]) -> bool:
    labels = layout.frame.labels
    is_total, is_total_of_group, text = as_label(cells[filled[0]])
    if is_total or (is_total_of_group and len(filled) < len(labels)):
        return True
    if text.endswith(")") and _GROUP_WITH_COUNT.fullmatch(text) and len(filled) < len(labels):
        return not any(isinstance(cells[column], str) for column in filled[1:])
    if text == labels.get(filled[0]):
        return sum(text_of(cells[column]) == labels.get(column) for column in filled) * 2 > len(filled)
    return False


def _is_second_header(layout: Layout, cells: list[Cell]) -> bool:
    """Exports often put field names, or another language, below the headings."""
    words = roles()[layout.role].words

    def names_field(cell: Cell, name: str) -> bool:
        text = text_of(cell)
        return not re.search(r"[0-9]", text) and any(each.word in words[name] for each in read_heading(text).keys)

    again = [
        column for column, name in layout.fields.items() if column < len(cells) and names_field(cells[column], name)
    ]
    return len(again) >= 2 and 2 * len(again) > len(layout.fields)


def body_of(layout: Layout) -> Iterator[tuple[int, list[Cell], bool]]:
    """Each row that is not empty, after its index, and whether it is data."""
    frame = layout.frame
    naming = {column for column, name in layout.fields.items() if kind_of(name) not in NUMERIC}
    groups = layout.columns_of(*GROUPED_BY.get(layout.role, ()))
    if layout.is_joined or layout.rules.constants or layout.missing:
        naming = set(frame.labels)
    is_a_list = layout.role in ("machines", "holidays", "settings") or len(frame.labels) == 1
    for index, cells in enumerate(frame.rows, frame.first_row):
        filled = [column for column, cell in enumerate(cells) if type(cell) is not str or cell.strip()]
        if not filled:
            continue
        is_data = not naming.isdisjoint(filled) and not _is_total_or_header(layout, cells, filled)
        first = cells[filled[0]]
        if is_data and len(filled) == 1 and isinstance(first, str):
            may_stand_alone = filled[0] in groups or is_a_list
            is_data = may_stand_alone and (not _NOTE.search(first) or bool(re.match(r"[0-9]", first)))
        if is_data and index == frame.first_row:
            is_data = not (units_in(cells) or _is_second_header(layout, cells))
        yield index, cells, is_data
