"""Shops, snapshots, runs, entries and plans."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "shops",
        sa.Column("name", sa.String(64), primary_key=True),
        sa.Column("created_at", sa.DateTime, nullable=False),
    )
    op.create_table(
        "snapshots",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column(
            "shop", sa.String(64), sa.ForeignKey("shops.name", name="snapshots_shop"), nullable=False, index=True
        ),
        sa.Column("received_at", sa.DateTime, nullable=False),
        sa.Column("origin", sa.String(8), nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("timezone", sa.Text),
        sa.Column("digest", sa.String(64), nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "runs",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("shop", sa.String(64), sa.ForeignKey("shops.name", name="runs_shop"), nullable=False),
        sa.Column("trigger", sa.String(8), nullable=False),
        sa.Column("state", sa.String(12), nullable=False, index=True),
        sa.Column("day", sa.Date, nullable=False),
        sa.Column("daily_day", sa.Date),
        sa.Column("time_limit", sa.Float, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("queued_at", sa.DateTime, nullable=False),
        sa.Column("started_at", sa.DateTime),
        sa.Column("finished_at", sa.DateTime),
        sa.Column("snapshot_id", sa.Integer, sa.ForeignKey("snapshots.id", name="runs_snapshot")),
        sa.Column("winner", sa.Text),
        sa.Column("status", sa.String(12)),
        sa.Column("objective", sa.BigInteger),
        sa.Column("lower_bound", sa.BigInteger),
        sa.Column("reason", sa.Text),
        sa.UniqueConstraint("shop", "daily_day", name="one_daily_run_a_day"),
    )
    op.create_table(
        "entries",
        sa.Column("run_id", sa.Integer, sa.ForeignKey("runs.id", name="entries_run"), primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("solver", sa.Text, nullable=False),
        sa.Column("outcome", sa.String(8), nullable=False),
        sa.Column("document", sa.Text, nullable=False),
    )
    op.create_table(
        "plans",
        sa.Column("run_id", sa.Integer, sa.ForeignKey("runs.id", name="plans_run"), primary_key=True),
        sa.Column("document", sa.Text, nullable=False),
    )
