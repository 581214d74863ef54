"""Run the composite generator through dieharder, alone and as interleaved neighbouring streams.

    python -m benchmarks.dieharder [--all | --tests 0 15 100] [--layouts single seeds]

A test with a weak or failed result runs again on another seed. Exit status 1 means that the same
statistic was flagged on both seeds, and failed on at least one.
"""

import argparse
import itertools
import shutil
import subprocess
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from sparcs._native.jit import kernel
from sparcs._sampling.lots import LOT_TRIALS
from sparcs._sampling.random.generator import Words, fill_words, new_stream, start
from sparcs._sampling.random.keys import stream_key

# All but the four that dieharder itself marks as suspect or unusable (5, 6, 7 and 14).
TESTS = (*range(5), *range(8, 14), 15, 16, 17, 100, 101, 102, *range(200, 210))
# These read tens of gigabytes each.
SLOW_TESTS = (17, 203)
# Where a test takes a tuple size or a lag, the ones to try.
_TUPLES = {200: (1, 2, 4), 201: (2, 3), 202: (3, 5), 203: (0, 1, 7, 15, 16, 31)}
_STREAMS = 16
_RERUN_SEED = 1_000_003

# For a first seed and a stream's number: its key, its first lot, and the step to its next.
_LAYOUTS: dict[str, Callable[[int, int], tuple[np.uint64, int, int]]] = {
    "single": lambda seed, _: (stream_key(seed, "pump"), 0, 1),
    "seeds": lambda seed, i: (stream_key(seed + i, "pump"), 0, 1),
    "lots": lambda seed, i: (stream_key(seed, "pump"), i, _STREAMS),
    "names": lambda seed, i: (stream_key(seed, f"pump{i}"), 0, 1),
}


@kernel
def _interleave(keys: Words, lots: Words, stream: Words, words: Words, out: Words) -> None:
    for column in range(len(keys)):
        start(stream, keys[column], lots[column])
        fill_words(stream, words, 0, LOT_TRIALS)
        for trial in range(LOT_TRIALS):
            out[trial, column] = words[trial]


def words_of(layout: str, seed: int) -> Iterator[Words]:
    """Yield words for ever, one from each stream in turn, lot after lot as a job reads them."""
    count = 1 if layout == "single" else _STREAMS
    keys, lots, steps = np.array([_LAYOUTS[layout](seed, i) for i in range(count)], np.uint64).T
    stream, words = new_stream(), np.empty(LOT_TRIALS, np.uint64)
    for turn in itertools.count():
        out = np.empty((LOT_TRIALS, count), np.uint64)
        _interleave(keys.copy(), lots + np.uint64(turn) * steps, stream, words, out)
        yield out


def verdicts(layout: str, seed: int, options: list[str]) -> list[tuple[str, str]]:
    """Run one test. Return the name and the verdict of each of its statistics."""
    command = ["dieharder", "-g", "200", *options]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdin
        assert process.stdout
        with suppress(BrokenPipeError):  # It leaves once it has read enough.
            for words in words_of(layout, seed):
                process.stdin.write(words.data)
        with suppress(BrokenPipeError):
            process.stdin.close()
        lines = process.stdout.read().decode().splitlines()
    rows = [[cell.strip() for cell in line.split("|")] for line in lines]
    found = [(row[0], row[-1]) for row in rows if row[-1] in ("PASSED", "WEAK", "FAILED")]
    if not found:
        raise SystemExit(f"{' '.join(command)} gave no verdict")
    return found


def run_test(layout: str, seed: int, options: list[str]) -> Counter[str]:
    first = verdicts(layout, seed, options)
    counts = Counter(verdict for _, verdict in first)
    line = f"{layout:7}{first[0][0]:22}{' '.join(options):14}{dict(counts)}"
    if counts["PASSED"] < len(first):
        second = verdicts(layout, seed + _RERUN_SEED, options)
        pairs = [(a, b) for (_, a), (_, b) in zip(first, second, strict=True) if a != "PASSED"]
        counts["REPEATED"] = sum("FAILED" in pair and "PASSED" not in pair for pair in pairs)
        line += f"; on another seed: {', '.join(again for _, again in pairs)}"
    print(line, flush=True)
    return counts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    quick = [test for test in TESTS if test not in SLOW_TESTS]
    parser.add_argument("--tests", nargs="+", type=int, default=quick, help="dieharder's numbers")
    parser.add_argument("--all", dest="tests", action="store_const", const=TESTS)
    parser.add_argument("--layouts", nargs="+", choices=_LAYOUTS, default=list(_LAYOUTS))
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if not shutil.which("dieharder"):
        raise SystemExit("dieharder is not installed; on Debian: apt-get install dieharder")
    totals: Counter[str] = Counter()
    for test, layout in itertools.product(arguments.tests, arguments.layouts):
        for size in _TUPLES.get(test, (None,)):
            options = ["-d", str(test), *([] if size is None else ["-n", str(size)])]
            totals += run_test(layout, arguments.seed, options)
    print(*(f"{totals[word]} {word.lower()}" for word in ("PASSED", "WEAK", "FAILED", "REPEATED")))
    return int(totals["REPEATED"] > 0)


if __name__ == "__main__":
    sys.exit(main())
