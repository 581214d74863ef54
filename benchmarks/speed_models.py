"""The models of the speed benchmark, the same in every run."""

import random
import sys
from pathlib import Path
from typing import Any

import sparcs
from benchmarks.lives import with_fitted_parts
from sparcs._formats.mef.writer import write_mef
from sparcs._formats.yaml_writer import write_yaml
from sparcs._model.model import definition_of
from sparcs._structure.compiler import compile_structure

CASES = Path(__file__).parents[1] / "tests" / "cases"
Document = dict[str, Any]


def fault_tree(events: int, seed: int) -> Document:
    """Return layers of AND, OR and voting gates over shared lognormal basic events."""
    rng = random.Random(seed)
    components = {
        f"e{i}": {
            "unreliability": {
                "lognormal": {
                    "mean": 10 ** rng.uniform(-3.5, -2),
                    "error_factor": rng.choice([3, 5, 10]),
                }
            }
        }
        for i in range(events)
    }
    modules: dict[str, Any] = {}
    layer = list(components)
    for depth, kind in enumerate(["series", "parallel", "series", "at_least"]):
        gates = []
        for first in range(0, len(layer), 3):
            # Mostly neighbours, as in a real plant, and now and then a support from far away.
            members = layer[first : first + 4]
            if rng.random() < 0.3:
                members = sorted({*members, rng.choice(layer)})
            gates.append(f"g{depth}_{first}")
            vote = {"at_least": max(len(members) - 1, 1), "of": members}
            modules[gates[-1]] = vote if kind == "at_least" else {kind: members}
        layer = gates
    return {
        "name": "tree",
        "system": {"series": layer},
        "modules": modules,
        "components": components,
    }


def cooleys_limit(sets_of_counts: int) -> Document:
    """Return 128 modules of 128 parts, in redundant pairs. Half the parts are timed."""

    def counts(index: int) -> Document:
        amount, failures = 200 + index, index // 2 % 4
        return {"missions" if index % 2 else "trials": amount, "failures": failures}

    modules = {
        f"m{module}": {
            "series": [
                {"parallel": [f"p{i}", f"p{i + 1}"]}
                for i in range(128 * module, 128 * module + 128, 2)
            ]
        }
        for module in range(128)
    }
    components = {f"p{i}": counts(i % sets_of_counts) for i in range(128 * 128)}
    return {
        "name": "limit",
        "system": {"series": list(modules)},
        "modules": modules,
        "components": components,
    }


def main() -> None:
    """Write each model to the given folder, as YAML and Open-PSA. Print the trees' nodes."""
    models = {
        "lem": sparcs.load(CASES / "lem.yaml"),
        "four": sparcs.load(CASES / "series_parallel.yaml"),
        "tree": sparcs.Model(fault_tree(80, seed=3)),
        "long-tree": sparcs.Model(fault_tree(120, seed=6)),
        "shared": sparcs.Model(cooleys_limit(200)),
        "distinct": sparcs.Model(cooleys_limit(128 * 128)),
    }
    for name, model in models.items():
        Path(sys.argv[1], f"{name}.yaml").write_text(write_yaml(model.to_dict()))
        Path(sys.argv[1], f"{name}.xml").write_text(write_mef(model))
    fitted = with_fitted_parts(models["lem"])
    Path(sys.argv[1], "weibull.yaml").write_text(write_yaml(fitted.to_dict()))
    for name in ("tree", "long-tree"):
        print(len(compile_structure(definition_of(models[name]), for_sampling=True).condition))


if __name__ == "__main__":
    main()
