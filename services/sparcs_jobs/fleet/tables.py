"""The tables of systems. A change here needs a migration.

Times are seconds since 1970 on the ledger's clock. Rows of `revisions`, `records` and
`retractions` are only ever added, but a sync may give a record its table and its date.
"""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
    Date,
    Double,
    ForeignKey,
    Index,
    Integer,
    Table,
    Text,
    UniqueConstraint,
    text,
)

from sparcs_jobs.tables import metadata

_JSON = JSON(none_as_null=True)
_HAS_NEWS = text("news IS NOT NULL")
_HAS_SERIAL = text("serial IS NOT NULL")


def _key(name: str) -> list[Column[Any]]:
    """The key of something that is numbered within its system, from 1."""
    return [
        Column("system_id", Integer, ForeignKey("systems.id"), primary_key=True),
        Column(name, Integer, primary_key=True, autoincrement=False),
    ]


systems = Table(
    "systems",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    Column("description", Text),
    # The last revision, the last entry of the log, and the last assessment begun.
    Column("revision", Integer, nullable=False),
    Column("entry", Integer, nullable=False),
    Column("begun", Integer, nullable=False),
    # The last assessment that succeeded, and the last whose surprises a person has seen.
    Column("latest", Integer, nullable=False),
    Column("acknowledged", Integer, nullable=False),
    # The oldest change, and the oldest firing, that no result reflects.
    Column("changed_at", Double),
    Column("fired_at", Double),
    Column("retired_at", Double),
    # Counts the changes to records that leave `entry` as it is.
    Column("edits", Integer, nullable=False, server_default="0"),
)

revisions = Table(
    "revisions",
    metadata,
    *_key("revision"),
    Column("created_at", Double, nullable=False),
    Column("model_sha256", Text, nullable=False),
    Column("mission_time", Double),
    Column("time_unit", Text),
    Column("orphans", _JSON, nullable=False),
    Column("model", Text, nullable=False),
    # The YAML as it was last typed, with its comments. It says just what `model` does.
    Column("text", Text),
    # Each `_by` is the name of a key. It is null if the service had no keys, or before 1.1.
    Column("created_by", Text),
)

# Records and retractions share one numbering, so one number names a state of the log.
records = Table(
    "records",
    metadata,
    *_key("entry"),
    Column("id", Text, nullable=False),
    Column("revision", Integer, nullable=False),
    Column("component", Text, nullable=False),
    Column("failures", BigInteger, nullable=False),
    # These are as in `Logged`. `unit` is that of the amount, if the record gave one.
    Column("form", Text, nullable=False, server_default=""),
    Column("amount", Double, nullable=False, server_default="0"),
    Column("details", Text, nullable=False, server_default=""),
    Column("unit", Text),
    Column("date", Date),
    Column("posted_at", Double, nullable=False),
    # The record's date, or else the day on which it was posted, in UTC.
    Column("day", Date, nullable=False),
    # The table whose syncs keep it, if there is one.
    Column("table_name", Text),
    # Copied from `details`, to be looked up.
    Column("serial", Text),
    Column("posted_by", Text),
    UniqueConstraint("system_id", "id", name="records_by_id"),
    Index("records_by_content", "system_id", "component", "failures", "date", "amount"),
    Index(
        "records_by_serial",
        "system_id",
        "serial",
        sqlite_where=_HAS_SERIAL,
        postgresql_where=_HAS_SERIAL,
    ),
)

# The log's sums at one revision and entry. They are worked out again if they are missing.
totals = Table(
    "totals",
    metadata,
    Column("system_id", Integer, ForeignKey("systems.id"), primary_key=True),
    Column("revision", Integer, nullable=False),
    Column("entry", Integer, nullable=False),
    Column("sums", Text, nullable=False),
)

retractions = Table(
    "retractions",
    metadata,
    *_key("record_entry"),
    Column("entry", Integer, nullable=False),
    Column("retracted_at", Double, nullable=False),
    Column("reason", Text),
    Column("retracted_by", Text),
)

# The answers to requests that had an idempotency key.
receipts = Table(
    "receipts",
    metadata,
    Column("system_id", Integer, ForeignKey("systems.id"), primary_key=True),
    Column("key_sha256", Text, primary_key=True),
    Column("body_sha256", Text, nullable=False),
    Column("answer", _JSON, nullable=False),
)

schedules = Table(
    "schedules",
    metadata,
    Column("number", Integer, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("system_id", Integer, ForeignKey("systems.id"), nullable=False),
    Column("cron", Text, nullable=False),
    Column("timezone", Text, nullable=False),
    # The seed, and the trials or the precision. A seed can overflow a BIGINT.
    Column("options", _JSON, nullable=False),
    # Null while paused.
    Column("next_run_at", Double),
    Column("last_job_id", Text),
    Column("created_at", Double, nullable=False),
)

assessments = Table(
    "assessments",
    metadata,
    *_key("number"),
    # Null if the system's model could not even be submitted.
    Column("job_id", Text, ForeignKey("jobs.id")),
    # No foreign key: history outlives a schedule.
    Column("schedule_id", Text),
    Column("due_at", Double),
    Column("assessed_at", Double, nullable=False),
    Column("revision", Integer, nullable=False),
    Column("entry", Integer, nullable=False),
    # "pending" until the job's last state is recorded here.
    Column("state", Text, nullable=False),
    Column("error", Text),
    Column("reliability", Double),
    Column("unreliability", Double),
    Column("outcome", _JSON),
    Column("changes", _JSON),
    # Null unless it found surprising failures, or something that bears on earlier ones.
    Column("news", _JSON),
    UniqueConstraint("schedule_id", "due_at", name="assessments_by_firing"),
    Index("assessments_by_state", "state"),
    Index("assessments_by_job", "job_id"),
    Index(
        "assessments_with_news", "assessed_at", sqlite_where=_HAS_NEWS, postgresql_where=_HAS_NEWS
    ),
)

PENDING = "pending"
