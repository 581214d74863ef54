"""How the time to load and compile a model grows with its size.

python -m benchmarks.size [pairs] [cuts] [supply] [chain]
"""

import argparse
import json
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import sparcs
from sparcs._model.model import definition_of
from sparcs._structure.compiler import compile_structure

Document = dict[str, Any]

_MODULE_SIZE = 128


def _redundant_pairs(names: list[str]) -> Document:
    return {"series": [{"parallel": names[at : at + 2]} for at in range(0, len(names), 2)]}


def _overlapping_cuts(names: list[str]) -> Document:
    return {"cuts": [names[at : at + 2] for at in range(len(names) - 1)]}


def _on_one_supply(names: list[str]) -> Document:
    return {"series": [_redundant_pairs(names), "supply"]}


def _modules(block: Callable[[list[str]], Document], count: int) -> Document:
    members = {f"m{m}": [f"c{m}_{i}" for i in range(_MODULE_SIZE)] for m in range(count)}
    names = ["supply", *(name for names in members.values() for name in names)]
    return {
        "system": {"series": ["supply", *members]},
        "modules": {module: block(names) for module, names in members.items()},
        "components": _components(names),
    }


def _chain(depth: int) -> Document:
    modules = {
        f"m{level}": {("series", "parallel")[level % 2]: [f"m{level + 1}", f"c{level}"]}
        for level in range(depth)
    }
    names = [f"m{depth}", *(f"c{level}" for level in range(depth))]
    return {"system": "m0", "modules": modules, "components": _components(names)}


def _components(names: list[str]) -> Document:
    return {name: {"trials": 1000 + at, "failures": at % 3} for at, name in enumerate(names)}


def _seconds(document: Document) -> tuple[float, float]:
    """Return the CPU time to load the model from YAML, and to compile it."""
    lines = [f"system: {json.dumps(document['system'])}"]
    for section in ("modules", "components"):
        lines += [f"{section}:", *(f"  {k}: {json.dumps(v)}" for k, v in document[section].items())]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.yaml")
        path.write_text("\n".join(lines))
        started = time.process_time()
        definition = definition_of(sparcs.load(path))
    loaded = time.process_time()
    compile_structure(definition, for_sampling=True)
    return loaded - started, time.process_time() - loaded


def main() -> None:
    cases: dict[str, tuple[Callable[[int], Document], int]] = {
        "pairs": (lambda count: _modules(_redundant_pairs, count), 128),
        "cuts": (lambda count: _modules(_overlapping_cuts, count), 128),
        "supply": (lambda count: _modules(_on_one_supply, count), 128),
        "chain": (_chain, 5000),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"any of {', '.join(cases)}")
    chosen = parser.parse_args().cases or list(cases)
    if unknown := set(chosen) - set(cases):
        parser.error(f"there is no case named {', '.join(sorted(unknown))}")
    _seconds(_modules(_overlapping_cuts, 1))
    print(f"{'CPU seconds':20} {'components':>10} {'load':>7} {'compile':>8}")
    for title in chosen:
        (make, size), totals = cases[title], []
        # The small model is quick, so its time is noisy: take the median.
        for document, runs in ((make(size), 5), (make(10 * size), 1)):
            load, compiling = sorted((_seconds(document) for _ in range(runs)), key=sum)[runs // 2]
            totals.append(load + compiling)
            print(f"{title:20} {len(document['components']):10,} {load:7.2f} {compiling:8.2f}")
        print(f"  ten times the size costs {totals[1] / totals[0]:.1f} times (target: at most 15)")


if __name__ == "__main__":
    main()
