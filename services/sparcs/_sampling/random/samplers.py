"""Compiled ways to turn a stream into a batch of draws."""

import math

import numpy as np

from sparcs._arrays import Floats
from sparcs._native.jit import as_index, inner
from sparcs._native.lanes import LANES, Vector, bits_of, from_bits, load, quintic, store
from sparcs._sampling.random.generator import (
    STREAM_WORDS,
    Words,
    close,
    fill_words,
    next_uniform,
    next_words,
    opened,
    start,
    to_uniform,
)
from sparcs._sampling.random.sizes import BATCH, TABLE_BITS, TABLE_OCTAVES, TABLE_TERMS

# Scratch holds a batch of words, then a spare stream.
SCRATCH_WORDS = BATCH + STREAM_WORDS

_CELL_SHIFT = 52 - TABLE_BITS
_CELL_BITS = -1 << _CELL_SHIFT
_FIRST_TERM = 2 * TABLE_TERMS * (1023 - TABLE_OCTAVES << TABLE_BITS)
# Words are made this far ahead of their look-ups. Making them is all arithmetic, and looking up
# is mostly loads, so a processor does both at once.
_AHEAD = 8 * LANES


@inner
def uniforms_from(stream: Words, out: Floats, first: int, count: int) -> None:
    state = opened(stream)
    for place in range(first, first + count, LANES):
        words, state = next_words(stream, state)
        store(out, place, to_uniform(words))
    close(stream, state)


@inner
def invert(
    stream: Words, tables: Floats, table: int, cells: Words, out: Floats, first: int, count: int
) -> None:
    """Put the stream's next words through a quantile table. `cells` is scratch."""
    state, table = opened(stream), table - _FIRST_TERM
    for done in range(0, _AHEAD, LANES):
        words, state = next_words(stream, state)
        _locate(words, cells, done, out, first + done)
    for done in range(0, count - _AHEAD, LANES):
        place, slot = first + done, done & _AHEAD - 1
        store(out, place, quintic(tables, table, cells, slot, load(out, place)))
        words, state = next_words(stream, state)
        _locate(words, cells, slot, out, place + _AHEAD)
    close(stream, state)
    for slot in range(0, _AHEAD, LANES):
        place = first + count - _AHEAD + slot
        store(out, place, quintic(tables, table, cells, slot, load(out, place)))


@inner
def _locate(words: Vector, cells: Words, slot: int, out: Floats, place: int) -> None:
    """Store each word's cell, and its place in that.

    A word's top 52 bits are twice the tail probability, and its lowest bit picks the tail.
    """
    uniform = to_uniform(words)
    start_of_cell = bits_of(uniform) & _CELL_BITS
    store(cells, slot, (start_of_cell >> _CELL_SHIFT - 1 | words & 1) * TABLE_TERMS)
    store(out, place, uniform - from_bits(start_of_cell))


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
