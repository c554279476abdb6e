"""Reading a command's input, and saying what was understood of it."""

from pathlib import Path
from typing import get_args

from portfolio.formats.reading import parse_snapshot, read_input
from portfolio.formats.tables.mapping import Doubt, Mapping, read_mapping
from portfolio.formats.tables.report import ImportReport
from portfolio.snapshot.model import Snapshot
from scheduler_daemon.cli.terminal import err, say


def mapping_from(file: Path | None, start: str | None, skip_faulty: bool, accept_implausible: bool) -> Mapping:
    given = {"start": start, "skip_faulty": skip_faulty, "accept": list(get_args(Doubt)) * accept_implausible}
    flags = {name: value for name, value in given.items() if value}
    return (read_mapping(file) if file else Mapping()).model_copy(update=flags)


def read_aloud(path: Path, mapping: Mapping, report: ImportReport | None = None) -> Snapshot:
    """Raises BadInput, after saying how far it got."""
    report = report or ImportReport()
    try:
        return parse_snapshot(read_input(path), str(path), mapping, report)
    finally:
        for line in report.lines():
            say(err, line)
