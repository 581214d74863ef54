"""Turns the summary of the sampled side into a result's numbers, on both sides."""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from sparcs._analyses.estimation.caveats import is_mean_shaky
from sparcs._analyses.estimation.prior_weight import prior_name
from sparcs._arrays import Floats
from sparcs._model.chances import Chance
from sparcs._model.definition import DEFAULT_CONFIDENCE, Definition, Measure, Requirement, Side
from sparcs._structure.diagram.flat import FIRST_EVENT, Diagram
from sparcs._summary import estimates
from sparcs._summary.estimates import Estimated
from sparcs._summary.summary import Summary
from sparcs._version import __version__

# A system that equals its target must not miss it by the rounding of its arithmetic.
SLACK = 1e-12
# Below this mean unreliability, people read the risk more easily than a row of nines.
_SMALL_RISK = 1e-3
# A target this near to 0 or 1 would lose its digits in samples of the other side.
_FINE_TARGET = 1e-9

Document = dict[str, Any]


@dataclass(frozen=True, slots=True)
class Measurand:
    """One sampled chance: what is wanted of it, and how to read its samples of `side`.

    It is reported at `percents`, and bounded at `confidence`. A certain system gives the same
    value in every trial.
    """

    side: Side
    percents: Sequence[float] = ()
    confidence: float = DEFAULT_CONFIDENCE
    requirement: Requirement | None = None
    is_certain: bool = False
    mission_time: float | None = None
    risk_at_means: float = 0.0
    # Only a reliability has an equivalent MTBF.
    measure: Measure = "reliability"
    # Trials that are not independent have intervals this many times as wide.
    widening: float = 1.0

    @property
    def tracked_percents(self) -> list[float]:
        """The percents to report, and last that of the bound."""
        return [*self.percents, percent_of_bound(self.confidence)]

    @property
    def levels(self) -> list[float]:
        """The quantiles of the samples that are those percentiles of reliability."""
        return [(p if self.side == "reliability" else 100 - p) / 100 for p in self.tracked_percents]

    @property
    def cuts(self) -> Floats:
        """The value, if any, that parts the samples that reach the target from the rest."""
        if self.requirement is None:
            return np.empty(0)
        if self.side == "reliability":
            return np.array([self.requirement.reliability * (1 - SLACK)])
        return np.array([math.nextafter(self.requirement.unreliability * (1 + SLACK), math.inf)])

    def estimate(self, found: Estimated) -> Document:
        """Return an Estimate. An end that the sample cannot give is the furthest possible."""
        value, low, high = (min(max(number, 0.0), 1.0) for number in self._widened(found))
        if self.is_certain:
            low = high = value
        sampled, other = (value, [low, high]), (1 - value, [1 - high, 1 - low])
        works, fails = (sampled, other) if self.side == "reliability" else (other, sampled)
        mtbf = {"mtbf": self.mtbf(works[0], fails[0])}
        return {
            "reliability": works[0],
            "unreliability": fails[0],
            **(mtbf if self.mission_time else {}),
            "interval": works[1],
            "unreliability_interval": fails[1],
        }

    def mtbf(self, works: float, fails: float) -> float | None:
        has_one = self.measure == "reliability"
        return equivalent_mtbf(self.mission_time or 0, works, fails) if has_one else None

    def estimates(self, summary: Summary) -> list[Document]:
        return [self.estimate(found) for found in estimates.quantiles(summary.order)]

    def mean(self, summary: Summary) -> Document:
        return self.estimate(estimates.mean(summary.moments))

    def bounds(self, summary: Summary) -> Document:
        """Return a result's `bound` and `percentiles`."""
        *rows, bound = self.estimates(summary)
        return {
            "bound": {"confidence": self.confidence, **bound},
            "percentiles": percentile_rows(self.percents, rows),
        }

    def verdict(self, summary: Summary) -> Document | None:
        """Return a Verdict, if there is a requirement. The summary's cuts must end with `cuts`."""
        if (requirement := self.requirement) is None:
            return None
        below, trials = int(summary.below_cuts[-1]), summary.trials
        share = estimates.share(trials - below if self.side == "reliability" else below, trials)
        share = self._widened(share)
        if self.is_certain:
            share = Estimated(share.value, share.value, share.value)
        if requirement.confidence is None:
            met = self._mean_reaches(requirement, summary)
        elif share.low <= requirement.confidence <= share.high and not self.is_certain:
            met = None
        else:
            met = share.value >= requirement.confidence
        return {
            **{key: it for key, it in asdict(requirement).items() if it is not None},
            "confidence": requirement.confidence,
            "probability": share.value,
            "interval": [share.low, share.high],
            "met": met,
        }

    def _widened(self, found: Estimated) -> Estimated:
        if self.widening == 1:
            return found
        low, high = (found.value + self.widening * (end - found.value) for end in found[1:])
        return Estimated(found.value, max(low, 0.0), min(high, 1.0) if found.high <= 1 else high)

    def _mean_reaches(self, requirement: Requirement, summary: Summary) -> bool | None:
        is_reliability = self.side == "reliability"
        ends = self.mean(summary)["interval" if is_reliability else "unreliability_interval"]
        at_low, at_high = ((end >= self.cuts[0]) == is_reliability for end in ends)
        if at_low != at_high or (at_low and self._may_hide_risk(requirement, summary)):
            return None
        return bool(at_low)

    def _may_hide_risk(self, requirement: Requirement, summary: Summary) -> bool:
        """A mean that rests on a few trials, or on none, is usually too low."""
        if self.is_certain or self.side == "reliability":
            return False
        is_thin = is_mean_shaky(summary.moments) or not summary.moments.mean
        return is_thin and self.risk_at_means > requirement.unreliability


def measurand_of(
    definition: Definition, diagram: Diagram, at_means: Chance, percents: Sequence[float]
) -> Measurand:
    """Return the measurand of the system at its mission time."""
    requirement = definition.requirement
    smaller: Side = "reliability" if at_means.works < at_means.fails else "unreliability"
    return Measurand(
        side_to_judge(requirement) or smaller,
        percents,
        headline_confidence(definition),
        requirement,
        is_certain(definition, diagram),
        definition.mission_time,
        at_means.fails,
        definition.measure,
        diagram.widening,
    )


def side_to_judge(requirement: Requirement | None) -> Side | None:
    """Return the side that must be sampled to judge the requirement, or None if either will do."""
    if requirement and requirement.unreliability < _FINE_TARGET:
        return "unreliability"
    return "reliability" if requirement and requirement.reliability < _FINE_TARGET else None


def is_certain(definition: Definition, diagram: Diagram) -> bool:
    is_fixed = all(variable.is_fixed for variable in definition.variables)
    return is_fixed or diagram.root < FIRST_EVENT


def side_to_lead_with(stated: Side | None, mean_unreliability: float) -> Side:
    return stated or ("unreliability" if mean_unreliability < _SMALL_RISK else "reliability")


def header_of(definition: Definition, seed: int) -> Document:
    return {
        "name": definition.name,
        "seed": seed,
        "prior": prior_name(definition),
        "measure": definition.measure,
        "mission_time": definition.mission_time,
        "time_unit": definition.time_unit,
    }


def headline_confidence(definition: Definition) -> float:
    return definition.confidence or DEFAULT_CONFIDENCE


def percent_of_bound(confidence: float) -> float:
    """Return 5 for 0.95, and not 5.000000000000004."""
    return float(100 - 100 * Decimal(repr(confidence)))


def percentile_rows(percents: Sequence[float], rows: Sequence[Document]) -> list[Document]:
    return [{"percent": percent, **row} for percent, row in zip(percents, rows, strict=True)]


def equivalent_mtbf(mission_time: float, works: float, fails: float) -> float | None:
    """Return mission_time / ln(1 / R), or None when that is infinite."""
    hazard = Chance(works, fails).hazard
    mtbf = mission_time / hazard if hazard else math.inf
    return mtbf if math.isfinite(mtbf) else None


def provenance(generator: str, model_sha256: str, numbers: Mapping[str, Any]) -> Document:
    # Versions of NumPy and SciPy differ in their last bits, and the beta fit's gap, which is a
    # small difference, in several more.
    digested = {key: value for key, value in numbers.items() if key != "beta_fit"}
    whole = json.dumps(digested, sort_keys=True, allow_nan=False)
    text = json.dumps(json.loads(whole, parse_float=lambda number: f"{float(number):.9e}"))
    return {
        "version": __version__,
        "generator": generator,
        "model_sha256": model_sha256,
        "digest": hashlib.sha256(text.encode()).hexdigest(),
    }
