"""The result of an exact analysis."""

from typing import Literal

from sparcs._analyses.exact.formula_record import FormulaRecord
from sparcs._analyses.overview.records import (
    EventKind,
    ModuleChance,
    Operation,
    Overview,
    PhaseChance,
    Safety,
)
from sparcs._analyses.plant.records import EndStateValue, InitiatorValue, SequenceValue, TopValue
from sparcs._analyses.result import Record, Result
from sparcs._model.definition import Measure, Side


class ModuleValue(ModuleChance):
    """`share` comes with importance: the part of the risk that would go if it never failed."""

    formula: FormulaRecord | None = None
    share: float | None = None


class Importance(Record):
    """With Q the system's unreliability, Q0 that with the component perfect, Q1 with it failed:

    birnbaum = Q1 - Q0, fussell_vesely = (Q - Q0) / Q, criticality = birnbaum * unreliability / Q,
    risk_achievement_worth = Q1 / Q and risk_reduction_worth = Q / Q0.

    A ratio is None where it is infinite, or where Q is 0. Rank 1 has the most reduction worth.
    """

    rank: int
    kind: EventKind
    unreliability: float
    birnbaum: float
    fussell_vesely: float | None
    criticality: float | None
    risk_achievement_worth: float | None
    risk_reduction_worth: float | None


class MinimalSets(Record):
    """`sets` holds the most probable of all `count`, and `probabilities` the chance of each.

    `count` is None only when it has over 4,000 digits. `log10_count` is None when there is no set.
    `probabilities` is empty for a model that has none.
    """

    count: int | None
    log10_count: float | None
    sets: list[list[str]]
    probabilities: list[float]
    # For an end state: the initiator that each set follows, and their frequency together.
    initiators: list[str] | None = None
    frequencies: list[float] | None = None


class Bracket(Record):
    """The unreliability is certain to lie from `lower` to `upper`.

    `reached` says whether they came as close as was asked before a limit stopped the work.
    """

    lower: float
    upper: float
    reached: bool


class Provenance(Record):
    version: str
    model_sha256: str


class ExactResult(Result, Operation):
    """The chances of a system and of its modules, at component means.

    What was not asked for is None here, and left out of the document. `cuts` or `paths` is also
    None when it passed a limit; a warning then says which.

    Example:
        >>> result = sparcs.exact(sparcs.load("examples/gear.yaml"), importance=True)
        >>> round(result.unreliability, 6), result.importance["lock"].rank
        (0.000692, 1)
    """

    kind: Literal["exact"] = "exact"
    name: str
    reliability: float
    unreliability: float
    measure: Measure = "reliability"
    time_unit: str | None = None
    safety: Safety | None = None
    lead_with: Side
    modules: dict[str, ModuleValue]
    importance: dict[str, Importance] | None = None
    cuts: MinimalSets | None = None
    paths: MinimalSets | None = None
    formula: FormulaRecord | None = None
    # With a bracket, `unreliability` is its upper end, and no module has a value.
    bracket: Bracket | None = None
    tops: list[TopValue] | None = None
    # With no system, `unreliability` is the chance that `watched` comes in one `frequency_unit`.
    has_system: bool = True
    frequency_unit: str | None = None
    initiators: list[InitiatorValue] | None = None
    sequences: list[SequenceValue] | None = None
    end_states: list[EndStateValue] | None = None
    # What `importance` and `cuts` are of, if not the system.
    watched: EndStateValue | None = None
    phases: list[PhaseChance] | None = None
    overview: Overview
    provenance: Provenance


class SetsResult(Result):
    """What `exact` gives for a structure whose parts have no probabilities: the sets alone."""

    kind: Literal["sets"] = "sets"
    name: str
    reliability: None
    unreliability: None
    cuts: MinimalSets | None = None
    paths: MinimalSets | None = None
    provenance: Provenance
