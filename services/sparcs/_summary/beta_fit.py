"""A beta distribution fitted to a sample of probabilities by its moments (Lee 1977)."""

import math

import numpy as np
from scipy import special

from sparcs._arrays import Floats
from sparcs._summary.order import OrderStatistics

# Beyond this the beta is a gamma to double precision, and the incomplete beta loses its footing.
_GAMMA_LIMIT = 1e30


def fit_beta(mean: float, sd: float | None) -> tuple[float, float] | None:
    """Return the shapes with this mean and standard deviation, if there are any."""
    if not sd:
        return None
    size = (mean / sd) * ((1 - mean) / sd) - 1
    a, b = mean * size, (1 - mean) * size
    return (a, b) if a > 0 and 0 < b < math.inf else None


def gaps(a: float, b: float, order: OrderStatistics, values: Floats) -> Floats:
    """Return how far Beta(a, b)'s distribution function is from the sample's, at each value.

    There is one value in each bracket. The sample's function steps there; both sides count.
    """
    fitted = special.gammainc(a, b * values) if b > _GAMMA_LIMIT else special.betainc(a, b, values)
    below, up_to = order.counts_around(values)
    found: Floats = np.maximum(fitted - below / order.trials, up_to / order.trials - fitted)
    return found
