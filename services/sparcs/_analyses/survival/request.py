"""The request for a survival analysis."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from sparcs._analyses.request import Request, Seed
from sparcs._errors import Fault, InputError
from sparcs._lifetimes.shorthand import MOST_CHARACTERS, parse_life
from sparcs._lifetimes.tokens import KEYWORDS, NAME
from sparcs._model.definition import Definition
from sparcs._model.fields import Measured
from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.laws.demand import Demand
from sparcs._model.laws.refusal import cannot_take, require_laws
from sparcs._model.model import SystemModel, definition_of
from sparcs._model.scalars import Number, WholeNumber, shown
from sparcs._model.spares import is_cold
from sparcs._model.units import in_unit

MAX_TIMES = 10_000
MAX_SIMULATED = 10**8

_TITLE_LENGTH = 60
# A longer expression is checked when its job starts, so that a request is always quick to read.
_MOST_CHECKED_AT_ONCE = 100_000


def _usable_name(name: str) -> str:
    if name.upper() in KEYWORDS:
        raise ValueError(f"{name!r} is a keyword of the shorthand; choose another name")
    if not NAME.fullmatch(name):
        raise ValueError(f"a name is a letter and then letters, digits or _, got {shown(name)}")
    return name


class SurvivalRequest(Request):
    """Survival over time of a life in the shorthand, or of a model with cold spares."""

    kind: Literal["survival"] = "survival"
    expression: str | None = Field(
        None, max_length=MOST_CHARACTERS, description="Such as EXP[a] + ERLANG[2, 0.1]."
    )
    model: SystemModel | None = Field(None, description="A system whose expression is derived.")
    values: dict[Annotated[str, AfterValidator(_usable_name)], Number] | None = Field(
        None, description="The value of each name in the expression."
    )
    times: list[Measured] | None = Field(
        None, min_length=1, max_length=MAX_TIMES, description="Default: steps over the whole life."
    )
    simulate: Annotated[WholeNumber, Field(ge=1, le=MAX_SIMULATED)] | None = Field(
        None, description="Cross-check with this many simulated lives."
    )
    seed: Seed = 0

    @model_validator(mode="after")
    def _has_one_life(self) -> Self:
        if (self.expression is None) == (self.model is None):
            raise InputError(Fault("give an expression or a model, and not both", ("expression",)))
        if self.model is not None:
            if self.values:
                raise InputError(Fault("apply to an expression; a model has its own", ("values",)))
            definition_of(self.model).require_all_times("survival")
            definition_of(self.model).require_one_phase("survival")
            _check_spares_are_cold(definition_of(self.model))
            _check_has_a_life(definition_of(self.model))
        if self.expression is not None and len(self.expression) <= _MOST_CHECKED_AT_ONCE:
            parse_life(self.expression, self.values or {})
        self.plain_times()
        return self

    def plain_times(self) -> list[float]:
        """Return the times in the order given, as numbers in the model's unit."""
        unit = None if self.model is None else definition_of(self.model).time_unit
        times = []
        for index, given in enumerate(self.times or ()):
            if self.model is None and isinstance(given, str):
                cause = f"must be a plain number, since an expression has no unit; got {given!r}"
                raise InputError(Fault(cause, ("times", index)))
            try:
                times.append(in_unit(given, "time", unit))
            except ValueError as error:
                raise InputError(Fault(str(error), ("times", index))) from None
        return times

    @property
    def title(self) -> str:
        if self.model is not None:
            return self.model.name
        text = " ".join((self.expression or "").split())
        return text if len(text) <= _TITLE_LENGTH else f"{text[:_TITLE_LENGTH]}..."


def _check_spares_are_cold(definition: Definition) -> None:
    for block in definition.standbys:
        stages = [[definition.units[name] for name in stage] for stage in block.stages]
        if not is_cold(stages, block.needed):
            title, hint = "warm spares, or several running units", "; `curve` follows them"
            cause = cannot_take("survival", title, [stage[0] for stage in block.stages], hint)
            raise InputError(Fault(cause, ("model",)))


def _check_has_a_life(definition: Definition) -> None:
    hint = "; `sparcs curve` gives its reliability over time"
    require_laws("survival", (Demand, ConstantRate), definition.units.values(), ("model",), hint)
    if definition.has_negation:
        cause = "has a `not` block, so a failure could bring the system back: it has no one life"
    elif definition.common_causes:
        cause = "has common causes, but the shorthand needs parts that fail independently"
    elif not definition.ages:
        raise InputError(Fault("has no timed component, so nothing in it ages", ("model",)))
    else:
        return
    raise InputError(Fault(f"{cause}{hint}", ("model",)))
