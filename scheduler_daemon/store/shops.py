"""Shops and the snapshots that they were given."""

import hashlib
from datetime import UTC, datetime
from typing import Literal, NamedTuple

import sqlalchemy as sa

from scheduler_daemon.store.tables import shops, snapshots

Origin = Literal["put", "source"]


class ShopRecord(NamedTuple):
    name: str
    created_at: datetime
    snapshot_id: int | None  # the current one
    timezone: str | None  # if that names one


class StoredSnapshot(NamedTuple):
    name: str
    content: bytes


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Shops:
    def __init__(self, engine: sa.Engine) -> None:
        self._reader, self._writer = engine, engine.execution_options(writes=True)

    @staticmethod
    def _ensure(connection: sa.Connection, name: str, now: datetime) -> None:
        if connection.scalar(sa.select(shops.c.name).where(shops.c.name == name)) is None:
            connection.execute(shops.insert().values(name=name, created_at=now))

    def add(self, name: str, now: datetime) -> None:
        with self._writer.begin() as connection:
            self._ensure(connection, name, now)

    def _select(self, *conditions: sa.ColumnElement[bool]) -> list[ShopRecord]:
        own = snapshots.alias()
        newest = sa.select(sa.func.max(own.c.id)).where(own.c.shop == shops.c.name).correlate(shops).scalar_subquery()
        query = sa.select(shops.c.name, shops.c.created_at, snapshots.c.id, snapshots.c.timezone)
        query = (
            query.outerjoin_from(shops, snapshots, snapshots.c.id == newest).where(*conditions).order_by(shops.c.name)
        )
        with self._reader.connect() as connection:
            return [ShopRecord(*row) for row in connection.execute(query)]

    def all(self) -> list[ShopRecord]:
        return self._select()

    def get(self, name: str) -> ShopRecord | None:
        return next(iter(self._select(shops.c.name == name)), None)

    def save_snapshot(self, shop: str, origin: Origin, name: str, content: bytes, timezone: str | None) -> int:
        """Make a valid snapshot the shop's current one, and the shop if it is new."""
        now, digest = datetime.now(UTC), _digest(content)
        newest = sa.select(snapshots.c.id, snapshots.c.origin, snapshots.c.digest).where(snapshots.c.shop == shop)
        with self._writer.begin() as connection:
            self._ensure(connection, shop, now)
            current = connection.execute(newest.order_by(snapshots.c.id.desc()).limit(1)).first()
            if current and (current.origin, current.digest) == (origin, digest):
                return int(current.id)
            row = snapshots.insert().values(
                shop=shop, received_at=now, origin=origin, name=name, timezone=timezone, digest=digest, content=content
            )
            return int(connection.execute(row.returning(snapshots.c.id)).scalar_one())

    def is_new_from_source(self, shop: str, content: bytes) -> bool:
        read = sa.select(snapshots.c.digest).where(snapshots.c.shop == shop, snapshots.c.origin == "source")
        with self._reader.connect() as connection:
            return bool(connection.scalar(read.order_by(snapshots.c.id.desc()).limit(1)) != _digest(content))

    def snapshot(self, snapshot_id: int) -> StoredSnapshot:
        query = sa.select(snapshots.c.name, snapshots.c.content).where(snapshots.c.id == snapshot_id)
        with self._reader.connect() as connection:
            return StoredSnapshot(*connection.execute(query).one())
