"""Reading snapshots, from any kind of input, and plans."""

import contextlib
import gc
import os
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path, PurePath
from typing import Any

from pydantic import ValidationError

from portfolio.faults import BadInput, refuse
from portfolio.formats.benchmark import parse_benchmark
from portfolio.formats.inference.roles import names_routings
from portfolio.formats.tables.containers import TABLE_SUFFIXES, Opener, is_binary, is_table_file, json_grids, zipped
from portfolio.formats.tables.grid import MOST_BYTES, too_large
from portfolio.formats.tables.mapping import Mapping, read_mapping
from portfolio.formats.tables.report import ImportReport
from portfolio.formats.text import decode, parse_json, read_bytes, read_json
from portfolio.plan import Plan
from portfolio.snapshot.field_errors import shape_faults
from portfolio.snapshot.model import Snapshot
from portfolio.snapshot.validation import validated

BENCHMARK_SUFFIXES = (".txt", ".jsp", ".fjs")
SNAPSHOT_SUFFIXES = (".json", *BENCHMARK_SUFFIXES, *TABLE_SUFFIXES)


def next_hour() -> datetime:
    return datetime.now(UTC).replace(minute=0, second=0, microsecond=0) + timedelta(hours=1)


def packed_tables(files: list[Path], folder: Path) -> bytes:
    if not files:
        raise refuse(str(folder), f"it holds no table. Put in files that end in {', '.join(TABLE_SUFFIXES[:-1])}.")
    if sum(file.stat().st_size for file in files) > MOST_BYTES:
        raise too_large(str(folder), "bytes", MOST_BYTES)
    return zipped((file.name, read_bytes(file)) for file in files)


def read_input(path: str | os.PathLike[str]) -> bytes:
    """A folder's tables come as a zip."""
    place = Path(path)
    try:
        if place.is_dir():
            return packed_tables(
                [file for file in place.iterdir() if is_table_file(file.name) and file.is_file()], place
            )
        if is_table_file(place.name) and place.stat().st_size > MOST_BYTES:
            raise too_large(str(path), "bytes", MOST_BYTES)
    except OSError as error:
        raise refuse(str(path), f"it cannot be read: {error.strerror}. Check the path and its permissions.") from None
    return read_bytes(path)


def _is_text_table(content: bytes, suffix: str) -> bool:
    """Excel saves tab-separated text as .txt, where a benchmark file has only numbers and comments."""
    lines = content[:4000].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").splitlines()
    first = next((line.strip() for line in lines if line.strip() and not line.lstrip().startswith(b"#")), b"")
    worded = first[:1] not in b"{[0123456789" and any(
        mark in line for line in lines[:9] for mark in (b"\t", b";", b",")
    )
    return suffix in TABLE_SUFFIXES or (suffix in (".txt", "") and worded)


def _document(content: bytes, source: str, mapping: Mapping, report: ImportReport, now: datetime) -> Any:
    from portfolio.formats.erp.conversion import snapshot_of
    from portfolio.formats.excel.snapshot_book import is_snapshot_book, snapshot_in

    name = PurePath(source)
    if is_binary(content) or _is_text_table(content, name.suffix.lower()):
        grids = Opener(mapping.encoding).grids(content, source)
        return snapshot_in(grids) if is_snapshot_book(grids) else snapshot_of(grids, mapping, report, now)
    text = decode(content, source)
    if name.suffix.lower() in BENCHMARK_SUFFIXES and not text.lstrip().startswith("{"):
        return parse_benchmark(text, source, name.stem, flexible=name.suffix.lower() == ".fjs")
    document = parse_json(text, source)
    if isinstance(document, dict) and "jobs" not in document and any(map(names_routings, document)):
        return snapshot_of(json_grids(document, source), mapping, report, now)
    return document


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """It would walk a large input's records again and again while they pile up."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def parse_snapshot(
    content: bytes,
    source: str,
    mapping: Mapping | None = None,
    report: ImportReport | None = None,
    now: datetime | None = None,
) -> Snapshot:
    """Of tables, `report` is told how they were read, and their plan starts `now` unless they say when."""
    with _collector_paused():
        document = _document(content, source, mapping or Mapping(), report or ImportReport(), now or next_hour())
        return validated(document)


def read_snapshot(path: str | os.PathLike[str], mapping: str | os.PathLike[str] | None = None) -> Snapshot:
    """Read JSON, a benchmark text file, or tables with an optional mapping file. Raises BadInput with all faults."""
    return parse_snapshot(read_input(path), str(path), read_mapping(mapping) if mapping else None)


def read_plan(path: str | os.PathLike[str]) -> Plan:
    """Read a plan from JSON. Raises BadInput with all its faults."""
    document = read_json(path)
    try:
        return Plan.model_validate(document)
    except ValidationError as failure:
        faults = shape_faults(Plan, document, failure)
        raise BadInput(fault._replace(place=f"{path}, {fault.place}") for fault in faults) from None
