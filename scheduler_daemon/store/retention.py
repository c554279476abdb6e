"""Pruning what is large and old. Runs with their entries, trials, events, uploads and edits stay for good."""

from datetime import UTC, datetime, time, timedelta

import sqlalchemy as sa

from scheduler_daemon.store.tables import actions, deliveries, runs, snapshots, studies, versions

ACTIONS_KEPT = timedelta(days=731)
ROWS_AT_ONCE = 100  # so that no other writer waits long


def _newest(table: sa.Table, *conditions: sa.ColumnElement[bool]) -> sa.Select[int]:
    return sa.select(sa.func.max(table.c.id)).where(*conditions).group_by(table.c.shop).correlate(None)


class Retention:
    """Removes old plans, snapshots, studies and actions, a few rows at a time."""

    def __init__(self, engine: sa.Engine) -> None:
        self._reader = engine
        self._writer = engine.execution_options(writes=True)

    def _in_steps(self, change: sa.Delete | sa.Update, table: sa.Table, *conditions: sa.ColumnElement[bool]) -> int:
        with self._reader.connect() as connection:
            ids = list(connection.scalars(sa.select(table.c.id).where(*conditions)))
        for first in range(0, len(ids), ROWS_AT_ONCE):
            with self._writer.begin() as connection:
                connection.execute(change.where(table.c.id.in_(ids[first : first + ROWS_AT_ONCE])))
        return len(ids)

    def kept_since(self, now: datetime, keep_days: int) -> datetime:
        """Only days with a run count, so that a clock that is far ahead does not take the whole history."""
        days = sa.select(runs.c.day).distinct().order_by(runs.c.day.desc()).limit(keep_days + 1)
        with self._reader.connect() as connection:
            oldest = min(connection.scalars(days), default=now.date())
        return min(now - timedelta(days=keep_days), datetime.combine(oldest, time.min, UTC))

    def prune(self, before: datetime) -> dict[str, int]:
        """What is in force or awaited stays, however old."""
        needed = sa.union(
            _newest(versions),
            _newest(versions, versions.c.state == "published"),
            sa.select(deliveries.c.version).where(deliveries.c.version.is_not(None)),
        )
        plans = versions.c.created_at < before, versions.c.id.not_in(needed), versions.c.state != "proposed"
        given = snapshots.c.received_at < before, sa.func.length(snapshots.c.document) > 0
        emptied = snapshots.update().values(content=b"", document=b"")  # runs and events refer to the row
        ended = studies.c.state.in_(("done", "failed")), studies.c.id.not_in(_newest(studies))
        return {
            "plans": self._in_steps(versions.delete(), versions, *plans),
            "snapshots": self._in_steps(emptied, snapshots, *given, snapshots.c.id.not_in(_newest(snapshots))),
            "studies": self._in_steps(studies.delete(), studies, studies.c.queued_at < before, *ended),
            "actions": self._in_steps(actions.delete(), actions, actions.c.at < before - ACTIONS_KEPT),
        }
