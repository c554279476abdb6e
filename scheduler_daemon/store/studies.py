"""What-if studies: their queue and their answers."""

from collections.abc import Collection
from datetime import UTC, datetime
from typing import Any, NamedTuple

import sqlalchemy as sa

from monitoring.records import Study
from portfolio.rescheduling.replay.bookings import Booking
from portfolio.rescheduling.strategy import Strategy
from scheduler_daemon.store.packing import BOOKINGS_BY_NAME, packed, unpacked
from scheduler_daemon.store.tables import studies

_FIELDS = [studies.c[name] for name in Study.model_fields]


class Question(NamedTuple):
    """What a study is about: one of these, or else the latest disruption."""

    job: dict[str, object] | None = None
    event: str | None = None
    events: list[dict[str, object]] | None = None


class Studies:
    """The table of what-if studies, which is both their queue and their answers."""

    def __init__(self, engine: sa.Engine) -> None:
        self._reader = engine
        self._writer = engine.execution_options(writes=True)

    def _write(self, change: sa.Insert | sa.Update) -> Study | None:
        with self._writer.begin() as connection:
            rows = connection.execute(change.returning(*_FIELDS)).mappings().all()
        return Study.model_validate(dict(rows[0])) if rows else None

    def _set(self, study_id: int, **values: Any) -> None:
        self._write(studies.update().where(studies.c.id == study_id).values(values))

    def queue(self, shop: str, time_limit: float, question: Question) -> Study:
        values = {"shop": shop, "time_limit": time_limit, "queued_at": datetime.now(UTC)} | question._asdict()
        study = self._write(studies.insert().values(state="queued", strategies=[], **values))
        assert study
        return study

    def claim(self) -> Study | None:
        waiting = studies.alias()
        oldest = sa.select(sa.func.min(waiting.c.id)).where(waiting.c.state == "queued").scalar_subquery()
        return self._write(studies.update().where(studies.c.id == oldest).values(state="running"))

    def open_count(self) -> int:
        with self._reader.connect() as connection:
            return connection.scalar(sa.select(sa.func.count()).where(studies.c.state.in_(("queued", "running")))) or 0

    def recover(self, under_way: Collection[int] = ()) -> None:
        cut_short = studies.update().where(studies.c.state == "running", studies.c.id.not_in(under_way))
        self._write(cut_short.values(state="failed", reason="it was cut short. Ask again."))

    def fail(self, study_id: int, reason: str) -> None:
        self._set(study_id, state="failed", reason=reason)

    def finish(
        self, study_id: int, strategies: list[Strategy], snapshot_id: int, bookings: dict[str, list[Booking]]
    ) -> None:
        answers = [strategy.model_dump(mode="json") for strategy in strategies]
        plans = packed(BOOKINGS_BY_NAME.dump_json(bookings))
        self._set(study_id, state="done", strategies=answers, snapshot_id=snapshot_id, bookings=plans)

    def accept(self, study_id: int, name: str) -> None:
        self._set(study_id, accepted=name)

    def get(self, study_id: int) -> Study | None:
        with self._reader.connect() as connection:
            row = connection.execute(sa.select(*_FIELDS).where(studies.c.id == study_id)).mappings().first()
        return Study.model_validate(dict(row)) if row else None

    def latest(self, shop: str, limit: int) -> list[Study]:
        query = sa.select(*_FIELDS).where(studies.c.shop == shop).order_by(studies.c.id.desc()).limit(limit)
        with self._reader.connect() as connection:
            return [Study.model_validate(dict(row)) for row in connection.execute(query).mappings()]

    def bookings(self, study_id: int, name: str) -> tuple[int, list[Booking]]:
        """A strategy's plan, after the id of the snapshot whose moments it is in."""
        query = sa.select(studies.c.snapshot_id, studies.c.bookings).where(studies.c.id == study_id)
        with self._reader.connect() as connection:
            snapshot_id, plans = connection.execute(query).one()
        return snapshot_id, BOOKINGS_BY_NAME.validate_json(unpacked(plans))[name]
