"""Compiled ways to turn a stream into a batch of draws."""

import math

import numpy as np

from sparcs._arrays import Floats
from sparcs._native.jit import as_index, inner
from sparcs._native.lanes import LANES, bits_of, from_bits, gather_pair, load, store
from sparcs._sampling.random.generator import (
    BITS_OF_ONE,
    STREAM_WORDS,
    Words,
    fill_words,
    next_uniform,
    start,
    to_uniform,
)
from sparcs._sampling.random.sizes import BATCH, TABLE_BITS, TABLE_OCTAVES, TABLE_TERMS

# Scratch holds a batch of words, then a spare stream.
SCRATCH_WORDS = BATCH + STREAM_WORDS

_CELL_SHIFT = 52 - TABLE_BITS
_WITHIN_CELL = (1 << _CELL_SHIFT) - 1
_CELL_MIDDLE = 1 + 0.5 / (1 << TABLE_BITS)
_FIRST_CELL = (1023 - TABLE_OCTAVES) << TABLE_BITS


@inner
def uniforms_from(words: Words, out: Floats, first: int) -> None:
    for lane in range(0, BATCH, LANES):
        store(out, first + lane, to_uniform(load(words, lane)))


@inner
def invert(words: Words, tables: Floats, table: int, mirror: int, out: Floats, first: int) -> None:
    """Put a batch of words through a quantile table, and use them up.

    A word's top 52 bits are twice the tail probability. Its lowest bit picks the tail, or the
    other tail if `mirror` is 1.
    """
    for lane in range(0, BATCH, LANES):
        word = load(words, lane)
        bits = bits_of(to_uniform(word))
        cell = (bits >> _CELL_SHIFT) - _FIRST_CELL << 1 | (word ^ mirror) & 1
        store(words, lane, cell * TABLE_TERMS)
        store(out, first + lane, from_bits(bits & _WITHIN_CELL | BITS_OF_ONE) - _CELL_MIDDLE)
    for lane in range(0, BATCH, LANES):
        t = load(out, first + lane)
        c0, c1 = gather_pair(tables, table, words, lane)
        c2, c3 = gather_pair(tables, table + 2, words, lane)
        c4, c5 = gather_pair(tables, table + 4, words, lane)
        square = t * t
        store(out, first + lane, c0 + c1 * t + square * (c2 + c3 * t + square * (c4 + c5 * t)))


@inner
def gammas_from_normals(
    shape: float, stream: Words, scratch: Words, spare_key: np.uint64, lot: int, out: Floats
) -> None:
    """Turn a batch of normal draws into Gamma(shape >= 1) draws (Marsaglia and Tsang 2000).

    Retries come from a spare stream. So a rejection moves no other trial, and a small change of
    shape is a small change in nearly every draw, as it is with inversion.
    """
    d = shape - 1 / 3
    c = 1 / math.sqrt(9 * d)
    fill_words(stream, scratch, 0, BATCH)
    spare, is_started = scratch[BATCH:], False
    for trial in range(BATCH):
        y = c * out[trial]
        uniform = (as_index(scratch[trial] >> np.uint64(12)) + 0.5) * 2.0**-52
        while not _is_accepted(d, y, uniform):
            if not is_started:
                start(spare, spare_key, lot)
                is_started = True
            radius = math.sqrt(-2 * math.log(next_uniform(spare)))
            y = c * radius * math.cos(2 * math.pi * next_uniform(spare))
            uniform = next_uniform(spare)
        out[trial] = d * ((1 + y) * (1 + y) * (1 + y))


@inner
def _is_accepted(d: float, y: float, uniform: float) -> bool:
    """The paper's test, with its large terms cancelled so that it holds for any shape.

    What remains is 3d times the rest of log(1 + y) after three terms. The squeeze bounds that.
    """
    square = y * y
    if (1 - uniform) * (1 + 0.5 * (y - abs(y))) > 0.75 * d * square * square:
        return True
    return y > -1 and math.log(uniform) < 3 * d * (math.log1p(y) - y + square * (0.5 - y / 3))
