"""Failures in a total time on test."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

from sparcs._errors import Fault, InputError
from sparcs._model.distributions import (
    Beta,
    Constant,
    Gamma,
    LognormalPrior,
    Prior,
    UpdatedLognormal,
)
from sparcs._model.entry import Entry
from sparcs._model.evidence.clock import Clock
from sparcs._model.evidence.protocol import Counts, failures_in, improper
from sparcs._model.evidence.rows import Row, sums_of
from sparcs._model.fields import to_amount, to_count
from sparcs._model.limits import MAX_MAGNITUDE
from sparcs._model.ops import Value
from sparcs._model.units import exact, in_unit

# What each named prior adds to the failures, and to the missions.
_PRIORS = {"uniform": (1, 1), "jeffreys": (0.5, 0), "classical": (1, 0), "fiducial": (0, 0)}


@dataclass(frozen=True, slots=True)
class TimedTests(Counts):
    """`missions` is the time on test over the mission time. They speak of a rate per mission."""

    words, noun = "timed tests", "mission"
    forms = ("missions", "test_time")
    keys = (*forms, "failures")

    missions: float
    failures: int

    @classmethod
    def read(cls, entry: Entry) -> Self:
        form = entry.one_of(cls.forms)
        amount, failures = entry.keys[form], failures_in(entry, form)
        if form == "test_time":
            mission_time = entry.mission(form)
            amount = entry.time(amount, form) / mission_time
        if failures and not amount:
            entry.refuse(f"is 0, so it cannot have seen {failures} failures", form)
        if amount and not 1 / MAX_MAGNITUDE <= amount <= MAX_MAGNITUDE:
            entry.refuse(f"is {amount:g} missions, which is out of range", form)
        return cls(float(amount), failures)

    @classmethod
    def total(cls, own: Mapping[str, Any], rows: Sequence[Row], clock: Clock) -> dict[str, Any]:
        sums = list(sums_of(rows))
        failures = to_count(own.get("failures", 0) + sum(row.failures for row in sums))
        missions = exact(own.get("missions", 0))
        missions += sum(Fraction(row.amount) for row in sums if row.form == "missions")
        times = [clock.time_of(row) for row in sums if row.form == "test_time"]
        if "test_time" in own:
            times.append(exact(in_unit(own["test_time"], "time", clock.unit)))
        if not times:
            return {"missions": to_amount(float(missions)), "failures": failures}
        time = sum(times, missions * exact(clock.mission or 0))
        return {"test_time": clock.written(time), "failures": failures}

    @property
    def extent(self) -> float:
        return self.missions

    def __add__(self, other: Self) -> Self:
        return type(self)(self.missions + other.missions, self.failures + other.failures)

    def posterior(self, prior: Prior) -> Gamma | Constant | UpdatedLognormal:
        if isinstance(prior, LognormalPrior):
            return prior.of_rate().after(self.missions, self.failures)
        if isinstance(prior, Beta):
            raise InputError(
                Fault(
                    "a beta prior is for pass/fail tests; timed tests take a gamma prior",
                    code="invalid_model",
                )
            )
        shape, rate = (prior.shape, prior.rate) if isinstance(prior, Gamma) else _PRIORS[prior]
        if self.missions + rate == 0:
            raise improper(prior, "no time on test")
        if self.failures + shape == 0:
            return Constant(0.0)
        return Gamma(float(self.failures + shape), float(self.missions + rate))

    def log_likelihood(self, values: Value) -> Value:
        from scipy.special import xlogy

        return xlogy(self.failures, values) - self.missions * values
