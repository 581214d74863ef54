"""Checks every sequence of published event trees and plant models, with times beside SCRAM's.

`benchmarks.conformance` runs this on the folders `event_trees/` and `plants/`.
"""

import math
import re
import shutil
import tempfile
from collections import defaultdict
from functools import partial
from pathlib import Path

import sparcs
from benchmarks.checks import Checks, Row, rows_of, scram_seconds, scram_start_up, timed

_SAMPLED = "ATRS.xml"
_OUR_TRIALS, _SCRAM_TRIALS = 10**6, 2000
_STANDARD_ERRORS = 5
# SCRAM refuses this element.
_FREQUENCY = re.compile(r"<frequency>.*?</frequency>", re.DOTALL)
_CHANCE = re.compile(r'<float value="([^"]*)" */>')


def check_plants(folder: Path, checks: Checks, *, quick: bool) -> None:
    print(f"\n{folder.name:32} {'sequences':>9} {'SPARCS':>8} {'SCRAM':>8}")
    files: dict[str, list[Row]] = defaultdict(list)
    for row in rows_of(folder / "expected.csv"):
        files[row["file"]].append(row)
    start_up, totals = scram_start_up(), [0.0, 0.0]
    for name, rows in files.items():
        found, ours = timed(partial(_probabilities, folder / name))
        for row in rows:
            what = f"{name} {row['sequence']}"
            checks.close(what, found.pop(row["sequence"], math.nan), row["probability"], 1e-5)
        if found:
            checks.fail(f"{name} has sequences too many: {', '.join(found)}")
        # Only the gas reactor's files give a frequency, and SCRAM finishes all of those.
        text, scram = (folder / name).read_text("utf-8"), math.nan
        if start_up and not quick and _FREQUENCY.search(text):
            scram = _scram_on(text) - start_up
            totals = [totals[0] + ours, totals[1] + scram]
        print(f"  {name[:30]:30} {len(rows):9} {ours:8.3f} {scram:8.3f}")
    if totals[1]:
        print(f"  SPARCS takes {totals[0] / totals[1]:.2f} times SCRAM's time (target: at most 1)")
    if _SAMPLED in files and not quick:
        _check_sampling(folder / _SAMPLED, checks)


def _probabilities(path: Path) -> dict[str, float]:
    return {each.name: each.probability for each in sparcs.exact(sparcs.load(path)).sequences or ()}


def _scram_on(text: str, *options: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "plant.xml")).write_text(_FREQUENCY.sub("", text), "utf-8")
        return scram_seconds(path, *options)


def _as_lognormal(found: re.Match[str]) -> str:
    """SCRAM refuses a deviate that can come near 1, so a large chance gets a narrow one."""
    if not 0 < (mean := float(found[1])) < 1:
        return found[0]
    factor = min(3.0, mean**-0.2)
    numbers = "".join(f'<float value="{number!r}"/>' for number in (mean, factor, 0.95))
    return f"<lognormal-deviate>{numbers}</lognormal-deviate>"


def _check_sampling(path: Path, checks: Checks) -> None:
    """Independent deviates leave each sequence's mean as it was. Our time includes compiling."""
    head, mark, events = path.read_text("utf-8").partition("<model-data>")
    text = head + mark + _CHANCE.sub(_as_lognormal, events)
    sparcs.assess(sparcs.loads(text), trials=1, workers=1)
    result, ours = timed(lambda: sparcs.assess(sparcs.loads(text), trials=_OUR_TRIALS, workers=1))
    assert result.kind == "run"
    for each in result.sequences or ():
        low, high = each.mean_interval
        reach = _STANDARD_ERRORS * ((high or math.inf) - low) / 4 / each.mean
        checks.close(f"mean of {each.name}", each.mean, repr(each.at_component_means), reach)
    rate = _OUR_TRIALS / ours
    print(f"  {path.name}, with lognormals: {rate:,.0f} trials of all sequences a second")
    if shutil.which("scram"):
        sampling = ("--uncertainty", "true", "--num-trials", str(_SCRAM_TRIALS))
        theirs = _SCRAM_TRIALS / (_scram_on(text, *sampling) - _scram_on(text))
        print(f"  SCRAM: {theirs:,.0f}. SPARCS has {rate / theirs:.0f} times its rate (target: 50)")
