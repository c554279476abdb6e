"""Temporary folders for Ray and for races. What a killed process leaves behind, the next one removes."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock

from portfolio.race.host.unix import is_own

LONGEST_PATH = 40  # Ray's socket names must fit in 107 bytes
PREFIX = "shoprace-"
MARK = "in-use"  # locked for as long as the folder's maker lives


def _parent() -> Path:
    fits = len(tempfile.gettempdir()) + len(f"/{PREFIX}12345678") <= LONGEST_PATH
    return Path(tempfile.gettempdir() if fits else "/tmp")


def sweep() -> None:
    """Remove this user's folders whose makers are gone."""
    for folder in _parent().glob(f"{PREFIX}????????"):
        with contextlib.suppress(OSError):  # a lock's `Timeout` is one
            if is_own(folder) and (folder / MARK).exists():
                with FileLock(folder / MARK, timeout=0):
                    shutil.rmtree(folder, ignore_errors=True)


@contextlib.contextmanager
def temporary_folder() -> Iterator[str]:
    sweep()
    with (
        tempfile.TemporaryDirectory(prefix=PREFIX, dir=_parent(), ignore_cleanup_errors=True) as folder,
        FileLock(Path(folder, "new")),
    ):
        Path(folder, "new").rename(Path(folder, MARK))  # so that no sweep sees it before it is locked
        yield folder


@contextlib.contextmanager
def working_in(folder: str) -> Iterator[None]:
    """The way back is by a descriptor, since after `sudo -u` the path of the folder before may be forbidden."""
    try:
        before = os.open(".", getattr(os, "O_PATH", os.O_RDONLY))
    except OSError:  # even the folder itself is, so no relative path has been of use
        before = os.open("/", os.O_RDONLY)
    try:
        os.chdir(folder)
        yield
    finally:
        os.chdir(before)
        os.close(before)
