"""The tables of jobs and of the queue. A change here needs a migration.

Times are seconds since 1970 on the ledger's clock. `jobs`, `documents` and `counters` outlast
a job's end; the other tables hold only work under way.
"""

from enum import StrEnum
from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    false,
)

metadata = MetaData()


class JobState(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (JobState.QUEUED, JobState.RUNNING)


class TaskKind(StrEnum):
    """What a task does. Whichever of prepare and merge finds no work left also finishes."""

    PREPARE = "prepare"
    CHUNK = "chunk"
    # A chunk of an open-ended stage.
    PART = "part"
    MERGE = "merge"


# These may take any time, so they run beside a worker's slot, in a process that can be stopped.
OPEN_ENDED = (TaskKind.PREPARE, TaskKind.PART)


class TaskState(StrEnum):
    SENT = "sent"
    LEASED = "leased"
    # Failures that another try may cure.
    LOST = "lost"
    RAISED = "raised"
    # Failures that it will not: the model is wrong, or too hard.
    REJECTED = "rejected"
    OVER_LIMIT = "over_limit"
    # Given back through no fault of its own: its worker is stopping, or its inputs moved on.
    RETURNED = "returned"
    DONE = "done"


def _part_of(parent: str) -> ForeignKey:
    return ForeignKey(parent, ondelete="CASCADE")


def _zero(name: str, kind: Any) -> Column[Any]:
    return Column(name, kind, nullable=False, server_default="0")


jobs = Table(
    "jobs",
    metadata,
    Column("number", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("kind", Text, nullable=False),
    Column("title", Text, nullable=False),
    Column("state", Text, nullable=False),
    Column("priority", Integer, nullable=False),
    Column("chunk_size", BigInteger),
    Column("key_sha256", Text, unique=True),
    Column("body_sha256", Text),
    Column("created_at", Double, nullable=False),
    Column("started_at", Double),
    Column("finished_at", Double),
    _zero("trials_done", BigInteger),
    Column("trials_total", BigInteger),
    Column("trials_per_second", Double),
    _zero("retries", Integer),
    Column("preview", JSON(none_as_null=True)),
    Column("error", Text),
    Column("error_kind", Text),
    Column("lane", Text, nullable=False, server_default=""),
    Index("jobs_by_state", "state", "number"),
)

# JSON text, apart from `jobs` so that progress does not rewrite it.
documents = Table(
    "documents",
    metadata,
    Column("job_id", Text, _part_of("jobs.id"), primary_key=True),
    Column("request", Text, nullable=False),
    Column("result", Text),
)

# Running totals: those of /metrics, the clock by which jobs take turns, and about when a
# dispatcher last made a round for an unfinished job.
LAST_ROUND = "last_round"
counters = Table(
    "counters",
    metadata,
    Column("name", Text, primary_key=True),
    Column("value", Double, nullable=False),
)

# One row: the release and the arithmetic that all work in this ledger must have. A worker of any
# release reads `release` and `queue`, and writes to `workers`, so those must keep their form.
standard = Table(
    "standard",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("release", Text, nullable=False),
    Column("queue", Text, nullable=False),
    Column("canary_sha256", Text, nullable=False),
    Column("canary", LargeBinary, nullable=False),
)

# One row for each worker process.
workers = Table(
    "workers",
    metadata,
    Column("id", Text, primary_key=True),
    # The processes of one `sparcs worker` share a pool.
    Column("pool", Text, nullable=False),
    Column("host", Text, nullable=False),
    Column("pid", Integer, nullable=False),
    Column("release", Text, nullable=False),
    Column("queue", Text, nullable=False),
    Column("refusal", Text),
    Column("expires_at", Double, nullable=False),
    # Set while it runs a chunk that is no longer its own, such as a cancelled job's.
    Column("busy_until", Double),
)

# How far the dispatcher has come with an unfinished job. `JobProgress` explains each.
runs = Table(
    "runs",
    metadata,
    Column("job_id", Text, _part_of("jobs.id"), primary_key=True),
    Column("program_id", Text),
    Column("merged_id", Text),
    Column("stage", JSON(none_as_null=True)),
    _zero("next_lot", BigInteger),
    _zero("lots_merged", BigInteger),
    _zero("stage_trials_done", BigInteger),
    _zero("unmerged_chunks", BigInteger),
    _zero("unmerged_trials", BigInteger),
    _zero("unmerged_bytes", BigInteger),
    Column("lot_seconds", Double),
    _zero("turn", Double),
    _zero("marked_at", Double),
    _zero("marked_trials", BigInteger),
)

tasks = Table(
    "tasks",
    metadata,
    Column("id", Text, primary_key=True),
    Column("job_id", Text, _part_of("runs.job_id"), nullable=False),
    Column("step", Text, nullable=False),
    Column("state", Text, nullable=False),
    _zero("first_lot", BigInteger),
    _zero("lots", BigInteger),
    Column("is_hard", Boolean, nullable=False),
    _zero("failures", Integer),
    Column("created_at", Double, nullable=False),
    # When to send the task again, or when its lease ends.
    Column("deadline", Double, nullable=False),
    Column("worker_id", Text),
    # The merge that takes this chunk's partial.
    Column("merge_id", Text),
    Column("error", Text),
    Column("is_paused", Boolean, nullable=False, server_default=false()),
    Index("tasks_by_state", "state"),
    Index("tasks_by_job", "job_id"),
)
# Listed, as neither engine uses an index for "not done".
IS_OPEN = tasks.c.state.in_([state for state in TaskState if state != TaskState.DONE])

# What a task made, cut into pieces. The primary key accepts it once, however often the task ran.
outputs = Table(
    "outputs",
    metadata,
    Column("task_id", Text, _part_of("tasks.id"), primary_key=True),
    Column("piece", Integer, primary_key=True, autoincrement=False),
    Column("part", Text, nullable=False),
    # On piece 0: what the dispatcher needs to know.
    Column("report", JSON(none_as_null=True)),
    Column("data", LargeBinary, nullable=False),
)
