"""The composite shuffled generator (MacLaren and Marsaglia 1965), in keyed streams.

Eight xoshiro256++ generators (Blackman and Vigna 2021) run side by side and fill a table of rows.
An unrelated linear congruential generator picks the row to give out and replace.

A stream is an array of words, so that kernels can hold many. Take numbers from it either in bulk
or one at a time, not both ways.
"""

import numpy as np
from numpy.typing import NDArray

from sparcs._native.jit import as_index, inner, kernel
from sparcs._native.lanes import LANES, Vector, from_bits, load, store
from sparcs._sampling.random.keys import stream_key as stream_key

Words = NDArray[np.uint64]
# The fillers' state, and the picker's.
_State = tuple[tuple[Vector, ...], np.uint64]

_ROW_BITS = 5
# A stream holds the table, the fillers' state, the picker's state, and a row for next_uniform.
_FILLERS = LANES << _ROW_BITS
_PICKER = _FILLERS + 4 * LANES
_UNREAD = _PICKER + 1
_ROW = _PICKER + LANES
STREAM_WORDS = _ROW + LANES

# Knuth's MMIX constants.
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)
_BITS_OF_ONE = 0x3FF << 52


def new_stream() -> Words:
    return np.empty(STREAM_WORDS, np.uint64)


def first_words(key: np.uint64, count: int) -> Words:
    """Return the words with which a key's first lot begins."""
    words = np.empty(count + -count % LANES, np.uint64)
    _fill_from_start(new_stream(), key, words)
    return words[:count]


@kernel
def _fill_from_start(stream: Words, key: np.uint64, words: Words) -> None:
    start(stream, key, 0)
    fill_words(stream, words, 0, len(words))


@kernel
def start(stream: Words, key: np.uint64, lot: int) -> None:
    """Set the stream to the beginning of the sequence that belongs to this key and lot."""
    # Key and lot stay apart until the last mix, so no two pairs share a whole state.
    counter = _mix(np.uint64(key))
    of_lot = _mix(np.uint64(lot) + _GOLDEN_RATIO)
    for word in range(_FILLERS, _PICKER + 1):
        counter += _GOLDEN_RATIO
        stream[word] = _mix(_mix(counter) ^ of_lot)
    stream[_UNREAD] = 0
    fillers, picker = opened(stream)
    for row in range(0, _FILLERS, LANES):
        words, fillers = _advance(fillers)
        store(stream, row, words)
    close(stream, (fillers, picker))


@kernel
def fill_words(stream: Words, out: Words, first: int, count: int) -> None:
    """Put the next `count` words, a multiple of LANES, in `out` from index `first`."""
    state = opened(stream)
    for done in range(0, count, LANES):
        words, state = next_words(stream, state)
        store(out, first + done, words)
    close(stream, state)


@kernel
def fill_uniforms(stream: Words, out: NDArray[np.float64]) -> None:
    """Fill `out`, whose length is a multiple of LANES, with uniform draws."""
    words = out.view(np.uint64)
    fill_words(stream, words, 0, len(out))
    for row in range(len(out) // LANES):
        store(out, row * LANES, to_uniform(load(words, row * LANES)))


@kernel
def next_uniform(stream: Words) -> float:
    """Return one uniform draw: the same sequence as `fill_uniforms` gives."""
    unread = as_index(stream[_UNREAD])
    if unread == 0:
        unread = LANES
        fill_words(stream, stream, _ROW, unread)
    stream[_UNREAD] = unread - 1
    return (np.int64(stream[STREAM_WORDS - unread] >> np.uint64(12)) + 0.5) * 2.0**-52


@inner
def to_uniform(words: Vector) -> Vector:
    """Map each word's top 52 bits to an odd multiple of 2^-53: never 0, never 1."""
    return from_bits(words >> 12 | _BITS_OF_ONE) - (1 - 2.0**-53)


@inner
def _mix(word: np.uint64) -> np.uint64:
    """The finaliser of SplitMix64: a bijection in which each bit changes half of the result."""
    word = (word ^ word >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ word >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return word ^ word >> np.uint64(31)


@inner
def _advance(state: tuple[Vector, ...]) -> tuple[Vector, tuple[Vector, ...]]:
    """One step of xoshiro256++."""
    a, b, c, d = state
    total = a + d
    words = (total << 23 | total >> 41) + a
    c, d = c ^ a, d ^ b
    return words, (a ^ d, b ^ c, c ^ b << 17, d << 45 | d >> 19)


@inner
def opened(stream: Words) -> _State:
    """Return the stream's state, for a loop to hold in registers and then `close`."""
    a, b = load(stream, _FILLERS), load(stream, _FILLERS + LANES)
    c, d = load(stream, _FILLERS + 2 * LANES), load(stream, _FILLERS + 3 * LANES)
    return (a, b, c, d), stream[_PICKER]


@inner
def next_words(stream: Words, state: _State) -> tuple[Vector, _State]:
    picker = state[1] * _MULTIPLIER + _INCREMENT
    row = as_index(picker >> np.uint64(64 - _ROW_BITS)) * LANES
    words = load(stream, row)
    refill, fillers = _advance(state[0])
    store(stream, row, refill)
    return words, (fillers, picker)


@inner
def close(stream: Words, state: _State) -> None:
    (a, b, c, d), stream[_PICKER] = state
    store(stream, _FILLERS, a)
    store(stream, _FILLERS + LANES, b)
    store(stream, _FILLERS + 2 * LANES, c)
    store(stream, _FILLERS + 3 * LANES, d)
