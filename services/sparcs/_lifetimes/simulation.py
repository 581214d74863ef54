"""The simulated cross-check: draw each stage, pick each branch by weight, and add up.

It shares nothing with the Markov chain but the parsed life, so it does check that method.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparcs._errors import LimitError
from sparcs._lifetimes.life import Life, Mix, Stages, Sum

_MOST_STEPS = 10**9
_STEPS_IN_A_BATCH = 2**21
# Calling NumPy for one part of a node costs about as much as this many steps.
_STEPS_IN_A_CALL = 100


class Simulated(NamedTuple):
    """`survivors` counts the lives above each time. The mean is infinite if any life is."""

    survivors: list[int]
    mean: float
    mean_error: float


def simulate(life: Life, times: Sequence[float], count: int, seed: int) -> Simulated:
    """Draw `count` lives, the same ones for all times."""
    batch = _batch_size(life, count)
    generator = np.random.Generator(np.random.PCG64(seed))
    survivors = np.zeros(len(times), np.int64)
    sizes, means, spreads = [], [], []
    with np.errstate(over="ignore", invalid="ignore"):
        for done in range(0, count, batch):
            lives = np.sort(_draw(life, min(batch, count - done), generator))
            survivors += len(lives) - np.searchsorted(lives, times, side="right")
            sizes.append(len(lives))
            means.append(lives.mean())
            spreads.append(lives.var())
        mean = float(np.average(means, weights=sizes))
        variance = np.average(np.add(spreads, np.subtract(means, mean) ** 2), weights=sizes)
    error = math.sqrt(variance / (count - 1)) if count > 1 else math.inf
    return Simulated(survivors.tolist(), mean, error)


def _batch_size(life: Life, count: int) -> int:
    """Return how many lives fit in memory at once; raise LimitError if all would take minutes."""
    steps: list[float] = []
    for node in life.nodes:
        match node:
            case Stages():
                steps.append(1.0)
            case Sum(parts):
                steps.append(1 + sum(steps[part] for part in parts))
            case Mix(weights, parts):
                steps.append(
                    1 + sum(w * steps[part] for w, part in zip(weights, parts, strict=True))
                )
    batch = max(1, int(_STEPS_IN_A_BATCH / steps[life.root]))
    calls = sum(1 if isinstance(node, Stages) else len(node.parts) for node in life.nodes)
    most = int(_MOST_STEPS / (steps[life.root] + calls * _STEPS_IN_A_CALL / batch))
    if count > most:
        raise LimitError(f"at most {most:,} lives of this expression can be simulated at once")
    return batch


def _draw(life: Life, count: int, generator: np.random.Generator) -> NDArray[np.float64]:
    """Visit each node once, for all the lives that reach it, however often and by whatever way."""
    lives = np.zeros(count)
    waiting: list[list[NDArray[np.intp]]] = [[] for _ in range(life.root)] + [[np.arange(count)]]
    for node in reversed(life.nodes[: life.root + 1]):
        arrivals = waiting.pop()
        if not any(map(len, arrivals)):
            continue
        reaching = np.concatenate(arrivals)
        match node:
            case Stages(_, 0):
                lives[reaching] = np.inf
            case Stages(stages, rate):
                np.add.at(lives, reaching, generator.standard_gamma(stages, len(reaching)) / rate)
            case Sum(parts):
                for part in parts:
                    waiting[part].append(reaching)
            case Mix(weights, parts):
                ends = np.cumsum(generator.multinomial(len(reaching), weights))
                shares = np.split(generator.permutation(reaching), ends[:-1])
                for part, share in zip(parts, shares, strict=True):
                    waiting[part].append(share)
    return lives
