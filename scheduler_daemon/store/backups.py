"""Backups. Each is an SQLite file, whichever database it is of, and can be restored to either."""

import contextlib
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

import sqlalchemy as sa

from portfolio.faults import BadInput, refuse
from portfolio.formats.whole_files import put_in_place
from scheduler_daemon.store.database import cause_of, connect, file_of, file_url, name_of
from scheduler_daemon.store.locks import without_daemons
from scheduler_daemon.store.schema import migrate, revision_of
from scheduler_daemon.store.tables import metadata, shops

ROWS_AT_ONCE = 2000  # more copies faster, and takes more memory
LARGE_ROWS_AT_ONCE = 20  # of tables with plans or snapshots
FAILURES = (OSError, sqlite3.Error, sa.exc.DBAPIError)


@contextlib.contextmanager
def _draft_beside(file: Path) -> Iterator[tuple[Path, sa.Engine]]:
    with tempfile.TemporaryDirectory(prefix=".shoprace-", dir=file.parent) as folder:
        draft = Path(folder, "draft.db")
        draft.touch(0o600)
        engine = connect(file_url(draft))
        try:
            yield draft, engine
        finally:
            engine.dispose()


def _copy_rows(source: sa.Engine, target: sa.Connection, tables: sa.MetaData) -> None:
    with source.connect() as reading:
        for table in tables.sorted_tables:
            large = any(isinstance(column.type, sa.LargeBinary) for column in table.columns)
            rows = reading.execute(
                table.select().execution_options(yield_per=LARGE_ROWS_AT_ONCE if large else ROWS_AT_ONCE)
            )
            for some in rows.mappings().partitions():
                target.execute(table.insert(), [dict(row) for row in some])


def _tables_of(engine: sa.Engine) -> sa.MetaData:
    """As they are, which before a migration is not as `tables.py` has them."""
    tables = sa.MetaData()
    sa.event.listen(tables, "column_reflect", lambda _, __, column: column.update(type=column["type"].as_generic()))
    tables.reflect(engine, only=lambda name, _: name != "alembic_version")
    return tables


def _close_as_one_file(draft: Path, engine: sa.Engine) -> None:
    engine.dispose()
    with contextlib.closing(sqlite3.connect(draft)) as connection:
        connection.execute("PRAGMA journal_mode = DELETE")


def back_up(engine: sa.Engine, file: Path) -> None:
    """Of one moment, even while a daemon writes. Raises BadInput."""
    try:
        with _draft_beside(file) as (draft, copy):
            if source := file_of(engine.url):
                with contextlib.closing(sqlite3.connect(source)) as connection:
                    connection.execute("VACUUM INTO ?", [str(draft.resolve())])
            else:
                migrate(copy, str(revision_of(engine)))
                tables = _tables_of(copy)
                with copy.begin() as target:
                    _copy_rows(engine, target, tables)
            _close_as_one_file(draft, copy)
            put_in_place(draft, file)
    except FAILURES as error:
        cause = getattr(error, "strerror", None) or (error if isinstance(error, sqlite3.Error) else cause_of(error))
        raise refuse(str(file), f"the backup failed: {cause}. Free some space, or name another folder.") from None


def dated(folder: Path, occasion: str) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    return folder / f"{occasion}-{datetime.now(UTC):%Y%m%d-%H%M%S-%f}.db"


def _take_up(backup: Path, draft: Path, engine: sa.Engine) -> None:
    """The backup itself is only read."""
    remedy = "Name a file that `shoprace backup` wrote."
    try:
        shutil.copyfile(backup, draft)
        with engine.connect() as connection:
            verdict = connection.exec_driver_sql("PRAGMA integrity_check").scalar()
        if verdict != "ok" or revision_of(engine) is None:
            raise refuse(str(backup), f"it is {'no backup' if verdict == 'ok' else 'damaged'}. {remedy}")
        migrate(engine)
    except FAILURES as error:
        cause = getattr(error, "strerror", None) or cause_of(error)
        raise refuse(str(backup), f"it cannot be read: {cause}. {remedy}") from None
    except BadInput as error:
        raise refuse(str(backup), error.faults[0].message) from None


def _holds_shops(engine: sa.Engine) -> bool:
    with engine.connect() as connection:
        return sa.inspect(connection).has_table(shops.name) and bool(
            connection.scalar(sa.select(shops.c.name).limit(1))
        )


def _fill(engine: sa.Engine, source: sa.Engine) -> None:
    migrate(engine)
    with engine.execution_options(writes=True).begin() as target:
        target.exec_driver_sql(f"TRUNCATE {', '.join(metadata.tables)}")
        _copy_rows(source, target, metadata)
        for table in metadata.sorted_tables:
            if (key := table.autoincrement_column) is not None:
                counter = sa.func.pg_get_serial_sequence(table.name, key.name)
                target.execute(sa.select(sa.func.setval(counter, sa.func.coalesce(sa.func.max(key), 0) + 1, False)))


def restore(backup: Path, engine: sa.Engine, backups: Path, replace: bool) -> Path | None:
    """Returns where the database's former contents were put. Raises BadInput."""
    file = file_of(engine.url)
    kept = None
    backups.mkdir(parents=True, exist_ok=True)
    with without_daemons(engine, "Stop it first."), _draft_beside(file or backups / "draft") as (draft, copy):
        _take_up(backup, draft, copy)
        if file.exists() if file else _holds_shops(engine):
            if not replace:
                raise refuse(
                    name_of(engine.url), "it is in use for other data. Add --replace; that data is kept aside."
                )
            kept = dated(backups, "before-restore")
        if file is None:
            if kept:
                back_up(engine, kept)
            _fill(engine, copy)
            return kept
        _close_as_one_file(draft, copy)
        for ending in ("", "-wal", "-shm"):  # moved and not read, since it may be damaged
            part = Path(f"{file}{ending}")
            if kept and part.exists():
                shutil.move(part, f"{kept}{ending}")
            else:
                part.unlink(missing_ok=True)
        put_in_place(draft, file)
    return kept
