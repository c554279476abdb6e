"""Sheets that are fit to print, in which text stays text."""

import io
import math
import unicodedata
from collections.abc import Container, Iterable, Sequence
from datetime import date, datetime, time
from functools import cache
from itertools import pairwise
from typing import Any

import xlsxwriter

from portfolio.faults import quote, refuse
from portfolio.formats.tables.grid import MOST_ROWS, cell_place

HEAD = {"bold": True, "bg_color": "#1F3864", "font_color": "#FFFFFF", "text_wrap": True, "valign": "vcenter"}
ALARM = {"font_color": "#9C0006", "bg_color": "#FFC7CE"}
CLOSED = {"bg_color": "#E7E6E6"}
NUMBER = {"align": "right", "indent": 1}
WIDEST = 60  # characters of a column; longer text is wrapped
MEASURED_ROWS = 2000  # a column is as wide as its first rows need; measuring all would slow a large sheet down
LEAST_WITH_SEPARATOR = 10_000  # smaller numbers may be steps or years, which look wrong with a thousands mark
LONGEST_TEXT = 32767  # Excel's limit for a cell
MOST_PAGE_BREAKS = 1023  # Excel's limit for a sheet
LINE = 15  # points of height for a line of text
HIGHEST_ROW = 409  # points: Excel's limit
FILLED = 0.8  # of a column's width, by wrapped text, since words are not broken and fonts differ
A4 = 9  # Excel's number for that paper
_FORMATS = {datetime: "yyyy-mm-dd hh:mm", date: "yyyy-mm-dd", time: "hh:mm"}


class Share(float):
    """A number that is shown as percent."""


class Hours(float):
    """A number that is shown with one decimal."""


def _number_format(value: float) -> str:
    if isinstance(value, Share):
        return "0%"
    if isinstance(value, Hours):
        return "#,##0.0"
    is_large_and_whole = abs(value) >= LEAST_WITH_SEPARATOR and value == int(value)
    return "#,##0" if is_large_and_whole else "General"


def _width(value: object) -> int:
    """In characters, of which a Chinese one takes two."""
    if value is None:
        return 0
    if not isinstance(value, str):
        return len(_FORMATS.get(type(value)) or f"{value:,.1f}")
    if value.isascii():
        return len(value)
    return sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in value)


def height_of(cells: Iterable[tuple[object, float]]) -> int:
    """Of a row, from its wrapped cells and their columns' widths. Not every program works it out when it prints."""
    lines = (
        sum(math.ceil(max(1, _width(line)) / (FILLED * width)) for line in value.split("\n"))
        for value, width in cells
        if isinstance(value, str)
    )
    return min(HIGHEST_ROW, LINE * max(lines, default=1))


class WorkbookWriter:
    """A workbook that is being written. It gives all sheets one look and one page setup."""

    def __init__(self, footer: str = "") -> None:
        self.content = io.BytesIO()
        self.footer = footer
        self.book = xlsxwriter.Workbook(self.content, {"in_memory": True, "remove_timezone": True})
        self.style = cache(lambda **look: self.book.add_format(look))

    def sheet(self, name: str, wide: bool = True) -> Any:
        sheet = self.book.add_worksheet(name)
        sheet.set_paper(A4)
        if wide:
            sheet.set_landscape()
        else:
            sheet.set_portrait()
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(0.4, 0.4, 0.7, 0.7)
        sheet.set_header("&L&B&A")
        sheet.set_footer(f"&L {self.footer[:100].replace('&', '&&')}&R&P / &N")
        return sheet

    def put(self, sheet: Any, row: int, column: int, value: object, **look: object) -> None:
        if isinstance(value, str):
            if len(value) > LONGEST_TEXT:
                cause = f"{quote(value)} has more than the {LONGEST_TEXT:,} characters that a cell holds"
                raise refuse(cell_place(sheet.name, row, column), f"{cause}. Write JSON instead.")
            # XlsxWriter would pass such a text on as markup.
            if value.startswith("<r>") and value.endswith("</r>"):
                sheet.write_rich_string(row, column, value[:1], value[1:2], value[2:], self.style(**look))
            else:
                sheet.write_string(row, column, value, self.style(**look))
        elif isinstance(value, date | time):
            sheet.write_datetime(
                row, column, value, self.style(**{"num_format": _FORMATS[type(value)], "align": "left"} | look)
            )
        elif isinstance(value, bool):
            sheet.write_boolean(row, column, value, self.style(**look))
        elif isinstance(value, int | float):
            aligned = look if "align" in look else NUMBER | look
            sheet.write_number(row, column, float(value), self.style(**{"num_format": _number_format(value)} | aligned))
        elif look:
            sheet.write_blank(row, column, None, self.style(**look))

    def table(
        self,
        name: str,
        headings: Sequence[object],
        rows: Sequence[Sequence[object]],
        *,
        frozen: int = 1,
        alarms: Iterable[int] = (),
        paged: bool = False,
        hidden: Container[int] = (),
    ) -> Any:
        """If `paged`, each value of the first column begins a page. `alarms` are rows to mark, and `hidden` columns."""
        if len(rows) >= MOST_ROWS:
            raise refuse(
                f"sheet {quote(name)}", f"it would have more than {MOST_ROWS:,} rows. Write JSON or CSV instead."
            )
        sheet = self.sheet(name)
        marked = set(alarms)
        widths = [max([0, *(_width(row[column]) for row in rows[:MEASURED_ROWS])]) for column in range(len(headings))]
        given_widths = []
        for column, heading in enumerate(headings):
            dated = isinstance(heading, date)
            first = next((row[column] for row in rows if row[column] is not None), None)
            look = dict(NUMBER) if dated or isinstance(first, int | float) else {}
            if dated:
                look["num_format"] = "mm-dd"
            self.put(sheet, 0, column, heading, **HEAD, **look)
            own = 9 if dated else max(_width(word) for word in str(heading).split() or [""]) + 3
            given_widths.append(min(WIDEST, max(own, widths[column] + 2.5)))
            sheet.set_column(column, column, given_widths[-1], None, {"hidden": column in hidden})
        wrapped = [column for column, width in enumerate(widths) if width > WIDEST]
        looks = [{"valign": "top", "bottom": 7} | ({"text_wrap": True} if width > WIDEST else {}) for width in widths]
        for index, row in enumerate(rows):
            for column, value in enumerate(row):
                self.put(sheet, index + 1, column, value, **looks[column], **(ALARM if index in marked else {}))
            if wrapped:
                sheet.set_row(index + 1, height_of((row[column], WIDEST) for column in wrapped))
        sheet.set_row(0, max(2 * LINE, height_of(zip(headings, given_widths, strict=True))) + 2)
        sheet.freeze_panes(1, frozen)
        sheet.repeat_rows(0)
        sheet.autofilter(0, 0, len(rows), len(headings) - 1)
        if paged:
            breaks = [index for index, (one, other) in enumerate(pairwise(rows), 2) if one[0] != other[0]]
            sheet.set_h_pagebreaks(breaks[:MOST_PAGE_BREAKS])
        return sheet

    def close(self) -> bytes:
        self.book.close()
        return self.content.getvalue()
