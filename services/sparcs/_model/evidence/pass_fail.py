"""Failures in a number of trials."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from sparcs._errors import Fault, InputError
from sparcs._model.distributions import Beta, Gamma, LognormalPrior, Prior, UpdatedLognormal
from sparcs._model.entry import Entry
from sparcs._model.evidence.clock import Clock
from sparcs._model.evidence.protocol import Counts, failures_in, improper
from sparcs._model.evidence.rows import Row, sums_of
from sparcs._model.fields import to_count
from sparcs._model.ops import Value

# What each named prior adds to the failures, and to the successes.
_PRIORS = {"uniform": (1, 1), "jeffreys": (0.5, 0.5), "classical": (1, 0), "fiducial": (1, 0)}


@dataclass(frozen=True, slots=True)
class PassFailTests(Counts):
    """They speak of the chance of failing one trial."""

    words, noun = "pass/fail tests", "trial"
    forms = ("trials", "successes")
    keys = (*forms, "failures")

    trials: int
    failures: int

    @classmethod
    def read(cls, entry: Entry) -> Self:
        form = entry.one_of(cls.forms)
        amount, failures = entry.keys[form], failures_in(entry, form)
        if form == "trials" and failures > amount:
            entry.refuse(f"more failures ({failures}) than trials ({amount})", "failures")
        return cls(amount if form == "trials" else amount + failures, failures)

    @classmethod
    def total(cls, own: Mapping[str, Any], rows: Sequence[Row], clock: Clock) -> dict[str, Any]:
        counts = [(form, own[form], own["failures"]) for form in cls.forms if form in own]
        counts += [(row.form, int(row.amount), row.failures) for row in sums_of(rows)]
        trials = sum(amount + failed * (form == "successes") for form, amount, failed in counts)
        return {"trials": to_count(trials), "failures": sum(failed for _, _, failed in counts)}

    @property
    def extent(self) -> int:
        return self.trials

    def __add__(self, other: Self) -> Self:
        return type(self)(self.trials + other.trials, self.failures + other.failures)

    def posterior(self, prior: Prior) -> Beta | UpdatedLognormal:
        if isinstance(prior, LognormalPrior):
            if prior.is_rate or prior.written.mu >= 0:
                cause = (
                    "a lognormal prior for pass/fail tests is of a chance: below 1, with no unit"
                )
                raise InputError(Fault(cause, code="invalid_model"))
            return prior.of_chance().after(self.trials, self.failures)
        if isinstance(prior, Gamma):
            raise InputError(
                Fault(
                    "a gamma prior is for timed tests; pass/fail tests take a beta prior",
                    code="invalid_model",
                )
            )
        a, b = (prior.a, prior.b) if isinstance(prior, Beta) else _PRIORS[prior]
        successes = self.trials - self.failures
        if successes + b == 0:
            raise improper(prior, "no successes")
        return Beta(float(self.failures + a), float(successes + b))

    def log_likelihood(self, values: Value) -> Value:
        from scipy.special import xlog1py, xlogy

        return xlogy(self.failures, values) + xlog1py(self.trials - self.failures, -values)
