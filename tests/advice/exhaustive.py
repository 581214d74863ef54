"""Test plans for systems of three pass/fail parts, by quadrature and exhaustive search."""

import itertools

import numpy as np
from scipy import special

import sparcs

SHAPES = {
    "series": ({"series": ["a", "b", "c"]}, lambda a, b, c: a * b * c),
    "spared": (
        {"series": [{"parallel": ["a", "b"]}, "c"]},
        lambda a, b, c: (1 - (1 - a) * (1 - b)) * c,
    ),
    "backed": (
        {"parallel": [{"series": ["a", "b"]}, "c"]},
        lambda a, b, c: 1 - (1 - a * b) * (1 - c),
    ),
}
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)


class Case:
    """`parts` has each part's trials, failures and cost. The prior is uniform."""

    def __init__(self, shape, parts, target, confidence=0.9):
        self.system, self.formula = SHAPES[shape]
        self.parts, self.target, self.confidence = parts, target, confidence
        self.costs = np.array([cost for _, _, cost in parts])

    def model(self):
        keys = ("trials", "failures", "test_cost")
        return sparcs.Model(
            system=self.system,
            components={
                n: dict(zip(keys, p, strict=True)) for n, p in zip("abc", self.parts, strict=True)
            },
            requirement={"reliability": self.target, "confidence": self.confidence},
        )

    def chance(self, extra, target=None):
        """Return P(R >= target). The system is linear in c, which so has a closed form."""
        shapes = [(n - f + 1 + e, f + 1) for (n, f, _), e in zip(self.parts, extra, strict=True)]
        a, b = (special.betaincinv(*each, (_NODES + 1) / 2) for each in shapes[:2])
        worst, best = (self.formula(a[:, None], b[None, :], c) for c in (0, 1))
        least = np.clip(((target or self.target) - worst) / np.maximum(best - worst, 1e-300), 0, 1)
        return _WEIGHTS @ (1 - special.betainc(*shapes[2], least)) @ _WEIGHTS / 4

    def bound(self, extra):
        low, high = 0.0, 1.0
        for _ in range(24):
            middle = (low + high) / 2
            is_sure = self.chance(extra, middle) >= self.confidence
            low, high = (middle, high) if is_sure else (low, middle)
        return low

    def least_cost(self, ceiling):
        """Search every plan below the ceiling, walking the edge of those that are enough."""
        best = ceiling
        for a in range(int(ceiling / self.costs[0]) + 1):
            b = 0
            while (left := best - 1e-9 - self.costs[:2] @ (a, b)) >= 0:
                c = int(left / self.costs[2])
                if self.chance((a, b, c)) >= self.confidence:
                    best = self.costs @ (a, b, c)
                else:
                    b += 1
        return best

    def plans_within(self, budget):
        for a, b in itertools.product(*(range(int(budget / cost) + 1) for cost in self.costs[:2])):
            if (left := budget - self.costs[:2] @ (a, b)) >= 0:
                yield a, b, int(left / self.costs[2])
