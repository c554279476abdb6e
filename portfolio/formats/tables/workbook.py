"""Excel and OpenDocument workbooks.

Calamine reads a formula's error as an empty cell, which would silently drop a due date. So such cells are turned into
text first. It also lays out the whole rectangle that a sheet uses, so that is measured before it is read.
"""

import io
import re
import zipfile
from functools import partial

import python_calamine as calamine
import xlrd

from portfolio.faults import BadInput, quote, refuse
from portfolio.formats.tables.grid import HEAD_ROWS, MOST_CELLS, MOST_SHEETS, Grid, Rows, too_large

OLE = b"\xd0\xcf\x11\xe0"  # how an .xls file begins
MOST_COLUMNS = 16384  # of an .xlsx sheet
_NO_RESULT = re.compile(rb'(<c r="\w+"(?: s="\d+")?)(?: t="n")?>(<f[ >][^<]*</f>)(?:<v ?/>|<v></v>)?</c>')
_ODS_ERROR = re.compile(rb'office:string-value="" (?=calcext:value-type="error")')
_FROM_1904 = re.compile(rb"""date1904=["'](?:1|true)|null-date [^>]*date-value=["']1904""")
SETTINGS_BYTES = 1 << 20  # at the beginning of a workbook's part, in which its settings stand
_FAR_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{2,3})\d+"[^>]*(?<!/)>')
_ROW_OF_CELL = re.compile(rb'c r="[A-Z]+(\d{1,9})"')


def _check_extent(xml: bytes, source: str) -> None:
    last_value = max(xml.rfind(b"</c>"), xml.rfind(b":c>"))
    last_cell = _ROW_OF_CELL.match(xml, max(0, xml.rfind(b'c r="', 0, last_value)))
    rows = int(last_cell[1]) if last_cell else 0
    if rows * MOST_COLUMNS > MOST_CELLS:
        far = max(set(_FAR_CELL.findall(xml)), key=lambda name: (len(name), name), default=b"Z")
        columns = sum(26**place * (letter - ord("A") + 1) for place, letter in enumerate(far[::-1]))
        if rows * columns > MOST_CELLS:
            raise too_large(source, "cells between a sheet's first and its last", MOST_CELLS)


def _with_errors_as_text(archive: zipfile.ZipFile, source: str) -> bytes | None:
    """The workbook with each formula's error as a text cell, or None if it has no such errors."""
    mended = {}
    for name in archive.namelist():
        if name == "content.xml" or re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            text = xml = archive.read(name)
            _check_extent(xml, source)
            if b"<f" in xml:
                text = _NO_RESULT.sub(rb'\1 t="str">\2<v>#UNCALCULATED!</v></c>', text)
            text = _ODS_ERROR.sub(b"", text) if name == "content.xml" else text.replace(b' t="e"', b' t="str"')
            if text != xml:
                mended[name] = text
    if not mended:
        return None
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, mended.get(name) or archive.read(name))
    return packed.getvalue()


def _mark_old_errors(content: bytes, index: int, rows: Rows) -> None:
    sheet = xlrd.open_workbook(file_contents=content, on_demand=True, logfile=io.StringIO()).sheet_by_index(index)
    for number, row in enumerate(rows[: sheet.nrows]):
        for column, kind in enumerate(sheet.row_types(number)[: len(row)]):
            if kind == xlrd.XL_CELL_ERROR:
                row[column] = xlrd.error_text_from_code.get(sheet.cell_value(number, column), "#VALUE!")


def _unreadable(source: str, error: BaseException) -> BadInput:
    if isinstance(error, calamine.PasswordError):
        return refuse(source, "it is protected by a password. Save a copy without one.")
    cause = f"it cannot be read as a workbook ({quote(str(error))})"
    return refuse(source, f"{cause}. If it was still being written, try again; else save it anew as .xlsx.")


def _all_rows(sheet: calamine.CalamineSheet, index: int, content: bytes, source: str) -> Rows:
    """A cell that is merged downwards fills its rows."""
    rows: Rows = sheet.to_python(skip_empty_area=False)
    if content.startswith(OLE):
        try:
            _mark_old_errors(content, index, rows)
        except Exception as error:  # xlrd raises all kinds on a damaged file
            raise _unreadable(source, error) from None
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row):
                row[left] = rows[top][left]
    return rows


def _counts_from_1904(content: bytes, archive: zipfile.ZipFile | None) -> bool:
    """Calamine applies this to cells that show a date, but does not tell of it."""
    if archive is None:
        return bool(xlrd.open_workbook(file_contents=content, on_demand=True, logfile=io.StringIO()).datemode)
    for name in {"xl/workbook.xml", "content.xml"}.intersection(archive.namelist()):
        with archive.open(name) as part:
            return bool(_FROM_1904.search(part.read(SETTINGS_BYTES)))
    return False


def workbook_grids(content: bytes, archive: zipfile.ZipFile | None, source: str) -> list[Grid]:
    content = (_with_errors_as_text(archive, source) if archive else None) or content
    grids = []
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        if len(book.sheet_names) > MOST_SHEETS:
            raise too_large(source, "sheets", MOST_SHEETS)
        from_1904 = _counts_from_1904(content, archive)
        for index, about in enumerate(book.sheets_metadata):
            if about.typ == calamine.SheetTypeEnum.WorkSheet:
                sheet = book.get_sheet_by_index(index)
                head = sheet.to_python(skip_empty_area=False, nrows=HEAD_ROWS)
                rows = partial(_all_rows, sheet, index, content, source)
                hidden = about.visible != calamine.SheetVisibleEnum.Visible
                grids.append(Grid(about.name, head, rows, hidden, counts_from_1904=from_1904))
    except (BadInput, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        raise _unreadable(source, error) from None
    return grids
