"""The distributions that a model can draw from."""

import math
from dataclasses import dataclass
from itertools import pairwise


@dataclass(frozen=True, slots=True)
class Constant:
    value: float

    @property
    def mean(self) -> float:
        return self.value


@dataclass(frozen=True, slots=True)
class Beta:
    a: float
    b: float

    @property
    def mean(self) -> float:
        return self.a / (self.a + self.b)


@dataclass(frozen=True, slots=True)
class Gamma:
    shape: float
    rate: float

    @property
    def mean(self) -> float:
        return self.shape / self.rate


@dataclass(frozen=True, slots=True)
class Lognormal:
    """`mu` and `sigma` are the mean and standard deviation of the logarithm."""

    mu: float
    sigma: float

    @property
    def mean(self) -> float:
        return math.exp(self.mu + self.sigma**2 / 2)


@dataclass(frozen=True, slots=True)
class Uniform:
    low: float
    high: float

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2


@dataclass(frozen=True, slots=True)
class Normal:
    """A draw below zero counts as zero."""

    mean: float
    sd: float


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


Distribution = Constant | Beta | Gamma | Lognormal | Uniform | Normal | Histogram


@dataclass(frozen=True, slots=True)
class Variable:
    """A quantity drawn once a trial. Its name keys its random stream: one name, one draw."""

    name: str
    distribution: Distribution
