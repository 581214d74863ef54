"""What users send about systems and schedules."""

import base64
from collections.abc import Callable, Collection
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    field_validator,
    model_validator,
)

from sparcs._errors import Fault, InputError
from sparcs._inner import (
    EvidenceRecord,
    Flag,
    Name,
    Outline,
    Precision,
    Row,
    Seed,
    TableOptions,
    Text,
    Trials,
    WholeNumber,
    read_table,
    to_name,
)
from sparcs._wire.fleet import Repeats
from sparcs_jobs.fleet.cron import checked_cron, checked_timezone
from sparcs_jobs.fleet.logged import id_of_repairs

MAX_RECORDS_IN_A_POST = MAX_ROWS_IN_A_TABLE = 100_000
MAX_COLUMNS = 500
COLUMNS_HELP = "What a heading means, as in `test_time=Drive Days`, `count=Units` or `ignore=Lot`."
COMPONENT_HELP = "The part that the rows are of, in a table with no column of names."
SKIP_UNKNOWN_HELP = "Leave out the rows of parts that the model lacks, with a warning."


def checked_label(text: str) -> str:
    """Check the name of a system or a table, or a record's id. Each is one part of a path."""
    if to_name(text) != text.strip():
        raise ValueError(f"cannot begin or end with a space, got {text!r}")
    if text in (".", ".."):
        raise ValueError(f"cannot be {text!r}, which has no address on the web")
    return text


Label = Annotated[Name, AfterValidator(checked_label)]


def _decoded(content: object) -> object:
    return base64.b64decode(content, validate=True) if isinstance(content, str) else content


class _Input(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Table(_Input):
    """A CSV, TSV or XLSX table of test records."""

    name: Label = Field(description="The log knows the table by this, from one sync to the next.")
    content: Annotated[bytes, BeforeValidator(_decoded)] = Field(description="The file, in base64.")
    file: Text | None = Field(default=None, description="For messages, if it is not the name.")
    sheet: Text | None = Field(default=None, description="For a workbook with several tables.")
    columns: list[Text] = Field(default=[], max_length=MAX_COLUMNS, description=COLUMNS_HELP)
    component: Name | None = Field(default=None, description=COMPONENT_HELP)
    skip_unknown: Flag = Field(default=False, description=SKIP_UNKNOWN_HELP)

    def rows(self, names: Callable[[], Collection[str]]) -> list[Row]:
        """`names` gives those that the system knows, if they are needed."""
        options = TableOptions.of(
            self.columns, self.component, names() if self.skip_unknown else None
        )
        file = self.name if self.file is None else self.file or None
        options.most_rows = MAX_ROWS_IN_A_TABLE
        return read_table(self.content, file, options, self.sheet)


class NewRevision(_Input):
    model: Outline = Field(description="It may leave components, or their counts, to the log.")
    text: str | None = Field(
        default=None,
        description="The model as YAML, so that its comments are kept. It is dropped unless it "
        "says just what `model` does.",
    )
    base_revision: Annotated[WholeNumber, Field(ge=0)] | None = Field(
        default=None,
        description="The revision that this was made from, or 0 for a new system. If the system "
        "has moved on, the answer is 409.",
    )
    tables: list[Table] = Field(default=[], description="Each is synced in the same transaction.")
    repeats: Repeats | None = Field(default=None, description="As for a sync.")
    orphans: dict[Name, Name | None] = Field(
        default={},
        description="For each component whose records this model cannot take: the component that "
        "gets them, or null to set them aside.",
    )


class NewRecord(EvidenceRecord):
    """One test campaign: its failures, and one of trials, successes, test_time and missions."""

    id: Label | None = Field(default=None, description="A record with a known id counts once.")


class NewEvidence(_Input):
    records: list[NewRecord] = Field(min_length=1, max_length=MAX_RECORDS_IN_A_POST)

    @field_validator("records", mode="before")
    @classmethod
    def _with_repairs_apart(cls, records: object) -> object:
        """A record of failures and their repairs is two. The second follows all that were sent."""
        if not isinstance(records, list):
            return records
        tests, repairs = list(records), []
        for place, it in enumerate(records):
            if isinstance(it, dict) and None not in (it.get("failures"), it.get("repair_time")):
                tests[place] = {key: it[key] for key in it if key not in ("repairs", "repair_time")}
                own = {key: it[key] for key in ("component", "date", "repair_time") if key in it}
                own |= {"id": id_of_repairs(it["id"])} if it.get("id") else {}
                repairs.append({**own, "repairs": it.get("repairs", it["failures"])})
        return tests + [it for it in repairs if it["repairs"] or it["repair_time"]]


class NewRetraction(_Input):
    reason: Annotated[Text, Field(max_length=2000)] | None = None


class RunOptions(_Input):
    trials: Trials | None = Field(default=None, description="Default: 1,000,000.")
    precision: Precision | None = Field(default=None, description="In place of trials.")
    seed: Seed | None = Field(default=None, description="Default: 0.")

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if self.trials is not None and self.precision is not None:
            raise InputError(Fault("give trials or precision, not both", ("precision",)))
        return self

    def over(self, defaults: dict[str, Any]) -> dict[str, Any]:
        """Return the keys of a run: those given here, and `defaults` for the rest."""
        given = self.model_dump(include=set(RunOptions.model_fields), exclude_none=True)
        return {"seed": defaults["seed"], **given} if given.keys() - {"seed"} else defaults | given


class NewSchedule(RunOptions):
    system: Name
    cron: Annotated[str, Field(max_length=500), AfterValidator(checked_cron)] = Field(
        description="Minute, hour, day, month and weekday, such as `0 2 * * *`; or `@daily`."
    )
    timezone: Annotated[str, Field(max_length=100), AfterValidator(checked_timezone)] = "UTC"
    paused: Flag = False
