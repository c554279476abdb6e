"""Reading snapshots and plans."""

import json
import os
from pathlib import Path, PurePath
from typing import Any

from pydantic import ValidationError

from portfolio.faults import BadInput, refuse
from portfolio.files.benchmark import parse_benchmark
from portfolio.files.text import decode, parse_json
from portfolio.plan import Plan
from portfolio.snapshot.model import Snapshot
from portfolio.snapshot.shapes import shape_faults
from portfolio.snapshot.validation import validated

BENCHMARK_SUFFIXES = (".txt", ".jsp", ".fjs")
SNAPSHOT_SUFFIXES = (".json", *BENCHMARK_SUFFIXES)
_SPREADSHEETS = (".xlsx", ".xls", ".ods", ".csv", ".tsv", ".zip")


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise refuse(str(path), f"it cannot be read: {error.strerror}. Check the path and its permissions.") from None


def read_json(path: str | os.PathLike[str]) -> Any:
    return parse_json(decode(read_bytes(path), str(path)), str(path))


def _text_or_benchmark(content: bytes, source: str) -> str | dict[str, Any]:
    """The source's suffix picks the format. JSON is known by its first brace under any name."""
    name = PurePath(source)
    if name.suffix.lower() in _SPREADSHEETS:
        raise refuse(
            source, f"{name.suffix} files are not read. Give a snapshot as one of {', '.join(SNAPSHOT_SUFFIXES)}."
        )
    text = decode(content, source)
    if name.suffix.lower() in BENCHMARK_SUFFIXES and not text.lstrip().startswith("{"):
        return parse_benchmark(text, source, name.stem, flexible=name.suffix.lower() == ".fjs")
    return text


def parse_snapshot(content: bytes, source: str) -> Snapshot:
    read = _text_or_benchmark(content, source)
    return validated(parse_json(read, source) if isinstance(read, str) else read)


def snapshot_as_json(content: bytes, source: str) -> bytes:
    """In UTF-8, and otherwise as it was given. It is not validated."""
    read = _text_or_benchmark(content, source)
    return (read if isinstance(read, str) else json.dumps(read)).encode()


def read_snapshot(path: str | os.PathLike[str]) -> Snapshot:
    """Read a JSON, OR-Library or FJSPLIB file. Raises BadInput with all its faults."""
    return parse_snapshot(read_bytes(path), str(path))


def read_plan(path: str | os.PathLike[str]) -> Plan:
    """Read a plan from JSON. Raises BadInput with all its faults."""
    document = read_json(path)
    try:
        return Plan.model_validate(document)
    except ValidationError as failure:
        faults = shape_faults(Plan, document, failure)
        raise BadInput(fault._replace(place=f"{path}, {fault.place}") for fault in faults) from None
