"""The distributions that a model can draw from.

Each has a `mean` and an `sd`, and these methods, which load NumPy and SciPy only if they must:

- `tail(x)`, the chance of a draw above x;
- `quantiles(scores)`, its values at an array of standard normal scores;
- `numbers(factor)`, which fix the distribution of that factor times a draw.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    pass

if TYPE_CHECKING:
    from sparcs._model.log_density import LogDensity

_Array = Any


@dataclass(frozen=True, slots=True)
class Constant:
    value: float
    sd = 0.0

    @property
    def mean(self) -> float:
        return self.value

    def tail(self, x: float) -> float:
        return float(self.value > x)

    def quantiles(self, scores: _Array) -> _Array:
        return 0 * scores + self.value

    def numbers(self, factor: float) -> tuple[float, ...]:
        return (self.value * factor,)


@dataclass(frozen=True, slots=True)
class Beta:
    a: float
    b: float

    @property
    def mean(self) -> float:
        return self.a / (self.a + self.b)

    @property
    def sd(self) -> float:
        return math.sqrt(self.a * self.b / (self.a + self.b + 1)) / (self.a + self.b)

    def tail(self, x: float) -> float:
        return float(_special().betaincc(self.a, self.b, x)) if x < 1 else 0.0

    def quantiles(self, scores: _Array) -> _Array:
        return _by_nearer_tail(scores, "betaincinv", "betainccinv", self.a, self.b)

    def numbers(self, factor: float) -> tuple[float, ...]:
        return self.a, self.b, factor


@dataclass(frozen=True, slots=True)
class Gamma:
    shape: float
    rate: float

    @property
    def mean(self) -> float:
        return self.shape / self.rate

    @property
    def sd(self) -> float:
        return math.sqrt(self.shape) / self.rate

    def tail(self, x: float) -> float:
        return float(_special().gammaincc(self.shape, self.rate * x))

    def quantiles(self, scores: _Array) -> _Array:
        return _by_nearer_tail(scores, "gammaincinv", "gammainccinv", self.shape) / self.rate

    def numbers(self, factor: float) -> tuple[float, ...]:
        return self.shape, self.rate / factor


@dataclass(frozen=True, slots=True)
class Lognormal:
    """`mu` and `sigma` are the mean and standard deviation of the logarithm."""

    mu: float
    sigma: float

    @property
    def mean(self) -> float:
        return math.exp(self.mu + self.sigma**2 / 2)

    @property
    def sd(self) -> float:
        return self.mean * math.sqrt(math.expm1(self.sigma**2))

    def tail(self, x: float) -> float:
        return Normal(self.mu, self.sigma).tail(math.log(x))

    def quantiles(self, scores: _Array) -> _Array:
        return import_module("numpy").exp(self.mu + self.sigma * scores)

    def numbers(self, factor: float) -> tuple[float, ...]:
        return math.exp(self.mu) * factor, self.sigma


@dataclass(frozen=True, slots=True)
class Uniform:
    low: float
    high: float

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    @property
    def sd(self) -> float:
        return (self.high - self.low) / math.sqrt(12)

    def tail(self, x: float) -> float:
        if self.high == self.low:
            return float(self.low > x)
        return min(max((self.high - x) / (self.high - self.low), 0), 1)

    def quantiles(self, scores: _Array) -> _Array:
        return self.low + (self.high - self.low) * _special().ndtr(scores)

    def numbers(self, factor: float) -> tuple[float, ...]:
        return self.low * factor, self.high * factor


@dataclass(frozen=True, slots=True)
class Normal:
    """A draw below zero counts as zero."""

    mean: float
    sd: float

    def tail(self, x: float) -> float:
        return math.erfc((x - self.mean) / self.sd / math.sqrt(2)) / 2

    def quantiles(self, scores: _Array) -> _Array:
        return (self.mean + self.sd * scores).clip(0)

    def numbers(self, factor: float) -> tuple[float, ...]:
        return self.mean * factor, self.sd * factor


@dataclass(frozen=True, slots=True)
class Histogram:
    """Uniform within each bin; a bin's chance is its share of the weights."""

    edges: tuple[float, ...]
    weights: tuple[float, ...]

    @property
    def mean(self) -> float:
        bins = zip(pairwise(self.edges), self.weights, strict=True)
        total = math.fsum(weight * (low + high) / 2 for (low, high), weight in bins)
        return total / math.fsum(self.weights)

    @property
    def sd(self) -> float:
        mean = self.mean
        return math.sqrt(self._average(lambda part: part.sd**2 + (part.mean - mean) ** 2))

    @property
    def shares(self) -> list[float]:
        """The chance of a draw below each edge."""
        totals = [0.0, *accumulate(self.weights)]
        return [total / totals[-1] for total in totals]

    def tail(self, x: float) -> float:
        return self._average(lambda part: part.tail(x))

    def quantiles(self, scores: _Array) -> _Array:
        return import_module("numpy").interp(_special().ndtr(scores), self.shares, self.edges)

    def numbers(self, factor: float) -> tuple[float, ...]:
        return (*(edge * factor for edge in self.edges), *self.weights)

    def _average(self, of_bin: Callable[[Uniform], float]) -> float:
        bins = zip(pairwise(self.edges), self.weights, strict=True)
        return sum(weight * of_bin(Uniform(*ends)) for ends, weight in bins) / sum(self.weights)


@dataclass(frozen=True, slots=True)
class Score:
    """A standard normal score, which may be negative. A law reads it only through `Ops.mapped`."""

    mean, sd = 0.0, 1.0

    def tail(self, x: float) -> float:
        return Normal(0.0, 1.0).tail(x)

    def quantiles(self, scores: _Array) -> _Array:
        return scores

    def numbers(self, factor: float) -> tuple[float, ...]:
        return (factor,)


@dataclass(frozen=True, slots=True)
class UpdatedLognormal:
    """A lognormal prior times the likelihood of counts: of a rate, or of a chance below 1.

    `survived` is the missions on test for a rate, and the successes for a chance.
    """

    prior: Lognormal
    failures: float
    survived: float
    is_rate: bool

    @property
    def mean(self) -> float:
        return self.mean_of(lambda x: x)

    @property
    def sd(self) -> float:
        mean = self.mean
        return math.sqrt(self.mean_of(lambda x: (x - mean) ** 2))

    def mean_of(self, function: Callable[[_Array], _Array]) -> float:
        return self._density().mean_of(function)

    def tail(self, x: float) -> float:
        return self._density().tail(x)

    def log_quantiles(self, tails: _Array, *, upper: bool) -> _Array:
        return self._density().log_quantiles(tails, upper=upper)

    def quantiles(self, scores: _Array) -> _Array:
        np, tails = import_module("numpy"), _special().ndtr(-abs(scores))
        below, above = (self.log_quantiles(tails, upper=upper) for upper in (False, True))
        return np.exp(np.where(scores < 0, below, above))

    def numbers(self, factor: float) -> tuple[float, ...]:
        survived = self.survived / factor if self.is_rate else self.survived
        return *self.prior.numbers(factor), self.failures, survived, self.is_rate

    def after(self, amount: float, failures: float) -> "UpdatedLognormal":
        """Return the belief after these further trials or missions."""
        survived = self.survived + amount - (0 if self.is_rate else failures)
        return UpdatedLognormal(self.prior, self.failures + failures, survived, self.is_rate)

    def _density(self) -> "LogDensity":
        from sparcs._model.log_density import log_density

        return log_density(
            self.prior.mu, self.prior.sigma, self.failures, self.survived, self.is_rate
        )


@dataclass(frozen=True, slots=True)
class LognormalPrior:
    """`written` is of a chance, or of a rate in the model's unit, as the counts beside it say.

    `is_rate` says that it was written with a unit, and so cannot be of a chance.
    """

    written: Lognormal
    mission: float
    is_rate: bool

    def of_rate(self) -> UpdatedLognormal:
        per_mission = Lognormal(self.written.mu + math.log(self.mission), self.written.sigma)
        return UpdatedLognormal(per_mission, 0, 0, is_rate=True)

    def of_chance(self) -> UpdatedLognormal:
        return UpdatedLognormal(self.written, 0, 0, is_rate=False)


Distribution = (
    Score | Constant | Beta | Gamma | Lognormal | Uniform | Normal | Histogram | UpdatedLognormal
)
NamedPrior = Literal["uniform", "jeffreys", "classical", "fiducial"]
# A beta prior is on the failure probability; a gamma prior is on the rate per mission.
Prior = NamedPrior | Beta | Gamma | LognormalPrior


@dataclass(frozen=True, slots=True)
class Variable:
    """A quantity drawn once a trial. Its name keys its random stream: one name, one draw."""

    name: str
    distribution: Distribution

    @property
    def is_fixed(self) -> bool:
        return isinstance(self.distribution, Constant)


def _special() -> Any:
    return import_module("scipy.special")


def _by_nearer_tail(scores: _Array, lower: str, upper: str, *shapes: float) -> _Array:
    """Invert with two of SciPy's functions, each in the tail where it keeps its digits."""
    special = _special()
    below = getattr(special, lower)(*shapes, special.ndtr(scores))
    above = getattr(special, upper)(*shapes, special.ndtr(-scores))
    return import_module("numpy").where(scores < 0, below, above)
