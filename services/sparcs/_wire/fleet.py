"""What a service says of its systems and schedules. Its routes and the client share these."""

from datetime import date, datetime
from typing import Any, Literal

from pydantic import Field

from sparcs._analyses.changes.result import Changes, Surprise
from sparcs._analyses.estimation.records import Bound, Estimate, Percentile, Verdict
from sparcs._analyses.plant.records import Spread
from sparcs._analyses.result import Warned
from sparcs._model.definition import Measure
from sparcs._wire.jobs import Document

Standing = Literal["met", "missed", "too_close", "no_requirement", "unassessed"]
Concern = Literal["missed", "too_close", "surprise", "failed", "stale", "unassessed"]
Fate = Literal["counted", "retracted", "before_evidence_since", "set_aside"]
Repeats = Literal["skip", "count"]

_BY = "The name of the key. Null if the service had no keys, or before release 1.1."


class HistoryItem(Document):
    """One finished assessment. Its job has the whole result and the report.

    Example:
        >>> systems = sparcs.Client().systems
        >>> _ = systems.put("nose", sparcs.load("examples/gear.yaml"))
        >>> _ = systems.assess("nose", trials=10_000).result()
        >>> item = systems.history("nose")[0]
        >>> item.number, item.verdict, item.to_dict()["bound"]["confidence"]
        (1, 'met', 0.9)
    """

    number: int
    job_id: str
    schedule_id: str | None
    assessed_at: datetime = Field(description="When it took the model and the evidence.")
    finished_at: datetime
    revision: int
    evidence: int = Field(description="The last entry of the evidence log that it used.")
    release: str
    seed: int
    trials: int
    model_sha256: str
    digest: str
    measure: Measure = Field("reliability", description="What each key for a reliability holds.")
    lead_with: Literal["reliability", "unreliability"]
    bound: Bound
    mean: Estimate
    median: Percentile
    upper: Percentile = Field(description="The 95th percentile of reliability.")
    requirement: Verdict | None
    verdict: Standing
    watched: Spread | None = Field(
        default=None,
        description="A plant's frequency. `bound` is then on its chance of coming in one unit.",
    )
    frequency_unit: str | None = None
    changes: Changes | None = Field(description="Null only if they could not be worked out.")


class TrendPoint(Document):
    """The bound of one assessment."""

    assessed_at: datetime
    reliability: float
    unreliability: float


class Attention(Document):
    """One reason why a system needs attention."""

    reason: Concern
    text: str


class SystemStatus(Document):
    """How a system stands.

    Example:
        >>> systems = sparcs.Client().systems
        >>> _ = systems.put("tail", sparcs.load("examples/gear.yaml"))
        >>> status = next(each for each in systems.list() if each.name == "tail")
        >>> status.verdict, status.to_dict()["latest"]
        ('unassessed', None)
    """

    name: str
    description: str | None
    revision: int
    evidence: int = Field(description="The entries in its log: records and retractions.")
    verdict: Standing
    attention: list[Attention] = Field(description="Empty when all is well.")
    surprises: list[Surprise] = Field(description="The past week's, unless dealt with.")
    latest: HistoryItem | None
    is_current: bool = Field(description="Whether `latest` used this revision and all evidence.")
    outdated: str | None = Field(None, description="If the verdict predates a change, says so.")
    trend: list[TrendPoint] = Field(description="The latest bounds, oldest first.")
    running_job_id: str | None = Field(description="Its newest unfinished assessment.")
    next_run_at: datetime | None
    due_at: datetime | None = Field(description="When a result is due; stale six hours later.")
    retired_at: datetime | None


class SetAside(Document):
    """The records of a component that are kept, but do not count."""

    component: str
    records: int
    failures: int


class SystemDetail(SystemStatus):
    model: dict[str, Any] = Field(description="The latest revision, as it was put.")
    model_with_evidence: dict[str, Any] | None = Field(
        description="What an assessment would use now; null if that is no valid model."
    )
    untested: list[str] = Field([], description="Components that need records before a result.")
    tables: dict[str, int] = Field({}, description="The synced tables, and their records.")
    set_aside: list[SetAside] = Field(default=[])


class Placement(Document):
    """What became of records that a revision could not take. With no `to`, they are set aside."""

    component: str
    tests: str = Field(description="Their kind: pass_fail, timed, lives or repairs.")
    to: str | None


class Revision(Document):
    revision: int
    created_at: datetime
    created_by: str | None = Field(default=None, description=_BY)
    model_sha256: str
    orphans: list[Placement]


class RevisionDetail(Revision):
    model: dict[str, Any]
    text: str | None = Field(default=None, description="Its YAML as it was typed, if that is kept.")


class SyncReceipt(Document, Warned):
    """What a sync did to the log, or with `dry_run`, what it would do. The numbers count rows."""

    system: str
    table: str
    added: int
    retracted: int
    unchanged: int
    added_rows: list[str] = Field(description="The first 100, in words.")
    retracted_rows: list[str] = Field(description="The first 100, in words.")
    dry_run: bool = False


class RevisionReceipt(Revision, Warned):
    name: str
    is_new: bool = Field(description="False when the model was already the latest revision.")
    tables: list[SyncReceipt] = Field(default=[])


class Retraction(Document):
    entry: int
    retracted_at: datetime
    retracted_by: str | None = Field(default=None, description=_BY)
    reason: str | None


class LoggedRecord(Document):
    """A record as it was posted, and what it counts for now.

    Example:
        >>> systems = sparcs.Client().systems
        >>> _ = systems.put("left", sparcs.load("examples/gear.yaml"))
        >>> _ = systems.post("left", [{"component": "lock", "trials": 50, "failures": 0}])
        >>> record = systems.evidence("left")[0]
        >>> record.trials, record.to_dict()["status"]
        (50, 'counted')
    """

    id: str
    entry: int
    component: str
    failures: int
    trials: int | None
    missions: float | None
    test_time: float | str | None
    time_unit: str | None = Field(description="The unit of a `test_time` that is a bare number.")
    date: date | None
    posted_at: datetime
    posted_by: str | None = Field(default=None, description=_BY)
    revision: int = Field(description="The revision that gives its times and missions meaning.")
    status: Fate
    counts_for: str | None = Field(description="Another name, if a revision moved the record.")
    retraction: Retraction | None
    table: str | None = Field(None, description="The table whose syncs keep it.")
    tests: str = Field("", description="What was tested, in words.")
    text: str = Field("", description="The same, with the result.")
    time: float | str | None = Field(None, description="For a life, with the next four keys.")
    state: str | None = None
    count: int | None = None
    after: float | None = Field(None, description="In the unit of `time`.")
    serial: str | None = None
    repairs: int | None = None
    repair_time: float | str | None = None


class EvidenceReceipt(Document, Warned):
    """`ids` are those of the records that were added, and `repeated` counts the others."""

    system: str
    added: int
    repeated: int
    ids: list[str]


class Schedule(Document):
    """When a system is assessed, and with what draws and seed.

    Example:
        >>> client = sparcs.Client()
        >>> _ = client.systems.put("right", sparcs.load("examples/gear.yaml"))
        >>> schedule = client.schedules.create("right", "0 2 * * 1", timezone="Europe/Paris")
        >>> schedule.cron, schedule.to_dict()["paused"]
        ('0 2 * * 1', False)
    """

    id: str
    system: str
    cron: str
    in_words: str
    timezone: str
    trials: int | None
    precision: float | str | None
    seed: int
    paused: bool
    next_run_at: datetime | None
    last_job_id: str | None
    created_at: datetime
