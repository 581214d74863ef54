"""What users send about systems and schedules."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from sparcs._errors import Fault, InputError
from sparcs._inner import (
    EvidenceRecord,
    Flag,
    Name,
    Precision,
    Seed,
    SystemModel,
    Text,
    Trials,
    to_name,
)
from sparcs_jobs.fleet.cron import checked_cron, checked_timezone

MAX_RECORDS_IN_A_POST = 100_000


def checked_label(text: str) -> str:
    """Check a system's name or a record's id, each of which is one part of a path."""
    if to_name(text) != text.strip():
        raise ValueError(f"cannot begin or end with a space, got {text!r}")
    if text in (".", ".."):
        raise ValueError(f"cannot be {text!r}, which has no address on the web")
    return text


Label = Annotated[Name, AfterValidator(checked_label)]


class _Input(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class NewRevision(_Input):
    model: SystemModel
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
