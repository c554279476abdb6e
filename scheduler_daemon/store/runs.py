"""Runs: the queue, and the history with its entries."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, date, datetime

import sqlalchemy as sa

from monitoring.records import Run, Trigger
from monitoring.wins import behind
from portfolio.plan import Entry, Plan
from scheduler_daemon.store.tables import entries, runs
from scheduler_daemon.store.versions import Draft, insert_version

MOST_ATTEMPTS = 3


def _read(connection: sa.Connection, query: sa.Executable) -> list[Run]:
    rows = connection.execute(query).mappings().all()
    listed = defaultdict(list)
    own = sa.select(entries.c.run_id, entries.c.document).where(entries.c.run_id.in_([row["id"] for row in rows]))
    for run_id, document in connection.execute(own.order_by(entries.c.position)):
        listed[run_id].append(Entry.model_validate_json(document))
    return [Run.model_validate({**row, "entries": listed[row["id"]]}) for row in rows]


def _one(connection: sa.Connection, run_id: int) -> Run:
    return _read(connection, sa.select(runs).where(runs.c.id == run_id))[0]


def _first_waiting(shop: str) -> sa.Select[int]:
    return sa.select(sa.func.min(runs.c.id)).where(runs.c.shop == shop, runs.c.state == "queued")


def _row(entry: Entry, plan: Plan) -> dict[str, object]:
    heats = [each.heat_objective for each in plan.entries if each.heat_objective is not None]
    winner = next((each for each in plan.entries if each.solver == plan.winner), entry)
    return entry.model_dump(include={"solver", "outcome", "core_seconds", "reason"}) | {
        "behind": behind(entry, plan),
        "led_heat": bool(heats) and entry.heat_objective == min(heats),
        "built_upon": winner is not entry and entry.solver in winner.built_on,
        "document": entry.model_dump_json(),
    }


class Runs:
    def __init__(self, engine: sa.Engine) -> None:
        self._reader, self._writer = engine, engine.execution_options(writes=True)

    def queue(self, shop: str, trigger: Trigger, day: date, time_limit: float) -> Run:
        """The table refuses a second daily run for a day. Events share any run that is still waiting."""
        row = runs.insert().values(
            shop=shop,
            trigger=trigger,
            state="queued",
            day=day,
            daily_day=day if trigger == "daily" else None,
            time_limit=time_limit,
            attempts=0,
            queued_at=datetime.now(UTC),
        )
        with self._writer.begin() as connection:
            shared = connection.scalar(_first_waiting(shop)) if trigger == "event" else None
            return _one(connection, shared or connection.execute(row.returning(runs.c.id)).scalar_one())

    def waiting(self, shop: str) -> Run | None:
        with self._reader.connect() as connection:
            run_id = connection.scalar(_first_waiting(shop))
            return _one(connection, run_id) if run_id else None

    def last_daily_day(self, shop: str) -> date | None:
        with self._reader.connect() as connection:
            day: date | None = connection.scalar(sa.select(sa.func.max(runs.c.daily_day)).where(runs.c.shop == shop))
            return day

    def claim(self) -> Run | None:
        """Start the oldest queued run."""
        with self._writer.begin() as connection:
            run_id = connection.scalar(sa.select(sa.func.min(runs.c.id)).where(runs.c.state == "queued"))
            if run_id is None:
                return None
            started = {"state": "running", "started_at": datetime.now(UTC), "attempts": runs.c.attempts + 1}
            connection.execute(runs.update().where(runs.c.id == run_id).values(started))
            return _one(connection, run_id)

    def release(self, run_id: int) -> None:
        """Put back a run that an orderly stop cut short; that attempt does not count."""
        with self._writer.begin() as connection:
            connection.execute(
                runs.update().where(runs.c.id == run_id).values(state="queued", attempts=runs.c.attempts - 1)
            )

    def cancel(self, run_id: int) -> bool:
        """One that is still waiting."""
        waiting = runs.update().where(runs.c.id == run_id, runs.c.state == "queued")
        with self._writer.begin() as connection:
            return bool(connection.execute(waiting.values(state="cancelled", finished_at=datetime.now(UTC))).rowcount)

    def recover(self) -> None:
        """Queue again what was running when the daemon died, unless it has been tried too often."""
        cut_short = runs.update().where(runs.c.state == "running")
        reason = f"it was cut short {MOST_ATTEMPTS} times. See the daemon's log, then reschedule."
        with self._writer.begin() as connection:
            connection.execute(cut_short.where(runs.c.attempts < MOST_ATTEMPTS).values(state="queued"))
            connection.execute(cut_short.values(state="failed", reason=reason, finished_at=datetime.now(UTC)))

    def set_snapshot(self, run_id: int, snapshot_id: int) -> None:
        with self._writer.begin() as connection:
            connection.execute(runs.update().where(runs.c.id == run_id).values(snapshot_id=snapshot_id))

    def finish(self, run_id: int, drafts: Sequence[Draft], reason: str | None) -> Run:
        """Result, entries and publication are one transaction. The first draft is the race's own."""
        plan = drafts[0].made.planned.plan if drafts else None
        values = {
            "state": "failed" if reason else "done",
            "reason": reason,
            "finished_at": datetime.now(UTC),
        }
        with self._writer.begin() as connection:
            for draft in drafts:
                insert_version(connection, draft)
            if plan:
                values |= plan.model_dump(include={"winner", "status", "objective", "lower_bound"})
                for position, entry in enumerate(plan.entries):
                    connection.execute(entries.insert().values(run_id=run_id, position=position, **_row(entry, plan)))
            connection.execute(runs.update().where(runs.c.id == run_id).values(values))
            return _one(connection, run_id)

    def get(self, run_id: int) -> Run | None:
        with self._reader.connect() as connection:
            return next(iter(_read(connection, sa.select(runs).where(runs.c.id == run_id))), None)

    def page(self, shop: str, limit: int, before: int | None = None, states: tuple[str, ...] = ()) -> list[Run]:
        """The newest first."""
        query = sa.select(runs).where(runs.c.shop == shop).order_by(runs.c.id.desc()).limit(limit)
        query = query if before is None else query.where(runs.c.id < before)
        with self._reader.connect() as connection:
            return _read(connection, query.where(runs.c.state.in_(states)) if states else query)

    def snapshot_id(self, run_id: int) -> int | None:
        with self._reader.connect() as connection:
            found: int | None = connection.scalar(sa.select(runs.c.snapshot_id).where(runs.c.id == run_id))
            return found
