"""The daily trials: their queue and their results."""

from collections.abc import Collection, Sequence
from datetime import UTC, date, datetime
from typing import Any

import sqlalchemy as sa

from monitoring.records import Trial
from portfolio.plan import Entry
from scheduler_daemon.store.tables import runs, trials


def read_trials(connection: sa.Connection, *conditions: sa.ColumnElement[bool], limit: int | None) -> list[Trial]:
    """The newest first."""
    query = sa.select(trials).where(*conditions).order_by(trials.c.id.desc()).limit(limit)
    return [Trial.model_validate(dict(row)) for row in connection.execute(query).mappings()]


def _ended(state: str, **values: Any) -> dict[str, Any]:
    return {"state": state, "finished_at": datetime.now(UTC), **values}


class Trials:
    """The table of trials. Each belongs to a daily run that is done."""

    def __init__(self, engine: sa.Engine) -> None:
        self._reader = engine
        self._writer = engine.execution_options(writes=True)

    def _update(self, values: dict[str, Any], *conditions: sa.ColumnElement[bool]) -> None:
        with self._writer.begin() as connection:
            connection.execute(trials.update().where(*conditions).values(values))

    def _update_claimed(self, trial: Trial, values: dict[str, Any]) -> None:
        """Nothing happens if another daemon has taken the lead, and with it the trial."""
        is_own = trials.c.id == trial.id, trials.c.state == "running", trials.c.started_at == trial.started_at
        self._update(values, *is_own)

    def queue_due(self, shop: str) -> None:
        """Give the shop's latest daily run a trial, if it has none. That replaces one that still waits."""
        done = sa.select(runs.c.id, runs.c.day, runs.c.time_limit, trials.c.id).outerjoin_from(runs, trials)
        latest = done.where(runs.c.shop == shop, runs.c.trigger == "daily", runs.c.state == "done")
        with self._reader.connect() as connection:
            row = connection.execute(latest.order_by(runs.c.id.desc()).limit(1)).first()
        if row is None or row[-1] is not None:
            return
        run, day, time_limit, _ = row
        self.cancel_waiting(shop, "the next daily run came before the daemon was idle for long enough")
        with self._writer.begin() as connection:
            values = {"shop": shop, "run": run, "day": day, "time_limit": time_limit}
            connection.execute(trials.insert().values(state="queued", entries=[], **values))

    def cancel_waiting(self, shop: str, reason: str) -> None:
        waiting = trials.c.shop == shop, trials.c.state == "queued"
        if self._read(*waiting, limit=1):
            self._update(_ended("cancelled", reason=reason), *waiting)

    def recover(self, under_way: Collection[int]) -> None:
        """One that a daemon left behind is not tried again, since it may be what ended that daemon."""
        left = trials.c.state == "running", trials.c.id.not_in(under_way)
        if self._read(*left, limit=1):
            self._update(_ended("failed", reason="the daemon itself ended or failed. See its log."), *left)

    def claim(self) -> Trial | None:
        """Start the trial that has waited longest."""
        if not (waiting := self._read(trials.c.state == "queued", limit=None)):
            return None
        is_oldest = trials.c.id == waiting[-1].id
        self._update({"state": "running", "started_at": datetime.now(UTC)}, is_oldest)
        return self._read(is_oldest, limit=1)[0]

    def release(self, trial: Trial) -> None:
        """Put back one that gave way. It begins again, since its solvers must have equal time."""
        self._update_claimed(trial, {"state": "queued", "started_at": None})

    def fail(self, trial: Trial, reason: str) -> None:
        self._update_claimed(trial, _ended("failed", reason=reason))

    def finish(self, trial: Trial, entries: Sequence[Entry]) -> None:
        """Curves are left out, since trials are kept for good."""
        kept = [entry.model_dump(mode="json", exclude={"curve"}) for entry in entries]
        self._update_claimed(trial, _ended("done", entries=kept))

    def _read(self, *conditions: sa.ColumnElement[bool], limit: int | None) -> list[Trial]:
        with self._reader.connect() as connection:
            return read_trials(connection, *conditions, limit=limit)

    def page(self, shop: str, limit: int, before: int | None = None) -> list[Trial]:
        return self._read(trials.c.shop == shop, *([trials.c.id < before] if before else []), limit=limit)

    def done(self, shop: str, limit: int | None = None, since: date = date.min) -> list[Trial]:
        return self._read(trials.c.shop == shop, trials.c.state == "done", trials.c.day >= since, limit=limit)
