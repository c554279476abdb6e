"""From a file's bytes to grids: a workbook, a text table, a zip of those, or tables as JSON."""

import io
import zipfile
import zlib
from collections.abc import Iterable
from dataclasses import replace
from pathlib import PurePath, PureWindowsPath
from typing import Any

from portfolio.faults import BadInput, quote, refuse
from portfolio.formats.tables.code_pages import lines_in_a_code_page
from portfolio.formats.tables.delimited import delimited_grid
from portfolio.formats.tables.grid import (
    HEAD_ROWS,
    MOST_BYTES,
    MOST_SHEETS,
    MOST_UNPACKED_BYTES,
    Cell,
    Grid,
    Rows,
    too_large,
)
from portfolio.formats.tables.workbook import OLE, workbook_grids

TEXT_SUFFIXES = (".csv", ".tsv")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
TABLE_SUFFIXES = (*WORKBOOK_SUFFIXES, *TEXT_SUFFIXES, ".zip")
TELLING_BYTES = 4000  # of each text file in a zip, by which the code page of all is told
ZIP_IS_ENCRYPTED = 0x1  # among a zip member's flags
ZIP_NAME_IS_UTF8 = 0x800


def is_binary(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", OLE))


def is_table_file(name: str) -> bool:
    """Hidden files and editors' lock files are not."""
    path = PureWindowsPath(name)
    passed_over = path.name.startswith((".", "~")) or "__MACOSX" in path.parts
    return path.suffix.lower() in (*WORKBOOK_SUFFIXES, *TEXT_SUFFIXES) and not passed_over


def zipped(files: Iterable[tuple[str, bytes]]) -> bytes:
    """The same files give the same bytes."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in sorted(files):
            archive.writestr(zipfile.ZipInfo(name.encode(errors="replace").decode()), content)
    return packed.getvalue()


def _name_of(member: zipfile.ZipInfo) -> str:
    """Windows writes names in its local code page, and does not say which."""
    for encoding in () if member.flag_bits & ZIP_NAME_IS_UTF8 else ("utf-8", "gb2312"):
        try:
            return member.filename.encode("cp437").decode(encoding)
        except UnicodeError:
            continue
    return member.filename


class Opener:
    """Opens one input as grids, and counts what it unpacks so that nested archives stay within the limit."""

    def __init__(self, encoding: str | None) -> None:
        self.encoding = encoding
        self.unpacked = 0
        self.not_unicode = b""  # the beginnings of the text files that are not

    def _members(self, archive: zipfile.ZipFile, source: str) -> list[Grid]:
        named = [(_name_of(member), member) for member in archive.infolist()]
        members = [(name, member) for name, member in named if is_table_file(name)]
        if not members:
            raise refuse(source, f"it holds no table. Put in files that end in {', '.join(TABLE_SUFFIXES[:-1])}.")
        if len(members) > MOST_SHEETS:
            raise too_large(source, "files", MOST_SHEETS)
        for name, member in members:
            with archive.open(member) as file:
                self.not_unicode += lines_in_a_code_page(file.read(TELLING_BYTES)) * name.lower().endswith(
                    TEXT_SUFFIXES
                )
        grids: dict[str, Grid] = {}
        for name, member in sorted(members, key=lambda pair: pair[0]):
            own = self.grids(archive.read(member), f"{source}/{name}", False)
            stem = PureWindowsPath(name).stem
            for grid in own:
                label = stem if len(own) == 1 else grid.name
                label = f"{name}: {label}" if label in grids else label
                grids[label] = replace(grid, name=label)
        return list(grids.values())

    def _zip(self, content: bytes, source: str, outermost: bool) -> list[Grid]:
        try:
            archive = zipfile.ZipFile(io.BytesIO(content))
            self.unpacked += sum(member.file_size for member in archive.infolist())
            if self.unpacked > MOST_UNPACKED_BYTES:
                raise too_large(source, "bytes when unpacked", MOST_UNPACKED_BYTES)
            names = archive.namelist()
            locked = "META-INF/manifest.xml" in names and b"encryption-data" in archive.read("META-INF/manifest.xml")
            if locked or any(member.flag_bits & ZIP_IS_ENCRYPTED for member in archive.infolist()):
                raise refuse(source, "it is protected by a password. Save a copy without one.")
            if not outermost or {"[Content_Types].xml", "content.xml"} & set(names):
                return workbook_grids(content, archive, source)
            return self._members(archive, source)
        except BadInput:
            raise
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError, OverflowError) as error:
            cause = f"it is damaged or cut short ({error})"
            raise refuse(source, f"{cause}. If it was still being written, try again; else save it anew.") from None

    def grids(self, content: bytes, source: str, outermost: bool = True) -> list[Grid]:
        """The content tells the format, since exports often bear a wrong ending."""
        if len(content) > MOST_BYTES:
            raise too_large(source, "bytes", MOST_BYTES)
        if PurePath(source).name.startswith(("~$", ".~lock")):
            raise refuse(source, "it is the lock file of an open workbook. Name the workbook itself.")
        if not content.strip() and outermost:
            raise refuse(source, "it is empty. If it was still being written, try again.")
        if content.startswith(OLE):
            return workbook_grids(content, None, source)
        if is_binary(content) or (content.startswith(b"PK") and not source.lower().endswith(TEXT_SUFFIXES)):
            return self._zip(content, source, outermost)
        if content.lstrip(b"\xef\xbb\xbf \r\n")[:5].lower() in (b"<?xml", b"<html", b"<!doc", b"<tabl"):
            raise refuse(source, "it is a web page or XML, whatever its ending says. Open it, and save it as .xlsx.")
        return [delimited_grid(content, source, PurePath(source).stem, self.encoding, self.not_unicode)]


def _cell(value: Any) -> Cell:
    if isinstance(value, list):
        return "; ".join(map(str, value))
    if value is None:
        return ""
    return value if isinstance(value, str | int | float) else str(value)


def _json_grid(name: str, records: Any, source: str) -> Grid:
    if isinstance(records, dict):
        records = [{"setting": setting, "value": value} for setting, value in records.items()]
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise refuse(f"{source}, {quote(name)}", "it is not a table. Write a list of objects, one for each row.")
    headings = list(dict.fromkeys(heading for record in records for heading in record))
    rows: Rows = [headings, *([_cell(record.get(heading)) for heading in headings] for record in records)]
    return Grid(name, rows[:HEAD_ROWS], lambda: rows, decimal_mark=".")


def json_grids(document: dict[str, object], source: str) -> list[Grid]:
    """Each key is a sheet's name. Plain values beside them are settings."""
    plain = {name: value for name, value in document.items() if not isinstance(value, list | dict)}
    tables = {name: value for name, value in document.items() if name not in plain}
    settings = tables.get("settings", {})
    if plain and isinstance(settings, dict):
        tables["settings"] = plain | settings
    return [_json_grid(name, records, source) for name, records in tables.items()]
