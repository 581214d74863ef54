"""One measurement of the product for the speed benchmark, in a process of its own.

python -m benchmarks.speed_probe MODEL TRIALS WORKERS
python -m benchmarks.speed_probe generator
"""

import json
import sys
import time

import numpy as np

import sparcs
from sparcs._native.jit import kernel
from sparcs._sampling.lots import LOT_TRIALS
from sparcs._sampling.random.generator import Words, fill_words, new_stream, start
from sparcs._sampling.random.keys import stream_key

_GENERATOR_LOTS = 500_000


@kernel
def _generate(key: np.uint64, lots: int, stream: Words, words: Words) -> int:
    check = 0
    for lot in range(lots):
        start(stream, key, lot)
        fill_words(stream, words, 0, LOT_TRIALS)
        # Using a word that the compiler cannot foresee keeps it from skipping any.
        check ^= np.int64(words[words[0] % np.uint64(LOT_TRIALS)])  # type: ignore[assignment]
    return check


def time_generator() -> dict[str, float]:
    room = new_stream(), np.empty(LOT_TRIALS, np.uint64)
    _generate(stream_key(0, "pump"), 1, *room)
    started = time.process_time()
    _generate(stream_key(0, "pump"), _GENERATOR_LOTS, *room)
    return {"words": _GENERATOR_LOTS * LOT_TRIALS, "seconds": time.process_time() - started}


def time_assessment(path: str, trials: int, workers: int) -> dict[str, float | None]:
    """Time the whole of `sparcs.assess`, once a one-part model has paid for the imports."""
    model = sparcs.load(path)
    sparcs.assess(
        sparcs.Model(system="a", components={"a": {"trials": 9, "failures": 1}}), trials=9
    )
    started, wall_started = time.process_time(), time.perf_counter()
    result = sparcs.assess(model, trials=trials, workers=workers)
    seconds, wall = time.process_time() - started, time.perf_counter() - wall_started
    assert result.kind == "run"
    reliability = result.reliability
    return {"seconds": seconds, "wall": wall, "mean": reliability.mean, "sd": reliability.sd}


if __name__ == "__main__":
    if sys.argv[1] == "generator":
        print(json.dumps(time_generator()))
    else:
        print(json.dumps(time_assessment(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))))
