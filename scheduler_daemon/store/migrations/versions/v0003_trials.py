"""Trials; and for each entry of a run, its share in finding the plan and whether it only polished another's."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

ID = sa.BigInteger().with_variant(sa.Integer, "sqlite")
COUNTED = ["run_id", "solver", "outcome", "behind", "core_seconds", "led_heat", "built_upon", "found", "polished"]
# Whether an earlier winner only polished is not on record, so it counts as a finder.
SHARE_EARLIER_WINS = """
UPDATE entries SET found = 1.0 / (
    SELECT count(*) FROM entries AS other WHERE other.run_id = entries.run_id AND other.outcome IN ('won', 'tied')
) WHERE outcome IN ('won', 'tied')
"""


def upgrade() -> None:
    op.create_table(
        "trials",
        sa.Column("id", ID, primary_key=True),
        sa.Column("shop", sa.String(64), sa.ForeignKey("shops.name", name="trials_shop"), nullable=False),
        sa.Column("run", ID, sa.ForeignKey("runs.id", name="trials_run"), nullable=False),
        sa.Column("day", sa.Date, nullable=False),
        sa.Column("state", sa.String(12), nullable=False, index=True),
        sa.Column("time_limit", sa.Float, nullable=False),
        sa.Column("started_at", sa.DateTime),
        sa.Column("finished_at", sa.DateTime),
        sa.Column("reason", sa.Text),
        sa.Column("entries", sa.JSON, nullable=False),
        sa.UniqueConstraint("run", name="one_trial_a_run"),
    )
    op.create_index("trials_in_order", "trials", ["shop", "id"])
    op.drop_index("entries_merits", "entries")
    op.add_column("entries", sa.Column("found", sa.Float, nullable=False, server_default="0"))
    op.add_column("entries", sa.Column("polished", sa.Boolean, nullable=False, server_default=sa.false()))
    op.execute(SHARE_EARLIER_WINS)
    op.create_index("entries_merits", "entries", COUNTED)
