"""Locks that hold between daemons. An SQLite file has only one, so there a thread's lock is enough."""

import contextlib
import threading
from collections.abc import Iterator

import sqlalchemy as sa
from filelock import FileLock, Timeout

from portfolio.faults import refuse
from scheduler_daemon.store.database import AWAY, FROZEN_SECONDS, LEADER, LOCK_CHECKS, LOCK_SPACE, file_of, name_of

SILENT_LEADER_SECONDS = 2 * FROZEN_SECONDS  # then it loses the lead. It may be waiting for another, frozen daemon
HEARTBEAT_SECONDS = FROZEN_SECONDS / 4


@contextlib.contextmanager
def _kept_alive(connection: sa.Connection) -> Iterator[None]:
    """Slow work keeps its transaction's lock, and a frozen daemon loses it. Once thawed, that one's writes fail."""
    turn = threading.Lock()
    done = threading.Event()

    def beat() -> None:
        with turn:
            if connection.invalidated:
                raise sa.exc.OperationalError(None, None, TimeoutError("this daemon was silent, and lost its lock"))
            connection.execute(sa.select(1))

    def keep_beating() -> None:
        with contextlib.suppress(*AWAY):
            while not done.wait(HEARTBEAT_SECONDS):
                beat()

    heartbeat = threading.Thread(target=keep_beating, name="heartbeat", daemon=True)
    heartbeat.start()
    checks_before = LOCK_CHECKS.set((*LOCK_CHECKS.get(), beat))
    try:
        yield
    finally:
        LOCK_CHECKS.reset(checks_before)
        done.set()
        heartbeat.join()


class Mutex:
    """A lock that one thread of one daemon holds at a time."""

    def __init__(self, engine: sa.Engine, key: int) -> None:
        self._engine = engine
        self._key = key
        self._own = threading.Lock()

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        with self._own:
            if file_of(self._engine.url):
                yield
                return
            with self._engine.connect() as connection:
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(LOCK_SPACE, self._key)))
                with _kept_alive(connection):
                    yield


class Leadership:
    """Of the daemons on a database, one works off the queue. The lead goes with its connection."""

    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine
        self._connection: sa.Connection | None = None
        self.held = file_of(engine.url) is not None

    def contend(self) -> bool:
        """Keep the lead, or take it if it is free. From one thread only."""
        if file_of(self._engine.url):
            return True
        try:
            if self._connection is None:
                self._connection = self._engine.connect().execution_options(isolation_level="AUTOCOMMIT")
                self._connection.exec_driver_sql(f"SET idle_session_timeout = {1000 * SILENT_LEADER_SECONDS}")
            asked = sa.true() if self.held else sa.func.pg_try_advisory_lock(LOCK_SPACE, LEADER)
            self.held = bool(self._connection.scalar(sa.select(asked)))
        except sa.exc.DBAPIError:
            self.resign()
            raise
        return self.held

    def is_anothers(self) -> bool:
        if self.held:
            return False
        here = "database = (SELECT oid FROM pg_database WHERE datname = current_database())"
        lead = f"locktype = 'advisory' AND classid = {LOCK_SPACE} AND objid = {LEADER} AND granted"
        with self._engine.connect() as connection:
            return bool(connection.exec_driver_sql(f"SELECT count(*) FROM pg_locks WHERE {here} AND {lead}").scalar())

    def resign(self) -> None:
        if connection := self._connection:
            self._connection = None
            self.held = False
            with contextlib.suppress(sa.exc.SQLAlchemyError):
                connection.exec_driver_sql("SELECT pg_advisory_unlock_all()")  # closing frees it only a little later
            connection.invalidate()  # the pool must not hand out a connection that times out
            connection.close()


@contextlib.contextmanager
def without_daemons(engine: sa.Engine, remedy: str) -> Iterator[None]:
    """Raises BadInput if one is running. An SQLite daemon holds this all its life."""
    busy = refuse(name_of(engine.url), f"another daemon is using it. {remedy}")
    with contextlib.ExitStack() as stack:
        if file := file_of(engine.url):
            try:
                stack.enter_context(FileLock(f"{file}.lock", timeout=0, is_singleton=True))
            except Timeout:
                raise busy from None
            except OSError as error:
                remedy = "Name another folder with --data."
                raise refuse(str(file), f"it cannot be written: {error.strerror}. {remedy}") from None
        else:
            leadership = Leadership(engine)
            stack.callback(leadership.resign)
            if not leadership.contend():
                raise busy
        yield
