"""How often each prior's 90% lower bound lies below a system's true reliability.

    python -m benchmarks.calibration [--campaigns 2000] [--tests 10 50 250]

Each cell has that share of simulated test campaigns, and in brackets their median bound.
"""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import sparcs
from sparcs._analyses.advice.priors import PRIORS
from sparcs._model.distributions import NamedPrior, Variable
from sparcs._model.evidence.pass_fail import PassFailTests
from sparcs._model.evidence.time_on_test import TimedTests
from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.laws.demand import Demand
from sparcs._model.laws.protocol import Use
from sparcs._model.model import definition_of
from sparcs._sampling import launch
from sparcs._sampling.compile.program import Output, compile_program
from sparcs._structure.compiler import compile_structure
from sparcs._structure.diagram.redesign import with_designs

CONFIDENCE = 0.9
_BLOCKS = range(2)
_BRIDGE = [["a", "d"], ["b", "e"], ["a", "c", "e"], ["b", "c", "d"]]


class System:
    """A model whose parts have fixed values, which are the truth."""

    def __init__(self, model: sparcs.Model) -> None:
        definition = definition_of(model)
        self.truth = sparcs.exact(model).reliability
        self._designs = list(definition.designs.values())
        self._diagram = compile_structure(definition, for_sampling=True)

    def campaign(self, tests: int, random: np.random.Generator) -> tuple[int, ...]:
        """Return each part's failures in so many trials or missions."""
        return tuple(
            int(random.poisson(tests * design.law.mean_hazard(Use(1))))
            if design.law.ages
            else int(random.binomial(tests, design.belief.mean))
            for design in self._designs
        )

    def bound(self, prior: NamedPrior, tests: int, failures: Sequence[int], seed: int) -> float:
        believed = {}
        for design, failed in zip(self._designs, failures, strict=True):
            evidence = (TimedTests if design.law.ages else PassFailTests)(tests, failed)
            try:
                variable = Variable(design.name, evidence.posterior(prior))
            except ValueError:
                return 0.0  # A refusal claims nothing.
            law = (ConstantRate if design.law.ages else Demand)(variable, is_posterior=True)
            believed[design.name] = replace(design, law=law)
        diagram = with_designs(self._diagram, believed)
        program = compile_program(diagram, [Output(side="reliability")], tabulated=False)
        samples = launch.sample(program, seed, _BLOCKS)
        return float(np.quantile(samples, 1 - CONFIDENCE, method="hazen"))

    def bounds(self, tests: int, campaigns: int, seed: int) -> dict[NamedPrior, list[float]]:
        """Every prior meets the same campaigns."""
        random, found = np.random.default_rng([seed, tests]), {p: list[float]() for p in PRIORS}
        for number in range(campaigns):
            failures = self.campaign(tests, random)
            for prior in PRIORS:
                found[prior].append(self.bound(prior, tests, failures, number))
        return found


def of_equal_parts(system: Any, names: Sequence[str], risk: float) -> System:
    parts = {name: {"unreliability": risk} for name in names}
    return System(sparcs.Model(system=system, components=parts))


def _lem() -> System:
    lem = sparcs.load(Path(__file__).parents[1] / "examples" / "lem.yaml")
    definition = definition_of(lem)
    mission = definition.mission_time or 1
    parts = {
        name: {"failure_rate": design.belief.mean / mission}
        if design.law.ages
        else {"unreliability": design.belief.mean}
        for name, design in definition.designs.items()
    }
    return System(sparcs.Model(lem, components=parts))


def _systems() -> dict[str, System]:
    twenty = [f"p{index}" for index in range(20)]
    return {
        "3 in series, each 0.95": of_equal_parts({"series": list("abc")}, "abc", 0.05),
        "20 in series, each 0.999": of_equal_parts({"series": twenty}, twenty, 0.001),
        "3 in parallel, each 0.8": of_equal_parts({"parallel": list("abc")}, "abc", 0.2),
        "bridge, each 0.9": of_equal_parts({"paths": _BRIDGE}, "abcde", 0.1),
        "LEM, 83 parts": _lem(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--campaigns", type=int, default=2000)
    parser.add_argument("--tests", type=int, nargs="+", default=[10, 50, 250], help="of each part")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    print(f"| system | truth | tests of each part | {' | '.join(PRIORS)} |")
    print("|---" * (3 + len(PRIORS)) + "|")
    for name, system in _systems().items():
        for tests in arguments.tests:
            found = system.bounds(tests, arguments.campaigns, arguments.seed)
            cells = [
                f"{np.mean(np.array(bounds) <= system.truth):.1%} ({np.median(bounds):.3f})"
                for bounds in found.values()
            ]
            print(f"| {name} | {system.truth:.3f} | {tests} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
