"""Opening the database and bringing its tables up to date."""

from pathlib import Path
from typing import Any

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.util import CommandError

from portfolio.faults import refuse


def database_file(data: Path, url: str | None) -> Path:
    if url is None:
        return data / "shoprace.db"
    try:
        parsed = sa.make_url(url)
    except (sa.exc.ArgumentError, ValueError):
        parsed = None
    if parsed is None or parsed.get_backend_name() != "sqlite" or parsed.database in (None, "", ":memory:"):
        raise refuse(
            "setting database_url", "only an SQLite file can be the store. Write sqlite:///path/to/shoprace.db."
        )
    return Path(str(parsed.database))


def _on_connect(connection: Any, _: Any) -> None:
    # The driver's own transactions begin too late: after the first read, and never for a change of tables.
    connection.isolation_level = None
    for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}")


def _on_begin(connection: sa.Connection) -> None:
    # A reader that turns writer fails at once if another wrote meanwhile, so writers take the lock first.
    connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")


def open_database(file: Path) -> sa.Engine:
    engine = sa.create_engine(
        sa.URL.create("sqlite", database=str(file)), connect_args={"timeout": 30}, hide_parameters=True
    )
    sa.event.listen(engine, "connect", _on_connect)
    sa.event.listen(engine, "begin", _on_begin)
    config = Config()
    config.set_main_option("script_location", "scheduler_daemon.store:migrations")
    try:
        with engine.execution_options(writes=True).begin() as connection:
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
    except CommandError as error:
        raise refuse(str(file), f"a newer release wrote it ({error}). Upgrade shoprace.") from None
    except sa.exc.DBAPIError as error:
        raise refuse(str(file), f"it cannot be opened: {error.orig}. Check the path, or restore a backup.") from None
    return engine
