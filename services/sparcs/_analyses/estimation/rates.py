"""Reads the samples of a frequency, or of a small chance that is told from its low end."""

import math
from dataclasses import dataclass

from sparcs._analyses.estimation.estimates import Document, Measurand, percent_of_bound
from sparcs._summary.estimates import Estimated
from sparcs._summary.summary import Summary


@dataclass(frozen=True, slots=True)
class Rate(Measurand):
    """It stands where an unreliability would, since less is better, but it goes up to `most`.

    Its `percents` are of its own values, so 95 is the upper bound.
    """

    most: float | None = None

    @property
    def tracked_percents(self) -> list[float]:
        return [*(100 - each for each in self.percents), percent_of_bound(self.confidence)]

    def estimate(self, found: Estimated) -> Document:
        value, low, high = (min(max(number, 0.0), self.most or math.inf) for number in found)
        ends = [value, value] if self.is_certain else [low, high]
        return {"unreliability": value, "unreliability_interval": ends}

    def spread(self, summary: Summary) -> Document:
        """Return the numbers of a Spread."""
        percents = [*self.percents, 100 - percent_of_bound(self.confidence)]
        *rows, bound = (
            {"percent": percent, "value": row["unreliability"], "interval": _ends(row)}
            for percent, row in zip(percents, self.estimates(summary), strict=True)
        )
        mean = self.mean(summary)
        return {
            "at_component_means": self.risk_at_means,
            "mean": mean["unreliability"],
            "mean_interval": _ends(mean),
            "bound": bound,
            "percentiles": rows,
        }


def _ends(row: Document) -> list[float | None]:
    return [end if math.isfinite(end) else None for end in row["unreliability_interval"]]
