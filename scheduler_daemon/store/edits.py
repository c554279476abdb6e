"""Operators' edits of a shop's data. One that is undone stays on record."""

from datetime import UTC, datetime

import sqlalchemy as sa

from monitoring.records import StoredEdit
from portfolio.rescheduling.edits import Edit
from scheduler_daemon.store.tables import edits


class Edits:
    """The table of operators' edits."""

    def __init__(self, engine: sa.Engine) -> None:
        self._reader = engine
        self._writer = engine.execution_options(writes=True)

    def add(self, shop: str, edit: Edit) -> StoredEdit:
        now = datetime.now(UTC)
        row = edits.insert().values(shop=shop, made_at=now, edit=edit.model_dump(mode="json"))
        with self._writer.begin() as connection:
            return StoredEdit(id=connection.execute(row.returning(edits.c.id)).scalar_one(), made_at=now, edit=edit)

    def undo(self, shop: str, edit_id: int) -> bool:
        standing = edits.update().where(edits.c.shop == shop, edits.c.id == edit_id, edits.c.undone_at.is_(None))
        with self._writer.begin() as connection:
            return bool(connection.execute(standing.values(undone_at=datetime.now(UTC))).rowcount)

    def standing(self, shop: str) -> list[StoredEdit]:
        """The oldest first."""
        query = sa.select(edits).where(edits.c.shop == shop, edits.c.undone_at.is_(None)).order_by(edits.c.id)
        with self._reader.connect() as connection:
            return [StoredEdit.model_validate(dict(row)) for row in connection.execute(query).mappings()]

    def changes(self, shop: str) -> int:
        """How often an edit was made or undone. Unlike a time, this grows whatever the clock does."""
        count = sa.select(sa.func.count() + sa.func.count(edits.c.undone_at)).where(edits.c.shop == shop)
        with self._reader.connect() as connection:
            return connection.execute(count).scalar_one()

    def changed_between(self, shop: str, begin: datetime, end: datetime) -> bool:
        changed = edits.c.made_at.between(begin, end) | edits.c.undone_at.between(begin, end)
        with self._reader.connect() as connection:
            return bool(connection.scalar(sa.select(sa.exists().where(edits.c.shop == shop, changed))))
