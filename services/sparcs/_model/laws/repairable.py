"""A part that is repaired, so that its chance of working is its availability at an instant."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, ClassVar

from sparcs._model.chances import Chance
from sparcs._model.distributions import Constant, Variable
from sparcs._model.entry import Entry
from sparcs._model.evidence.protocol import Counts, Evidence
from sparcs._model.evidence.repairs import Repairs
from sparcs._model.fields import Count, Measured
from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.laws.protocol import Law, Use
from sparcs._model.ops import AT_MEANS, TINY, Ops, Value
from sparcs._model.value_entries import ValueEntry

# A probability that is drawn, or else a plain number.
Share = Variable | float
# The trapezoid rule in a posterior's normal score, which gives its mean to about 1e-8.
_SCORES = tuple(step / 2 for step in range(-14, 15))
_LEAST_WEIGHT = 1e-13


@dataclass(frozen=True, slots=True)
class Restored(Law):
    """A part that fails at a constant rate while it works, and is put back into service.

    `repair` is the law of its repair times, or None if they are instant. The time in a `Use` may be
    an array.
    """

    is_monotone = False

    failing: ConstantRate
    repair: ConstantRate | None

    @classmethod
    def read(cls, entry: Entry) -> tuple[Law, Evidence | None]:
        return ConstantRate.read(entry)

    @property
    def is_always_repaired(self) -> bool:
        """Whether every failure is put right in the end."""
        return self.repair is not None and self.repair.variable.distribution.mean > 0

    def rates(self, ops: Ops) -> tuple[Value, Value]:
        """Return the failures in a mission of working, and the repairs in one of being down."""
        laws = self.failing, self.repair
        failures, repairs = ops.shared(laws, lambda: [it and it.hazard(Use(1), ops) for it in laws])
        return failures, repairs

    def hazard(self, use: Use, ops: Ops) -> Value:
        return ops.hazard(self.chances(use, ops))

    def mean_chance(self, use: Use) -> Chance:
        works, fails, _ = self.means_at(use.exposure)
        return Chance(float(works), float(fails))

    def means_at(self, time: Value) -> tuple[Value, Value, Value]:
        """Return the chances of working and of failing, and the failures per mission.

        Each is a mean over the posteriors, with every other variable at its own mean. An array of
        times must have a last axis of length 1, which the results lack.
        """
        laws = (self.failing, self.repair)
        inferred = tuple(it.variable for it in laws if it and it.is_posterior and not it.is_fixed)
        ops, weights = _grid(inferred) if inferred or not isinstance(time, float) else (AT_MEANS, 1)
        works, fails = self.chances(Use(time), ops)
        found = works, fails, works * self.rates(ops)[0]
        return found if ops is AT_MEANS else tuple((each * weights).sum(-1) for each in found)

    def parameters(self, ops: Ops, mission: float | None) -> dict[str, Value]:
        found = self.failing.parameters(ops, mission)
        if self.repair:
            repair = self.repair.parameters(ops, mission)
            found |= {"repair_rate": repair["failure_rate"], "mttr": repair["mtbf"]}
        return found

    def role_of(self, variable: Variable, mission: float, unit: float) -> tuple[object, float]:
        if variable == self.failing.variable:
            return self.failing.role_of(variable, mission, unit)
        if self.repair and variable == self.repair.variable:
            role, factor = self.repair.role_of(variable, mission, unit)
            return ("repair", role), factor
        return "share", 1.0


@dataclass(frozen=True, slots=True)
class Repairable(Restored):
    """Each failure is found at once, and repaired at a constant rate."""

    title = "a repaired part"
    marks = ("mttr", "repair_rate", "repairs", "repair_time")
    keys: ClassVar[Mapping[str, Any]] = {
        **ConstantRate.keys,
        "mttr": ValueEntry,
        "repair_rate": ValueEntry,
        "repairs": Count,
        "repair_time": Measured,
        "down_at_start": ValueEntry,
    }
    assumption = (
        "A repaired part fails and is repaired at constant rates, and is then as good as new. "
        "No repair waits for another, for a crew or for a spare."
    )

    down_at_start: Share = 0.0
    repairs: Repairs | None = field(default=None, compare=False)

    @classmethod
    def read(cls, entry: Entry) -> tuple[Law, Evidence | None]:
        failing, tests = ConstantRate.read(entry)
        counted = "repairs" if "repairs" in entry.keys else "repair_time"
        form, repairs = entry.one_of(("mttr", "repair_rate", counted)), None
        if form == "mttr":
            repair = ConstantRate(entry.positive(form, "time", "repair"), entry.mission(form), True)
        elif form == "repair_rate":
            repair = ConstantRate(entry.variable(form, "rate", "repair"), entry.mission(form))
        else:
            repairs = Repairs.read(entry)
            repair = ConstantRate(repairs.inferred(entry), is_posterior=True)
            if tests is None and "failures" in entry.keys:
                entry.refuse("goes with test_time, but the failure rate is given", "failures")
        return cls(
            failing, repair, read_share(entry, "down_at_start", 0.0), repairs
        ), tests or repairs

    def chances(self, use: Use, ops: Ops) -> Chance[Value]:
        works, fails = repaired_at_once(*self.rates(ops), use.exposure, ops)
        if self.down_at_start == 0:
            return Chance(works, fails)
        # A part that starts down is one that starts up, with the two rates changing places.
        still_down, back = repaired_at_once(*self.rates(ops)[::-1], use.exposure, ops)
        down, up = sides_of(self.down_at_start, ops)
        return Chance(up * works + down * back, up * fails + down * still_down)

    def as_observed(self, evidence: Evidence) -> Law:
        law = (
            self.believing(Constant(evidence.observed())) if isinstance(evidence, Counts) else self
        )
        if self.repair is None or self.repairs is None:
            return law
        rate = Constant(self.repairs.count / self.repairs.down)
        return replace(law, repair=self.repair.believing(rate))


def repaired_at_once(failures: Value, repairs: Value, time: Value, ops: Ops) -> Chance[Value]:
    """Return the chances of the Markov chain of two states, up and down, that starts up."""
    both = ops.clip(failures + repairs, TINY, math.inf)
    unsettled, settled = ops.surviving(both * time)
    return Chance(unsettled + repairs / both * settled, failures / both * settled)


def read_share(entry: Entry, key: str, default: float) -> Share:
    if key not in entry.keys:
        return default
    variable = entry.probability(key, key.replace("_", " "))
    return entry.fixed(key, "number") if variable.is_fixed else variable


def sides_of(share: Share, ops: Ops) -> tuple[Value, Value]:
    return ops.probability(share) if isinstance(share, Variable) else (share, 1 - share)


@lru_cache(maxsize=1024)
def _grid(variables: tuple[Variable, ...]) -> tuple[Ops, Value]:
    """Return joint values of some independent variables, and the weight of each."""
    import numpy as np

    from sparcs._model.array_ops import ArrayOps

    scores, weights, values = np.array(_SCORES), np.ones(1), dict[str, Value]()
    density = np.exp(-(scores**2) / 2)
    for variable in variables:
        values = {name: np.repeat(each, len(scores)) for name, each in values.items()}
        values[variable.name] = np.tile(variable.distribution.quantiles(scores), len(weights))
        weights = np.outer(weights, density / density.sum()).ravel()
    kept = weights > _LEAST_WEIGHT
    return ArrayOps({name: each[kept] for name, each in values.items()}), weights[kept]
