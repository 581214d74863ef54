"""Checks published fault trees, grids and lives, with times beside SCRAM's and RePyability's.

    python -m benchmarks.conformance DATA [--quick]

DATA holds `mef/`, `aralia/`, `event_trees/`, `plants/`, `lives/` and `grids.csv`. Times are CPU
seconds without start-up. The exit status is 1 if a value is wrong; a time never fails it. The cases
that may be refused run last, under a cap on memory.
"""

import argparse
import importlib.util
import itertools
import math
import resource
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from defusedxml import ElementTree

import sparcs
from benchmarks import published_lives
from benchmarks.checks import Checks, Row, rows_of, scram_seconds, scram_start_up, timed
from benchmarks.plants import check_plants

_MAY_BE_REFUSED = "correct_expressions.xml"
_TRIALS = 10**6
_STANDARD_ERRORS = 5
# The published deviations have sampling errors of their own, which are not given.
_SD_TOLERANCE = 0.02
_QUICK_SCRAM_SECONDS = 0.2
_QUICK_GRID_SIDE = 8
_SAMPLED_GRID_SIDE = 6
_MEMORY_CAP = 4 * 10**9


def check_examples(folder: Path, checks: Checks) -> None:
    print("Open-PSA examples")
    for row in rows_of(folder / "expected.csv"):
        name = row["file"]
        try:
            model = sparcs.load(
                folder / name, top=row["top_event"], mission_time=row["mission_time_hours"]
            )
        except sparcs.InputError as error:
            print(f"  {name:26} refused: {error.faults[0].cause}")
            if name != _MAY_BE_REFUSED:
                checks.fail(f"{name} was refused")
            continue
        found = sparcs.exact(model).unreliability
        print(f"  {name:26} {found:.6g}")
        checks.close(name, found, row["probability"], 1e-5)
        if name == "HIPPS.xml":
            # SCRAM's PFDavg, which it finds on a grid of times.
            average = sparcs.exact(sparcs.Model(model, measure="availability")).unreliability
            print(f"  {'':26} average {average:.6g}")
            checks.close(f"{name} average", average, "0.01237", 0.01)
        if row["mc_mean"]:
            _check_uncertainty(model, row, checks)


def _check_uncertainty(model: sparcs.Model, row: Row, checks: Checks) -> None:
    result = sparcs.assess(model, trials=_TRIALS)
    assert result.kind == "run"
    mean, sd = result.unreliability.mean, result.reliability.sd or 0.0
    print(f"  {'':26} mean {mean:.6g} ({row['mc_mean']}), sd {sd:.6g} ({row['mc_sd']})")
    error = float(row["mc_sd"]) * math.sqrt(2 / _TRIALS)
    checks.close(f"{row['file']} mean", mean, row["mc_mean"], _STANDARD_ERRORS * error / mean)
    checks.close(f"{row['file']} sd", sd, row["mc_sd"], _SD_TOLERANCE)


def check_aralia(folder: Path, checks: Checks, *, quick: bool) -> None:
    print(f"\nAralia{'':6} {'probability':>18} {'cut sets':>15} {'SPARCS':>8} {'SCRAM':>8}")
    start_up = scram_start_up()
    ours_total = scram_total = 0.0
    for row in rows_of(folder / "expected.csv"):
        if not row["probability"] or (quick and _is_slow(row)):
            continue
        name, path = row["name"], folder / f"{row['name']}.xml"
        found, ours = timed(partial(_or_refusal, _top_probability, path))
        if isinstance(found, str):
            checks.fail(f"{name} was {found}")
            continue
        scram = max(scram_seconds(path) - start_up, 0.0) if start_up else math.nan
        cuts = _check_varied(path, row, checks)
        print(f"  {name:10} {found:18.11e} {cuts:>15} {ours:8.3f} {scram:8.3f}")
        checks.close(name, found, row["probability"], 1e-9)
        ours_total, scram_total = ours_total + ours, scram_total + scram
    print(f"  {'all':45} {ours_total:8.3f} {scram_total:8.3f}")
    if not start_up:
        print("  `scram` is not on PATH, so there is no time to compare with")
    elif not quick:
        ratio = ours_total / scram_total
        print(f"  SPARCS takes {ratio:.2f} times SCRAM's time (target: at most 3)")


def _is_slow(row: Row) -> bool:
    seconds = row["scram_cpu_seconds"]
    return seconds == "timeout" or float(seconds) > _QUICK_SCRAM_SECONDS


def _top_probability(path: Path) -> float:
    return sparcs.exact(sparcs.load(path)).unreliability


def _check_varied(path: Path, row: Row, checks: Checks) -> str:
    """Give each event a probability of its own, which shows up mixed variables; count cut sets."""
    tree = ElementTree.parse(path)
    for index, event in enumerate(tree.iter("define-basic-event")):
        next(event.iter("float")).set("value", str((1 + index % 19) / 1000))
    with tempfile.TemporaryDirectory() as folder:
        tree.write(varied := Path(folder, path.name))
        result = sparcs.exact(sparcs.load(varied), cuts=bool(row["minimal_cut_sets"]), max_sets=0)
    checks.close(f"{row['name']} varied", result.unreliability, row["probability_varied"], 1e-9)
    count = result.cuts.count if result.cuts else None
    if row["minimal_cut_sets"] and count != int(row["minimal_cut_sets"]):
        checks.fail(f"{row['name']} has {count} cut sets, expected {row['minimal_cut_sets']}")
    return "" if count is None else f"{count:,}"


def check_grids(table: Path, checks: Checks, *, quick: bool) -> None:
    has_rival = importlib.util.find_spec("repyability") is not None
    print(f"\nGrids{'':7} {'reliability':>18} {'SPARCS':>8} {'RePyability':>12}")
    for row in rows_of(table):
        side, chance = int(row["n"]), float(row["edge_reliability"])
        if _may_be_refused(row) or (quick and side > _QUICK_GRID_SIDE):
            continue
        found, ours = timed(partial(_our_grid, side, chance))
        rival = f"{_rival_seconds(side, chance):12.3f}" if has_rival else ""
        print(f"  {f'{side} x {side}':10} {found:18.12f} {ours:8.3f} {rival}")
        checks.close(f"grid {side}", found, row["reliability"], 1e-11)
        if side == _SAMPLED_GRID_SIDE:
            _check_sampled_grid(side, row, checks)
    if not has_rival:
        print("  For RePyability's times: pip install repyability")


def _may_be_refused(grid: Row) -> bool:
    return grid["repyability_cpu_seconds"] == "refused"


def _check_sampled_grid(side: int, row: Row, checks: Checks) -> None:
    """Links with independent posteriors of the listed mean give the system the listed mean."""
    counts = {"trials": 998, "failures": round(1000 * (1 - float(row["edge_reliability"]))) - 1}
    result, seconds = timed(lambda: sparcs.assess(_grid_model(side, counts), trials=_TRIALS))
    assert result.kind == "run"
    mean, error = result.reliability.mean, (result.reliability.sd or 0.0) / math.sqrt(_TRIALS)
    print(f"  {'':10} {mean:18.12f} {seconds:8.3f}  (the mean of {_TRIALS:,} trials on test data)")
    checks.close(f"grid {side} mean", mean, row["reliability"], _STANDARD_ERRORS * error / mean)


def check_hard_cases(data: Path, checks: Checks) -> None:
    """Each must end in a value or a refusal. The cap stays on for the rest of the process."""
    print(f"\nHard cases, in {_MEMORY_CAP / 1e9:g} GB of address space")
    resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_CAP, _MEMORY_CAP))
    cases: dict[str, tuple[Callable[[], float], str]] = {}
    for row in filter(_may_be_refused, rows_of(data / "grids.csv")):
        solve = partial(_our_grid, int(row["n"]), float(row["edge_reliability"]))
        cases[f"{row['n']} x {row['n']}"] = solve, row["reliability"]
    for row in rows_of(data / "aralia" / "expected.csv"):
        if not row["probability"]:
            path = data / "aralia" / f"{row['name']}.xml"
            cases[row["name"]] = partial(_top_probability, path), ""
    for name, (work, expected) in cases.items():
        found, seconds = timed(partial(_or_refusal, work))
        print(f"  {name:10} after {seconds:.1f} s: {found}")
        if expected and not isinstance(found, str):
            checks.close(name, found, expected, 1e-11)


def _grid_links(side: int) -> dict[str, tuple[str, str]]:
    ends = [
        (f"{row}.{column}", f"{row + down}.{column + right}")
        for row, column in itertools.product(range(side), repeat=2)
        for down, right in ((0, 1), (1, 0))
        if row + down < side and column + right < side
    ]
    return {"-".join(pair): pair for pair in ends}


def _our_grid(side: int, chance: float) -> float:
    return sparcs.exact(_grid_model(side, {"reliability": chance})).reliability


def _grid_model(side: int, link: dict[str, Any]) -> sparcs.Model:
    pairs = _grid_links(side)
    links = [{"from": a, "to": b, "component": name} for name, (a, b) in pairs.items()]
    network = {"source": "0.0", "target": f"{side - 1}.{side - 1}", "links": links}
    return sparcs.Model(system={"network": network}, components=dict.fromkeys(pairs, link))


def _rival_seconds(side: int, chance: float) -> float:
    from repyability import Network

    links = {name: (*pair, 1 - chance) for name, pair in _grid_links(side).items()}
    return timed(lambda: Network(links, source="0.0", target=f"{side - 1}.{side - 1}").sf())[1]


def _or_refusal(solve: Callable[..., float], *arguments: Any) -> float | str:
    try:
        return solve(*arguments)
    except sparcs.LimitError as error:
        return f"refused: {error}"


def check_lives(folder: Path, checks: Checks) -> None:
    print("\nLife data")
    for what, found, expected, tolerance in published_lives.comparisons(folder):
        print(f"  {what:40} {found:12.6g} ({expected})")
        checks.close(what, found, expected, tolerance)


def main() -> None:
    parser = argparse.ArgumentParser(description="Check published fault trees, grids and lives.")
    parser.add_argument(
        "data",
        type=Path,
        help="holds mef/, aralia/, event_trees/, plants/, lives/, grids.csv",
    )
    parser.add_argument("--quick", action="store_true", help="leave out the slow cases")
    arguments = parser.parse_args()
    if not (arguments.data / "grids.csv").is_file():
        parser.error(f"{str(arguments.data)!r} does not hold the data; see --help")
    checks = Checks()
    # The examples come first: they also load all that the timed cases need.
    check_examples(arguments.data / "mef", checks)
    check_aralia(arguments.data / "aralia", checks, quick=arguments.quick)
    for name in ("event_trees", "plants"):
        check_plants(arguments.data / name, checks, quick=arguments.quick)
    check_grids(arguments.data / "grids.csv", checks, quick=arguments.quick)
    check_lives(arguments.data / "lives", checks)
    if not arguments.quick:
        check_hard_cases(arguments.data, checks)
    print(f"\n{len(checks.wrong)} wrong" if checks.wrong else "\nAll values agree.")
    sys.exit(bool(checks.wrong))


if __name__ == "__main__":
    main()
