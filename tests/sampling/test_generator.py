import itertools

import numpy as np
import pytest
from scipy import stats

from sparcs._model.distributions import Uniform, Variable
from sparcs._sampling.draws import draw
from sparcs._sampling.lots import LOT_TRIALS
from sparcs._sampling.random import generator
from sparcs._sampling.random.generator import (
    fill_uniforms,
    fill_words,
    new_stream,
    next_uniform,
    start,
)
from sparcs._sampling.random.keys import stream_key

WORD = 2**64
GOLDEN = 0x9E3779B97F4A7C15


def mix(z):
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % WORD
    z = (z ^ z >> 27) * 0x94D049BB133111EB % WORD
    return z ^ z >> 31


def xoshiro(s):
    def rotated(x, k):
        return (x << k | x >> 64 - k) % WORD

    while True:
        yield (rotated((s[0] + s[3]) % WORD, 23) + s[0]) % WORD
        t = (s[1] << 17) % WORD
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= t
        s[3] = rotated(s[3], 45)


def composite(key, lot):
    """The generator as docs/sampling.md states it, in plain integers."""
    seeds = [mix(mix((mix(key) + i * GOLDEN) % WORD) ^ mix(lot + GOLDEN)) for i in range(1, 34)]
    rows = zip(*(xoshiro(seeds[lane:32:8]) for lane in range(8)), strict=True)
    table, picker = [next(rows) for _ in range(32)], seeds[32]
    while True:
        picker = (picker * 6364136223846793005 + 1442695040888963407) % WORD
        yield from table[picker >> 59]
        table[picker >> 59] = next(rows)


def started(seed=0, name="pump", lot=0):
    stream = new_stream()
    start(stream, stream_key(seed, name), lot)
    return stream


def uniforms(seed=0, name="pump", lots=range(256)):
    return draw(Variable(name, Uniform(0, 1)), seed, lots)


def pair_p_value(x, y):
    counts = np.bincount((x * 32).astype(int) * 32 + (y * 32).astype(int), minlength=1024)
    return stats.chisquare(counts).pvalue


def test_the_reference_gives_the_published_values_of_its_parts():
    first = list(itertools.islice(xoshiro([1, 2, 3, 4]), 4))
    assert first == [41943041, 58720359, 3588806011781223, 3591011842654386]
    assert mix(1234567 + GOLDEN) == 6457827717110365317


@pytest.mark.parametrize(("seed", "lot"), [(0, 0), (2**200, 2**40)])
def test_the_compiled_generator_is_the_stated_composite(seed, lot):
    words = np.empty(2048, np.uint64)
    fill_words(started(seed, lot=lot), words, 0, len(words))
    expected = composite(int(stream_key(seed, "pump")), lot)
    assert words.tolist() == list(itertools.islice(expected, len(words)))


def test_single_draws_bulk_draws_and_the_kernel_read_one_sequence():
    bulk, stream = np.empty(LOT_TRIALS), started(lot=3)
    fill_uniforms(started(lot=3), bulk)
    assert [next_uniform(stream) for _ in range(100)] == bulk[:100].tolist()
    assert np.array_equal(uniforms(lots=range(3, 4)), bulk)


@pytest.mark.parametrize(("word", "expected"), [(0, 2.0**-53), (WORD - 1, 1 - 2.0**-53)])
def test_a_uniform_is_never_zero_or_one(word, expected):
    stream, bulk = started(), np.empty(8)
    stream[: generator._FILLERS] = word
    assert next_uniform(stream.copy()) == expected
    fill_uniforms(stream, bulk)
    assert set(bulk) == {expected}


def test_draws_are_uniform():
    values = uniforms()
    assert stats.kstest(values, "uniform").pvalue > 0.001
    assert stats.chisquare(np.bincount((values * 2**14).astype(int))).pvalue > 0.001


def test_every_bit_is_fair_and_no_word_repeats():
    words = np.empty(2**18, np.uint64)
    fill_words(started(), words, 0, len(words))
    ones = np.unpackbits(words.view(np.uint8).reshape(-1, 8), axis=1).sum(axis=0)
    scores = (ones - len(words) / 2) / np.sqrt(len(words) / 4)
    assert stats.chi2.sf(np.sum(scores**2), 64) > 0.001
    assert np.diff(np.sort(words)).all()


def test_no_lag_up_to_two_lots_has_serial_correlation():
    centred = (uniforms() - 0.5) * np.sqrt(12)
    power = np.abs(np.fft.rfft(centred)) ** 2
    scores = np.fft.irfft(power)[1 : 2 * LOT_TRIALS + 1] / np.sqrt(len(centred))
    assert np.abs(scores).max() < 5.3
    assert stats.kstest(scores, "norm").pvalue > 0.001


@pytest.mark.parametrize("lag", [1, 8, 256, LOT_TRIALS])
def test_pairs_at_the_generators_own_strides_fill_the_square_evenly(lag):
    halves = uniforms().reshape(-1, 2, lag)
    assert pair_p_value(halves[:, 0].ravel(), halves[:, 1].ravel()) > 0.001


@pytest.mark.parametrize(
    "neighbour",
    [
        lambda i: uniforms(seed=i, lots=range(16)),
        lambda i: uniforms(seed=i << 64, lots=range(16)),
        lambda i: uniforms(name=f"p{i}", lots=range(16)),
        lambda i: uniforms(lots=range(16 * i, 16 * i + 16)),
        lambda i: uniforms(seed=i, name=str(63 - i), lots=range(63 - i, 79 - i)),
    ],
    ids=["seeds", "wide seeds", "names", "lots", "all at once"],
)
def test_neighbouring_streams_are_uncorrelated(neighbour):
    streams = np.array([neighbour(i) for i in range(64)])
    scores = np.corrcoef(streams)[np.triu_indices(64, 1)] * np.sqrt(streams.shape[1])
    assert np.abs(scores).max() < 5
    assert stats.kstest(scores, "norm").pvalue > 0.001
    assert pair_p_value(streams[::2].ravel(), streams[1::2].ravel()) > 0.001


def test_the_first_draws_of_successive_lots_are_uniform():
    firsts = uniforms(lots=range(1024)).reshape(-1, LOT_TRIALS)[:, :8]
    assert stats.kstest(firsts.ravel(), "uniform").pvalue > 0.001
