"""How often each method's bound holds, in systems whose true reliability is known.

    python -m benchmarks.calibration [--tables parts blocks small] [--campaigns 1000]

The exit status is 1 if the confidence bound covers less than it must, by two standard errors.
"""

import argparse
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, reduce

import numpy as np
from scipy import stats

from benchmarks import calibration_cases
from benchmarks.calibration_cases import Case
from sparcs._arrays import Floats
from sparcs._confidence.bound import Bounder
from sparcs._confidence.scope import counted_designs
from sparcs._model.array_ops import ArrayOps
from sparcs._model.chances import Chance
from sparcs._model.definition import Unit
from sparcs._model.distributions import NamedPrior
from sparcs._model.evidence.protocol import Counts
from sparcs._model.evidence.time_on_test import TimedTests
from sparcs._model.model import definition_of
from sparcs._sampling import launch
from sparcs._sampling.compile.program import Output, compile_program
from sparcs._sampling.gradients import system_chances
from sparcs._structure.compiler import compile_structure
from sparcs._structure.diagram.redesign import with_designs

# Each confidence, and the least that it must cover.
LEVELS = {0.9: 0.89, 0.95: 0.94, 0.99: 0.985}
PRIORS: tuple[NamedPrior, ...] = ("uniform", "jeffreys", "classical")
_MOST_OUTCOMES, _TRUTHS = 900, 5000

# The failures of each design, and then of each tested block.
Outcome = tuple[int, ...]


class System:
    """Gives the bounds on unreliability after any outcome of a case's tests."""

    def __init__(self, case: Case, points: int | None = None) -> None:
        self.definition = definition = definition_of(case.model)
        self._counts, self._blocks = counted_designs(definition), definition.tested_blocks
        self._truth = np.array([[case.truth.get(name, 0.0)] for name in self._counts])
        self._diagram = compile_structure(definition, for_sampling=True)
        outputs = {tests.name: tests.block for tests in self._blocks} | {"": definition.system}
        self._whole = compile_structure(definition, outputs, for_sampling=True)
        self._bounder, self._points = Bounder(definition, self._diagram), points
        self.sizes = [each.extent for each in self._counts.values()]
        self.sizes += [tests.trials for tests in self._blocks]
        self.is_timed = [isinstance(each, TimedTests) for each in self._counts.values()]
        self.is_timed += [False] * len(self._blocks)
        self.bound = cache(self._confidence_bound)

    @property
    def risk(self) -> float:
        return float(self.chances(self._truth)[-1, 0])

    def chances(self, truths: Floats) -> Floats:
        """Add a row for the unreliability of each tested block, and last the system's."""
        ops = ArrayOps(dict(zip(self._counts, truths, strict=True)))
        units = [event for event in self._whole.events if isinstance(event, Unit)]
        sides = np.array([unit.law.chances(unit.use, ops) for unit in units])
        states = Chance(sides[:, 0], sides[:, 1])
        risks = [
            system_chances(self._whole.about(name), states).fails for name in self._whole.outputs
        ]
        return np.vstack([truths, *np.minimum(risks, 1.0)])

    def campaigns(self, count: int, seed: int) -> list[Outcome]:
        random = np.random.default_rng(seed)
        columns = [
            random.poisson(size * value, count)
            if is_timed
            else random.binomial(int(size), value, count)
            for size, is_timed, (value,) in zip(
                self.sizes, self.is_timed, self.chances(self._truth)[:-1], strict=True
            )
        ]
        return [tuple(row) for row in np.array(columns).T.tolist()]

    def _confidence_bound(self, outcome: Outcome, level: float) -> float:
        blocks = [
            replace(tests, failures=failures)
            for tests, failures in zip(self._blocks, outcome[len(self._counts) :], strict=True)
        ]
        return self._bounder.bound(level, self._seen(outcome), blocks, self._points).fails

    def bayesian_bound(self, outcome: Outcome, prior: NamedPrior, seed: int) -> float:
        """Return it at 90%, from one lot of draws."""
        designs = self.definition.designs
        try:
            for name, counts in self._seen(outcome).items():
                designs[name] = designs[name].believing(counts.posterior(prior))
        except ValueError:
            return 1.0  # A refusal claims nothing.
        diagram = with_designs(self._diagram, designs)
        program = compile_program(diagram, [Output(side="unreliability")], tabulated=False)
        return float(np.quantile(launch.sample(program, seed, range(1)), 0.9, method="hazen"))

    def _seen(self, outcome: Outcome) -> dict[str, Counts]:
        return {
            name: type(counts)(counts.extent, failures)  # type: ignore[call-arg]
            for (name, counts), failures in zip(self._counts.items(), outcome, strict=False)
        }


def simulated_coverage(system: System, outcomes: Sequence[Outcome]) -> list[float]:
    """A bound rises with its confidence, so only a campaign that missed goes on to the next."""
    risk, missed, found = system.risk, outcomes, []
    for level in LEVELS:
        missed = [outcome for outcome in missed if system.bound(outcome, level) < risk]
        found.append(1 - len(missed) / len(outcomes))
    return found


def least_coverage(system: System, seed: int, most_outcomes: int = _MOST_OUTCOMES) -> list[float]:
    """Sum the chances of all outcomes whose bound holds, at many truths, and return the least.

    Where there are too many outcomes, the highest count listed stands for all above it, and the
    truths keep well below that.
    """
    sources = list(zip(system.sizes, system.is_timed, strict=True))

    def highest(cap: int) -> list[int]:
        return [cap if is_timed else min(int(size), cap) for size, is_timed in sources]

    caps = (
        cap for cap in range(60, 0, -1) if math.prod(n + 1 for n in highest(cap)) <= most_outcomes
    )
    tops, random = highest(next(caps)), np.random.default_rng(seed)
    reach = [
        1.0 if top == size else 0.7 * top / size
        for top, (size, _) in zip(tops, sources, strict=True)
    ]
    designs = len(sources) - len(system.definition.tested_blocks)
    # Even, lopsided, and with parts that never fail or that are as bad as may be.
    shape = designs, _TRUTHS
    shares = random.random(shape) ** random.choice(
        [0, 0.5, 1, 3, 200], shape, p=[0.1, 0.3, 0.3, 0.2, 0.1]
    )
    scale = np.where(random.random(_TRUTHS) < 0.5, 1, random.random(_TRUTHS))
    values = system.chances(shares * scale * np.array(reach[:designs])[:, None])
    values = values[:, (values[:-1] <= np.array(reach)[:, None]).all(axis=0)]
    masses = []
    for top, (size, is_timed), value in zip(tops, sources, values, strict=False):
        law = stats.poisson(size * value) if is_timed else stats.binom(int(size), value)
        masses.append(np.diff(law.cdf(np.arange(top)[:, None]), axis=0, prepend=0, append=1))
    joint = reduce(lambda a, b: (a[:, None] * b).reshape(-1, a.shape[1]), masses)
    outcomes = list(np.ndindex(*(top + 1 for top in tops)))
    bounds = ([[system.bound(outcome, level)] for outcome in outcomes] for level in LEVELS)
    return [float((joint * (each >= values[-1] * (1 - 1e-9))).sum(0).min()) for each in bounds]


def _rows(table: str, options: argparse.Namespace) -> Iterator[tuple[list[str], bool]]:
    """Yield the cells of each row, and whether it covers enough."""
    cases = {
        "parts": calibration_cases.of_parts,
        "blocks": calibration_cases.of_blocks,
        "small": calibration_cases.small,
    }
    for case in cases[table]():
        system, rest = System(case, options.points), []
        if table == "small":
            coverage, count = least_coverage(system, options.seed), math.inf
        else:
            outcomes, risk = system.campaigns(options.campaigns, options.seed), system.risk
            coverage, count = simulated_coverage(system, outcomes), len(outcomes)
            rest = [f"{np.median([system.bound(each, 0.9) for each in outcomes]) / risk:.2f}"]
        for prior in PRIORS if table == "parts" else ():
            some = outcomes[: options.prior_campaigns]
            bounds = np.array([system.bayesian_bound(it, prior, n) for n, it in enumerate(some)])
            rest.append(f"{np.mean(bounds >= risk):.1%} ({np.median(bounds) / risk:.2f})")
        is_enough = all(
            found >= least - 2 * math.sqrt(level * (1 - level) / count)
            for found, (level, least) in zip(coverage, LEVELS.items(), strict=True)
        )
        truth = [] if table == "small" else [f"{risk:.2g}"]
        yield [case.name, *truth, *(f"{each:.1%}" for each in coverage), *rest], is_enough


def main() -> int:
    levels = [f"{level:.0%}" for level in LEVELS]
    simulated = ["system", "unreliability", *levels, "waste"]
    headings = {"parts": [*simulated, *PRIORS], "blocks": simulated, "small": ["system", *levels]}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", nargs="+", choices=headings, default=list(headings))
    parser.add_argument("--campaigns", type=int, default=1000, help="for the confidence bound")
    parser.add_argument("--prior-campaigns", type=int, default=500, help="of those, for the priors")
    parser.add_argument("--points", type=int, default=4096, help="campaigns inside each bound")
    parser.add_argument("--seed", type=int, default=0)
    options, status = parser.parse_args(), 0
    for table in options.tables:
        print(f"\n| {' | '.join(headings[table])} |\n{'|---' * len(headings[table])}|")
        for cells, is_enough in _rows(table, options):
            print(f"| {' | '.join(cells)} |{'' if is_enough else ' TOO LOW'}", flush=True)
            status |= not is_enough
    return status


if __name__ == "__main__":
    raise SystemExit(main())
