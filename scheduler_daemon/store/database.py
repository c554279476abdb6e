"""Connections to SQLite or PostgreSQL. On both, writers take turns and a reader sees one moment."""

import sqlite3
from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from portfolio.faults import BadInput, refuse

AWAY = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.TimeoutError)
"""What the store raises while it is down, full, locked or read-only."""

LOCK_SPACE = 0x73686F70  # the first half of every advisory lock's key
WRITER, LEADER, EVENT_INTAKE, PUBLISHER, ACCEPTANCE = range(5)
LOCK_CHECKS = ContextVar[tuple[Callable[[], None], ...]]("lock_checks", default=())
"""One for each lock that this thread holds. It raises if the lock was lost, and then the thread must not write."""
WAIT_SECONDS = 30
POOL = {"pool_size": 12, "max_overflow": 40, "hide_parameters": True}
# Either end gives up on a host that has vanished after about 25 s, and the server then frees its locks.
CLIENT = {"connect_timeout": 5, "keepalives_idle": 10, "keepalives_interval": 5, "tcp_user_timeout": 25_000}
SERVER = {"tcp_keepalives_idle": 10, "tcp_keepalives_interval": 5, "tcp_user_timeout": 25_000}
FROZEN_SECONDS = 20
"""The server ends a transaction that is silent for so long. A frozen daemon's host still answers keepalives.

Its next transaction may be waiting for the same lock, so others can be held up twice as long. Any further one has
given up by then, after `WAIT_SECONDS`.
"""
TIMEOUTS = {"lock_timeout": WAIT_SECONDS, "idle_in_transaction_session_timeout": FROZEN_SECONDS}
READ_ONLY, WAS_FROZEN = "25006", "25P03"  # PostgreSQL's codes, which its driver counts as internal errors


def database_url(data: Path, given: str | None) -> sa.URL:
    if given is None:
        return file_url(data / "shoprace.db")
    try:
        url = sa.make_url(given)
    except (sa.exc.ArgumentError, ValueError):
        url = sa.URL.create("none")
    if url.get_backend_name() in ("postgresql", "postgres") and "@" not in (url.host or ""):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return file_url(Path(str(url.database)))
    forms = "sqlite:///path/to/shoprace.db or postgresql://user:password@host/database"
    raise refuse("setting database_url", f"it names no store. Write {forms}, with %40 for an @ in the password.")


def file_url(file: Path) -> sa.URL:
    return sa.URL.create("sqlite", database=str(file))


def file_of(url: sa.URL) -> Path | None:
    return Path(str(url.database)) if url.get_backend_name() == "sqlite" else None


def name_of(url: sa.URL) -> str:
    """Without secrets, which a query may hold too."""
    port = f":{url.port}" if url.port else ""
    return str(file_of(url) or f"postgresql://{url.host or ''}{port}/{url.database or ''}")


def cause_of(error: Exception) -> str:
    return (str(getattr(error, "orig", None) or "").strip() or type(error).__name__).splitlines()[0]


def unusable(url: sa.URL, error: Exception) -> BadInput:
    remedy = "Check the path and its disk, or restore a backup." if file_of(url) else "Check the server and the URL."
    return refuse(name_of(url), f"it cannot be opened: {cause_of(error)}. {remedy}")


def _set_up_sqlite(connection: sqlite3.Connection, _: Any) -> None:
    # The driver's own transactions begin too late: after the first read, and never for a change of tables.
    connection.isolation_level = None
    # The write-ahead log would otherwise stay as large as it has ever been.
    for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON", "journal_size_limit = 67108864"):
        connection.execute(f"PRAGMA {pragma}")


def _begin_on_sqlite(connection: sa.Connection) -> None:
    # A reader that turns writer fails at once if another wrote meanwhile, so writers take the lock first.
    connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")


def _set_up_postgresql(connection: Any, _: Any) -> None:
    for name, value in (SERVER | {name: 1000 * seconds for name, seconds in TIMEOUTS.items()}).items():
        connection.execute(f"SET {name} = {value}")
    connection.commit()


def _begin_on_postgresql(connection: sa.Connection) -> None:
    """Without the lock, ids would not be in the order of their commits, and a plan could overlook an event."""
    if connection.get_execution_options().get("writes"):
        connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({LOCK_SPACE}, {WRITER})")
        for check in LOCK_CHECKS.get():
            check()


def _as_away(context: sa.engine.ExceptionContext) -> Exception | None:
    """The pool's connections are dropped too. After a failover, new ones may reach a server that takes writes."""
    if getattr(context.original_exception, "sqlstate", None) not in (READ_ONLY, WAS_FROZEN):
        return None
    context.is_disconnect = True
    return sa.exc.OperationalError(context.statement, None, context.original_exception, connection_invalidated=True)


def check_writable(engine: sa.Engine) -> None:
    """Raises one of `AWAY` if PostgreSQL is a standby, or set to be read-only. It writes nothing."""
    if not file_of(engine.url):
        with engine.connect() as connection:
            if connection.exec_driver_sql("SHOW transaction_read_only").scalar() == "on":
                connection.invalidate()  # a new one may be allowed to write
                raise sa.exc.OperationalError(None, None, PermissionError("it is read-only"))


def connect(url: sa.URL) -> sa.Engine:
    """Nothing is opened yet."""
    if file_of(url):
        engine = sa.create_engine(url, connect_args={"timeout": WAIT_SECONDS}, **POOL)
        sa.event.listen(engine, "connect", _set_up_sqlite)
        sa.event.listen(engine, "begin", _begin_on_sqlite)
        return engine
    arguments = {name: value for name, value in CLIENT.items() if name not in url.query} | {"client_encoding": "utf8"}
    try:
        engine = sa.create_engine(
            url, connect_args=arguments, isolation_level="REPEATABLE READ", pool_pre_ping=True, **POOL
        )
    except ImportError:
        remedy = "In shoprace's folder, run: pip install '.[postgres]'"
        raise refuse("setting database_url", f"PostgreSQL needs the extra `postgres`. {remedy}") from None
    sa.event.listen(engine, "connect", _set_up_postgresql)
    sa.event.listen(engine, "begin", _begin_on_postgresql)
    sa.event.listen(engine, "handle_error", _as_away)
    return engine
