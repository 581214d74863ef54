"""Checks that brackets hold on the Aralia trees, and times the one that has no exact value.

    python -m benchmarks.brackets DATA

DATA holds `aralia/`. The exit status is 1 if a bracket misses a known value.
"""

import argparse
import csv
import os
import resource
import sys
import time
from pathlib import Path

import sparcs

_SMALL_NODE_LIMITS = (2_000, 50_000)
# The known values have 12 digits.
_SLACK = 1e-9


def main() -> None:
    parser = argparse.ArgumentParser(description="Check brackets on the Aralia trees.")
    parser.add_argument("data", type=Path, help="the folder that holds aralia/")
    folder = parser.parse_args().data / "aralia"
    with (folder / "expected.csv").open(newline="", encoding="utf-8") as file:
        known = {row["name"]: row["probability"] for row in csv.DictReader(file)}
    for name in (name for name, value in known.items() if not value):
        started = time.process_time()
        lower, upper = _bracket(folder / f"{name}.xml")
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        seconds = time.process_time() - started
        print(f"{name}: {lower:.5e} to {upper:.5e} in {seconds:.1f} s and {megabytes} MB")
    missed = []
    for limit in _SMALL_NODE_LIMITS:
        os.environ["SPARCS_MAX_NODES"] = str(limit)
        widths = []
        for name, value in ((name, float(value)) for name, value in known.items() if value):
            lower, upper = _bracket(folder / f"{name}.xml")
            widths.append((upper - lower) / value)
            if not lower * (1 - _SLACK) <= value <= upper * (1 + _SLACK):
                missed.append(f"WRONG: {name} is {value}, outside {lower} to {upper}")
        narrow = sum(width <= 0.01 for width in widths)
        print(f"Under {limit:,} nodes, {narrow} of {len(widths)} brackets are within 1%.")
    print("\n".join(missed) or "Every bracket holds its known value.")
    sys.exit(bool(missed))


def _bracket(path: Path) -> tuple[float, float]:
    bracket = sparcs.exact(sparcs.load(path), bracket="1%").bracket
    assert bracket is not None
    return bracket.lower, bracket.upper


if __name__ == "__main__":
    main()
