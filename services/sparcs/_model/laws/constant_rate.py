"""A part that fails at a constant rate, so that its life is exponential."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from sparcs._model.chances import Chance
from sparcs._model.distributions import Gamma, UpdatedLognormal, Variable
from sparcs._model.entry import Entry
from sparcs._model.evidence.protocol import Evidence
from sparcs._model.evidence.time_on_test import TimedTests
from sparcs._model.fields import Amount, Count, Measured
from sparcs._model.laws.protocol import Law, Use
from sparcs._model.ops import AT_MEANS, TINY, Ops, Value
from sparcs._model.value_entries import ValueEntry


@dataclass(frozen=True, slots=True)
class ConstantRate(Law):
    """The rate per mission is `mission` times `variable`, or `mission` over it for an MTBF.

    `mission` is the mission time in the variable's unit: 1 for a posterior, which is per mission.
    """

    title = "a constant failure rate"
    marks = ("missions", "test_time", "failure_rate", "mtbf")
    keys: ClassVar[Mapping[str, Any]] = {
        "missions": Amount,
        "test_time": Measured,
        "failures": Count,
        "failure_rate": ValueEntry,
        "mtbf": ValueEntry,
    }
    assumption = "A timed part has a constant failure rate, so it does not wear out."

    variable: Variable
    mission: float = 1.0
    is_of_mtbf: bool = False
    is_posterior: bool = False

    @classmethod
    def read(cls, entry: Entry) -> tuple["ConstantRate", Evidence | None]:
        form = entry.one_of(cls.marks)
        if form in ("missions", "test_time"):
            tests = TimedTests.read(entry)
            return cls(tests.inferred(entry), is_posterior=True), tests
        mission = entry.mission(form)
        if form == "mtbf":
            return cls(entry.positive(form, "time"), mission, is_of_mtbf=True), None
        return cls(entry.variable(form, "rate"), mission), None

    def hazard(self, use: Use, ops: Ops) -> Value:
        value, time = ops.value(self.variable), self.mission * use.exposure
        return time / ops.clip(value, TINY, math.inf) if self.is_of_mtbf else time * value

    def mean_chance(self, use: Use) -> Chance:
        return AT_MEANS.surviving(self.mean_hazard(use))

    def mean_hazard(self, use: Use) -> float:
        belief = self.variable.distribution
        if isinstance(belief, UpdatedLognormal):
            return self.averaged_over(belief, use).hazard
        if self.is_posterior and isinstance(belief, Gamma):
            return belief.shape * math.log1p(use.exposure / belief.rate)
        return float(self.hazard(Use(1.0), AT_MEANS) * use.exposure)

    def parameters(self, ops: Ops, mission: float | None) -> dict[str, Value]:
        rate = self.hazard(Use(1.0), ops)
        if mission is None:
            return {"failures_per_mission": rate}
        return {"failure_rate": rate / mission, "mtbf": mission / ops.clip(rate, TINY, math.inf)}

    def role_of(self, variable: Variable, mission: float, unit: float) -> tuple[object, float]:
        if self.is_of_mtbf:
            return "mtbf", unit
        return "failure_rate", self.mission / mission / unit
