"""The tables. Each change here needs a migration."""

from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa


class Instant(sa.TypeDecorator[datetime]):
    """A column for a point in time. It is kept in UTC, since SQLite drops the zone."""

    impl = sa.DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Any) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Any) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


class SafeText(sa.TypeDecorator[str]):
    """Users' text. PostgreSQL takes no NUL, and neither database half of a surrogate pair."""

    impl = sa.String
    cache_ok = True

    def load_dialect_impl(self, dialect: sa.Dialect) -> sa.types.TypeEngine[Any]:
        return self.impl_instance if self.length else sa.Text()

    def process_bind_param(self, value: str | None, dialect: sa.Dialect) -> str | None:
        text = value and value.encode(errors="replace").decode()
        return text.replace("\x00", "\ufdd0") if text and dialect.name == "postgresql" else text


ID = sa.BigInteger().with_variant(sa.Integer, "sqlite")  # whose INTEGER has 64 bits, and alone counts by itself
# A table with sqlite_autoincrement never gives an id out twice. Caches and callers rely on that.
metadata = sa.MetaData()

shops = sa.Table(
    "shops",
    metadata,
    sa.Column("name", sa.String(64), primary_key=True),
    sa.Column("preferences", sa.JSON, nullable=False),
    sa.Column("created_at", Instant, nullable=False),
    sa.Column("mapping", sa.Text),  # by which its tables are read, as TOML
)

# A shop's current snapshot is its newest row. Of one that is pruned, content and document are empty.
snapshots = sa.Table(
    "snapshots",
    metadata,
    sa.Column("id", ID, primary_key=True),
    sa.Column("shop", sa.ForeignKey("shops.name", name="snapshots_shop"), nullable=False, index=True),
    sa.Column("received_at", Instant, nullable=False),
    sa.Column("origin", sa.String(8), nullable=False),  # put or source
    sa.Column("name", SafeText, nullable=False),
    sa.Column("timezone", sa.Text),
    sa.Column("digest", sa.String(64), nullable=False),
    sa.Column("content", sa.LargeBinary, nullable=False),  # the bytes as they came
    sa.Column("document", sa.LargeBinary, nullable=False),  # the snapshot that they were read as; JSON, packed by zlib
    sa.Column("understood", sa.JSON, nullable=False),  # lines on how
    sqlite_autoincrement=True,
)

# Rows are never pruned: with the events, they give the facts that stand beside any snapshot.
uploads = sa.Table(
    "uploads",
    metadata,
    sa.Column("snapshot_id", ID, sa.ForeignKey("snapshots.id", name="uploads_snapshot"), primary_key=True),
    sa.Column("shop", sa.ForeignKey("shops.name", name="uploads_shop"), nullable=False),
    sa.Column("upload", sa.LargeBinary, nullable=False),  # these two are JSON, packed by zlib
    sa.Column("standing", sa.LargeBinary, nullable=False),  # as it was known when the snapshot came
    sa.Index("uploads_in_order", "shop", "snapshot_id"),
)

runs = sa.Table(
    "runs",
    metadata,
    sa.Column("id", ID, primary_key=True),
    sa.Column("shop", sa.ForeignKey("shops.name", name="runs_shop"), nullable=False),
    sa.Column("trigger", sa.String(8), nullable=False),
    sa.Column("state", sa.String(12), nullable=False, index=True),
    sa.Column("day", sa.Date, nullable=False),
    sa.Column("daily_day", sa.Date),  # the day again, in daily runs only
    sa.Column("time_limit", sa.Float, nullable=False),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("queued_at", Instant, nullable=False),
    sa.Column("started_at", Instant),
    sa.Column("finished_at", Instant),
    sa.Column("snapshot_id", sa.ForeignKey("snapshots.id", name="runs_snapshot")),
    sa.Column("winner", sa.Text),
    sa.Column("status", sa.String(12)),
    sa.Column("objective", sa.BigInteger),
    sa.Column("lower_bound", sa.BigInteger),
    sa.Column("reason", SafeText),
    sa.Column("stop_asked", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.UniqueConstraint("shop", "daily_day", name="one_daily_run_a_day"),
    sa.Index("runs_by_day", "shop", "day"),
    sa.Index("runs_in_order", "shop", "id"),
    sqlite_autoincrement=True,
)

entries = sa.Table(
    "entries",
    metadata,
    sa.Column("run_id", sa.ForeignKey("runs.id", name="entries_run"), primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("solver", sa.Text, nullable=False),
    sa.Column("outcome", sa.String(8), nullable=False),
    sa.Column("core_seconds", sa.Float, nullable=False),
    sa.Column("behind", sa.Float),  # the winner, in percent; the winner's own is its margin, below 0
    sa.Column("led_heat", sa.Boolean, nullable=False),
    sa.Column("built_upon", sa.Boolean, nullable=False),  # by the winner
    sa.Column("reason", SafeText),
    sa.Column("document", sa.Text, nullable=False),
    sa.Column("found", sa.Float, nullable=False, server_default="0"),  # its share in finding the plan, from 0 to 1
    sa.Column("polished", sa.Boolean, nullable=False, server_default=sa.false()),  # it won with another's schedule
    # With this, statistics need not read the documents.
    sa.Index(
        "entries_merits",
        *("run_id", "solver", "outcome", "behind", "core_seconds", "led_heat", "built_upon", "found", "polished"),
    ),
)

trials = sa.Table(
    "trials",
    metadata,
    sa.Column("id", ID, primary_key=True),
    sa.Column("shop", sa.ForeignKey("shops.name", name="trials_shop"), nullable=False),
    sa.Column("run", sa.ForeignKey("runs.id", name="trials_run"), nullable=False),
    sa.Column("day", sa.Date, nullable=False),
    sa.Column("state", sa.String(12), nullable=False, index=True),
    sa.Column("time_limit", sa.Float, nullable=False),
    sa.Column("started_at", Instant),
    sa.Column("finished_at", Instant),
    sa.Column("reason", SafeText),
    sa.Column("entries", sa.JSON, nullable=False),
    sa.UniqueConstraint("run", name="one_trial_a_run"),
    sa.Index("trials_in_order", "shop", "id"),
    sqlite_autoincrement=True,
)

# Rows are only ever added.
events = sa.Table(
    "events",
    metadata,
    sa.Column("sequence", ID, primary_key=True),
    sa.Column("shop", sa.ForeignKey("shops.name", name="events_shop"), nullable=False),
    sa.Column("id", SafeText(200), nullable=False),
    sa.Column("type", sa.String(32), nullable=False),
    sa.Column("received_at", Instant, nullable=False),
    sa.Column("snapshot_id", sa.ForeignKey("snapshots.id", name="events_snapshot"), nullable=False),  # current then
    sa.Column("at", Instant),  # unless the shop had no dates
    sa.Column("given", sa.Text, nullable=False),
    sa.Column("resolved", sa.Text, nullable=False),  # with its id and time, and with date-times for numbers
    sa.Column("ahead", sa.Boolean, nullable=False, server_default=sa.false()),  # it was told before its time
    sa.UniqueConstraint("shop", "id", name="one_event_an_id"),
    sa.Index("events_in_order", "shop", "sequence"),
    *(sa.Index(f"events_by_{column}", "shop", column) for column in ("snapshot_id", "at", "type")),
    sqlite_autoincrement=True,
)

# A shop's published plan is its newest row in the state published.
versions = sa.Table(
    "versions",
    metadata,
    sa.Column("id", ID, primary_key=True),
    sa.Column("shop", sa.ForeignKey("shops.name", name="versions_shop"), nullable=False, index=True),
    sa.Column("run", sa.ForeignKey("runs.id", name="versions_run"), nullable=False, index=True),
    sa.Column("kind", sa.String(12), nullable=False),
    sa.Column("state", sa.String(12), nullable=False),
    sa.Column("created_at", Instant, nullable=False),
    sa.Column("published_at", Instant),
    sa.Column("start", sa.Text),
    sa.Column("objective", sa.BigInteger),
    sa.Column("late_orders", sa.Integer, nullable=False),
    sa.Column("moves", sa.Integer),
    sa.Column("snapshot_id", sa.ForeignKey("snapshots.id", name="versions_snapshot"), nullable=False),
    sa.Column("now", sa.BigInteger, nullable=False),
    sa.Column("last_event", ID, nullable=False),
    sa.Column("follows", ID),
    sa.Column("snapshot", sa.LargeBinary, nullable=False),  # these three are JSON, packed by zlib
    sa.Column("plan", sa.LargeBinary, nullable=False),
    sa.Column("past", sa.LargeBinary, nullable=False),
    sa.Column("overview", sa.LargeBinary),  # likewise; only that of a race is worked out in advance
    sa.Index("versions_by_state", "shop", "state", "id"),
    sqlite_autoincrement=True,
)

studies = sa.Table(
    "studies",
    metadata,
    sa.Column("id", ID, primary_key=True),
    sa.Column("shop", sa.ForeignKey("shops.name", name="studies_shop"), nullable=False),
    sa.Column("state", sa.String(12), nullable=False, index=True),
    sa.Column("time_limit", sa.Float, nullable=False),
    sa.Column("queued_at", Instant, nullable=False),
    sa.Column("job", sa.JSON),
    sa.Column("strategies", sa.JSON, nullable=False),
    sa.Column("reason", SafeText),
    sa.Column("accepted", SafeText),
    sa.Column("snapshot_id", sa.ForeignKey("snapshots.id", name="studies_snapshot")),
    sa.Column("bookings", sa.LargeBinary),  # by strategy, in moments of that snapshot; JSON, packed by zlib
    sa.Column("event", SafeText),
    sa.Column("events", sa.JSON),
    sqlite_autoincrement=True,
)

edits = sa.Table(
    "edits",
    metadata,
    sa.Column("id", ID, primary_key=True),
    sa.Column("shop", sa.ForeignKey("shops.name", name="edits_shop"), nullable=False, index=True),
    sa.Column("made_at", Instant, nullable=False),
    sa.Column("undone_at", Instant),
    sa.Column("edit", sa.JSON, nullable=False),
    sqlite_autoincrement=True,
)

tokens = sa.Table(
    "tokens",
    metadata,
    sa.Column("id", ID, primary_key=True),
    sa.Column("name", SafeText, nullable=False),
    sa.Column("role", sa.String(8), nullable=False),
    sa.Column("digest", sa.String(64), nullable=False),
    sa.Column("made_at", Instant, nullable=False),
    sa.Column("revoked_at", Instant),
    sa.UniqueConstraint("digest", name="one_token_a_secret"),
)

sessions = sa.Table(
    "sessions",
    metadata,
    sa.Column("digest", sa.String(64), primary_key=True),
    sa.Column("token", sa.ForeignKey("tokens.id", name="sessions_token"), nullable=False),
    sa.Column("ends_at", Instant, nullable=False),
)

actions = sa.Table(
    "actions",
    metadata,
    sa.Column("id", ID, primary_key=True),
    sa.Column("at", Instant, nullable=False, index=True),
    sa.Column("who", SafeText),
    sa.Column("address", SafeText, nullable=False),
    sa.Column("what", SafeText, nullable=False),
    sa.Column("detail", SafeText, nullable=False),
    sa.Column("status", sa.Integer),
)

deliveries = sa.Table(
    "deliveries",
    metadata,
    sa.Column("id", ID, primary_key=True),
    sa.Column("message", sa.String(40), nullable=False),
    sa.Column("shop", sa.ForeignKey("shops.name", name="deliveries_shop"), nullable=False),
    sa.Column("channel", sa.String(8), nullable=False),
    sa.Column("news", sa.String(16), nullable=False),
    sa.Column("run", ID, nullable=False),
    sa.Column("version", ID),
    sa.Column("made_at", Instant, nullable=False),
    sa.Column("due_at", Instant, nullable=False),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("reason", SafeText),
    sqlite_autoincrement=True,
)
