"""The overview of a version, and the events that a study tries out."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("versions", sa.Column("overview", sa.LargeBinary))
    op.add_column("studies", sa.Column("events", sa.JSON))
