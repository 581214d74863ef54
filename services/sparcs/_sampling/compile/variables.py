"""How each distribution is drawn, as recorded operands."""

import math
from collections.abc import Iterable
from functools import lru_cache, partial

from sparcs._arrays import Floats
from sparcs._model.distributions import (
    Beta,
    Constant,
    Gamma,
    Histogram,
    Lognormal,
    Normal,
    Score,
    Uniform,
    UpdatedLognormal,
    Variable,
)
from sparcs._sampling.compile.operands import (
    Drawn,
    Operand,
    Polyline,
    Stream,
    Value,
    clip,
    exp,
    is_well_below_one,
    log,
)
from sparcs._sampling.kernel.operations import Draw
from sparcs._sampling.random import tables

# A table takes milliseconds and 40 kB, which thousands of different posteriors would not repay.
MOST_TABLES = 512
# Few failures give the same few gamma shapes in any model, so these always get tables.
_LARGEST_COMMON_SHAPE = 32


def is_worth_tabulating(variables: Iterable[Variable]) -> bool:
    distributions = {variable.distribution for variable in variables}
    betas = {each for each in distributions if isinstance(each, Beta)}
    shapes = {each.shape for each in distributions if isinstance(each, Gamma)}
    sigmas = {each.sigma for each in distributions if isinstance(each, Lognormal)}
    return len(betas) + len(shapes) + len(sigmas) <= MOST_TABLES


def record_variable(variable: Variable, tabulated: bool) -> Value:
    """Return the variable's draw, which may pass 1. Only a score may be negative."""
    stream = Stream(variable.name)
    match variable.distribution:
        case Constant(value):
            return float(value)
        case Score():
            return _normal(stream)
        case Beta(a, b):
            return record_beta(variable.name, a, b, tabulated)[0]
        case Gamma(shape, rate):
            return _gamma(stream, shape, tabulated) * (1 / rate)
        case Lognormal(mu, sigma):
            if tabulated and sigma > 0 and (table := tables.lognormal_table(sigma)) is not None:
                return math.exp(mu) * Drawn(Draw.TABLE, stream, table)
            return exp(sigma * _normal(stream) + mu)
        case UpdatedLognormal() as belief:
            return exp(Drawn(Draw.TABLE, stream, _table_of_logarithm(belief)))
        case Normal(mean, sd):
            return clip(sd * _normal(stream) + mean, 0.0, math.inf)
        case Uniform(low, high):
            return (high - low) * Drawn(Draw.UNIFORM, stream) + low
        case Histogram(edges) as histogram:
            return Polyline(Drawn(Draw.UNIFORM, stream), histogram.shares, edges)


def record_beta(name: str, a: float, b: float, tabulated: bool) -> tuple[Value, Value]:
    """Return a draw x of Beta(a, b) and 1 - x, each with its own digits."""
    if tabulated and (sides := _beta_by_table(Stream(name), a, b)):
        return sides
    streams = Stream(name, 0), Stream(name, 2)
    if min(a, b) >= 0.5:
        x, y = _gamma(streams[0], a, tabulated=False), _gamma(streams[1], b, tabulated=False)
        total = x + y
        return x / total, y / total
    # With small shapes both gammas can underflow, and yet their ratio has a value.
    log_odds = _log_gamma(streams[0], a) - _log_gamma(streams[1], b)
    return 1 / (1 + exp(-1.0 * log_odds)), 1 / (1 + exp(log_odds))


def _beta_by_table(stream: Stream, a: float, b: float) -> tuple[Value, Value] | None:
    # The table is that of the smaller side. For 1 - x, its tails change places.
    plain, mirrored = tables.beta_table, tables.mirrored_beta_table
    of_small, of_large = (plain, mirrored) if a <= b else (mirrored, plain)
    table = of_small(min(a, b), max(a, b))
    if table is None:
        return None
    small: Value = Drawn(Draw.TABLE, stream, table)
    if is_well_below_one(small):
        large = 1 - small
    elif (other := of_large(max(a, b), min(a, b))) is not None:
        small, large = clip(small, 0.0, 1.0), clip(Drawn(Draw.TABLE, stream, other), 0.0, 1.0)
    else:
        return None
    return (small, large) if a <= b else (large, small)


def _gamma(stream: Stream, shape: float, tabulated: bool) -> Value:
    if shape < 1 and _gamma_table(shape, tabulated) is None:
        return exp(_log_gamma(stream, shape))
    return _gamma_in_one_draw(stream, shape, tabulated)


def _log_gamma(stream: Stream, shape: float) -> Value:
    """Gamma(a) is Gamma(a + 1) * U ** (1 / a), for any shape (Stuart 1962)."""
    uniform = Drawn(Draw.UNIFORM, Stream(stream.name, stream.part + 1))
    return log(_gamma_in_one_draw(stream, shape + 1, tabulated=False)) + log(uniform) / shape


def _gamma_in_one_draw(stream: Stream, shape: float, tabulated: bool) -> Operand:
    table = _gamma_table(shape, tabulated)
    if table is None:
        return Drawn(Draw.GAMMA, stream, tables.normal_table(), shape)
    return Drawn(Draw.TABLE, stream, table)


def _gamma_table(shape: float, tabulated: bool) -> Floats | None:
    is_common = shape <= _LARGEST_COMMON_SHAPE and shape % 0.5 == 0
    return tables.gamma_table(shape) if tabulated or is_common else None


@lru_cache(MOST_TABLES)
def _table_of_logarithm(belief: UpdatedLognormal) -> Floats:
    """The logarithm is close to normal, so its table is accurate for any error factor."""
    below, above = (partial(belief.log_quantiles, upper=upper) for upper in (False, True))
    return tables.fitted((below, above))


def _normal(stream: Stream) -> Operand:
    return Drawn(Draw.TABLE, stream, tables.normal_table())
