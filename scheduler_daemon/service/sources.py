"""Fetching a shop's snapshot: from a file, the newest in a folder, or a URL."""

import re
import threading
import time
from concurrent.futures import Future
from pathlib import Path

from portfolio.faults import refuse
from portfolio.formats.reading import SNAPSHOT_SUFFIXES, packed_tables, read_input
from portfolio.formats.tables.containers import TEXT_SUFFIXES
from scheduler_daemon.service.downloads import download
from scheduler_daemon.service.fetched import Fetched, too_large
from scheduler_daemon.settings import Limits, is_url, without_secrets

REST_SECONDS = 2  # a text table that changed this lately may still be being written; more delays each fresh export
MOST_WAITS = 30  # for it to come to rest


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


def _read(source: str, limits: Limits) -> Fetched:
    try:
        files = _at_rest(Path(source))
        if sum(file.stat().st_size for file in files) > limits.upload_mib << 20:
            raise too_large(source, limits)
        return (
            Fetched(source, packed_tables(files, Path(source)))
            if files[1:]
            else Fetched(str(files[0]), read_input(files[0]))
        )
    except OSError as error:
        raise refuse(source, f"it cannot be read: {error.strerror}. Check the path and its permissions.") from None


def fetch(source: str, limits: Limits | None = None, private_ca: Path | None = None) -> Fetched:
    """In a thread, since a server that trickles and a share that hangs never time out. Raises BadInput."""
    limits = limits or Limits()
    fetching = Future[Fetched]()

    def work() -> None:
        try:
            fetching.set_result(download(source, limits, private_ca) if is_url(source) else _read(source, limits))
        except Exception as error:
            fetching.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    try:
        return fetching.result(limits.source_seconds)
    except TimeoutError:
        cause = f"it was not read within {limits.source_seconds:g} s (limits.source_seconds)"
        raise refuse(without_secrets(source) if is_url(source) else source, f"{cause}. Check its server.") from None
