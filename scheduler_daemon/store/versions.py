"""Every plan that a shop has had or was offered, each with the snapshot that it solves."""

from datetime import UTC, datetime
from functools import lru_cache
from typing import Literal, NamedTuple

import sqlalchemy as sa

from monitoring.records import Version, VersionKind, VersionState
from portfolio.explaining.overview import Overview, overview_of
from portfolio.plan import Plan
from portfolio.rescheduling.changes import SnapshotWithPlan, tardiness
from portfolio.rescheduling.replay.bookings import Booking
from portfolio.shop.shop import Shop
from portfolio.snapshot.model import Snapshot
from scheduler_daemon.store.deliveries import announce
from scheduler_daemon.store.packing import BOOKINGS, packed, unpacked
from scheduler_daemon.store.tables import versions

REMEMBERED = 6


class PlanInputs(NamedTuple):
    """What was known when a plan was made."""

    snapshot_id: int  # of the given snapshot that was rolled forward
    now: int  # the moment of that snapshot at which the plan starts
    last_event: int  # by sequence
    follows: int | None  # the version in force


class StoredPlan(NamedTuple):
    """A plan with the snapshot that it solves and with what was known when it was made."""

    inputs: PlanInputs
    planned: SnapshotWithPlan
    past: list[Booking]  # what the floor had been told until then, in moments of the given snapshot


class Draft(NamedTuple):
    """A version of a shop's plan that is about to be stored."""

    shop: str
    run: int
    kind: VersionKind
    state: VersionState
    stored_plan: StoredPlan
    overview: Overview | None = None


def _publish(connection: sa.Connection, shop: str, run: int, version_id: int) -> None:
    own = versions.update().where(versions.c.shop == shop)
    connection.execute(own.where(versions.c.id == version_id).values(state="published", published_at=datetime.now(UTC)))
    connection.execute(own.where(versions.c.id < version_id, versions.c.state == "proposed").values(state="outdated"))
    announce(connection, "plan.published", shop, run, version_id)


def insert_version(connection: sa.Connection, draft: Draft) -> int:
    inputs, planned, past = draft.stored_plan
    snapshot, plan = planned
    row = versions.insert().values(
        shop=draft.shop,
        run=draft.run,
        kind=draft.kind,
        state=draft.state,
        created_at=datetime.now(UTC),
        start=snapshot.start,
        objective=plan.objective,
        late_orders=sum(map(bool, tardiness(planned).values())),
        moves=plan.changes and plan.changes.moves,
        snapshot=packed(snapshot.model_dump_json(exclude_unset=True)),
        plan=packed(plan.model_dump_json()),
        past=packed(BOOKINGS.dump_json(past)),
        overview=draft.overview and packed(draft.overview.model_dump_json()),
        **inputs._asdict(),
    )
    version_id: int = connection.execute(row.returning(versions.c.id)).scalar_one()
    if draft.state == "published":
        _publish(connection, draft.shop, draft.run, version_id)
    elif draft.state == "proposed":
        announce(connection, "plan.proposed", draft.shop, draft.run, version_id)
    return version_id


class Versions:
    """The table of versions. A shop's newest published one is in force."""

    def __init__(self, engine: sa.Engine) -> None:
        self._reader = engine
        self._writer = engine.execution_options(writes=True)
        self.stored_plan = lru_cache(REMEMBERED)(self._stored_plan)
        self.overview = lru_cache(REMEMBERED)(self._overview)

    def _newest(self, *conditions: sa.ColumnElement[bool], limit: int = 1) -> list[Version]:
        query = sa.select(*(versions.c[name] for name in Version.model_fields)).where(*conditions)
        with self._reader.connect() as connection:
            rows = connection.execute(query.order_by(versions.c.id.desc()).limit(limit)).mappings()
            return [Version.model_validate(dict(row)) for row in rows]

    def _one(self, *conditions: sa.ColumnElement[bool]) -> Version | None:
        return next(iter(self._newest(*conditions)), None)

    def add(self, draft: Draft) -> Version:
        with self._writer.begin() as connection:
            version_id = insert_version(connection, draft)
        return self._newest(versions.c.id == version_id)[0]

    def publish(self, version: Version) -> Version:
        with self._writer.begin() as connection:
            _publish(connection, version.shop, version.run, version.id)
        return self._newest(versions.c.id == version.id)[0]

    def get(self, version_id: int) -> Version | None:
        return self._one(versions.c.id == version_id)

    def of_run(self, run_id: int) -> Version | None:
        return self._one(versions.c.run == run_id)

    def latest(self, shop: str, state: VersionState | None = None) -> Version | None:
        return self._one(versions.c.shop == shop, *([versions.c.state == state] if state else []))

    def published_before_run(self, shop: str, run_id: int) -> Version | None:
        return self._one(versions.c.shop == shop, versions.c.state == "published", versions.c.run < run_id)

    def published_before_event(self, shop: str, sequence: int) -> Version | None:
        return self._one(versions.c.shop == shop, versions.c.state == "published", versions.c.last_event < sequence)

    def page(self, shop: str, limit: int, before: int | None = None) -> list[Version]:
        return self._newest(versions.c.shop == shop, *([versions.c.id < before] if before else []), limit=limit)

    def document(self, version_id: int, part: Literal["snapshot", "plan"]) -> bytes:
        with self._reader.connect() as connection:
            query = sa.select(versions.c[part]).where(versions.c.id == version_id)
            return unpacked(connection.execute(query).scalar_one())

    def inputs(self, version_id: int) -> PlanInputs:
        query = sa.select(*(versions.c[name] for name in PlanInputs._fields)).where(versions.c.id == version_id)
        with self._reader.connect() as connection:
            return PlanInputs._make(connection.execute(query).one())

    def _overview(self, version_id: int) -> Overview:
        """Of a version that has a schedule. Most that are not from a race last only seconds, and have none stored."""
        with self._reader.connect() as connection:
            stored = connection.execute(sa.select(versions.c.overview).where(versions.c.id == version_id)).scalar_one()
        if stored:
            return Overview.model_validate_json(unpacked(stored))
        snapshot, plan = self.stored_plan(version_id).planned
        return overview_of(Shop(snapshot), plan)

    def _stored_plan(self, version_id: int) -> StoredPlan:
        with self._reader.connect() as connection:
            row = connection.execute(sa.select(versions).where(versions.c.id == version_id)).one()
        return StoredPlan(
            PlanInputs(row.snapshot_id, row.now, row.last_event, row.follows),
            SnapshotWithPlan(
                Snapshot.model_validate_json(unpacked(row.snapshot)), Plan.model_validate_json(unpacked(row.plan))
            ),
            BOOKINGS.validate_json(unpacked(row.past)),
        )
