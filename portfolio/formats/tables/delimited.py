"""CSV and TSV, in the usual encodings and with any usual separator."""

import codecs
import csv
import io
import json
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from portfolio.faults import refuse
from portfolio.formats.tables.code_pages import code_page_of
from portfolio.formats.tables.grid import HEAD_ROWS, MOST_CELLS, MOST_ROWS, Grid, Rows, too_large
from portfolio.formats.text import decode

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
SAMPLE_CHARACTERS = 100_000  # the separator is chosen by the file's beginning, so that a large one is parsed once
SAMPLE_ROWS = 200
TELLING_WIDTH = 3  # from this many cells on, more agreeing rows count for more than wider ones
ROWS_BEFORE_LAST = 5  # if all these are equally wide, a narrower last row was cut short


def _is_mostly_utf8(content: bytes) -> bool:
    """Whether it has a few stray bytes, among more than twice as many sound characters outside ASCII."""
    salvaged = content.decode(errors="replace")
    stray = salvaged.count("\ufffd")
    sound = len(salvaged) - len(salvaged.encode("ascii", "ignore")) - stray
    return 0 < 2 * stray < sound


def _text(content: bytes, source: str, encoding: str | None, siblings: bytes) -> tuple[str, str]:
    """The file's text, and the name of its encoding."""
    marked = json.detect_encoding(content)
    if marked != "utf-8":
        return decode(content, source), marked.removesuffix("-sig").upper()
    if encoding is None and not content.isascii() and _is_mostly_utf8(content):
        return decode(content, source), "UTF-8"  # this raises, and the message names the first stray byte
    for name in ("UTF-8", encoding):
        name = name or code_page_of(siblings or content)
        try:
            text = codecs.decode(content, "gb18030" if name.upper() == "GBK" else name)
        except UnicodeError:
            continue
        guessed = encoding is None and name != "UTF-8"
        return text.rstrip("\x00\x1a"), f"taken as {name} for want of an `encoding`" if guessed else name
    raise refuse(source, "its encoding is not known. Save it as UTF-8, or set `encoding` in the mapping.")


def _records(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _separator(text: str) -> str:
    """The one that gives the most lines the same number of cells, and then the most cells."""

    def merit(separator: str) -> tuple[int, int]:
        try:
            sample = islice(_records(text[:SAMPLE_CHARACTERS], separator), SAMPLE_ROWS)
            widths = Counter(len(row) for row in sample if len(row) > 1)
        except csv.Error:
            return 0, 0
        return max(((lines * min(width, TELLING_WIDTH), width) for width, lines in widths.items()), default=(0, 0))

    return max(SEPARATORS, key=merit)


def _has_open_quotation(text: str, rows: Rows) -> bool:
    """Such a cell swallows all the lines after it."""
    if not rows or not rows[-1]:
        return False
    last_cell_has_lines = bool(re.search(r"[\r\n].", str(rows[-1][-1]), re.DOTALL))
    return last_cell_has_lines and text.count('"') % 2 == 1


def _is_cut_short(text: str, rows: Rows) -> bool:
    if len(rows) <= 2 or text.endswith(("\n", "\r")):
        return False
    widths = {len(row) for row in rows[-1 - ROWS_BEFORE_LAST : -1]}
    return len(widths) == 1 and 1 < len(rows[-1]) < min(widths)


def delimited_grid(content: bytes, source: str, name: str, encoding: str | None, siblings: bytes = b"") -> Grid:
    """`siblings` is text from all the files of one export, which together tell their code page better."""
    text, encoding = _text(content, source, encoding, siblings)
    if "\x00" in text:
        raise refuse(source, "it is not text. If it is a workbook, give it the ending .xlsx, .xls or .ods.")
    declared = re.match(r'"?sep=(.)"?[ \t,;]*(?=[\r\n])', text)
    separator, text = (declared[1], text[declared.end() :]) if declared else (_separator(text), text)
    if text.count(separator) > MOST_CELLS:
        raise too_large(source, "cells", MOST_CELLS)
    try:
        reader = _records(text, separator)
        rows: Rows = [[*row] for row in islice(reader, MOST_ROWS + 1)]
    except (csv.Error, ValueError) as error:
        raise refuse(source, f"it is not a table ({error}). Check its quotation marks.") from None
    if len(rows) > MOST_ROWS:
        raise too_large(source, "rows", MOST_ROWS)
    if _has_open_quotation(text, rows):
        raise refuse(f"{source}, row {len(rows)}", "a quotation mark is never closed. Close it, or remove it.")
    if _is_cut_short(text, rows):
        cause = "the file ends in the middle of this row"
        raise refuse(f"{source}, row {len(rows)}", f"{cause}. If it was still being written, try again.")
    remark = f"{encoding}, with {SEPARATORS.get(separator, separator)}"
    return Grid(name, rows[:HEAD_ROWS], lambda: rows, remark=remark, decimal_mark="." if separator == "," else None)
