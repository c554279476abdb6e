"""Shops, snapshots, runs, entries, events, versions, studies and edits."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "shops",
        sa.Column("name", sa.String(64), primary_key=True),
        sa.Column("preferences", sa.JSON, nullable=False),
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
        sa.Column("document", sa.LargeBinary, nullable=False),
        sa.Column("understood", sa.JSON, nullable=False),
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
        sa.Index("runs_by_day", "shop", "day"),
    )
    op.create_table(
        "entries",
        sa.Column("run_id", sa.Integer, sa.ForeignKey("runs.id", name="entries_run"), primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("solver", sa.Text, nullable=False),
        sa.Column("outcome", sa.String(8), nullable=False),
        sa.Column("core_seconds", sa.Float, nullable=False),
        sa.Column("behind", sa.Float),
        sa.Column("led_heat", sa.Boolean, nullable=False),
        sa.Column("built_upon", sa.Boolean, nullable=False),
        sa.Column("reason", sa.Text),
        sa.Column("document", sa.Text, nullable=False),
        sa.Index("entries_merits", "run_id", "solver", "outcome", "behind", "core_seconds", "led_heat", "built_upon"),
    )
    op.create_table(
        "events",
        sa.Column("sequence", sa.Integer, primary_key=True),
        sa.Column("shop", sa.String(64), sa.ForeignKey("shops.name", name="events_shop"), nullable=False),
        sa.Column("id", sa.String(200), nullable=False),
        sa.Column("type", sa.String(32), nullable=False),
        sa.Column("received_at", sa.DateTime, nullable=False),
        sa.Column("snapshot_id", sa.Integer, sa.ForeignKey("snapshots.id", name="events_snapshot"), nullable=False),
        sa.Column("at", sa.DateTime),
        sa.Column("given", sa.Text, nullable=False),
        sa.Column("resolved", sa.Text, nullable=False),
        sa.UniqueConstraint("shop", "id", name="one_event_an_id"),
    )
    op.create_table(
        "versions",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("shop", sa.String(64), sa.ForeignKey("shops.name", name="versions_shop"), nullable=False, index=True),
        sa.Column("run", sa.Integer, sa.ForeignKey("runs.id", name="versions_run"), nullable=False, index=True),
        sa.Column("kind", sa.String(12), nullable=False),
        sa.Column("state", sa.String(12), nullable=False),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.Column("published_at", sa.DateTime),
        sa.Column("start", sa.Text),
        sa.Column("objective", sa.BigInteger),
        sa.Column("late_orders", sa.Integer, nullable=False),
        sa.Column("moves", sa.Integer),
        sa.Column("snapshot_id", sa.Integer, sa.ForeignKey("snapshots.id", name="versions_snapshot"), nullable=False),
        sa.Column("now", sa.BigInteger, nullable=False),
        sa.Column("last_event", sa.Integer, nullable=False),
        sa.Column("follows", sa.Integer),
        sa.Column("snapshot", sa.LargeBinary, nullable=False),
        sa.Column("plan", sa.LargeBinary, nullable=False),
        sa.Column("past", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "studies",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("shop", sa.String(64), sa.ForeignKey("shops.name", name="studies_shop"), nullable=False),
        sa.Column("state", sa.String(12), nullable=False, index=True),
        sa.Column("time_limit", sa.Float, nullable=False),
        sa.Column("queued_at", sa.DateTime, nullable=False),
        sa.Column("job", sa.JSON),
        sa.Column("strategies", sa.JSON, nullable=False),
        sa.Column("reason", sa.Text),
        sa.Column("accepted", sa.Text),
        sa.Column("snapshot_id", sa.Integer, sa.ForeignKey("snapshots.id", name="studies_snapshot")),
        sa.Column("bookings", sa.LargeBinary),
    )
    op.create_table(
        "edits",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("shop", sa.String(64), sa.ForeignKey("shops.name", name="edits_shop"), nullable=False, index=True),
        sa.Column("made_at", sa.DateTime, nullable=False),
        sa.Column("undone_at", sa.DateTime),
        sa.Column("edit", sa.JSON, nullable=False),
    )
