"""Replacing files so that a reader sees the old or the new, never a part, even after a power cut."""

import contextlib
import errno
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from portfolio.faults import BadInput, refuse

LOCKED = (errno.EACCES, errno.EBUSY, errno.ETXTBSY)  # what Windows and its shares answer for a file that is open
CLOSE_IT = "If it is open in Excel, close it."


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)  # Windows flushes only what it may write
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def put_in_place(draft: Path, path: Path) -> None:
    _flush(draft)
    draft.replace(path)
    with contextlib.suppress(OSError):  # Windows and network shares do not flush folders
        _flush(path.parent)


def is_locked(path: Path) -> bool:
    """Whether a file cannot be opened for writing, although its permissions allow that."""
    try:
        path.open("r+b").close()
    except OSError as error:
        return error.errno in LOCKED and os.access(path, os.W_OK)
    return False


def _unwritable(path: Path, error: OSError) -> BadInput:
    may_be_open = error.errno in LOCKED and os.access(path, os.W_OK)
    remedy = CLOSE_IT if may_be_open else "Free some space or name another file."
    return refuse(str(path), f"it cannot be written: {error.strerror}. {remedy}")


def _draft(folder: Path, label: str) -> Path:
    return folder / f".shoprace-{os.getpid()}-{label}.tmp"


def _remove(drafts: Iterable[Path]) -> None:
    for draft in drafts:
        with contextlib.suppress(OSError):
            draft.unlink()


def write_whole(path: Path, content: str | bytes) -> None:
    """Raises BadInput."""
    draft = _draft(path.parent, "new")
    try:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        put_in_place(draft, path)
    except OSError as error:
        _remove([draft])
        raise _unwritable(path, error) from None


def _put_back(path: Path, old: Path) -> None:
    with contextlib.suppress(OSError):
        if old.exists():
            put_in_place(old, path)
        else:
            path.unlink()


def write_together(folder: Path, files: Mapping[str, bytes]) -> None:
    """In their order. If one cannot be replaced, those before it are put back. Raises BadInput."""
    new = {folder / name: _draft(folder, f"new-{name}") for name in files}
    old = {folder / name: _draft(folder, f"old-{name}") for name in files}
    replaced = []
    try:
        for path, draft in new.items():
            draft.write_bytes(files[path.name])
            with contextlib.suppress(FileNotFoundError):
                old[path].write_bytes(path.read_bytes())
        for path, draft in new.items():
            put_in_place(draft, path)
            replaced.append(path)
    except OSError as error:
        for each in replaced:
            _put_back(each, old[each])
        raise _unwritable(path, error) from None
    finally:
        _remove([*new.values(), *old.values()])
