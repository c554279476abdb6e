"""The facts that stand beside each snapshot; whether an event was told ahead of its time; the event of a study.

A snapshot from before this revision gets its facts when it is first read.
"""

from datetime import timedelta

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

ID = sa.BigInteger().with_variant(sa.Integer, "sqlite")
CLOCK_ERROR = timedelta(minutes=5)
EVENTS = sa.table(
    "events",
    sa.column("sequence"),
    sa.column("type"),
    sa.column("at", sa.DateTime),
    sa.column("received_at", sa.DateTime),
    sa.column("ahead", sa.Boolean),
)


def _mark_announced_stops() -> None:
    connection = op.get_bind()
    is_stop = EVENTS.c.type.in_(["machine_down", "worker_absent", "tool_down"])
    stops = sa.select(EVENTS.c.sequence, EVENTS.c.at, EVENTS.c.received_at).where(is_stop)
    for sequence, at, received_at in connection.execute(stops.where(EVENTS.c.at > EVENTS.c.received_at)).all():
        if at > received_at + CLOCK_ERROR:
            connection.execute(EVENTS.update().where(EVENTS.c.sequence == sequence).values(ahead=True))


def upgrade() -> None:
    op.create_table(
        "uploads",
        sa.Column("snapshot_id", ID, sa.ForeignKey("snapshots.id", name="uploads_snapshot"), primary_key=True),
        sa.Column("shop", sa.String(64), sa.ForeignKey("shops.name", name="uploads_shop"), nullable=False),
        sa.Column("upload", sa.LargeBinary, nullable=False),
        sa.Column("standing", sa.LargeBinary, nullable=False),
    )
    op.create_index("uploads_in_order", "uploads", ["shop", "snapshot_id"])
    op.add_column("events", sa.Column("ahead", sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("studies", sa.Column("event", sa.Text))
    _mark_announced_stops()
