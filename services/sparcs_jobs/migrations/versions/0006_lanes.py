"""Sorts jobs into lanes, lets hard tasks pause, and shows workers that finish unwanted chunks."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("lane", sa.Text, nullable=False, server_default=""))
    op.add_column(
        "tasks", sa.Column("is_paused", sa.Boolean, nullable=False, server_default=sa.false())
    )
    op.add_column("workers", sa.Column("busy_until", sa.Double))
