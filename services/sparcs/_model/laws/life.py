"""Parts that wear out or wear in: Weibull and lognormal lives. See `docs/lives.md`."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Annotated, Any, ClassVar, Required

from pydantic import AfterValidator
from typing_extensions import TypedDict

from sparcs._errors import Coded
from sparcs._model.chances import Chance
from sparcs._model.distributions import Constant, Score, Variable
from sparcs._model.entry import Entry
from sparcs._model.evidence.lives import Lives
from sparcs._model.evidence.protocol import Counts, Evidence
from sparcs._model.evidence.time_on_test import TimedTests
from sparcs._model.fields import Count, Measured
from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.laws.life_fit import Family, Fit
from sparcs._model.laws.protocol import Law, Use
from sparcs._model.limits import MAX_MAGNITUDE
from sparcs._model.ops import AT_MEANS, TINY, Ops, Value
from sparcs._model.value_entries import Either, ValueEntry, closed


@closed
class SuspensionEntry(TypedDict, total=False):
    """So many units, which still worked at this age."""

    time: Required[Measured]
    count: Count


@closed
class FailureEntry(TypedDict, total=False):
    """So many units, which failed at a `time`, or `after` one inspection and `before` another."""

    time: Measured
    after: Measured
    before: Measured
    count: Count


def _at_one_time(item: FailureEntry) -> FailureEntry:
    if ("time" in item) == ("before" in item) or ("time" in item and "after" in item):
        raise ValueError("needs a time, or else after and before")
    return item


_DATA_KEYS = {
    "life": Family,
    "failure_times": list[Either[Measured, Annotated[FailureEntry, AfterValidator(_at_one_time)]]],
    "suspensions": list[Either[Measured, SuspensionEntry]],
}


@dataclass(frozen=True, slots=True)
class LifeLaw(Law):
    """A life whose logarithm has a location and a scale: at the age t, z = k ln t + w.

    If the law is given, `level` is its scale or median, in the unit of `mission`, and `spread` is
    its shape or sigma. With a `fit`, they are the scores that pick a line from the posterior.
    Nothing fails before `location`, in missions.
    """

    marks = ("life",)
    unit_keys: ClassVar[Mapping[str, Any]] = {"age": Measured}
    family: ClassVar[Family]
    level_key: ClassVar[str]
    spread_key: ClassVar[str]

    level: Variable
    spread: Variable
    mission: float
    fit: Fit | None = None
    location: float = 0.0

    @classmethod
    def claims(cls, keys: Mapping[str, Any]) -> bool:
        return keys.get("life") == cls.family

    @classmethod
    def read(cls, entry: Entry) -> tuple[Law, Evidence | None]:
        lives, key = Lives.read(entry), cls.spread_key
        spread = entry.positive(key, "number", key) if key in entry.keys else None
        if cls.level_key in entry.keys:
            return cls._given(entry, spread), None
        if "location" in entry.keys:
            entry.refuse(f"goes with a given {cls.level_key}; it is not inferred", "location")
        if not lives.units:
            cause = f"needs failure_times or suspensions, or else {key} and {cls.level_key}"
            entry.refuse(Coded("missing_choice", cause))
        return cls._inferred(entry, lives, spread), lives

    @classmethod
    def _given(cls, entry: Entry, spread: Variable | None) -> Law:
        for key in Lives.keys:
            if key in entry.keys:
                entry.refuse(f"is inferred from the {key}, so leave it out", cls.level_key)
        if spread is None:
            entry.refuse(f"has a {cls.level_key}, so it needs a {cls.spread_key} too")
        mission, location = entry.mission("life"), entry.keys.get("location", 0)
        level = entry.positive(cls.level_key, "time")
        return cls(level, spread, mission, location=entry.time(location, "location") / mission)

    @classmethod
    def _inferred(cls, entry: Entry, lives: Lives, spread: Variable | None) -> Law:
        fit = Fit.read(entry, lives, cls.spread_key, spread)
        if spread is None or not spread.is_fixed:
            spread = Variable(entry.variable_name(cls.spread_key), Score())
        return cls(Variable(entry.name, Score()), spread, entry.mission("life"), fit)

    @staticmethod
    @abstractmethod
    def _slope(spread: Value) -> Value:
        """Turn a spread into k, or k into the spread."""

    @abstractmethod
    def _between(self, age: float, exposure: float, ops: Ops) -> Value:
        """Return the hazard of so much more running, both times counted from `location`."""

    def hazard(self, use: Use, ops: Ops) -> Value:
        exposure = use.exposure - max(self.location - use.age, 0.0)
        age = max(use.age - self.location, 0.0)
        return self._between(age, exposure, ops) if exposure > 0 else 0.0

    def line(self, ops: Ops) -> tuple[Value, Value]:
        """Return k, and w for times in missions."""
        if self.fit is None:
            slope = self._slope(ops.clip(ops.value(self.spread), TINY, math.inf))
            level = ops.clip(ops.value(self.level), TINY, math.inf)
            return slope, slope * ops.log(self.mission / level)
        from sparcs._model.laws.life_posterior import tables_of

        tables = tables_of(self.fit)
        # The tables of a known spread are flat, so any score serves.
        of_spread = AT_MEANS if self.spread.is_fixed else ops
        offset = of_spread.mapped(self.spread, tables.shift) + ops.mapped(self.level, tables.level)
        for first, second in tables.products:
            offset = offset + of_spread.mapped(self.spread, first) * ops.mapped(self.level, second)
        return of_spread.mapped(self.spread, tables.slope), offset

    def mean_chance(self, use: Use) -> Chance:
        return self.chances(use, AT_MEANS) if self.fit is None else _posterior_mean(self, use)

    def as_observed(self, evidence: Evidence) -> Law:
        from sparcs._model.laws.life_posterior import most_likely

        if self.fit is None or not evidence.failures:
            return ConstantRate(replace(self.level, distribution=Constant(0.0)))
        mu, sigma = most_likely(self.fit)
        level = replace(self.level, distribution=Constant(AT_MEANS.exp(mu)))
        spread = replace(self.spread, distribution=Constant(self._slope(1 / sigma)))
        return type(self)(level, spread, 1.0)

    def parameters(self, ops: Ops, mission: float | None) -> dict[str, Value]:
        slope, offset = self.line(ops)
        level = self.mission * ops.exp(-1.0 * offset / slope)
        return {self.spread_key: self._slope(slope), self.level_key: level}

    def role_of(self, variable: Variable, mission: float, unit: float) -> tuple[object, float]:
        if self.fit is None:
            return (self.level_key, unit) if variable == self.level else (self.spread_key, 1.0)
        if self.fit.gamma_prior:
            return self, 1.0
        # The same data give the same posterior, whatever the mission and the unit of time.
        ages = (age * mission * unit for life in self.fit.lives.records for age in life[:2])
        counts = tuple(life.units for life in self.fit.lives.records)
        priors = self.family, self.fit.spread, self.fit.is_classical
        return (priors, counts, tuple(f"{age:.9g}" for age in ages)), 1.0


@dataclass(frozen=True, slots=True)
class Weibull(LifeLaw):
    """R(t) = exp(-(t / scale) ** shape)."""

    title, family, level_key, spread_key = "a Weibull life", "weibull", "scale", "shape"
    keys: ClassVar[Mapping[str, Any]] = _DATA_KEYS | {
        "shape": ValueEntry,
        "scale": ValueEntry,
        "location": Measured,
    }
    assumption = (
        "A Weibull life has one mode of failure, whose law holds at every age, also beyond its "
        "data. Units were suspended for reasons that say nothing of their health."
    )

    @classmethod
    def _inferred(cls, entry: Entry, lives: Lives, spread: Variable | None) -> Law:
        if spread is None or not spread.is_fixed or lives.has_intervals:
            return super(Weibull, cls)._inferred(entry, lives, spread)
        tests = _equivalent_tests(lives, spread.distribution.mean)
        if not 1 / MAX_MAGNITUDE <= tests.missions <= MAX_MAGNITUDE:
            entry.refuse(f"makes the lives worth {tests.missions:g} missions of test", "shape")
        return KnownShape(tests.inferred(entry), spread, entry.mission("life"))

    @staticmethod
    def _slope(spread: Value) -> Value:
        return spread

    def _between(self, age: float, exposure: float, ops: Ops) -> Value:
        slope, offset = self.line(ops)
        return _weibull_hazard(slope, offset, age, exposure, ops)


@dataclass(frozen=True, slots=True)
class KnownShape(Weibull):
    """A Weibull life is exponential in t ** shape. `level` is the posterior of that rate."""

    def counts_in(self, evidence: Evidence) -> Counts:
        assert isinstance(evidence, Lives)
        return _equivalent_tests(evidence, self.spread.distribution.mean)

    def line(self, ops: Ops) -> tuple[Value, Value]:
        return self.spread.distribution.mean, ops.log(ops.value(self.level))

    def _between(self, age: float, exposure: float, ops: Ops) -> Value:
        return self._worth(age, exposure) * ops.value(self.level)

    def mean_chance(self, use: Use) -> Chance:
        rate = ConstantRate(self.level, is_posterior=True)
        return rate.mean_chance(Use(self._worth(use.age, use.exposure) if use.exposure else 0.0))

    def as_observed(self, evidence: Evidence) -> Law:
        return self.believing(Constant(self.counts_in(evidence).observed()))

    def role_of(self, variable: Variable, mission: float, unit: float) -> tuple[object, float]:
        shape = self.spread.distribution.mean
        return ("rate", shape), AT_MEANS.exp(-shape * math.log(mission * unit))

    def _worth(self, age: float, exposure: float) -> float:
        shape = self.spread.distribution.mean
        return float(min(_weibull_hazard(shape, 0.0, age, exposure, AT_MEANS), 1 / TINY))


@dataclass(frozen=True, slots=True)
class LognormalLife(LifeLaw):
    """The logarithm of the life is normal, about that of `median`, with the deviation `sigma`."""

    title, family, level_key, spread_key = "a lognormal life", "lognormal", "median", "sigma"
    keys: ClassVar[Mapping[str, Any]] = _DATA_KEYS | {"sigma": ValueEntry, "median": ValueEntry}
    assumption = (
        "A lognormal life has one mode of failure, whose law holds at every age, also beyond its "
        "data. Units were suspended for reasons that say nothing of their health."
    )

    @staticmethod
    def _slope(spread: Value) -> Value:
        return 1 / spread

    def _between(self, age: float, exposure: float, ops: Ops) -> Value:
        slope, offset = self.line(ops)
        at_end = ops.normal_hazard(slope * math.log(age + exposure) + offset)
        if not age:
            return at_end
        return ops.clip(at_end - ops.normal_hazard(slope * math.log(age) + offset), 0.0, math.inf)


def _weibull_hazard(slope: Value, offset: Value, age: float, exposure: float, ops: Ops) -> Value:
    at_end = ops.exp(slope * math.log(age + exposure) + offset)
    # As a share of the whole, since a difference would lose a short run's digits at a great age.
    return at_end * ops.surviving(slope * math.log1p(exposure / age)).fails if age else at_end


@lru_cache(1024)
def _equivalent_tests(lives: Lives, shape: float) -> TimedTests:
    terms = (life.units * AT_MEANS.exp(shape * math.log(life.lower)) for life in lives.records)
    return TimedTests(sum(terms), lives.failures)


@lru_cache(4096)
def _posterior_mean(law: LifeLaw, use: Use) -> Chance:
    from sparcs._model.array_ops import ArrayOps
    from sparcs._model.laws.life_posterior import SCORES, WEIGHTS

    scores = {law.level.name: SCORES, law.spread.name: SCORES[:, None]}
    ones = 1 + 0 * SCORES[:, None] * SCORES
    sides = law.chances(use, ArrayOps(scores))
    return Chance(*(min(float(WEIGHTS @ (side * ones) @ WEIGHTS), 1.0) for side in sides))
