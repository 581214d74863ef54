"""Jobs and their queue."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    _create_records()
    _create_membership()
    _create_queue()
    if op.get_bind().dialect.name == "postgresql":
        # Samples do not compress, and trying costs time on every chunk.
        op.execute("ALTER TABLE outputs ALTER COLUMN data SET STORAGE EXTERNAL")


def _part_of(parent: str) -> sa.ForeignKey:
    return sa.ForeignKey(parent, ondelete="CASCADE")


def _zero(name: str, kind: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False, server_default="0")


def _create_records() -> None:
    op.create_table(
        "jobs",
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("title", sa.Text, nullable=False),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("priority", sa.Integer, nullable=False),
        sa.Column("chunk_size", sa.BigInteger),
        sa.Column("key_sha256", sa.Text, unique=True),
        sa.Column("body_sha256", sa.Text),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("started_at", sa.Double),
        sa.Column("finished_at", sa.Double),
        _zero("trials_done", sa.BigInteger),
        sa.Column("trials_total", sa.BigInteger),
        sa.Column("trials_per_second", sa.Double),
        _zero("retries", sa.Integer),
        sa.Column("preview", sa.JSON),
        sa.Column("error", sa.Text),
        sa.Column("error_kind", sa.Text),
    )
    op.create_index("jobs_by_state", "jobs", ["state", "number"])
    op.create_table(
        "documents",
        sa.Column("job_id", sa.Text, _part_of("jobs.id"), primary_key=True),
        sa.Column("request", sa.Text, nullable=False),
        sa.Column("result", sa.Text),
    )
    op.create_table(
        "counters",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("value", sa.Double, nullable=False),
    )


def _create_membership() -> None:
    op.create_table(
        "standard",
        sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("release", sa.Text, nullable=False),
        sa.Column("queue", sa.Text, nullable=False),
        sa.Column("canary_sha256", sa.Text, nullable=False),
        sa.Column("canary", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "workers",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("pool", sa.Text, nullable=False),
        sa.Column("host", sa.Text, nullable=False),
        sa.Column("pid", sa.Integer, nullable=False),
        sa.Column("release", sa.Text, nullable=False),
        sa.Column("queue", sa.Text, nullable=False),
        sa.Column("refusal", sa.Text),
        sa.Column("expires_at", sa.Double, nullable=False),
    )


def _create_queue() -> None:
    op.create_table(
        "runs",
        sa.Column("job_id", sa.Text, _part_of("jobs.id"), primary_key=True),
        sa.Column("program_id", sa.Text),
        sa.Column("merged_id", sa.Text),
        sa.Column("stage", sa.JSON),
        _zero("next_block", sa.BigInteger),
        _zero("blocks_merged", sa.BigInteger),
        _zero("stage_trials_done", sa.BigInteger),
        _zero("unmerged_chunks", sa.BigInteger),
        _zero("unmerged_trials", sa.BigInteger),
        _zero("unmerged_bytes", sa.BigInteger),
        sa.Column("block_seconds", sa.Double),
        _zero("turn", sa.Double),
        _zero("marked_at", sa.Double),
        _zero("marked_trials", sa.BigInteger),
    )
    op.create_table(
        "tasks",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("job_id", sa.Text, _part_of("runs.job_id"), nullable=False),
        sa.Column("step", sa.Text, nullable=False),
        sa.Column("state", sa.Text, nullable=False),
        _zero("first_block", sa.BigInteger),
        _zero("blocks", sa.BigInteger),
        sa.Column("is_hard", sa.Boolean, nullable=False),
        _zero("failures", sa.Integer),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("deadline", sa.Double, nullable=False),
        sa.Column("worker_id", sa.Text),
        sa.Column("merge_id", sa.Text),
        sa.Column("error", sa.Text),
    )
    op.create_index("tasks_by_state", "tasks", ["state"])
    op.create_index("tasks_by_job", "tasks", ["job_id"])
    op.create_table(
        "outputs",
        sa.Column("task_id", sa.Text, _part_of("tasks.id"), primary_key=True),
        sa.Column("piece", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("part", sa.Text, nullable=False),
        sa.Column("report", sa.JSON),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
