"""The mapping that is kept with a shop."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("shops", sa.Column("mapping", sa.Text))
