"""For each snapshot: how it compared with the one before, and the facts that stood beside it."""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import sqlalchemy as sa

from portfolio.rescheduling.facts.model import Standing, Upload
from scheduler_daemon.store.packing import packed, unpacked
from scheduler_daemon.store.tables import uploads


class Reconciled(NamedTuple):
    """An upload, and what stood after it."""

    upload: Upload
    standing: Standing


def insert_upload(connection: sa.Connection, shop: str, snapshot_id: int, reconciled: Reconciled) -> None:
    documents = {name: packed(part.model_dump_json()) for name, part in reconciled._asdict().items()}
    connection.execute(uploads.insert().values(shop=shop, snapshot_id=snapshot_id, **documents))


class Uploads:
    """The table of uploads. A shop's first snapshot, and one from before the table, has no row until it is read."""

    def __init__(self, engine: sa.Engine) -> None:
        self._reader = engine
        self._writer = engine.execution_options(writes=True)

    def add(self, shop: str, snapshot_id: int, reconciled: Reconciled) -> None:
        """Unless another thread or daemon has just done so."""
        with contextlib.suppress(sa.exc.IntegrityError), self._writer.begin() as connection:
            insert_upload(connection, shop, snapshot_id, reconciled)

    def _document(self, snapshot_id: int, column: str) -> bytes | None:
        with self._reader.connect() as connection:
            found = connection.scalar(sa.select(uploads.c[column]).where(uploads.c.snapshot_id == snapshot_id))
        return None if found is None else unpacked(found)

    def standing(self, snapshot_id: int) -> Standing | None:
        document = self._document(snapshot_id, "standing")
        return None if document is None else Standing.model_validate_json(document)

    def between(self, shop: str, after: int, last: int) -> Iterator[tuple[int, Upload]]:
        """Each after its snapshot's id, the oldest first."""
        ids = sa.select(uploads.c.snapshot_id).where(uploads.c.shop == shop).order_by(uploads.c.snapshot_id)
        with self._reader.connect() as connection:
            found = list(connection.scalars(ids.where(uploads.c.snapshot_id > after, uploads.c.snapshot_id <= last)))
        return ((each, Upload.model_validate_json(self._document(each, "upload") or b"")) for each in found)
