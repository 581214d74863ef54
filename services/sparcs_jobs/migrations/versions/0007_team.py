"""Adds named keys and sessions, and records who wrote each revision and each entry of a log."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.create_table(
        "api_keys",
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("role", sa.Text, nullable=False),
        sa.Column("key_sha256", sa.Text, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("revoked_at", sa.Double),
    )
    op.create_table(
        "sessions",
        sa.Column("token_sha256", sa.Text, primary_key=True),
        sa.Column("seal", sa.Text, nullable=False),
        sa.Column("expires_at", sa.Double, nullable=False),
    )
    op.add_column("revisions", sa.Column("created_by", sa.Text))
    op.add_column("records", sa.Column("posted_by", sa.Text))
    op.add_column("retractions", sa.Column("retracted_by", sa.Text))
    op.create_index("assessments_by_job", "assessments", ["job_id"])
