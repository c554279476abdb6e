"""The wish to stop a run, and ids that SQLite does not give out again after a shop is removed."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

NUMBERED = ("snapshots", "runs", "trials", "events", "versions", "studies", "edits", "deliveries")


def upgrade() -> None:
    op.add_column("runs", sa.Column("stop_asked", sa.Boolean, nullable=False, server_default=sa.false()))
    if op.get_bind().dialect.name == "sqlite":
        for table in NUMBERED:
            with op.batch_alter_table(table, recreate="always", table_kwargs={"sqlite_autoincrement": True}):
                pass
