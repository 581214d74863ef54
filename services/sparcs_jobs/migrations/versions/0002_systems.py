"""Systems, their evidence, their schedules and their history."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    _create_systems()
    _create_log()
    _create_history()


def _system() -> sa.Column[int]:
    return sa.Column("system_id", sa.Integer, sa.ForeignKey("systems.id"), primary_key=True)


def _key(name: str) -> list[sa.Column[Any]]:
    return [_system(), sa.Column(name, sa.Integer, primary_key=True, autoincrement=False)]


def _create_systems() -> None:
    op.create_table(
        "systems",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("name", sa.Text, nullable=False, unique=True),
        sa.Column("description", sa.Text),
        sa.Column("revision", sa.Integer, nullable=False),
        sa.Column("entry", sa.Integer, nullable=False),
        sa.Column("begun", sa.Integer, nullable=False),
        sa.Column("latest", sa.Integer, nullable=False),
        sa.Column("acknowledged", sa.Integer, nullable=False),
        sa.Column("changed_at", sa.Double),
        sa.Column("fired_at", sa.Double),
        sa.Column("retired_at", sa.Double),
    )
    op.create_table(
        "revisions",
        *_key("revision"),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("model_sha256", sa.Text, nullable=False),
        sa.Column("mission_time", sa.Double),
        sa.Column("time_unit", sa.Text),
        sa.Column("orphans", sa.JSON, nullable=False),
        sa.Column("model", sa.Text, nullable=False),
    )


def _create_log() -> None:
    op.create_table(
        "records",
        *_key("entry"),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("revision", sa.Integer, nullable=False),
        sa.Column("component", sa.Text, nullable=False),
        sa.Column("failures", sa.BigInteger, nullable=False),
        sa.Column("trials", sa.BigInteger),
        sa.Column("missions", sa.Double),
        sa.Column("test_time", sa.Double),
        sa.Column("unit", sa.Text),
        sa.Column("date", sa.Date),
        sa.Column("posted_at", sa.Double, nullable=False),
        sa.Column("day", sa.Date, nullable=False),
        sa.UniqueConstraint("system_id", "id", name="records_by_id"),
    )
    op.create_table(
        "retractions",
        *_key("record_entry"),
        sa.Column("entry", sa.Integer, nullable=False),
        sa.Column("retracted_at", sa.Double, nullable=False),
        sa.Column("reason", sa.Text),
    )
    op.create_table(
        "receipts",
        _system(),
        sa.Column("key_sha256", sa.Text, primary_key=True),
        sa.Column("body_sha256", sa.Text, nullable=False),
        sa.Column("answer", sa.JSON, nullable=False),
    )


def _create_history() -> None:
    op.create_table(
        "schedules",
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        sa.Column("system_id", sa.Integer, sa.ForeignKey("systems.id"), nullable=False),
        sa.Column("cron", sa.Text, nullable=False),
        sa.Column("timezone", sa.Text, nullable=False),
        sa.Column("options", sa.JSON, nullable=False),
        sa.Column("next_run_at", sa.Double),
        sa.Column("last_job_id", sa.Text),
        sa.Column("created_at", sa.Double, nullable=False),
    )
    op.create_table(
        "assessments",
        *_key("number"),
        sa.Column("job_id", sa.Text, sa.ForeignKey("jobs.id")),
        sa.Column("schedule_id", sa.Text),
        sa.Column("due_at", sa.Double),
        sa.Column("assessed_at", sa.Double, nullable=False),
        sa.Column("revision", sa.Integer, nullable=False),
        sa.Column("entry", sa.Integer, nullable=False),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("error", sa.Text),
        sa.Column("reliability", sa.Double),
        sa.Column("unreliability", sa.Double),
        sa.Column("outcome", sa.JSON),
        sa.Column("changes", sa.JSON),
        sa.Column("news", sa.JSON),
        sa.UniqueConstraint("schedule_id", "due_at", name="assessments_by_firing"),
    )
    op.create_index("assessments_by_state", "assessments", ["state"])
    has_news = sa.text("news IS NOT NULL")
    op.create_index(
        "assessments_with_news",
        "assessments",
        ["assessed_at"],
        sqlite_where=has_news,
        postgresql_where=has_news,
    )
