"""Giving the room of deleted rows back to the disk. PostgreSQL's own vacuum sees to that; SQLite must be asked."""

import contextlib
import sqlite3

import sqlalchemy as sa
import structlog

from scheduler_daemon.store.database import WAIT_SECONDS, file_of

INCREMENTAL = 2  # the value of the pragma auto_vacuum
PAGES_AT_ONCE = 2000  # of 4 kB, so that no other writer waits long


def _free_pages(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA freelist_count").fetchone()[0])


def _shrink(connection: sqlite3.Connection) -> None:
    if connection.execute("PRAGMA auto_vacuum").fetchone()[0] != INCREMENTAL:
        connection.executescript("PRAGMA auto_vacuum = INCREMENTAL; VACUUM")  # it rewrites the file, once
    for _ in range(0, _free_pages(connection), PAGES_AT_ONCE):
        connection.executescript(f"PRAGMA incremental_vacuum({PAGES_AT_ONCE})")  # `execute` would free one page
    connection.execute("PRAGMA busy_timeout = 0")  # writers would wait behind a checkpoint that waits for a reader
    connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")


def give_back_space(engine: sa.Engine) -> None:
    """If that fails, as on a full disk, nothing is lost and the next call tries again."""
    if file := file_of(engine.url):
        try:
            with contextlib.closing(sqlite3.connect(file, WAIT_SECONDS, isolation_level=None)) as connection:
                _shrink(connection)
        except sqlite3.Error as error:
            structlog.get_logger().warning("the database did not shrink", reason=str(error))
