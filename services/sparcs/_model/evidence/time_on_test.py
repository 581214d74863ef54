"""Failures in a total time on test."""

from dataclasses import dataclass
from typing import Self

from sparcs._errors import Fault, InputError
from sparcs._model.distributions import Beta, Constant, Gamma, Prior
from sparcs._model.entry import Entry
from sparcs._model.evidence.protocol import Counts, failures_in, improper
from sparcs._model.limits import MAX_MAGNITUDE
from sparcs._model.ops import Value

# What each named prior adds to the failures, and to the missions.
_PRIORS = {"uniform": (1, 1), "jeffreys": (0.5, 0), "classical": (1, 0), "fiducial": (0, 0)}


@dataclass(frozen=True, slots=True)
class TimedTests(Counts):
    """`missions` is the time on test over the mission time. They speak of a rate per mission."""

    words, noun = "timed tests", "mission"

    missions: float
    failures: int

    @classmethod
    def read(cls, entry: Entry) -> Self:
        form = entry.one_of(("missions", "test_time"))
        amount, failures = entry.keys[form], failures_in(entry, form)
        if form == "test_time":
            mission_time = entry.mission(form)
            amount = entry.time(amount, form) / mission_time
        if failures and not amount:
            entry.refuse(f"is 0, so it cannot have seen {failures} failures", form)
        if amount and not 1 / MAX_MAGNITUDE <= amount <= MAX_MAGNITUDE:
            entry.refuse(f"is {amount:g} missions, which is out of range", form)
        return cls(float(amount), failures)

    @property
    def extent(self) -> float:
        return self.missions

    def __add__(self, other: Self) -> Self:
        return type(self)(self.missions + other.missions, self.failures + other.failures)

    def posterior(self, prior: Prior) -> Gamma | Constant:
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
