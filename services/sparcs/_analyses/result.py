"""What every kind of result shares."""

import json
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, model_validator

from sparcs import _on_demand
from sparcs._errors import code_of
from sparcs._text.measures import MEANINGS, worded

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


def _without_example(schema: dict[str, Any]) -> None:
    """Keep a docstring's Python out of the HTTP reference."""
    if "description" in schema:
        schema["description"] = schema["description"].partition("\n\nExample:")[0]


# The context of validation under which a document gains nothing.
AS_STORED = "as stored"
# These warnings speak of the reliability, whatever the model measures.
_NAME_THE_MEASURE = ("no_ratios", "not_the_mean", "precision_not_reached", "prior_dominates")


class Record(BaseModel):
    """A read-only part of a result.

    Results are stored, so a later release may add a field only with a default. Fields that a
    later server adds are kept.
    """

    model_config = ConfigDict(
        frozen=True,
        extra="allow",
        allow_inf_nan=False,
        protected_namespaces=(),
        json_schema_extra=_without_example,
    )


class Warned(Record):
    """A record with warnings. `warning_codes` has the stable code of each, in the same order."""

    warnings: list[str]
    warning_codes: list[str] = Field(default=[], description="Empty in documents of release 1.0.")

    @model_validator(mode="before")
    @classmethod
    def _with_codes(cls, given: Any, info: ValidationInfo) -> Any:
        if not isinstance(given, dict) or "warning_codes" in given or info.context == AS_STORED:
            return given
        warnings, measure = given.get("warnings", ()), given.get("measure")
        codes = [code_of(each) for each in warnings]
        if measure in MEANINGS:
            pairs = zip(warnings, codes, strict=True)
            said = [worded(it, measure) if code in _NAME_THE_MEASURE else it for it, code in pairs]
            given = {**given, "warnings": said}
        return {**given, "warning_codes": codes}


class Result(Warned):
    """The answer of one analysis. Its fields are those of the JSON document.

    Example:
        >>> result = sparcs.assess(sparcs.load("examples/lem.yaml"), trials=10_000)
        >>> result.falls_short, result.to_dict()["kind"], result.table_names[0]
        (False, 'run', 'percentiles')
        >>> result.to_frame("percentiles").to_csv(index=False).split() == result.to_csv().split()
        True
        >>> sparcs.load_result(result.to_dict()).to_json() == result.to_json()
        True
        >>> result.plot().savefig("lem.png")
    """

    kind: str

    def to_dict(self) -> dict[str, Any]:
        """Return the document that the command and the API also give."""
        # A field that was never set is left out; one set to None is null.
        return {"kind": self.kind, **self.model_dump(mode="json", exclude_unset=True)}

    def to_json(self) -> str:
        """Return the document as strict JSON."""
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)

    @property
    def table_names(self) -> list[str]:
        """The tables that `to_csv` and `to_frame` can give, the main one first."""
        return list(_on_demand.tables_of(self))

    def to_frame(self, table: str | None = None) -> "DataFrame":
        """Return the same table as `to_csv`, as a data frame. Raises ImportError without pandas."""
        return _on_demand.frame_of(self, table)

    def to_csv(self, table: str | None = None) -> str:
        """Return one of the result's tables as CSV; by default the main one."""
        return _on_demand.csv_of(self, table)

    def plot(self) -> "Figure":
        """Return the result's charts as a Matplotlib figure."""
        return _on_demand.figure_of(self)

    def __str__(self) -> str:
        return _on_demand.text_of(self)

    def _repr_html_(self) -> str:
        return _on_demand.html_of(self)

    @property
    def falls_short(self) -> bool:
        """Whether a requirement is missed or too close to call: the command's exit status 3."""
        return False
