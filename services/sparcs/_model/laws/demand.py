"""A part that passes or fails each demand, with one chance for all of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from sparcs._model.chances import Chance
from sparcs._model.distributions import Beta, Constant, UpdatedLognormal, Variable
from sparcs._model.entry import Entry
from sparcs._model.evidence.pass_fail import PassFailTests
from sparcs._model.evidence.protocol import Evidence
from sparcs._model.fields import Count, complement
from sparcs._model.laws.protocol import Law, Use
from sparcs._model.ops import AT_MEANS, Ops, Value
from sparcs._model.scalars import looks_like_number
from sparcs._model.value_entries import ValueEntry

_MOST_FACTORS = 1000


@dataclass(frozen=True, slots=True)
class Demand(Law):
    """`variable`, clipped at 1, is the chance of failing a demand, or else of passing one."""

    title = "a pass/fail part"
    marks = ("trials", "successes", "reliability", "unreliability")
    keys: ClassVar[Mapping[str, Any]] = {
        "trials": Count,
        "successes": Count,
        "failures": Count,
        "reliability": ValueEntry,
        "unreliability": ValueEntry,
    }
    ages = False

    variable: Variable
    is_of_passing: bool = False
    is_posterior: bool = False

    @classmethod
    def read(cls, entry: Entry) -> tuple[Law, Evidence | None]:
        form = entry.one_of(cls.marks)
        if form in ("trials", "successes"):
            tests = PassFailTests.read(entry)
            return cls(tests.inferred(entry), is_posterior=True), tests
        variable, value = entry.probability(form), entry.keys[form]
        given = variable.distribution
        if form == "reliability" and isinstance(given, Constant) and given.value > 0.5:
            # The risk comes from the digits as written: 1 - 0.999999999999 is not 1e-12 in floats.
            written = value if isinstance(value, str) and looks_like_number(value) else given.value
            if complement(written) < 0:
                entry.refuse(f"must be between 0 and 1, got {written}", form)
            return cls(Variable(entry.name, Constant(complement(written)))), None
        return cls(variable, is_of_passing=form == "reliability"), None

    def hazard(self, use: Use, ops: Ops) -> Value:
        return ops.hazard(self._once(ops)) * use.exposure

    def chances(self, use: Use, ops: Ops) -> Chance[Value]:
        return self._once(ops) if use.exposure == 1 else Law.chances(self, use, ops)

    def mean_chance(self, use: Use) -> Chance:
        belief = self.variable.distribution
        if isinstance(belief, UpdatedLognormal):
            return self.averaged_over(belief, use)
        if self.is_posterior and isinstance(belief, Beta) and use.exposure != 1:
            return AT_MEANS.surviving(_hazard_of_demands(belief, int(use.exposure)))
        return self.chances(use, AT_MEANS)

    def parameters(self, ops: Ops, mission: float | None) -> dict[str, Value]:
        return {"unreliability_per_demand": self._once(ops).fails}

    def role_of(self, variable: Variable, mission: float, unit: float) -> tuple[object, float]:
        return "reliability" if self.is_of_passing else "unreliability", 1.0

    def _once(self, ops: Ops) -> Chance[Value]:
        value, rest = ops.probability(self.variable)
        return Chance(value, rest) if self.is_of_passing else Chance(rest, value)


def _hazard_of_demands(failure: Beta, demands: int) -> float:
    """Return -ln E[(1 - q) ** demands], the sum over i < demands of ln(1 + a / (b + i))."""
    a, b = failure.a, failure.b
    head = min(demands, _MOST_FACTORS)
    total = math.fsum(math.log1p(a / (b + i)) for i in range(head))
    if demands == head:
        return total

    # Euler-Maclaurin for the rest: a difference of log-gammas would lose a small risk's digits.
    low, high, count = b + head, b + demands, demands - head
    at_low, at_high = math.log1p(a / low), math.log1p(a / high)
    integral = (
        count * at_high
        + a * math.log1p(count / (low + a))
        + low * math.log1p(-a * count / (high * (low + a)))
    )
    slopes = a / (low * (low + a)) - a / (high * (high + a))
    return total + integral + (at_low - at_high) / 2 + slopes / 12
