"""Keeping a node's logs small. Ray rotates some of them, but each new worker and each race adds files for good."""

import contextlib
from pathlib import Path

import psutil

# More keeps a longer history for finding faults. A container may hold its temporary folder in memory.
MOST_BYTES = 32 << 20
MOST_FILES = 200
BLOCK_BYTES = 512  # the unit of `st_blocks`


def _open_files() -> set[Path]:
    """Of this process and all below it, which are the node."""
    found = set()
    own = psutil.Process()
    for process in (own, *own.children(recursive=True)):
        with contextlib.suppress(psutil.Error):
            found |= {Path(file.path) for file in process.open_files()}
    return found


def trim_logs(folder: Path) -> None:
    """The newest stay. Of the others, those that are still open are emptied, and the rest removed."""
    logs = {}
    for file in folder.resolve().rglob("*"):
        with contextlib.suppress(OSError):  # rotated away meanwhile
            if file.is_file():
                logs[file] = file.stat()
    in_use = _open_files()
    room = MOST_BYTES
    for place, file in enumerate(sorted(logs, key=lambda file: -logs[file].st_mtime)):
        size = logs[file].st_blocks * BLOCK_BYTES  # an emptied file whose writer goes on at its old place has a hole
        if size <= room and (place < MOST_FILES or file in in_use):
            room -= size
        elif file in in_use:
            file.write_bytes(b"")
        else:
            file.unlink(missing_ok=True)
