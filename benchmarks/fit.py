"""Times `sparcs.fit`, and fails if ten times the lives take over 12 times as long.

    python -m benchmarks.fit [--lives 1000000]

Times are CPU seconds. Nearly all the ages differ, which is the worst case.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import sparcs

_MOST_RATIO = 12


def _seconds(lives: int, folder: Path) -> float:
    random = np.random.default_rng(0)
    ends, seen = 1000 * random.weibull(2, lives) + 1, random.uniform(1, 1500, lives)
    rows = (f"a,{min(a, b):.5f},{'F' if a < b else 'S'}" for a, b in zip(ends, seen, strict=True))
    (path := folder / "lives.csv").write_text("\n".join(["component,time,state", *rows]))
    started = time.process_time()
    sparcs.fit(path)
    return time.process_time() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lives", type=int, default=10**6)
    most = parser.parse_args().lives
    with tempfile.TemporaryDirectory() as folder:
        _, fewer, more = (_seconds(lives, Path(folder)) for lives in (100, most // 10, most))
    print(f"{most // 10:,} lives: {fewer:.1f} s; {most:,}: {more:.1f} s; ratio {more / fewer:.1f}")
    sys.exit(more > _MOST_RATIO * fewer)


if __name__ == "__main__":
    main()
