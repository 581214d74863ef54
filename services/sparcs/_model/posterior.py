"""What a model believes of one component, for people to look at."""

import numpy as np
from scipy import special, stats

from sparcs._arrays import Floats
from sparcs._errors import Fault, InputError
from sparcs._model.array_ops import ArrayOps
from sparcs._model.block_tests import names_under, refuse_block_tests
from sparcs._model.definition import Definition
from sparcs._model.faults import suggestion

_SOBOL_POWER = 18


class Posterior:
    """The distribution of one component's reliability, and of its law's parameters.

    It comes from `Model.posterior`. Reliability is over the unit's own part in the mission, and
    times and rates are in the model's `time_unit`. `mean` is the reliability that `exact` uses.

    Example:
        >>> generator = sparcs.load("examples/standby.yaml").posterior("generator")
        >>> generator.quantities
        ['reliability', 'unreliability', 'failure_rate', 'mtbf']
        >>> round(generator.mean, 4), round(generator.quantile(0.1, "mtbf"))
        (0.9462, 861)
        >>> generator.sample(1000)["failure_rate"].shape
        (1000,)
    """

    def __init__(self, definition: Definition, name: str) -> None:
        if name not in definition.units:
            cause = f"the system has no component {name!r}{suggestion(name, definition.units)}"
            raise InputError(Fault(cause, name=name, code="unknown_name"))
        _refuse_if_tied(definition, name)
        self._unit, self._mission = definition.units[name], definition.mission_time
        self._drawn = {v.name: v.distribution for v in self._unit.law.variables if not v.is_fixed}

    def __repr__(self) -> str:
        return f"<Posterior of {self._unit.name!r}: {self._unit.law.title}>"

    @property
    def mean(self) -> float:
        """The mean reliability; where parameters are given and not inferred, at their means."""
        return float(self._unit.law.mean_chance(self._unit.use).works)

    @property
    def quantities(self) -> list[str]:
        """The names that `quantile` takes, which are the keys of a `sample`."""
        return list(self.sample(1))

    def sample(self, count: int, *, seed: int = 0) -> dict[str, Floats]:
        """Return joint draws of every quantity. They are not those of an assessment."""
        return self._at(np.random.default_rng(seed).standard_normal((len(self._drawn), count)))

    def quantile(self, share: float, quantity: str = "reliability") -> float:
        """Return the value that the quantity is below with probability `share`.

        It is exact for a law with one uncertain parameter, and else from 262,144 Sobol' points.
        """
        if not 0 < share < 1:
            raise InputError(Fault(f"must be above 0 and below 1, got {share!r}", ("share",)))
        if quantity not in self.quantities:
            cause = f"must be one of {', '.join(self.quantities)}, got {quantity!r}"
            raise InputError(Fault(cause, ("quantity",)))
        if len(self._drawn) > 1:
            points = stats.qmc.Sobol(len(self._drawn), bits=52, seed=0).random_base2(_SOBOL_POWER)
            values = self._at(special.ndtri(points.T))[quantity]
            return float(np.quantile(values, share, method="inverted_cdf"))
        # The quantity may rise or fall with the variable, so take both of its tails.
        ends = self._at(special.ndtri(share) * np.array([[1.0, -1.0]]))[quantity]
        return float(ends.min() if share < 0.5 else ends.max())

    def _at(self, scores: Floats) -> dict[str, Floats]:
        """Return the quantities at a row of normal scores for each variable."""
        rows = zip(self._drawn.items(), scores, strict=False)
        ops = ArrayOps({name: belief.quantiles(row) for (name, belief), row in rows})
        with np.errstate(over="ignore"):
            works, fails = self._unit.law.chances(self._unit.use, ops)
            parameters = self._unit.law.parameters(ops, self._mission)
        found = {"reliability": works, "unreliability": fails, **parameters}
        return {name: np.full(scores.shape[1], value, float) for name, value in found.items()}


def _refuse_if_tied(definition: Definition, name: str) -> None:
    """A block's tests move every variable under it, so a law alone is no longer the posterior."""
    own, units = set(definition.units[name].law.variables), definition.units
    tying = [
        tests
        for tests in definition.tested_blocks
        for under in [names_under([tests.block], definition.modules) & units.keys()]
        if any(own.intersection(units[unit].law.variables) for unit in under)
    ]
    refuse_block_tests(f"the posterior of {name} alone", tying, ())
