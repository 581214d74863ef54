"""The options of an assessment that need more than a range."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field

from sparcs._model.scalars import Number

DEFAULT_PERCENTS = (1.0, 2.5, 5.0, 10.0, 20.0, 25.0, 50.0, 75.0, 80.0, 90.0, 95.0, 97.5, 99.0)
DEFAULT_MAX_TRIALS = 10**9
MOST_PERCENTS = 100
# One trial in the most that can be run.
_LEAST_PERCENT = 1e-10
# The reducer keeps the samples within six standard errors on each side of each percentile.
_KEPT_STANDARD_ERRORS = 12
_MOST_KEPT = 3e7


@dataclass(frozen=True, slots=True)
class Tolerance:
    """The widest half-width allowed: absolute, or as a share of the unreliability."""

    size: float
    is_relative: bool

    @classmethod
    def read(cls, precision: object) -> Self:
        text = str(precision).strip()
        is_relative = text.endswith("%")
        try:
            size = float(text.removesuffix("%")) / (100 if is_relative else 1)
        except ValueError:
            size = math.nan
        if not 0 < size < 1:
            raise ValueError(
                "must be a half-width between 0 and 1, such as 1e-4, or a percentage of the "
                f"unreliability, such as 1%; got {precision!r}"
            )
        return cls(size, is_relative)

    def allowed(self, unreliability: float) -> float:
        return self.size * unreliability if self.is_relative else self.size

    def __str__(self) -> str:
        return (
            f"{self.size * 100:g}% of the unreliability" if self.is_relative else f"{self.size:g}"
        )


def most_outputs(percents: Sequence[float] | None, trials: int) -> int:
    """Return how many outputs the reducer can hold in memory."""
    spread = sum(math.sqrt(each * (100 - each)) / 100 for each in percents or DEFAULT_PERCENTS)
    return int(_MOST_KEPT / min(_KEPT_STANDARD_ERRORS * spread * math.sqrt(trials), trials))


def _checked_precision(precision: object) -> float | str:
    tolerance = Tolerance.read(precision)
    return str(precision).strip() if tolerance.is_relative else tolerance.size


def _checked_percent(percent: float) -> float:
    if not _LEAST_PERCENT <= percent <= 100 - _LEAST_PERCENT:
        raise ValueError(f"a percent must lie between 0 and 100, got {percent:g}")
    return percent


Precision = Annotated[float | str, BeforeValidator(_checked_precision)]
Percents = Annotated[
    list[Annotated[Number, AfterValidator(_checked_percent)]],
    Field(min_length=1, max_length=MOST_PERCENTS),
    AfterValidator(lambda percents: sorted(set(percents))),
]
