"""Components of every law, each with its reliability as the manual gives it."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.laws.demand import Demand

MISSION = 10.0
WIDE = {"lognormal": {"median": 0.02, "error_factor": 3}}


@dataclass
class Sample:
    """`reliability(t, *x)` is at the time t, for draws x of the law's variables in their order."""

    entry: dict
    reliability: Callable
    settings: dict = field(default_factory=dict)


SAMPLES = {
    Demand: [
        Sample({"trials": 40, "failures": 3}, lambda t, q: 1 - q),
        Sample({"successes": 9, "failures": 1, "demands": 3}, lambda t, q: (1 - q) ** 3),
        Sample({"unreliability": WIDE}, lambda t, q: 1 - q),
        Sample({"reliability": {"beta": {"a": 30, "b": 2}}, "demands": 2}, lambda t, p: p**2),
    ],
    ConstantRate: [
        Sample({"test_time": 120, "failures": 2}, lambda t, x: np.exp(-x * t / MISSION)),
        Sample({"failure_rate": WIDE, "operating_time": 4}, lambda t, x: np.exp(-x * t * 0.4)),
        Sample({"mtbf": {"uniform": {"low": 20, "high": 90}}}, lambda t, x: np.exp(-t / x)),
        Sample({"failure_rate": 0.03}, lambda t, x: np.exp(-0.03 * t)),
    ],
}
