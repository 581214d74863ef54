"""Keeps the text of a revision, so that its comments are not lost."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("revisions", sa.Column("text", sa.Text))
