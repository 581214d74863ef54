"""Metropolis moves for a population of draws, each a column of normal scores.

A mixture of normal distributions is fitted to the population. A move picks one of its parts by
that part's share of the draw, and takes a step that leaves the part as it is (Cotter, Roberts,
Stuart and White, Statistical Science 28, 2013). The better the fit, the longer the steps can be;
the posterior is the same whatever the fit. Several parts are needed because a redundant block may
have passed its tests through either branch.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sparcs._arrays import Floats
from sparcs._sampling.lots import LOT_TRIALS

_MOST_PARTS, _DRAWS_FOR_A_NUMBER, _ROUNDS_OF_FITTING = 8, 25, 4
_MOST_LOTS_TO_FIT = 4
# Each part is pulled towards the whole population, as if by this many draws.
_PULL = 10.0
_WANTED_ACCEPTANCE = 0.3
_FORGETTING, _MOST_MOVES = 1.5, 15

LogLikelihood = Callable[[Floats], Floats]


@dataclass(frozen=True, slots=True)
class Mixture:
    """`centres` and `spreads` have a column for each part."""

    shares: Floats
    centres: Floats
    spreads: Floats

    @classmethod
    def around(cls, scores: Floats) -> "Mixture":
        """Return one to start from, with as many parts as these draws can support."""
        variables, count = scores.shape
        count = min(count, _MOST_LOTS_TO_FIT * LOT_TRIALS)
        parts = min(max(count // (_DRAWS_FOR_A_NUMBER * variables), 1), _MOST_PARTS)
        return cls(np.full(parts, 1 / parts), scores[:, :parts] / 2, np.ones((variables, parts)))

    def refitted(self, scores: Floats) -> "Mixture":
        """Return the mixture after a few rounds of expectation and maximisation."""
        scores, fit = scores[:, : _MOST_LOTS_TO_FIT * LOT_TRIALS], self
        squares = np.square(scores)
        whole = [_PULL * each.mean(axis=1, keepdims=True) for each in (scores, squares)]
        for _ in range(_ROUNDS_OF_FITTING):
            belongs = fit.shares_of(scores, squares)[0]
            sizes = belongs.sum(axis=1) + _PULL
            centres = (scores @ belongs.T + whole[0]) / sizes
            variances = (squares @ belongs.T + whole[1]) / sizes - centres**2
            # Few digits, so that the last bits of a processor's arithmetic seldom change a move.
            spreads = np.sqrt(variances.clip(0)).round(3) + 1e-3
            fit = Mixture(sizes.round() / sizes.round().sum(), centres.round(3), spreads)
        return fit

    def shares_of(self, scores: Floats, squares: Floats) -> tuple[Floats, Floats]:
        """Return each part's share of each draw, and ln(standard normal / mixture) there."""
        precisions = self.spreads**-2
        offsets = (self.centres**2 * precisions / 2 + np.log(self.spreads)).sum(axis=0)
        logs = (self.centres * precisions).T @ scores + ((1 - precisions) / 2).T @ squares
        logs += (np.log(self.shares) - offsets)[:, np.newaxis]
        top = logs.max(axis=0)
        densities = np.exp(logs - top)
        total = densities.sum(axis=0)
        return densities / total, -top - np.log(total)


class Mover:
    """Moves a population in place, a lot at a time so as to stay in the cache."""

    def __init__(
        self, log_likelihood: LogLikelihood, scores: Floats, random: np.random.Generator
    ) -> None:
        self._log_likelihood, self._random = log_likelihood, random
        self._fit, self._stride = Mixture.around(scores), 0.5

    def mix(self, scores: Floats, logs: Floats, power: float) -> None:
        """Move until the draws have about forgotten their places."""
        self._fit = self._fit.refitted(scores)
        lots = [slice(start, start + LOT_TRIALS) for start in range(0, len(logs), LOT_TRIALS)]
        fits = [self._fit.shares_of(scores[:, lot], np.square(scores[:, lot])) for lot in lots]
        forgotten, moves = 0.0, 0
        while forgotten < _FORGETTING and moves < _MOST_MOVES:
            outcomes = [
                self._move(scores[:, lot], logs[lot], power, *fit)
                for lot, fit in zip(lots, fits, strict=True)
            ]
            accepted, gone = np.mean(outcomes, axis=0).tolist()
            stride = self._stride * 3 ** (accepted - _WANTED_ACCEPTANCE)
            self._stride = min(float(f"{stride:.3g}"), 2.0)
            forgotten, moves = forgotten + gone, moves + 1

    def _move(
        self, scores: Floats, logs: Floats, power: float, shares: Floats, excess: Floats
    ) -> tuple[float, float]:
        random, fit = self._random, self._fit
        part = (np.cumsum(shares[:-1], axis=0) < random.random(LOT_TRIALS)).sum(axis=0)
        # Strides of several sizes suit both the narrow and the wide places of a posterior.
        fresh = np.minimum(self._stride * (0.25 + 1.5 * random.random(LOT_TRIALS)), 1.0)
        kept, is_part = np.sqrt(1 - fresh * fresh), part == np.arange(len(shares))[:, np.newaxis]
        proposed = fit.spreads @ (is_part * fresh)
        proposed *= random.standard_normal(scores.shape, np.float32)
        proposed += fit.centres @ (is_part * (1 - kept))
        proposed += kept * scores
        new_logs = self._log_likelihood(proposed)
        new_shares, new_excess = fit.shares_of(proposed, np.square(proposed))
        ratio = power * (new_logs - logs) + new_excess - excess
        is_taken = ratio > -random.standard_exponential(LOT_TRIALS)
        pairs = (scores, proposed), (logs, new_logs), (shares, new_shares), (excess, new_excess)
        for old, new in pairs:
            np.copyto(old, new, where=is_taken)
        return float(is_taken.mean()), float((is_taken * (1 - kept)).mean())
