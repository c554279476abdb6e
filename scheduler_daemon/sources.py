"""Fetching a shop's snapshot: from a file, the newest file in a folder, or a URL."""

from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

import requests

from portfolio.faults import refuse
from portfolio.files.reading import SNAPSHOT_SUFFIXES, read_bytes
from scheduler_daemon.settings import is_url

TIMEOUT_SECONDS = 60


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


def _newest(folder: Path) -> Path:
    """Hidden files and editors' lock files are passed over."""
    try:
        files = [
            (path.stat().st_mtime_ns, path)
            for path in folder.iterdir()
            if path.suffix.lower() in SNAPSHOT_SUFFIXES and not path.name.startswith((".", "~")) and path.is_file()
        ]
    except OSError as error:
        raise refuse(str(folder), f"it cannot be listed: {error.strerror}. Check its permissions.") from None
    if not files:
        raise refuse(str(folder), f"it holds no snapshot. Put in a file that ends in {', '.join(SNAPSHOT_SUFFIXES)}.")
    return max(files)[1]


def fetch(source: str) -> Fetched:
    if is_url(source):
        return _download(source)
    path = _newest(Path(source)) if Path(source).is_dir() else Path(source)
    return Fetched(str(path), read_bytes(path))
