"""What a life's posterior is made from, and whether that is enough to make one."""

import math
from dataclasses import dataclass
from typing import Literal, Self

from sparcs._errors import Coded
from sparcs._model.distributions import Distribution, Gamma, Histogram, Variable
from sparcs._model.entry import Entry
from sparcs._model.evidence.lives import Lives
from sparcs._model.evidence.time_on_test import TimedTests
from sparcs._model.ops import TINY

Family = Literal["weibull", "lognormal"]


@dataclass(frozen=True, slots=True)
class Fit:
    """`spread` is the prior of the shape or of sigma, if the model gives one.

    A Weibull with one has a `gamma_prior`: the shape and rate of that on one mission's hazard.
    """

    family: Family
    lives: Lives
    spread: Distribution | None = None
    is_classical: bool = False
    gamma_prior: tuple[float, float] | None = None

    @classmethod
    def read(cls, entry: Entry, lives: Lives, key: str, spread: Variable | None) -> Self:
        """Refuse data from which no posterior follows. `key` is that of the spread."""
        family: Family = entry.keys["life"]
        if spread is None:
            _check_shows_spread(entry, lives, key)
        elif not spread.is_fixed and isinstance(entry.keys[key], str):
            cause = "these lives would change a parameter that others may use; write its "
            entry.refuse(f"{cause}distribution here, or share the design with same_as", key)
        elif isinstance(spread.distribution, Histogram):
            entry.refuse("a histogram cannot be the prior for life data; use a smooth one", key)
        elif not any(life.lower for life in lives.records):
            _refuse(entry, "no unit is known to have lasted any time, so its life has no scale")
        if spread is None or family == "lognormal":
            if not isinstance(prior := entry.prior(), str):
                cause = "these life data take a named prior; give this component one, such as "
                entry.refuse(f"{cause}prior: classical")
            return cls(family, lives, spread.distribution if spread else None, prior == "classical")
        # One failure in no time adds 1 to the prior's shape, and nothing to its rate.
        found = TimedTests(TINY, 1).inferred(entry).distribution
        if not isinstance(found, Gamma):
            entry.refuse("these life data take a named prior or a gamma prior")
        if found.shape - 1 + lives.failures == 0:
            _refuse(entry, "with no failure, the fiducial prior gives an improper posterior")
        rate = found.rate if found.rate > TINY else 0.0
        return cls(family, lives, spread.distribution, gamma_prior=(found.shape - 1, rate))


def _check_shows_spread(entry: Entry, lives: Lives, key: str) -> None:
    """The likelihood must vanish both for a flat line and for an upright one."""
    failed = [life for life in lives.records if life.upper < math.inf]
    if len(failed) < 2:
        lack = "it has fewer than two distinct failure times"
    elif sum(life.units for life in failed if life.lower) < 2:
        lack = "fewer than two of its failures are known to have come after some age"
    elif lives.records[-1].lower <= min(life.upper for life in failed):
        lack = "all its failures could have come at one age"
    else:
        return
    _refuse(entry, f"{lack}, so its {key} cannot be inferred; give `{key}`, as a value or a prior")


def _refuse(entry: Entry, cause: str) -> None:
    entry.refuse(Coded("improper_posterior", cause))
