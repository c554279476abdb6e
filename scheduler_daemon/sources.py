"""Fetching a shop's snapshot: from a file, the newest in a folder, or a URL."""

import re
import time
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

import requests

from portfolio.faults import refuse
from portfolio.files.reading import SNAPSHOT_SUFFIXES, packed_tables, read_input
from portfolio.sheets.containers import TEXT_SUFFIXES
from scheduler_daemon.settings import is_url

TIMEOUT_SECONDS = 60
REST_SECONDS = 2
MOST_WAITS = 30


class Fetched(NamedTuple):
    name: str  # for messages; its suffix picks the format
    content: bytes


def _download(url: str) -> Fetched:
    parts = urlsplit(url)
    name = (
        f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"  # without credentials, which runs would show
    )
    try:
        answer = requests.get(url, timeout=TIMEOUT_SECONDS)
    except requests.RequestException as error:
        raise refuse(
            name, f"it cannot be fetched ({type(error).__name__}). Check the address and its server."
        ) from None
    if answer.status_code != requests.codes.ok:
        raise refuse(name, f"the server answered {answer.status_code}. Check the address and the access to it.")
    return Fetched(name, answer.content)


def _by_age(folder: Path) -> list[Path]:
    """The newest last. Hidden files and editors' lock files are passed over."""
    files = [
        path
        for path in folder.iterdir()
        if path.suffix.lower() in SNAPSHOT_SUFFIXES and not path.name.startswith((".", "~")) and path.is_file()
    ]
    if not files:
        raise refuse(str(folder), f"it holds no snapshot. Put in a file that ends in {', '.join(SNAPSHOT_SUFFIXES)}.")
    return sorted(files, key=lambda path: (path.stat().st_mtime_ns, path))


def _current(place: Path) -> list[Path]:
    """Text tables belong together: of those whose names differ only in digits, the newest."""
    files = _by_age(place) if place.is_dir() else [place]
    tables = {re.sub(r"[0-9]+", "", path.stem): path for path in files if path.suffix.lower() in TEXT_SUFFIXES}
    return list(tables.values()) if files[-1] in tables.values() else files[-1:]


def _at_rest(place: Path) -> list[Path]:
    """Half of a text table can look whole, so it must have stopped changing."""
    for _ in range(MOST_WAITS):
        files = _current(place)
        ages = (time.time() - path.stat().st_mtime for path in files if path.suffix.lower() in TEXT_SUFFIXES)
        if not any(0 <= age < REST_SECONDS for age in ages):
            return files
        time.sleep(REST_SECONDS)
    raise refuse(str(place), "it is still being written. Reschedule when the export has ended.")


def fetch(source: str) -> Fetched:
    if is_url(source):
        return _download(source)
    try:
        files = _at_rest(Path(source))
        return (
            Fetched(source, packed_tables(files, Path(source)))
            if files[1:]
            else Fetched(str(files[0]), read_input(files[0]))
        )
    except OSError as error:
        raise refuse(source, f"it cannot be read: {error.strerror}. Check the path and its permissions.") from None
