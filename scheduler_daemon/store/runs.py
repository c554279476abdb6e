"""Runs: the queue, and the history with its entries."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import UTC, date, datetime

import sqlalchemy as sa
import structlog

from monitoring.records import Run, Trigger
from monitoring.wins import behind, finders
from portfolio.plan import Entry, Plan
from scheduler_daemon.store.deliveries import announce
from scheduler_daemon.store.tables import entries, runs
from scheduler_daemon.store.versions import Draft, insert_version

MOST_ATTEMPTS = 3
_OF_SHOP = runs.c.shop == sa.bindparam("shop")
_FIRST_WAITING = sa.select(sa.func.min(runs.c.id)).where(_OF_SHOP, runs.c.state == "queued")
_LAST_DAY = sa.select(sa.func.max(runs.c.daily_day)).where(_OF_SHOP)


class ClaimLost(Exception):  # noqa: N818 - it reads as a sentence where it is caught
    """Another daemon has taken the run up, or it has ended, since it was claimed."""


def _read(connection: sa.Connection, query: sa.Executable) -> list[Run]:
    rows = connection.execute(query).mappings().all()
    listed = defaultdict(list)
    own = sa.select(entries.c.run_id, entries.c.document).where(entries.c.run_id.in_([row["id"] for row in rows]))
    for run_id, document in connection.execute(own.order_by(entries.c.position)):
        listed[run_id].append(Entry.model_validate_json(document))
    return [Run.model_validate({**row, "entries": listed[row["id"]]}) for row in rows]


def _one(connection: sa.Connection, run_id: int) -> Run:
    return _read(connection, sa.select(runs).where(runs.c.id == run_id))[0]


def _row(entry: Entry, plan: Plan) -> dict[str, object]:
    heats = [each.heat_objective for each in plan.entries if each.heat_objective is not None]
    winner = next((each for each in plan.entries if each.solver == plan.winner), entry)
    return entry.model_dump(include={"solver", "outcome", "core_seconds", "reason"}) | {
        "behind": behind(entry, plan),
        "led_heat": bool(heats) and entry.heat_objective == min(heats),
        "built_upon": winner is not entry and entry.solver in winner.built_on,
        "found": finders(plan.entries).get(entry.solver, 0),
        "polished": entry.polished is not None,
        "document": entry.model_dump_json(),
    }


def _as_claimed(run: Run) -> sa.Update:
    """Each claim has its own start, which keeps a daemon that has lost the lead from ending the run."""
    return runs.update().where(runs.c.id == run.id, runs.c.state == "running", runs.c.started_at == run.started_at)


def _take_up_again(connection: sa.Connection, cut_short: sa.Update, cause: str) -> None:
    connection.execute(cut_short.where(runs.c.attempts < MOST_ATTEMPTS).values(state="queued"))
    reason = f"it was cut short {MOST_ATTEMPTS} times. Reschedule to try again. The last time, {cause}"
    given_up = cut_short.values(state="failed", reason=reason, finished_at=datetime.now(UTC))
    for shop, run_id in connection.execute(given_up.returning(runs.c.shop, runs.c.id)).all():
        announce(connection, "run.failed", shop, run_id)
        structlog.get_logger().error("run given up", run=run_id, shop=shop, reason=reason)


class Runs:
    """The table of runs, which is both the queue and the history."""

    def __init__(self, engine: sa.Engine) -> None:
        self._reader = engine
        self._writer = engine.execution_options(writes=True)

    def queue(
        self,
        shop: str,
        trigger: Trigger,
        day: date,
        time_limit: float,
        make_up: bool = False,
        now: datetime | None = None,
    ) -> Run:
        """The table refuses a day's second daily run, but for a make-up. Events share any run that still waits."""
        row = runs.insert().values(
            shop=shop,
            trigger=trigger,
            state="queued",
            day=day,
            daily_day=day if trigger == "daily" and not make_up else None,
            time_limit=time_limit,
            attempts=0,
            queued_at=now or datetime.now(UTC),
        )
        with self._writer.begin() as connection:
            shared = connection.scalar(_FIRST_WAITING, {"shop": shop}) if trigger == "event" else None
            return _one(connection, shared or connection.execute(row.returning(runs.c.id)).scalar_one())

    def waiting(self, shop: str) -> Run | None:
        with self._reader.connect() as connection:
            run_id = connection.scalar(_FIRST_WAITING, {"shop": shop})
            return _one(connection, run_id) if run_id else None

    def last_daily_day(self, shop: str) -> date | None:
        with self._reader.connect() as connection:
            day: date | None = connection.scalar(_LAST_DAY, {"shop": shop})
            return day

    def free_days_run_after(self, moment: datetime) -> None:
        """Those runs stay in the history, but no longer count as their day's daily run."""
        early = runs.c.daily_day.is_not(None), runs.c.queued_at > moment
        with self._reader.connect() as connection:
            ids = list(connection.scalars(sa.select(runs.c.id).where(*early)))
        if ids:
            with self._writer.begin() as connection:
                connection.execute(runs.update().where(runs.c.id.in_(ids)).values(daily_day=None))

    def lacked_its_source(self, shop: str) -> Run | None:
        """The last daily run, if it failed before it had a snapshot and no run has turned to the source since."""
        own = (
            sa.select(runs).where(runs.c.shop == shop, runs.c.state != "cancelled").order_by(runs.c.id.desc()).limit(1)
        )
        lacking = sa.and_(runs.c.state == "failed", runs.c.snapshot_id.is_(None))
        with self._reader.connect() as connection:
            found = _read(
                connection, own.where(sa.or_(runs.c.trigger == "daily", (runs.c.trigger == "manual") & ~lacking))
            )
        lacked = found and found[0].state == "failed" and self.snapshot_id(found[0].id) is None
        return found[0] if lacked else None

    def open_by_shop(self) -> dict[str, int]:
        """How many are queued or running."""
        counts = sa.select(runs.c.shop, sa.func.count()).where(runs.c.state.in_(("queued", "running")))
        with self._reader.connect() as connection:
            return dict(connection.execute(counts.group_by(runs.c.shop)).all())

    def claim(self) -> Run | None:
        """Start a shop's oldest queued run. Shops take turns, and none has two under way."""
        other = runs.alias()
        busy = sa.select(other.c.shop).where(other.c.state == "running")
        served = sa.select(other.c.started_at).where(other.c.shop == runs.c.shop, other.c.started_at.is_not(None))
        last_served = served.order_by(other.c.id.desc()).limit(1).scalar_subquery()
        waiting = sa.select(runs.c.id).where(runs.c.state == "queued", runs.c.shop.not_in(busy))
        with self._writer.begin() as connection:
            run_id = connection.scalar(waiting.order_by(last_served.nulls_first(), runs.c.id).limit(1))
            if run_id is None:
                return None
            started = {"state": "running", "started_at": datetime.now(UTC), "attempts": runs.c.attempts + 1}
            connection.execute(runs.update().where(runs.c.id == run_id).values(started))
            return _one(connection, run_id)

    def release(self, run: Run) -> None:
        """Put back a run that was cut short by no fault of its own; that attempt does not count."""
        with self._writer.begin() as connection:
            connection.execute(_as_claimed(run).values(state="queued", attempts=runs.c.attempts - 1))

    def cancel(self, run_id: int) -> bool:
        """Cancel a run that is still waiting. False if it is not."""
        waiting = runs.update().where(runs.c.id == run_id, runs.c.state == "queued")
        with self._writer.begin() as connection:
            return bool(connection.execute(waiting.values(state="cancelled", finished_at=datetime.now(UTC))).rowcount)

    def ask_to_stop(self, run_id: int) -> bool:
        """The daemon that has its race finds the wish here. False if it is not running."""
        running = runs.update().where(runs.c.id == run_id, runs.c.state == "running")
        with self._writer.begin() as connection:
            return bool(connection.execute(running.values(stop_asked=True)).rowcount)

    def to_stop(self, under_way: Collection[int]) -> set[int]:
        """Those that somebody has asked to stop, or whose shop has been removed."""
        wanted = sa.select(runs.c.id).where(runs.c.id.in_(under_way), ~runs.c.stop_asked)
        with self._reader.connect() as connection:
            return set(under_way) - set(connection.scalars(wanted))

    def retry(self, run: Run, cause: str) -> None:
        """Queue it again, unless it has been tried too often."""
        with self._writer.begin() as connection:
            _take_up_again(connection, _as_claimed(run), cause)

    def recover(self, under_way: Collection[int] = ()) -> None:
        """Retry the runs that a daemon left behind."""
        left = runs.update().where(runs.c.state == "running", runs.c.id.not_in(under_way))
        with self._writer.begin() as connection:
            _take_up_again(connection, left, "the daemon itself ended or failed. See its log.")

    def set_snapshot(self, run_id: int, snapshot_id: int) -> None:
        with self._writer.begin() as connection:
            connection.execute(runs.update().where(runs.c.id == run_id).values(snapshot_id=snapshot_id))

    def finish(self, run: Run, drafts: Sequence[Draft], reason: str | None) -> Run:
        """Result, entries and publication are one transaction. The first draft is the race's own. Raises ClaimLost."""
        plan = drafts[0].stored_plan.planned.plan if drafts else None
        values = {
            "state": "failed" if reason else "done",
            "reason": reason,
            "finished_at": datetime.now(UTC),
        }
        values |= plan.model_dump(include={"winner", "status", "objective", "lower_bound"}) if plan else {}
        with self._writer.begin() as connection:
            if not connection.execute(_as_claimed(run).values(values)).rowcount:
                raise ClaimLost
            for draft in drafts:
                insert_version(connection, draft)
            if reason:
                announce(connection, "run.failed", run.shop, run.id)
            if plan:
                for position, entry in enumerate(plan.entries):
                    connection.execute(entries.insert().values(run_id=run.id, position=position, **_row(entry, plan)))
            return _one(connection, run.id)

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
