"""Sets the confidence bound beside the Bayesian one, and puts the verdict on the model's choice."""

from dataclasses import dataclass, field

from sparcs._analyses.estimation.estimates import SLACK, Document, equivalent_mtbf
from sparcs._confidence import scope
from sparcs._confidence.bound import Bounder, Limit
from sparcs._errors import LimitError
from sparcs._model.definition import Definition, Method, Requirement
from sparcs._structure.diagram.flat import Diagram
from sparcs._structure.diagram.redesign import aged

# Unasked, the bound may cost this many times the run's own sampling, or about a second.
_MOST_RUNS, _VALUES_IN_A_SECOND = 3, 1.5e9
_TOO_DEAR = (
    "the confidence bound would cost much more than this run; ask for it with --method confidence"
)


@dataclass(frozen=True, slots=True)
class PriorFree:
    """The confidence bound, or the reason for none. `is_met` is the verdict on it."""

    method: Method = "bayesian"
    bound: Document | None = None
    reason: str | None = None
    lindstrom_madden: Document | None = None
    is_met: bool | None = None
    warnings: list[str] = field(default_factory=list)

    def judged(self, bayesian: Document) -> Document:
        """Return the numbers, with the `bound` and the `requirement` of the model's method."""
        if self.method == "bayesian":
            return bayesian
        found = {**bayesian, "bound": self.bound}
        if verdict := bayesian.get("requirement"):
            found["requirement"] = {**verdict, "met": self.is_met, "method": self.method}
        return found

    def beside(self, bayesian: Document) -> Document:
        """Return the fields of an assessment that give both methods' answers."""
        verdicts = {self.is_met, (bayesian["requirement"] or {}).get("met")}
        return {
            "method": self.method,
            "bayesian_bound": bayesian["bound"],
            "confidence_bound": self.bound,
            "confidence_bound_reason": self.reason,
            "lindstrom_madden": self.lindstrom_madden,
            "verdict_turns_on_method": verdicts == {True, False},
        }


def prior_free(
    definition: Definition, diagram: Diagram, confidence: float, trials: int
) -> PriorFree:
    """Return the bound at this confidence, unless nobody asked and it would dwarf these trials."""
    method, requirement = definition.method, definition.requirement
    if method == "bayesian":
        cost = scope.cost_in_trials(definition, confidence)
        size = diagram.first_node + len(diagram.condition)
        if reason := scope.refusal(definition, confidence):
            return PriorFree(reason=str(reason))
        if cost > _MOST_RUNS * trials and cost * size > _VALUES_IN_A_SECOND:
            return PriorFree(reason=_TOO_DEAR)
    bounder = Bounder(definition, diagram)
    try:
        limit = bounder.bound(confidence)
    except LimitError as error:
        if method == "confidence":
            raise
        return PriorFree(reason=f"the confidence bound passed a limit: {error}")
    is_met = None
    if requirement and (level := requirement.confidence):
        is_met = reaches(limit if level == confidence else bounder.bound(level), requirement)
    elif (life := definition.life_requirement) and life.confidence:
        later = Bounder(definition, aged(diagram, definition.required_age))
        is_met = reaches(later.bound(life.confidence), life)
    series = bounder.lindstrom_madden(confidence)
    return PriorFree(
        method,
        bound_of(limit, confidence, definition.mission_time),
        None,
        series and bound_of(Limit(*series), confidence, definition.mission_time),
        is_met,
        scope.warnings(definition) if method == "confidence" else [],
    )


def reaches(limit: Limit, requirement: Requirement) -> bool:
    """More trials cannot move the confidence bound, so it is never too close to call."""
    if requirement.unreliability < 0.5:
        return limit.fails <= requirement.unreliability * (1 + SLACK)
    return limit.works >= requirement.reliability * (1 - SLACK)


def bound_of(limit: Limit, confidence: float, mission_time: float | None) -> Document:
    """Return a Bound."""
    works, fails, error = limit
    return {
        "confidence": confidence,
        "method": "confidence",
        "reliability": works,
        "unreliability": fails,
        **({"mtbf": equivalent_mtbf(mission_time, works, fails)} if mission_time else {}),
        "interval": [max(works - error, 0.0), min(works + error, 1.0)],
        "unreliability_interval": [max(fails - error, 0.0), min(fails + error, 1.0)],
    }
