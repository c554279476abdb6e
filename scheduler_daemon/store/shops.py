"""Shops and the snapshots that they were given."""

import hashlib
from datetime import UTC, datetime
from typing import Any, Literal, NamedTuple

import sqlalchemy as sa

from portfolio.snapshot.model import Snapshot
from scheduler_daemon.settings import Preferences
from scheduler_daemon.store.packing import packed, unpacked
from scheduler_daemon.store.tables import entries, metadata, runs, shops, snapshots
from scheduler_daemon.store.uploads import Reconciled, insert_upload

Origin = Literal["put", "source"]


_OWN = snapshots.alias()
_NEWEST = sa.select(sa.func.max(_OWN.c.id)).where(_OWN.c.shop == shops.c.name).correlate(shops).scalar_subquery()
_ALL = (
    sa.select(shops.c.name, shops.c.created_at, snapshots.c.id, snapshots.c.timezone, shops.c.preferences)
    .outerjoin_from(shops, snapshots, snapshots.c.id == _NEWEST)
    .order_by(shops.c.name)
)
_NAMED = _ALL.where(shops.c.name == sa.bindparam("name"))


class ShopRecord(NamedTuple):
    """A shop as the store knows it: its name, its current snapshot and its operators' preferences."""

    name: str
    created_at: datetime
    snapshot_id: int | None  # the current one
    timezone: str | None  # if that names one
    preferences: Preferences


class SubmittedSnapshot(NamedTuple):
    """The bytes that a snapshot was read from, by which the same file is recognised when it comes again."""

    name: str
    content: bytes
    mapping: bytes = b""  # that it is read by

    @property
    def digest(self) -> str:
        return hashlib.sha256(hashlib.sha256(self.mapping).digest() + self.content).hexdigest()


def _repeated(connection: sa.Connection, shop: str, origin: Origin, given: SubmittedSnapshot) -> int | None:
    newest = sa.select(snapshots.c.id, snapshots.c.origin, snapshots.c.digest).where(snapshots.c.shop == shop)
    current = connection.execute(newest.order_by(snapshots.c.id.desc()).limit(1)).first()
    return int(current.id) if current and (current.origin, current.digest) == (origin, given.digest) else None


class Shops:
    """The tables of shops and of their snapshots."""

    def __init__(self, engine: sa.Engine) -> None:
        self._reader = engine
        self._writer = engine.execution_options(writes=True)

    @staticmethod
    def _ensure(connection: sa.Connection, name: str, now: datetime) -> None:
        if connection.scalar(sa.select(shops.c.name).where(shops.c.name == name)) is None:
            connection.execute(shops.insert().values(name=name, created_at=now, preferences={}))

    def add(self, name: str, now: datetime) -> None:
        with self._writer.begin() as connection:
            self._ensure(connection, name, now)

    def remove(self, name: str) -> None:
        """With every row that belongs to it. The record of who changed what stays."""
        own_runs = sa.select(runs.c.id).where(runs.c.shop == name)
        with self._writer.begin() as connection:
            connection.execute(entries.delete().where(entries.c.run_id.in_(own_runs)))
            for table in reversed(metadata.sorted_tables):
                if "shop" in table.c:
                    connection.execute(table.delete().where(table.c.shop == name))
            connection.execute(shops.delete().where(shops.c.name == name))

    def _select(self, query: sa.Executable, **values: str) -> list[ShopRecord]:
        with self._reader.connect() as connection:
            rows = connection.execute(query, values)
            return [ShopRecord._make([*row[:-1], Preferences(**row.preferences)]) for row in rows]

    def all(self) -> list[ShopRecord]:
        return self._select(_ALL)

    def get(self, name: str) -> ShopRecord | None:
        return next(iter(self._select(_NAMED, name=name)), None)

    def prefer(self, shop: str, preferences: Preferences) -> None:
        with self._writer.begin() as connection:
            connection.execute(
                shops.update().where(shops.c.name == shop).values(preferences=preferences.model_dump(mode="json"))
            )

    def mapping(self, shop: str) -> str | None:
        with self._reader.connect() as connection:
            text: str | None = connection.scalar(sa.select(shops.c.mapping).where(shops.c.name == shop))
            return text

    def keep_mapping(self, shop: str, text: str | None) -> None:
        with self._writer.begin() as connection:
            connection.execute(shops.update().where(shops.c.name == shop).values(mapping=text))

    def save_snapshot(
        self,
        shop: str,
        origin: Origin,
        given: SubmittedSnapshot,
        snapshot: Snapshot,
        understood: list[str],
        reconciled: Reconciled | None = None,
    ) -> int:
        """Make a valid snapshot the shop's current one, and the shop if it is new."""
        now = datetime.now(UTC)
        row = snapshots.insert().values(
            shop=shop,
            received_at=now,
            origin=origin,
            name=given.name,
            timezone=snapshot.timezone if "timezone" in snapshot.model_fields_set else None,
            digest=given.digest,
            content=given.content,
            document=packed(snapshot.model_dump_json(exclude_unset=True)),
            understood=understood,
        )
        with self._writer.begin() as connection:
            self._ensure(connection, shop, now)
            if (repeated := _repeated(connection, shop, origin, given)) is not None:
                return repeated
            snapshot_id = int(connection.execute(row.returning(snapshots.c.id)).scalar_one())
            if reconciled:
                insert_upload(connection, shop, snapshot_id, reconciled)
            return snapshot_id

    def repeated(self, shop: str, origin: Origin, given: SubmittedSnapshot) -> int | None:
        """The id of the shop's current snapshot, if these are its bytes again."""
        with self._reader.connect() as connection:
            return _repeated(connection, shop, origin, given)

    def is_new_from_source(self, shop: str, given: SubmittedSnapshot) -> bool:
        read = sa.select(snapshots.c.digest).where(snapshots.c.shop == shop, snapshots.c.origin == "source")
        with self._reader.connect() as connection:
            return bool(connection.scalar(read.order_by(snapshots.c.id.desc()).limit(1)) != given.digest)

    def _fields(self, snapshot_id: int, *names: str) -> sa.Row[*tuple[Any, ...]]:
        query = sa.select(*(snapshots.c[name] for name in names)).where(snapshots.c.id == snapshot_id)
        with self._reader.connect() as connection:
            return connection.execute(query).one()

    def given(self, snapshot_id: int) -> SubmittedSnapshot:
        return SubmittedSnapshot(*self._fields(snapshot_id, "name", "content"))

    def document(self, snapshot_id: int) -> bytes:
        """Empty if it is pruned."""
        document = self._fields(snapshot_id, "document")[0]
        return unpacked(document) if document else b""

    def understood(self, snapshot_id: int) -> list[str]:
        return list(self._fields(snapshot_id, "understood")[0])
